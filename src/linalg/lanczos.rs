//! The largest eigenvalues of a symmetric operator, by block Lanczos with full
//! reorthogonalisation and thick restarts.

use faer::{Mat, MatRef};

use super::{add_scaled, dot, max_abs, product, random_matrix, symmetric_eigen, tall};
use crate::control::{Control, Resource};
use crate::error::Result;

/// Relative to the operator's norm, a residual below this is rounding error.
const NOISE: f64 = 1e-14;
/// Up to this order the whole matrix is cheaper than iterating.
const DENSE_ORDER: usize = 64;
/// A vector that shrinks past this as it is made orthogonal has magnified its rounding error, and is done again.
const SHRUNK: f64 = 1e-2;

/// How well an eigenpair is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Accuracy {
    /// Its vector is good enough to differentiate.
    #[default]
    Full,
    /// Its value has four digits at worst and usually eight, in half of the steps.
    Rough,
}

impl Accuracy {
    /// The residual over the eigenvalue.
    fn tolerance(self) -> f64 {
        match self {
            Self::Full => 1e-10,
            Self::Rough => 1e-4,
        }
    }
}

/// A Krylov basis that can be asked for more and more eigenpairs.
pub(super) struct Lanczos<'a> {
    operator: &'a dyn Fn(MatRef<f64>) -> Mat<f64>,
    tolerance: f64,
    basis: Mat<f64>,
    /// The lower triangle of `basis^T operator basis`.
    projected: Mat<f64>,
    /// The part of the last block's image that lies outside the basis.
    pending: Mat<f64>,
    /// The lengths of its columns before the last of the basis was taken out.
    lengths: Vec<f64>,
    /// The first vector of the basis whose image reaches outside it.
    coupled: usize,
    /// The largest magnitude of any eigenvalue seen.
    pub norm: f64,
    random: fastrand::Rng,
}

impl<'a> Lanczos<'a> {
    pub fn new(order: usize, operator: &'a dyn Fn(MatRef<f64>) -> Mat<f64>, accuracy: Accuracy) -> Self {
        let (basis, pending) = (Mat::zeros(order, 0), Mat::zeros(order, 0));
        Self {
            operator,
            tolerance: accuracy.tolerance(),
            basis,
            projected: Mat::zeros(0, 0),
            pending,
            lengths: vec![],
            coupled: 0,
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
        self.lengths.resize(width, 0.0);

        let mut untested = 0;
        for _ in 0..steps {
            control.check()?;
            self.extend();
            let size = self.basis.ncols();

            // Testing costs a dense eigenproblem, so it waits until the steps have cost as much.
            untested += order * width * (size + 100);
            if size < count + 3 * width || (untested < 3 * size.pow(3) && size < capacity) {
                continue;
            }
            untested = 0;

            // The Ritz pairs, and whether they have converged.
            let (mut values, vectors) = symmetric_eigen(self.projected.as_ref())?;
            values.reverse();
            let vectors = vectors.as_ref().reverse_cols();
            self.norm = max_abs(&values);
            let settled = |k: usize| {
                let residual = product(self.pending.as_ref(), vectors.get(size - width.., k..k + 1));
                residual.norm_l2() <= self.tolerance * values[k].abs() + NOISE * self.norm
            };
            if (0..count).rev().all(settled) {
                let vectors = tall::combined(self.basis.as_ref(), vectors.get(.., ..count));
                return Ok(Some((values[..count].to_vec(), vectors)));
            }

            // Thick restart.
            if size >= capacity {
                let keep = count + (capacity - count) / 3;
                (self.basis, self.coupled) =
                    (tall::combined(self.basis.as_ref(), vectors.get(.., ..keep)), 0);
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
        for _ in 0..self.orthonormalise(&mut block, NOISE * self.norm) {
            tall::remove(self.basis.as_ref(), block.as_mut());
            self.orthonormalise(&mut block, 0.0);
        }
        let (old, width) = (self.basis.ncols(), block.ncols());
        self.basis.reserve(block.nrows(), (old + width).next_power_of_two());
        self.basis.resize_with(block.nrows(), old + width, |i, j| block[(i, j - old)]);

        // The image has only rounding error along the earlier vectors, so one pass over them is enough.
        let mut image = (self.operator)(block.as_ref());
        let near = tall::remove(self.basis.get(.., self.coupled..), image.as_mut());
        self.lengths = image.col_iter().map(|column| column.norm_l2()).collect();
        let mut coefficients = tall::remove(self.basis.as_ref(), image.as_mut());
        let mut coupled = coefficients.get_mut(self.coupled.., ..);
        coupled += near;
        self.norm = self.norm.max(coefficients.norm_max());
        self.projected.resize_with(old + width, old + width, |i, j| {
            if i < old { 0.0 } else { coefficients[(j, i - old)] }
        });
        (self.pending, self.coupled) = (image, old);
    }

    /// Gram-Schmidt within a block, where a column no longer than `negligible` gives way to a random one.
    /// Returns how many more times the basis must be taken out of it.
    fn orthonormalise(&mut self, block: &mut Mat<f64>, negligible: f64) -> usize {
        let mut passes = 0;
        for j in 0..block.ncols() {
            let mut vector = block.col_as_slice(j).to_vec();
            for earlier in (0..j).map(|k| block.col_as_slice(k)) {
                let overlap = dot(&vector, earlier);
                add_scaled(&mut vector, -overlap, earlier);
            }
            let mut length = dot(&vector, &vector).sqrt();
            passes = passes.max(usize::from(length < SHRUNK * self.lengths[j]));
            if length <= negligible {
                vector = random_matrix(vector.len(), 1, &mut self.random).col_as_slice(0).to_vec();
                (length, passes) = (dot(&vector, &vector).sqrt(), 2);
            }
            let scale = length.recip();
            for (entry, value) in block.col_as_slice_mut(j).iter_mut().zip(&vector) {
                *entry = value * scale;
            }
        }
        passes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest eigenpairs of a diagonal matrix.
    fn largest(diagonal: &[f64], count: usize, steps: usize) -> Option<(Vec<f64>, Mat<f64>)> {
        let operator = |x: MatRef<f64>| Mat::from_fn(x.nrows(), x.ncols(), |i, j| diagonal[i] * x[(i, j)]);
        Lanczos::new(diagonal.len(), &operator, Accuracy::Full)
            .largest(count, 4, steps, &Control::default())
            .unwrap()
    }

    #[test]
    fn restarts_until_close_eigenvalues_are_told_apart() {
        let diagonal: Vec<f64> = (0..400).map(|k| 1.0 - f64::from(k) / 400.0).collect();
        let (values, vectors) = largest(&diagonal, 3, 1_000).unwrap();
        for k in 0..3 {
            assert!((values[k] - diagonal[k]).abs() < 1e-12 && (vectors[(k, k)].abs() - 1.0).abs() < 1e-10);
        }
        assert!(largest(&diagonal, 3, 6).is_none());
    }

    #[test]
    fn a_block_finds_each_copy_of_an_eigenvalue() {
        let diagonal: Vec<f64> = (0..300).map(|k| f64::from(1 + k / 3).recip()).collect();
        let (values, vectors) = largest(&diagonal, 4, 200).unwrap();
        assert!(
            values.iter().zip([1.0, 1.0, 1.0, 0.5]).all(|(found, expected)| (found - expected).abs() < 1e-12)
        );
        assert!((vectors.transpose() * &vectors - Mat::<f64>::identity(4, 4)).norm_max() < 1e-10);
    }
}
