//! The largest eigenvalues of a symmetric operator, by block Lanczos with full
//! reorthogonalisation and thick restarts.

use faer::{Mat, MatRef};

use super::{add_product, add_scaled, dot, max_abs, product, random_matrix, symmetric_eigen};
use crate::control::{Control, Resource};
use crate::error::Result;

/// A residual this far below its eigenvalue leaves the vector good enough to differentiate.
const TOLERANCE: f64 = 1e-10;
/// Relative to the operator's norm, a residual below this is rounding error.
const NOISE: f64 = 1e-14;
/// Up to this order the whole matrix is cheaper than iterating.
const DENSE_ORDER: usize = 64;

/// A Krylov basis that can be asked for more and more eigenpairs.
pub(super) struct Lanczos<'a> {
    operator: &'a dyn Fn(MatRef<f64>) -> Mat<f64>,
    basis: Mat<f64>,
    /// The lower triangle of `basis^T operator basis`.
    projected: Mat<f64>,
    /// The part of the last block's image that lies outside the basis.
    pending: Mat<f64>,
    /// The largest magnitude of any eigenvalue seen.
    pub norm: f64,
    random: fastrand::Rng,
}

impl<'a> Lanczos<'a> {
    pub fn new(order: usize, operator: &'a dyn Fn(MatRef<f64>) -> Mat<f64>) -> Self {
        let (basis, pending) = (Mat::zeros(order, 0), Mat::zeros(order, 0));
        Self {
            operator,
            basis,
            projected: Mat::zeros(0, 0),
            pending,
            norm: 0.0,
            random: fastrand::Rng::with_seed(1),
        }
    }

    /// The `count` largest eigenpairs, descending, after widening the block by `fresh` directions.
    /// A block finds at most as many copies of an eigenvalue as it is wide. `None` if `steps` were not enough.
    pub fn largest(
        &mut self,
        count: usize,
        fresh: usize,
        steps: usize,
        control: &Control,
    ) -> Result<Option<(Vec<f64>, Mat<f64>)>> {
        let order = self.basis.nrows();
        let width = self.pending.ncols() + fresh;
        let capacity = 3 * count + 10 * width;
        if order <= DENSE_ORDER.max(capacity + 2 * width) {
            return self.dense(count.min(order), control).map(Some);
        }
        control.budget.allow_numbers(order, 2 * capacity)?;
        self.pending.resize_with(order, width, |_, _| 0.0);

        for step in 0..steps {
            control.check()?;
            self.extend();
            let size = self.basis.ncols();
            // Testing costs a dense eigenproblem, which for a small operator outweighs a step.
            if size < count + 3 * width || (order < 20 * size && step % 2 == 1 && size < capacity) {
                continue;
            }
            let (mut values, vectors) = symmetric_eigen(self.projected.as_ref())?;
            values.reverse();
            let vectors = vectors.as_ref().reverse_cols();
            self.norm = max_abs(&values);
            let residuals = product(self.pending.as_ref(), vectors.get(size - width.., ..count));
            let settled =
                |k: usize| residuals.col(k).norm_l2() <= TOLERANCE * values[k].abs() + NOISE * self.norm;
            if (0..count).all(settled) {
                return Ok(Some((
                    values[..count].to_vec(),
                    product(self.basis.as_ref(), vectors.get(.., ..count)),
                )));
            }
            if size >= capacity {
                let keep = count + (capacity - count) / 3;
                self.basis = product(self.basis.as_ref(), vectors.get(.., ..keep));
                self.projected = Mat::from_fn(keep, keep, |i, j| if i == j { values[i] } else { 0.0 });
            }
        }
        Ok(None)
    }

    fn dense(&mut self, count: usize, control: &Control) -> Result<(Vec<f64>, Mat<f64>)> {
        let order = self.basis.nrows();
        control.budget.allow(Resource::MatrixOrder, order)?;
        let (values, vectors) =
            symmetric_eigen((self.operator)(Mat::identity(order, order).as_ref()).as_ref())?;
        self.norm = max_abs(&values);
        let vectors = vectors.as_ref().reverse_cols().get(.., ..count).to_owned();
        Ok((values.into_iter().rev().take(count).collect(), vectors))
    }

    /// Moves the pending block into the basis, and leaves its image pending.
    fn extend(&mut self) {
        let mut block = std::mem::replace(&mut self.pending, Mat::zeros(0, 0));
        // Rounding leaves a little of the basis in the block, and a fresh direction has much of it.
        let refilled = self.orthonormalise(&mut block, NOISE * self.norm);
        for _ in 0..1 + usize::from(refilled) {
            self.remove_basis(&mut block);
            self.orthonormalise(&mut block, 0.0);
        }
        let (old, width) = (self.basis.ncols(), block.ncols());
        self.basis.reserve(block.nrows(), (old + width).next_power_of_two());
        self.basis.resize_with(block.nrows(), old + width, |i, j| block[(i, j - old)]);
        let mut image = (self.operator)(block.as_ref());
        let coefficients = self.remove_basis(&mut image);
        self.norm = self.norm.max(coefficients.norm_max());
        self.projected.resize_with(old + width, old + width, |i, j| {
            if i < old { 0.0 } else { coefficients[(j, i - old)] }
        });
        self.pending = image;
    }

    fn remove_basis(&self, block: &mut Mat<f64>) -> Mat<f64> {
        let coefficients = product(self.basis.transpose(), block.as_ref());
        add_product(block.as_mut(), -1.0, self.basis.as_ref(), coefficients.as_ref());
        coefficients
    }

    /// Gram-Schmidt within a block. Returns whether a column no longer than `negligible` was
    /// replaced by a random one.
    fn orthonormalise(&mut self, block: &mut Mat<f64>, negligible: f64) -> bool {
        let mut refilled = false;
        for j in 0..block.ncols() {
            let mut vector = block.col_as_slice(j).to_vec();
            for earlier in (0..j).map(|k| block.col_as_slice(k)) {
                let overlap = dot(&vector, earlier);
                add_scaled(&mut vector, -overlap, earlier);
            }
            if dot(&vector, &vector).sqrt() <= negligible {
                vector = random_matrix(vector.len(), 1, &mut self.random).col_as_slice(0).to_vec();
                refilled = true;
            }
            let scale = dot(&vector, &vector).sqrt().recip();
            block
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&vector)
                .for_each(|(entry, value)| *entry = value * scale);
        }
        refilled
    }
}
