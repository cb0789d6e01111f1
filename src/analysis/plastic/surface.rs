//! The yield surface of a section, as plane faces in its axial force and two moments, each over its plastic value.

use std::f64::consts::PI;

use crate::sections::Section;

/// The weights of the axial force and of the moment in the two branches of AISC 360's interaction, H1-1.
const BILINEAR: [[f64; 2]; 2] = [[1.0, 8.0 / 9.0], [0.5, 1.0]];
const LINEAR: [[f64; 2]; 1] = [[1.0, 1.0]];
/// The sides of the polygon that is inscribed in a round tube's circle of moments. It is exact every 15 degrees, and
/// at most 0.86% low between.
const SIDES: usize = 24;

/// The section holds while this, times its three forces, is at most 1.
pub type Face = [f64; 3];

/// The faces for a section that is `bent` about local y and z, or not.
pub fn faces(section: &Section, bent: [bool; 2]) -> Vec<Face> {
    // Without double symmetry the true surface is skew, and only the hull of its three intercepts is sure to fit.
    let is_skew = section.shape.is_asymmetric() || section.properties.is_coupled();
    let branches = if is_skew || bent == [false; 2] { &LINEAR[..] } else { &BILINEAR[..] };

    // The sides of its outline in the plane of the moments.
    let sides = match bent {
        [false, false] => vec![[0.0, 0.0]],
        [true, false] => vec![[1.0, 0.0], [-1.0, 0.0]],
        [false, true] => vec![[0.0, 1.0], [0.0, -1.0]],
        [true, true] if section.properties.is_round() => {
            let half = PI / SIDES as f64;
            let side = |k: usize| (2 * k + 1) as f64 * half;
            (0..SIDES).map(|k| [side(k).cos() / half.cos(), side(k).sin() / half.cos()]).collect()
        }
        [true, true] => vec![[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]],
    };

    let mut faces = Vec::with_capacity(2 * branches.len() * sides.len());
    for [axial, bending] in branches {
        for sign in [1.0, -1.0] {
            faces.extend(sides.iter().map(|[y, z]| [sign * axial, y * bending, z * bending]));
        }
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dot;
    use crate::sections::{Plates, Shape};

    const PLATES: Plates = Plates { height: 2.0, width: 1.0, web: 0.1, flange: 0.1, root_radius: 0.0 };

    fn usage(shape: Shape, forces: [f64; 3]) -> f64 {
        let faces = faces(&Section::new(String::new(), shape), [true; 2]);
        faces.iter().map(|face| dot(face, &forces)).fold(0.0, f64::max)
    }

    #[test]
    fn an_i_section_has_the_bilinear_interaction() {
        for forces in [[1.0, 0.0, 0.0], [-0.2, 0.9, 0.0], [0.1, -0.5, 0.45], [0.6, 0.0, -0.45]] {
            assert!((usage(Shape::I(PLATES), forces) - 1.0).abs() < 1e-15);
        }
    }

    #[test]
    fn a_tube_is_as_strong_in_any_direction_and_never_stronger() {
        for degrees in 0..360 {
            let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
            let used = usage(Shape::Pipe { diameter: 1.0, thickness: 0.1 }, [0.0, cos, sin]);
            assert!(used > 1.0 - 1e-14 && used < if degrees % 15 == 0 { 1.0 + 1e-14 } else { 1.0087 });
        }
    }

    #[test]
    fn a_tee_has_the_linear_interaction() {
        assert!((usage(Shape::Tee(PLATES), [-0.2, 0.5, -0.3]) - 1.0).abs() < 1e-15);
    }
}
