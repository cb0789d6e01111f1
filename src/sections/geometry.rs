//! The properties of a shape, from its dimensions.

use super::figure::{Moments, centred, centroid, fillet, mirrored, rectangle};
use super::outline::Outline;
use super::{Plates, Properties, Shape, torsion};

impl Shape {
    /// The properties of the outline.
    pub fn properties(&self) -> Properties {
        match *self {
            Self::General(properties) => return properties,
            Self::Pipe { diameter, thickness } => return Properties::pipe(diameter, thickness),
            _ => {}
        }

        // Second moments about the centroid.
        let moments = centred(&self.moments());
        let (area, inertia) = (moments[(0, 0)], [moments[(2, 2)], moments[(1, 1)]]);
        let is_angle = matches!(self, Self::Angle { .. });
        let coupling = if is_angle { moments[(1, 2)] / (inertia[0] * inertia[1]).sqrt() } else { 0.0 };

        // Elastic moduli, from the most stressed corner.
        let stresses: Vec<[f64; 2]> =
            self.corners().into_iter().map(|corner| bending_stresses(inertia, coupling, corner)).collect();
        let modulus = [0, 1].map(|axis| 1.0 / stresses.iter().map(|at| at[axis].abs()).fold(0.0, f64::max));

        // Plastic moduli. With double symmetry each is four times the first moment of a quarter.
        let plastic_modulus = match self.outline() {
            Some(outline) => [0, 1].map(|axis| outline.plastic_modulus(axis, is_angle)),
            None => [2, 1].map(|across| 4.0 * self.quarter()[(0, across)]),
        };
        let (torsion, shear_area) = (torsion::constant(self), self.shear_areas());
        Properties { area, inertia, coupling, torsion, modulus, plastic_modulus, shear_area, thinness: 0.0 }
    }

    /// The corners of the convex hull, from the centroid, with any rounding taken as square. None for a pipe.
    pub(super) fn corners(&self) -> Vec<[f64; 2]> {
        let corners = match *self {
            Self::General(_) | Self::Pipe { .. } => return vec![],
            Self::Box { height, width, .. }
            | Self::I(Plates { height, width, .. })
            | Self::Rectangle { height, width } => {
                return vec![[width / 2.0, height / 2.0]];
            }
            Self::Channel(Plates { height, width, .. }) => {
                let top = height / 2.0;
                vec![[0.0, top], [0.0, -top], [width, top], [width, -top]]
            }
            Self::Tee(Plates { height, width, web, flange, .. }) => {
                let side = [[width / 2.0, 0.0], [width / 2.0, -flange], [web / 2.0, -height]];
                side.into_iter().flat_map(|[y, z]| [[y, z], [-y, z]]).collect()
            }
            Self::Angle { height, width, thickness, .. } => {
                vec![[0.0, 0.0], [width, 0.0], [width, thickness], [thickness, height], [0.0, height]]
            }
        };
        let origin = self.centroid();
        corners.into_iter().map(|[y, z]| [y - origin[0], z - origin[1]]).collect()
    }

    /// The centroid from the middle of a channel's back, the middle of a tee's top, or an angle's heel.
    pub fn centroid(&self) -> [f64; 2] {
        centroid(&self.moments())
    }

    /// The moments of the whole figure, about that same point.
    fn moments(&self) -> Moments {
        match *self {
            Self::Channel(Plates { height, width, web, flange, root_radius }) => {
                let (top, inside) = (height / 2.0, height / 2.0 - flange);
                let plates = rectangle([0.0, web], [0.0, inside]) + rectangle([0.0, width], [inside, top]);
                mirrored(plates + fillet([web, inside], root_radius, [1.0, -1.0]), 1)
            }
            Self::Tee(Plates { height, width, web, flange, root_radius }) => {
                let stem = rectangle([0.0, web / 2.0], [-height, -flange]);
                let table = rectangle([0.0, width / 2.0], [-flange, 0.0]);
                mirrored(stem + table + fillet([web / 2.0, -flange], root_radius, [1.0, -1.0]), 0)
            }
            Self::Angle { height, width, thickness: t, root_radius, toe_radius } => {
                let legs = rectangle([0.0, t], [0.0, height]) + rectangle([t, width], [0.0, t]);
                let toes =
                    fillet([t, height], toe_radius, [-1.0; 2]) + fillet([width, t], toe_radius, [-1.0; 2]);
                legs + fillet([t, t], root_radius, [1.0; 2]) - toes
            }
            _ => mirrored(mirrored(self.quarter(), 0), 1),
        }
    }

    /// The moments of the first quadrant of a box, an I or a rectangle.
    fn quarter(&self) -> Moments {
        let rounded =
            |y: f64, z: f64, radius: f64| rectangle([0.0, y], [0.0, z]) - fillet([y, z], radius, [-1.0; 2]);
        match *self {
            Self::Rectangle { height, width } => rounded(width / 2.0, height / 2.0, 0.0),
            Self::Box { height, width, thickness, outer_radius, inner_radius } => {
                let hollow = rounded(width / 2.0 - thickness, height / 2.0 - thickness, inner_radius);
                rounded(width / 2.0, height / 2.0, outer_radius) - hollow
            }
            Self::I(Plates { height, width, web, flange, root_radius }) => {
                let (top, inside) = (height / 2.0, height / 2.0 - flange);
                let plates =
                    rectangle([0.0, web / 2.0], [0.0, inside]) + rectangle([0.0, width / 2.0], [inside, top]);
                plates + fillet([web / 2.0, inside], root_radius, [1.0, -1.0])
            }
            _ => Moments::zeros(),
        }
    }

    /// The boundary of a shape that lacks double symmetry.
    fn outline(&self) -> Option<Outline> {
        let sharp = |y: f64, z: f64| ([y, z], 0.0);
        Some(match *self {
            Self::Channel(Plates { height, width, web, flange, root_radius }) => Outline::rounded(&[
                sharp(0.0, 0.0),
                sharp(width, 0.0),
                sharp(width, flange),
                ([web, flange], root_radius),
                ([web, height - flange], root_radius),
                sharp(width, height - flange),
                sharp(width, height),
                sharp(0.0, height),
            ]),
            Self::Tee(Plates { height, width, web, flange, root_radius }) => Outline::rounded(&[
                sharp(-web / 2.0, -height),
                sharp(web / 2.0, -height),
                ([web / 2.0, -flange], root_radius),
                sharp(width / 2.0, -flange),
                sharp(width / 2.0, 0.0),
                sharp(-width / 2.0, 0.0),
                sharp(-width / 2.0, -flange),
                ([-web / 2.0, -flange], root_radius),
            ]),
            Self::Angle { height, width, thickness, root_radius, toe_radius } => Outline::rounded(&[
                sharp(0.0, 0.0),
                sharp(width, 0.0),
                ([width, thickness], toe_radius),
                ([thickness, thickness], root_radius),
                ([thickness, height], toe_radius),
                sharp(0.0, height),
            ]),
            _ => return None,
        })
    }

    /// Along local y and z: the whole of a web, and five sixths of a plate whose shear stress is a parabola.
    fn shear_areas(&self) -> [f64; 2] {
        const PARABOLIC: f64 = 5.0 / 6.0;
        match *self {
            Self::General(_) | Self::Pipe { .. } => self.properties().shear_area,
            Self::Rectangle { height, width } => [PARABOLIC * height * width; 2],
            Self::Box { height, width, thickness, .. } => [2.0 * width * thickness, 2.0 * height * thickness],
            Self::I(it) | Self::Channel(it) => [2.0 * PARABOLIC * it.width * it.flange, it.height * it.web],
            Self::Tee(it) => [PARABOLIC * it.width * it.flange, PARABOLIC * it.height * it.web],
            Self::Angle { height, width, thickness, .. } => {
                [width, height].map(|leg| PARABOLIC * leg * thickness)
            }
        }
    }
}

/// The normal stress at a point under a unit moment about local y, and under one about local z.
pub(super) fn bending_stresses([about_y, about_z]: [f64; 2], coupling: f64, [y, z]: [f64; 2]) -> [f64; 2] {
    let (across, determinant) = (coupling / (about_y * about_z).sqrt(), 1.0 - coupling * coupling);
    [(z / about_y - across * y) / determinant, (across * z - y / about_z) / determinant]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(found: f64, expected: f64, relative: f64) {
        assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
    }

    const SHARP: Plates = Plates { height: 200.0, width: 100.0, web: 10.0, flange: 20.0, root_radius: 0.0 };

    #[test]
    fn a_rectangle_has_its_textbook_properties() {
        let found = Shape::Rectangle { height: 6.0, width: 2.0 }.properties();
        assert_near(found.inertia[0], 36.0, 1e-14);
        assert_near(found.inertia[1], 4.0, 1e-14);
        assert_near(found.modulus[0], 12.0, 1e-14);
        assert_near(found.plastic_modulus[1], 6.0, 1e-14);
        assert_near(found.shear_area[0], 10.0, 1e-14);
    }

    #[test]
    fn a_tee_is_most_stressed_at_its_stem_and_yields_about_the_line_that_halves_it() {
        // By hand: the centroid is 57.368 below the top, and the halving line 19 below it.
        let found = Shape::Tee(SHARP).properties();
        assert_near(found.area, 3800.0, 1e-14);
        assert_near(found.inertia[0], 14_400_350.877, 1e-9);
        assert_near(found.modulus[0], 14_400_350.877 / 142.631_579, 1e-8);
        assert_near(found.plastic_modulus[0], 1900.0 * 9.5 + 100.0 * 0.5 + 1800.0 * 91.0, 1e-8);
    }

    #[test]
    fn a_channel_is_most_stressed_at_its_toes() {
        // By hand: the centroid is 37.143 from the back.
        let found = Shape::Channel(SHARP).properties();
        assert_near(found.inertia[1], 5_660_952.381, 1e-9);
        assert_near(found.modulus[1], 5_660_952.381 / 62.857_143, 1e-8);
        assert_near(found.plastic_modulus[0], 2000.0 * 180.0 + 10.0 * 160.0 * 160.0 / 4.0, 1e-8);
    }

    #[test]
    fn an_angle_has_the_tabulated_principal_axes() {
        // L 100x100x10 to EN 10056: 19.2 cm2, 177 cm4 about a leg, 280 and 73.0 cm4 about the principal axes.
        let shape =
            Shape::Angle { height: 10.0, width: 10.0, thickness: 1.0, root_radius: 1.2, toe_radius: 0.6 };
        let found = shape.properties();
        assert_near(found.area, 19.2, 3e-3);
        assert_near(found.inertia[0], 177.0, 3e-3);
        assert_near(found.principal_inertia()[0], 280.0, 3e-3);
        assert_near(found.principal_inertia()[1], 73.0, 3e-3);
        assert_near(found.gyration().unwrap(), 1.95, 3e-3);
    }

    #[test]
    fn a_thin_equal_angle_yields_about_an_inclined_axis() {
        // With no moment about z, the neutral axis cuts the level leg at b / sqrt(2) from the heel.
        // For legs b and t the modulus is (sqrt(2) - 1) b^2 t, where one held sideways has b^2 t / 2.
        let shape =
            Shape::Angle { height: 1.0, width: 1.0, thickness: 1e-4, root_radius: 0.0, toe_radius: 0.0 };
        assert_near(shape.properties().plastic_modulus[0], (2f64.sqrt() - 1.0) * 1e-4, 1e-3);
    }

    #[test]
    fn scaling_a_shape_scales_each_property_by_its_dimension() {
        let angle =
            Shape::Angle { height: 15.0, width: 9.0, thickness: 1.0, root_radius: 1.2, toe_radius: 0.6 };
        for shape in [angle, Shape::Tee(Plates { root_radius: 8.0, ..SHARP }), Shape::I(SHARP)] {
            let expected = Shape::General(shape.properties()).scaled(3.0).properties();
            shape
                .scaled(3.0)
                .properties()
                .zip(&expected, |found, expected| assert_near(found, expected, 1e-9));
        }
    }
}
