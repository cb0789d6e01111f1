//! Dense kernels on faer, which keep small matrices on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::matmul;
use faer::linalg::{evd, triangular_solve};
use faer::{Accum, Col, Mat, MatMut, MatRef, Par, Side};
use nalgebra_sparse::CsrMatrix;

use super::vector::{add_scaled, column_mut};
use crate::control::Control;
use crate::error::{Error, Result};

/// Below this many operations, waking other threads costs more than they save.
const PARALLEL_FLOPS: f64 = 2e8;

/// The threads that a kernel of this many operations should use.
fn threads_for(flops: f64) -> Par {
    if flops > PARALLEL_FLOPS { Par::rayon(0) } else { Par::Seq }
}

/// `sum += factor * a * b`.
pub fn add_product(sum: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    let flops = 2.0 * a.nrows() as f64 * a.ncols() as f64 * b.ncols() as f64;
    matmul(sum, Accum::Add, a, b, factor, threads_for(flops));
}

/// The same in slices of a fraction of a second. It leaves the sum incomplete if the call is stopped.
pub fn add_product_unless_stopped(
    sum: &mut Mat<f64>,
    factor: f64,
    a: MatRef<f64>,
    b: MatRef<f64>,
    control: &Control,
) {
    const SLICE_FLOPS: usize = 5_000_000_000;
    let width = (SLICE_FLOPS / (2 * a.nrows() * a.ncols()).max(1)).max(32);
    for first in (0..b.ncols()).step_by(width).take_while(|_| control.check().is_ok()) {
        let width = width.min(b.ncols() - first);
        add_product(sum.subcols_mut(first, width), factor, a, b.subcols(first, width));
    }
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

/// Seeded numbers in (-1, 1), so that iterations start the same way every time.
pub fn random_matrix(rows: usize, columns: usize, random: &mut fastrand::Rng) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| 2.0 * random.f64() - 1.0)
}

/// The threads that are worth using on a factorisation of this order.
fn threads(order: usize) -> Par {
    threads_for((order as f64).powi(3) / 3.0)
}

/// The sum of the elementwise products of two matrices.
pub fn inner(left: &Mat<f64>, right: &Mat<f64>) -> f64 {
    (0..left.ncols()).map(|j| left.col(j).transpose() * right.col(j)).sum()
}

/// `base + factor * change`.
pub fn stepped(base: &Mat<f64>, factor: f64, change: &Mat<f64>) -> Mat<f64> {
    let mut sum = base.clone();
    for j in 0..sum.ncols() {
        add_scaled(sum.col_as_slice_mut(j), factor, change.col_as_slice(j));
    }
    sum
}

/// Adds `weight * v v'` to `sum`, where `v` has these entries.
pub fn add_outer(sum: &mut Mat<f64>, weight: f64, entries: &[(usize, f64)]) {
    for &(j, right) in entries {
        let column = sum.col_as_slice_mut(j);
        for &(i, left) in entries {
            column[i] += weight * left * right;
        }
    }
}

/// Adds `V^T diag(weight) V` to `sum`: a rank-one term for each row of `V`.
pub fn add_rank_ones(sum: &mut Mat<f64>, vectors: &CsrMatrix<f64>, weight: impl Fn(usize) -> f64) {
    for (row, vector) in vectors.row_iter().enumerate() {
        let (weight, entries) = (weight(row), vector.col_indices().iter().zip(vector.values()));
        for (&j, right) in entries.clone() {
            let column = sum.col_as_slice_mut(j);
            for (&i, left) in entries.clone() {
                column[i] += weight * left * right;
            }
        }
    }
}

/// `D matrix D`, for the diagonal `D` of these factors.
pub fn congruent(matrix: &Mat<f64>, factors: &[f64]) -> Mat<f64> {
    Mat::from_fn(factors.len(), factors.len(), |i, j| factors[i] * matrix[(i, j)] * factors[j])
}

/// Copies the lower triangle onto the upper.
pub fn mirror(matrix: &mut Mat<f64>) {
    for j in 1..matrix.ncols() {
        let (left, right) = matrix.as_mut().split_at_col_mut(j);
        right.col_mut(0).subrows_mut(0, j).copy_from(left.row(j).transpose());
    }
}

/// The factor `L` of a positive definite matrix `L L'`.
pub struct DenseCholesky(Mat<f64>);

impl DenseCholesky {
    /// Factorises from the lower triangle, or finds that the matrix is not positive definite.
    pub fn new(mut matrix: Mat<f64>) -> Option<Self> {
        let (order, par) = (matrix.nrows(), threads(matrix.nrows()));
        let mut scratch =
            MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(order, par, Default::default()));
        let stack = MemStack::new(&mut scratch);
        llt::factor::cholesky_in_place(matrix.as_mut(), Default::default(), par, stack, Default::default())
            .ok()
            .map(|_| Self(matrix))
    }

    /// Factorises a matrix that rounding may have left short of definite, by raising its diagonal
    /// as little as will do.
    pub fn nudged(matrix: &Mat<f64>) -> Option<Self> {
        [1e-15, 1e-13, 1e-11, 1e-9, 1e-7].into_iter().find_map(|nudge| {
            let mut raised = matrix.clone();
            for i in 0..raised.nrows() {
                raised[(i, i)] = (raised[(i, i)] * (1.0 + nudge)).max(f64::EPSILON);
            }
            Self::new(raised)
        })
    }

    /// Replaces `right` by `L^-1 right`.
    pub fn forward(&self, right: MatMut<f64>) {
        let par = threads(right.ncols());
        triangular_solve::solve_lower_triangular_in_place(self.0.as_ref(), right, par);
    }

    /// Replaces `right` by `L'^-1 right`.
    pub fn backward(&self, right: MatMut<f64>) {
        let par = threads(right.ncols());
        triangular_solve::solve_upper_triangular_in_place(self.0.transpose(), right, par);
    }

    /// Solves for one right-hand side, in place.
    pub fn solve(&self, right: &mut [f64]) {
        self.forward(column_mut(right));
        self.backward(column_mut(right));
    }

    /// The inverse of the factorised matrix.
    pub fn inverse(&self) -> Mat<f64> {
        let (order, par) = (self.0.nrows(), threads(self.0.nrows()));
        let mut inverse = Mat::zeros(order, order);
        let mut scratch = MemBuffer::new(llt::inverse::inverse_scratch::<f64>(order, par));
        llt::inverse::inverse(inverse.as_mut(), self.0.as_ref(), par, MemStack::new(&mut scratch));
        mirror(&mut inverse);
        inverse
    }

    /// The largest ratio `x' other x / x' L L' x`, for a symmetric `other`.
    pub fn largest_ratio(&self, mut other: Mat<f64>) -> Option<f64> {
        self.forward(other.as_mut());
        self.forward(other.as_mut().transpose_mut());
        let (order, par) = (other.nrows(), threads(other.nrows()));
        let mut values = Col::zeros(order);
        let needed = evd::self_adjoint_evd_scratch::<f64>(
            order,
            evd::ComputeEigenvectors::No,
            par,
            Default::default(),
        );
        let mut scratch = MemBuffer::new(needed);
        let stack = MemStack::new(&mut scratch);
        other.is_all_finite().then_some(())?;
        evd::self_adjoint_evd(other.as_ref(), values.as_diagonal_mut(), None, par, stack, Default::default())
            .ok()?;
        values.max()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_gives_the_inverse_and_the_largest_ratio() {
        let factor = DenseCholesky::new(faer::mat![[2.0, -1.0], [-1.0, 2.0]]).unwrap();
        assert!((factor.inverse() * 3.0 - faer::mat![[2.0, 1.0], [1.0, 2.0]]).norm_max() < 1e-14);
        assert!((factor.largest_ratio(faer::mat![[1.0, 1.0], [1.0, 1.0]]).unwrap() - 2.0).abs() < 1e-14);
    }

    #[test]
    fn rank_one_terms_sum_to_the_stiffness_of_two_springs() {
        let rows = [vec![(0, 0.25), (0, 0.75)], vec![(1, 1.0), (0, -1.0)]];
        let mut sum = Mat::zeros(2, 2);
        add_rank_ones(&mut sum, &crate::linalg::sparse::from_unsorted_rows(2, rows), |row| [3.0, 5.0][row]);
        assert_eq!(sum, faer::mat![[8.0, -5.0], [-5.0, 5.0]]);
    }

    #[test]
    fn a_nudge_mends_a_singular_matrix_but_not_an_indefinite_one() {
        let singular = faer::mat![[1.0, 1.0], [1.0, 1.0]];
        assert!(DenseCholesky::new(singular.clone()).is_none() && DenseCholesky::nudged(&singular).is_some());
        assert!(DenseCholesky::nudged(&faer::mat![[1.0, 1.01], [1.01, 1.0]]).is_none());
    }
}
