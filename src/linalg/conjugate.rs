//! Conjugate gradients, for a matrix that is well conditioned once scaled but may be singular, as a mass matrix is.

use super::{Symmetric, add_scaled, column, dot};

/// It ends when the scaled residual's square has fallen by this factor.
const CONVERGED: f64 = 1e-20;
const MAX_ITERATIONS: usize = 500;

/// A solution of `matrix x = loads`, where there is one.
pub fn conjugate_gradients(matrix: &Symmetric, mut loads: Vec<f64>) -> Vec<f64> {
    let scaled = |residual: &[f64]| -> Vec<f64> {
        let over_diagonal = |(i, value): (usize, &f64)| {
            if matrix.within(i, i) > 0.0 { value / matrix.within(i, i) } else { 0.0 }
        };
        residual.iter().enumerate().map(over_diagonal).collect()
    };
    let (mut solution, mut direction) = (vec![0.0; loads.len()], scaled(&loads));
    let mut size = dot(&loads, &direction);
    let floor = CONVERGED * size;
    for _ in 0..MAX_ITERATIONS {
        let image = matrix.times(column(&direction));
        let curvature = dot(&direction, image.col_as_slice(0));
        if size <= floor || curvature <= 0.0 {
            break;
        }
        add_scaled(&mut solution, size / curvature, &direction);
        add_scaled(&mut loads, -size / curvature, image.col_as_slice(0));

        let mut next = scaled(&loads);
        let next_size = dot(&loads, &next);
        add_scaled(&mut next, next_size / size, &direction);
        (direction, size) = (next, next_size);
    }
    solution
}
