//! Linear algebra and convex solvers. Nothing here knows what a structure is.

mod bounded;
mod cholesky;
pub mod dense;
mod fronts;
mod lanczos;
mod lanes;
pub mod lp;
mod ordering;
mod pattern;
mod pencil;
mod qp;
mod scalar;
pub mod sdp;
pub mod sparse;
mod sweep;
mod symmetric;
mod tall;

pub use bounded::{Evaluation, minimise_in_box};
pub use cholesky::{Cholesky, Ldlt};
pub use pattern::{Graph, Pattern};
pub use pencil::{Eigenpairs, Pencil};
pub use qp::ElasticQp;
pub use scalar::Scalar;
pub use symmetric::Symmetric;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};

use crate::error::{Error, Result};

/// Below this many operations, waking other threads costs more than they save.
const PARALLEL_FLOPS: f64 = 2e8;

/// The threads that a kernel of this many operations should use.
pub fn threads_for(flops: f64) -> Par {
    if flops > PARALLEL_FLOPS { Par::rayon(0) } else { Par::Seq }
}

/// `sum += factor * a * b`.
pub fn add_product(sum: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    let flops = 2.0 * a.nrows() as f64 * a.ncols() as f64 * b.ncols() as f64;
    matmul(sum, Accum::Add, a, b, factor, threads_for(flops));
}

/// `a * b`.
pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    add_product(result.as_mut(), 1.0, a, b);
    result
}

/// The eigenvalues, ascending, and eigenvectors of a symmetric matrix given by its lower triangle.
pub fn symmetric_eigen(matrix: MatRef<f64>) -> Result<(Vec<f64>, Mat<f64>)> {
    let eigen = (matrix.self_adjoint_eigen(Side::Lower))
        .map_err(|_| Error::numerical("an eigenvalue problem failed; look for numbers of extreme size"))?;
    Ok((eigen.S().column_vector().iter().copied().collect(), eigen.U().to_owned()))
}

/// A slice seen as a matrix of one column.
pub fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

/// A mutable slice seen as a matrix of one column.
pub fn column_mut(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

/// The inner product.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums let the compiler use vector instructions.
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|k| sums[k] += a[k] * b[k]);
    }
    a_rest.iter().zip(b_rest).fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
}

/// `sum += factor * x`.
pub fn add_scaled(sum: &mut [f64], factor: f64, x: &[f64]) {
    sum.iter_mut().zip(x).for_each(|(sum, x)| *sum += factor * x);
}

/// The largest magnitude, or 0 for none.
pub fn max_abs(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// Seeded numbers in (-1, 1), so that iterations start the same way every time.
pub fn random_matrix(rows: usize, columns: usize, random: &mut fastrand::Rng) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| 2.0 * random.f64() - 1.0)
}
