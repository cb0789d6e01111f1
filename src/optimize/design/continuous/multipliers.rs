//! Lagrange multipliers: a number for a constraint, and a positive semidefinite matrix for a matrix inequality.

use std::sync::Arc;

use faer::{Mat, MatRef};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::linalg::{product, symmetric_eigen};
use crate::optimize::design::constraints::{Key, MatrixInequality};

/// The L1 penalty, and so the multiplier at which a constraint is given up. Multipliers usually sum to about 1.
pub const PENALTY: f64 = 1e3;
/// A mix of modes of which less than this is among those of a later design has left them.
const LEAST_OVERLAP: f64 = 0.3;

/// Those that are not zero.
#[derive(Clone, Debug, Default)]
pub struct Multipliers {
    /// A matrix inequality is listed too, with the trace of its own.
    pub scalars: FxHashMap<Key, f64>,
    pub matrices: Vec<MatrixMultiplier>,
}

/// The multiplier of a matrix inequality, in the modes of the design that it was found for.
#[derive(Clone, Debug)]
pub struct MatrixMultiplier {
    pub key: Key,
    pub matrix: Mat<f64>,
    pub vectors: Arc<Mat<f64>>,
}

impl Multipliers {
    pub fn of(&self, key: &Key) -> f64 {
        self.scalars.get(key).copied().unwrap_or(0.0)
    }

    /// The multiplier of a matrix inequality, turned into its present modes.
    pub fn of_matrix(&self, key: &Key, inequality: &MatrixInequality) -> Result<Mat<f64>> {
        let order = inequality.excesses.len();
        let Some(known) = self.matrices.iter().find(|known| known.key == *key) else {
            return Ok(Mat::zeros(order, order));
        };
        let rotation = if known.vectors.nrows() == inequality.duals.nrows() {
            nearest_rotation(product(inequality.duals.transpose(), Mat::as_ref(&known.vectors)).as_ref())?
        } else {
            // The mesh has changed, and the modes are taken to have kept their order.
            Mat::identity(order, known.matrix.nrows())
        };
        Ok(product(product(rotation.as_ref(), known.matrix.as_ref()).as_ref(), rotation.transpose()))
    }

    /// The most modes that any matrix holds on its bound.
    pub fn greatest_rank(&self) -> Result<usize> {
        const ROUNDING: f64 = 1e-9;
        self.matrices.iter().try_fold(0, |most, it| {
            Ok(symmetric_eigen(it.matrix.as_ref())?
                .0
                .iter()
                .filter(|&&value| value > ROUNDING)
                .count()
                .max(most))
        })
    }

    /// Summed in the order of their keys, so that rounding does not depend on hashing.
    pub fn by_limit(&self, limits: usize) -> Vec<f64> {
        let mut sorted: Vec<_> = self.scalars.iter().collect();
        sorted.sort_by_key(|(key, _)| **key);
        let mut sums = vec![0.0; limits];
        for (key, multiplier) in sorted {
            sums[key.limit.0] += multiplier;
        }
        sums
    }
}

/// A function of a symmetric matrix, which acts on its eigenvalues.
pub fn of_eigenvalues(matrix: MatRef<f64>, function: impl Fn(f64) -> f64) -> Result<Mat<f64>> {
    let (values, vectors) = symmetric_eigen(matrix)?;
    let values: Vec<f64> = values.into_iter().map(function).collect();
    let scaled = Mat::from_fn(values.len(), values.len(), |i, k| vectors[(i, k)] * values[k]);
    Ok(product(scaled.as_ref(), vectors.transpose()))
}

/// The orthogonal factor of a polar decomposition, without the directions that have little overlap.
fn nearest_rotation(overlap: MatRef<f64>) -> Result<Mat<f64>> {
    let inverse_root = |square: f64| if square > LEAST_OVERLAP.powi(2) { square.sqrt().recip() } else { 0.0 };
    Ok(product(
        overlap,
        of_eigenvalues(product(overlap.transpose(), overlap).as_ref(), inverse_root)?.as_ref(),
    ))
}

#[cfg(test)]
mod tests {
    use faer::mat;

    use super::*;
    use crate::optimize::design::constraints::{LimitIndex, Site};

    #[test]
    fn a_matrix_follows_modes_that_swap_and_drops_one_that_has_gone() {
        let key = Key { limit: LimitIndex(0), load: None, site: Site::Whole { part: 0 } };
        let matrix = mat![[3.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 7.0]];
        let known = MatrixMultiplier { key, matrix, vectors: Arc::new(Mat::identity(3, 3)) };
        let duals = mat![[0.0, -0.8], [1.3, 0.0], [0.0, 0.0]];
        let inequality = MatrixInequality {
            excesses: vec![0.0; 2],
            gradients: Mat::new(),
            vectors: Arc::new(Mat::new()),
            duals,
        };
        let found = Multipliers { matrices: vec![known], ..Default::default() }.of_matrix(&key, &inequality);
        assert!((found.unwrap() - mat![[2.0, -1.0], [-1.0, 3.0]]).norm_max() < 1e-12);
    }
}
