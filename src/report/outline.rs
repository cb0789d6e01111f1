//! A section as it is drawn.

use std::f64::consts::{PI, TAU};

use crate::model::Model;
use crate::sections::{Plates, Shape};

/// The sides of the polygon that stands for a circle.
const SIDES: u8 = 12;
/// Where no section has a shape, the thickest is drawn as this part of the structure's size...
const STOUTNESS: f64 = 0.014;
/// ...but as no more than this part of a typical member's length.
const STOCKIEST: f64 = 0.1;

/// Local y and z, from the centroid.
pub(super) type Corner = [f64; 2];

/// The outer boundary and then any hole, each anticlockwise and without fillets. Bare properties make a rod of
/// their area.
pub(super) fn loops(shape: &Shape) -> Vec<Vec<Corner>> {
    let from_centroid = |corners: Vec<Corner>| {
        let [y, z] = shape.centroid();
        vec![corners.into_iter().map(|corner| [corner[0] - y, corner[1] - z]).collect()]
    };
    match *shape {
        Shape::General(properties) => vec![circle((properties.area / PI).sqrt())],
        Shape::Pipe { diameter, thickness } => [diameter / 2.0, diameter / 2.0 - thickness]
            .into_iter()
            .filter(|r| *r > 0.0)
            .map(circle)
            .collect(),
        Shape::Rectangle { height, width } => vec![rectangle(width, height)],
        Shape::Box { height, width, thickness, .. } => {
            vec![rectangle(width, height), rectangle(width - 2.0 * thickness, height - 2.0 * thickness)]
        }
        Shape::I(Plates { height, width, web, flange, .. }) => {
            let (tip, side, top, inside) = (width / 2.0, web / 2.0, height / 2.0, height / 2.0 - flange);
            let half =
                [[tip, -top], [tip, -inside], [side, -inside], [side, inside], [tip, inside], [tip, top]];
            vec![half.into_iter().chain(half.map(|[y, z]| [-y, -z])).collect()]
        }
        Shape::Channel(Plates { height, width, web, flange, .. }) => {
            let (top, inside) = (height / 2.0, height / 2.0 - flange);
            let lower = [[0.0, -top], [width, -top], [width, -inside], [web, -inside]];
            from_centroid(lower.into_iter().chain(lower.into_iter().rev().map(|[y, z]| [y, -z])).collect())
        }
        Shape::Tee(Plates { height, width, web, flange, .. }) => {
            let half =
                [[web / 2.0, -height], [web / 2.0, -flange], [width / 2.0, -flange], [width / 2.0, 0.0]];
            from_centroid(half.into_iter().chain(half.into_iter().rev().map(|[y, z]| [-y, z])).collect())
        }
        Shape::Angle { height, width, thickness: t, .. } => {
            from_centroid(vec![[0.0, 0.0], [width, 0.0], [width, t], [t, t], [t, height], [0.0, height]])
        }
    }
}

fn circle(radius: f64) -> Vec<Corner> {
    let corner = |side: u8| (TAU * f64::from(side) / f64::from(SIDES)).sin_cos();
    (0..SIDES).map(corner).map(|(sin, cos)| [radius * cos, radius * sin]).collect()
}

fn rectangle(width: f64, height: f64) -> Vec<Corner> {
    let (y, z) = (width / 2.0, height / 2.0);
    vec![[-y, -z], [y, -z], [y, z], [-y, z]]
}

/// How many times its size every section is drawn. It is 1 unless they are all bare properties, whose rods could
/// otherwise be too thin to tell apart.
pub(super) fn enlargement(model: &Model) -> f64 {
    let sections = || model.members.iter().map(|member| &model.sections[member.section]);
    if model.members.is_empty() || sections().any(|section| !matches!(section.shape, Shape::General(_))) {
        return 1.0;
    }
    let mut lengths: Vec<f64> = model.members.iter().map(|member| model.length(member)).collect();
    lengths.sort_by(f64::total_cmp);
    let wanted = (STOUTNESS * model.extent()).min(STOCKIEST * lengths[lengths.len() / 2]);
    let thickest = 2.0 * (sections().map(|section| section.properties.area).fold(0.0, f64::max) / PI).sqrt();
    let rounded = format!("{:.1e}", wanted / thickest).parse().ok();
    rounded.filter(|times: &f64| times.is_normal()).unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_has_its_sections_area_about_the_members_line() {
        let plates = Plates { height: 30.0, width: 15.0, web: 1.0, flange: 2.0, root_radius: 0.0 };
        let angle =
            Shape::Angle { height: 10.0, width: 6.0, thickness: 1.0, root_radius: 0.0, toe_radius: 0.0 };
        for (shape, exact) in [
            (Shape::I(plates), 86.0),
            (Shape::Channel(plates), 86.0),
            (Shape::Tee(plates), 58.0),
            (angle, 15.0),
        ] {
            let corners = loops(&shape).remove(0);
            let (mut area, mut moments) = (0.0, [0.0; 2]);
            for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                let triangle = (a[0] * b[1] - a[1] * b[0]) / 2.0;
                area += triangle;
                moments = [0, 1].map(|axis| moments[axis] + triangle * (a[axis] + b[axis]) / 3.0);
            }
            assert!((area - exact).abs() + moments[0].abs() + moments[1].abs() < 1e-9, "{shape:?}");
        }
    }
}
