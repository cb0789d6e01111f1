//! Saint-Venant's torsion constant and the warping constant of each shape.

use std::f64::consts::PI;

use super::shape::{Plates, Shape};

/// J. The junctions of channels, tees and angles are by El Darwish and Johnston (1965).
pub(super) fn constant(shape: &Shape) -> f64 {
    match *shape {
        Shape::General(_) | Shape::Pipe { .. } => shape.properties().torsion,
        Shape::Rectangle { height, width } => solid(height, width),
        Shape::Box { height, width, thickness, outer_radius, inner_radius } => {
            // Bredt's formula along the middle of the wall, plus the wall's own resistance.
            let radius = (outer_radius + inner_radius) / 2.0;
            let perimeter = 2.0 * (height + width - 2.0 * thickness) - 2.0 * radius * (4.0 - PI);
            let enclosed = (height - thickness) * (width - thickness) - radius * radius * (4.0 - PI);
            4.0 * enclosed * enclosed * thickness / perimeter + thickness.powi(3) * perimeter / 3.0
        }
        Shape::I(Plates { height, width, web, flange, root_radius: r }) => {
            // Three plates, and the circle inscribed where web and flange meet, as mill tables do.
            let circle = ((r + web / 2.0).powi(2) + (r + flange).powi(2) - r * r) / (2.0 * r + flange);
            let junction = (web / flange).min(flange / web) * (0.145 + 0.1 * r / flange) * circle.powi(4);
            let flanges = 2.0 * (width - 0.63 * flange).max(0.0) * flange.powi(3);
            (flanges + (height - 2.0 * flange) * web.powi(3)) / 3.0 + 2.0 * junction
        }
        Shape::Channel(Plates { height, width, web, flange, root_radius }) => {
            let plates = (2.0 * width * flange.powi(3) + (height - 2.0 * flange) * web.powi(3)) / 3.0;
            let fitted = plates + 2.0 * corner_junction(web, flange, root_radius) - 0.42 * flange.powi(4);
            fitted.max(2.0 * solid(width, flange) + solid(height - 2.0 * flange, web))
        }
        Shape::Tee(Plates { height, width, web, flange, root_radius }) => {
            let plates = (width * flange.powi(3) + (height - flange) * web.powi(3)) / 3.0;
            let tips = 0.21 * flange.powi(4) + 0.105 * web.powi(4);
            let fitted = plates + tee_junction(web, flange, root_radius) - tips;
            fitted.max(solid(width, flange) + solid(height - flange, web))
        }
        Shape::Angle { height, width, thickness: t, root_radius, .. } => {
            let legs = (height + width - t) * t.powi(3) / 3.0;
            let fitted = legs + corner_junction(t, t, root_radius) - 0.315 * t.powi(4);
            fitted.max(solid(height, t) + solid(width - t, t))
        }
    }
}

/// Iw by thin-walled theory, for a shape with this second moment about local z.
pub(super) fn warping_constant(shape: &Shape, minor_inertia: f64) -> f64 {
    match *shape {
        Shape::I(it) => minor_inertia * (it.height - it.flange).powi(2) / 4.0,
        Shape::Channel(it) => {
            let (lever, outstand) = (it.height - it.flange, it.width - it.web / 2.0);
            let (flange, web) = (outstand * it.flange, lever * it.web);
            flange * (outstand * lever).powi(2) / 12.0 * (3.0 * flange + 2.0 * web) / (6.0 * flange + web)
        }
        Shape::Tee(it) => {
            (it.width * it.flange).powi(3) / 144.0 + ((it.height - it.flange / 2.0) * it.web).powi(3) / 36.0
        }
        Shape::Angle { height, width, thickness: t, .. } => {
            t.powi(3) * ((width - t / 2.0).powi(3) + (height - t / 2.0).powi(3)) / 36.0
        }
        Shape::General(_) | Shape::Pipe { .. } | Shape::Box { .. } | Shape::Rectangle { .. } => 0.0,
    }
}

/// Saint-Venant's series for a solid rectangle. The plates of a section taken apart so give a lower bound, which
/// stands where odd proportions lead a fitted formula astray.
fn solid(height: f64, width: f64) -> f64 {
    let (long, short) = (height.max(width), height.min(width));
    let term = |n: f64| (n * PI * long / (2.0 * short)).tanh() / n.powi(5);
    let series: f64 = (0..50).map(|k| term(f64::from(2 * k + 1))).sum();
    long * short.powi(3) / 3.0 * (1.0 - 192.0 / PI.powi(5) * short / long * series)
}

fn tee_junction(web: f64, flange: f64, r: f64) -> f64 {
    let (w, rho) = (web / flange, r / flange);
    let circle = ((flange + r).powi(2) + (r + web / 4.0) * web) / (2.0 * r + flange);
    (-0.042 + 0.2204 * w + 0.1355 * rho - 0.0865 * w * rho - 0.0725 * w * w) * circle.powi(4)
}

fn corner_junction(web: f64, flange: f64, r: f64) -> f64 {
    let (w, rho) = (web / flange, r / flange);
    let circle = 2.0 * (3.0 * r + web + flange - (2.0 * (2.0 * r + web) * (2.0 * r + flange)).sqrt());
    (-0.0908 + 0.2621 * w + 0.1231 * rho - 0.0752 * w * rho - 0.0945 * w * w) * circle.powi(4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_has_timoshenkos_coefficient() {
        assert!((solid(2.0, 2.0) / 16.0 - 0.1406).abs() < 1e-4);
    }

    #[test]
    fn a_channel_has_its_tabulated_constant() {
        // PFC 300x90x41: 28.8 cm4.
        let plates = Plates { height: 30.0, width: 9.0, web: 0.9, flange: 1.55, root_radius: 1.2 };
        assert!((constant(&Shape::Channel(plates)) / 28.8 - 1.0).abs() < 0.01);
    }

    #[test]
    fn odd_proportions_still_give_a_positive_constant() {
        let plates = Plates { height: 10.0, width: 10.0, web: 8.0, flange: 0.1, root_radius: 0.0 };
        assert!(constant(&Shape::Tee(plates)) > 0.14 * 8f64.powi(4));
    }
}
