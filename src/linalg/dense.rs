//! Dense symmetric kernels on faer, which keep small matrices on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::{evd, triangular_solve};
use faer::{Col, Mat, MatMut, Par};

use super::{add_scaled, column_mut, threads_for};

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
