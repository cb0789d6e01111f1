//! The tables from which an element's measures and deformations are formed.

/// `(k, i, j, c)`: deformation `k` gains `c` times measures `i` and `j`. These come from the cubic
/// shapes: bowing shortens the chord, and twist passes bending from one axis to the other.
#[rustfmt::skip]
pub const SECOND_ORDER: [(usize, usize, usize, f64); 16] = [
    (0, 2, 2, 1. / 15.), (0, 3, 3, 1. / 15.), (0, 2, 3, -1. / 30.),
    (0, 4, 4, 1. / 15.), (0, 5, 5, 1. / 15.), (0, 4, 5, -1. / 30.),
    (1, 2, 5, 1.), (1, 3, 4, -1.),
    (2, 1, 4, 1. / 6.), (2, 1, 5, -1. / 6.), (3, 1, 4, 1. / 6.), (3, 1, 5, -1. / 6.),
    (4, 1, 2, -1. / 6.), (4, 1, 3, 1. / 6.), (5, 1, 2, -1. / 6.), (5, 1, 3, 1. / 6.),
];

/// `(k, a, b, c)`: measure `k` gains `c` times the product of two unit vectors. Vector 0 is the chord's
/// direction, 1 and 2 are the start's y and z, and 3 and 4 the end's.
#[rustfmt::skip]
pub const MEASURES: [(usize, usize, usize, f64); 6] = [
    (1, 2, 3, 0.5), (1, 1, 4, -0.5), (2, 0, 2, 1.), (3, 0, 4, 1.), (4, 0, 1, -1.), (5, 0, 3, -1.),
];

/// The basic deformations for unit measures: a strain, a twist, and the ends' rotations from the chord.
pub fn scales<T: From<f64>>(length: T) -> [T; 6] {
    [length, 1.0.into(), (-1.0).into(), 1.0.into(), (-1.0).into(), 1.0.into()]
}
