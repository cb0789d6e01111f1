//! The exact moments of area of a figure that is made of rectangles and fillets.

use std::f64::consts::PI;

use nalgebra::{Matrix3, Vector3};

/// The integral over a figure of `p p^T`, where `p = (1, y, z)`. Figures add and subtract as these do.
pub(super) type Moments = Matrix3<f64>;

/// The moments of a figure after it is moved to `origin`, with its y and z multiplied by `scale`.
fn placed(unit: Moments, origin: [f64; 2], scale: [f64; 2]) -> Moments {
    let map = Matrix3::new(1.0, 0.0, 0.0, origin[0], scale[0], 0.0, origin[1], 0.0, scale[1]);
    map * unit * map.transpose() * (scale[0] * scale[1]).abs()
}

/// A rectangle between two values of y and two of z.
pub(super) fn rectangle(y: [f64; 2], z: [f64; 2]) -> Moments {
    let unit = Matrix3::from_diagonal(&Vector3::new(1.0, 1.0 / 12.0, 1.0 / 12.0));
    placed(unit, [(y[0] + y[1]) / 2.0, (z[0] + z[1]) / 2.0], [y[1] - y[0], z[1] - z[0]])
}

/// What lies between a square corner and its rounding. It reaches from the corner along y and z in these senses.
pub(super) fn fillet(corner: [f64; 2], radius: f64, senses: [f64; 2]) -> Moments {
    let (area, first) = (1.0 - PI / 4.0, 5.0 / 6.0 - PI / 4.0);
    let (second, product) = (1.0 - 5.0 * PI / 16.0, 19.0 / 24.0 - PI / 4.0);
    let unit = Matrix3::new(area, first, first, first, second, product, first, product, second);
    placed(unit, corner, senses.map(|sense| sense * radius))
}

/// A figure with its mirror image, in which y (axis 0) or z (axis 1) is reversed.
pub(super) fn mirrored(half: Moments, axis: usize) -> Moments {
    let scale = if axis == 0 { [-1.0, 1.0] } else { [1.0, -1.0] };
    half + placed(half, [0.0; 2], scale)
}

/// The y and z of a figure's centroid.
pub(super) fn centroid(moments: &Moments) -> [f64; 2] {
    [moments[(0, 1)] / moments[(0, 0)], moments[(0, 2)] / moments[(0, 0)]]
}

/// The moments about the centroid.
pub(super) fn centred(moments: &Moments) -> Moments {
    placed(*moments, centroid(moments).map(|offset| -offset), [1.0; 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_less_its_fillet_is_a_quarter_circle() {
        let quarter = rectangle([0.0, 2.0], [0.0, 2.0]) - fillet([2.0, 2.0], 2.0, [-1.0, -1.0]);
        let exact = Matrix3::new(PI, 8.0 / 3.0, 8.0 / 3.0, 8.0 / 3.0, PI, 2.0, 8.0 / 3.0, 2.0, PI);
        assert!((quarter - exact).norm() < 1e-13);
    }

    #[test]
    fn a_rectangle_has_its_textbook_moments_about_its_centroid() {
        let moments = rectangle([1.0, 4.0], [-7.0, -2.0]);
        assert_eq!(centroid(&moments), [2.5, -4.5]);
        let exact = Matrix3::from_diagonal(&Vector3::new(15.0, 5.0 * 27.0 / 12.0, 3.0 * 125.0 / 12.0));
        assert!((centred(&moments) - exact).norm() < 1e-12);
    }
}
