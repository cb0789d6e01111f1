//! A matrix that is a weighted sum of sparse rank-one terms, and its products with dense ones.

use faer::{ColRef, Mat};

use crate::linalg::dense::{add_outer, mirror};
use crate::linalg::{add_product, add_scaled};

/// The positions and values of a vector's entries that are not zero.
pub type SparseVector = Vec<(usize, f64)>;

/// The matrix `sum of v v'`, times a weight that is linear in the variables.
#[derive(Clone, Debug, Default)]
pub struct Term {
    /// Each `v`.
    pub vectors: Vec<SparseVector>,
    /// The weight per unit of each variable.
    pub weights: SparseVector,
}

impl Term {
    /// Adds `weight * sum of v v'` to `sum`.
    pub fn add_to(&self, sum: &mut Mat<f64>, weight: f64) {
        for vector in &self.vectors {
            add_outer(sum, weight, vector);
        }
    }

    /// `sum of v' matrix v`.
    pub fn energy(&self, matrix: &Mat<f64>) -> f64 {
        let mut sum = 0.0;
        for vector in &self.vectors {
            for &(j, right) in vector {
                let column = matrix.col_as_slice(j);
                sum += right * vector.iter().map(|&(i, left)| left * column[i]).sum::<f64>();
            }
        }
        sum
    }
}

/// The demand that `constant + sum of terms` be positive semidefinite.
#[derive(Clone, Debug)]
pub struct MatrixInequality {
    /// The symmetric matrix at the origin.
    pub constant: Mat<f64>,
    /// The parts that vary.
    pub terms: Vec<Term>,
    /// Further weights of the last terms, where those depend on most variables: a row for each such
    /// term, and a column for each main variable.
    pub dense_weights: Option<Mat<f64>>,
}

impl MatrixInequality {
    pub(super) fn order(&self) -> usize {
        self.constant.nrows()
    }

    /// Adds the varying part, at these values of the variables, to `sum`.
    pub(super) fn add_change(&self, values: &[f64], sum: &mut Mat<f64>) {
        let mut weights: Vec<f64> = (self.terms.iter())
            .map(|term| term.weights.iter().map(|&(variable, weight)| weight * values[variable]).sum())
            .collect();
        if let Some(dense) = &self.dense_weights {
            let last = &mut weights[self.terms.len() - dense.nrows()..];
            for (variable, &value) in values[..dense.ncols()].iter().enumerate() {
                add_scaled(last, value, dense.col_as_slice(variable));
            }
        }
        for (term, weight) in self.terms.iter().zip(weights) {
            term.add_to(sum, weight);
        }
    }

    /// Adds to each entry of `sum` the inner product of `matrix` with that variable's matrix.
    pub(super) fn add_adjoint(&self, matrix: &Mat<f64>, sum: &mut [f64]) {
        let energies: Vec<f64> = self.terms.iter().map(|term| term.energy(matrix)).collect();
        for (term, energy) in self.terms.iter().zip(&energies) {
            for &(variable, weight) in &term.weights {
                sum[variable] += weight * energy;
            }
        }
        if let Some(dense) = &self.dense_weights {
            let last = ColRef::from_slice(&energies[self.terms.len() - dense.nrows()..]);
            for (sum, column) in sum.iter_mut().zip(dense.col_iter()) {
                *sum += column.transpose() * last;
            }
        }
    }

    /// Adds `trace(F_i left F_j right)` to entry (i, j) of `schur`, `F_i` being variable i's matrix.
    /// That is `T' W T`, with `T` the weights and `W` the couplings of the terms.
    pub(super) fn add_schur(&self, left: &Mat<f64>, right: &Mat<f64>, schur: &mut Mat<f64>) {
        let half = self.weigh(&self.couplings(left, right), schur.ncols()).transpose().to_owned();
        *schur += self.weigh(&half, schur.ncols());
    }

    /// `matrix * T`, for a matrix with a column for each term.
    fn weigh(&self, matrix: &Mat<f64>, variables: usize) -> Mat<f64> {
        let mut weighed = Mat::zeros(matrix.nrows(), variables);
        for (index, term) in self.terms.iter().enumerate() {
            for &(variable, weight) in &term.weights {
                add_scaled(weighed.col_as_slice_mut(variable), weight, matrix.col_as_slice(index));
            }
        }
        if let Some(dense) = &self.dense_weights {
            let last = matrix.subcols(self.terms.len() - dense.nrows(), dense.nrows());
            add_product(weighed.as_mut(), 1.0, last, dense.as_ref());
        }
        weighed
    }

    /// `(V' left V) o (V' right V)`, summed over the vectors of each term.
    fn couplings(&self, left: &Mat<f64>, right: &Mat<f64>) -> Mat<f64> {
        let owners: Vec<usize> = (self.terms.iter().enumerate())
            .flat_map(|(index, term)| term.vectors.iter().map(move |_| index))
            .collect();
        let projected = [self.project(left, owners.len()), self.project(right, owners.len())];
        let mut couplings = Mat::zeros(self.terms.len(), self.terms.len());
        let mut columns = [vec![0.0; owners.len()], vec![0.0; owners.len()]];
        let mut first = 0;
        for (index, term) in self.terms.iter().enumerate() {
            let sum = couplings.col_as_slice_mut(index);
            for vector in &term.vectors {
                for (column, projected) in columns.iter_mut().zip(&projected) {
                    column[first..].fill(0.0);
                    for &(i, value) in vector {
                        add_scaled(&mut column[first..], value, &projected.col_as_slice(i)[first..]);
                    }
                }
                let products = columns[0][first..].iter().zip(&columns[1][first..]);
                for (&owner, (left, right)) in owners[first..].iter().zip(products) {
                    sum[owner] += left * right;
                }
            }
            first += term.vectors.len();
        }
        mirror(&mut couplings);
        couplings
    }

    /// `V' matrix`, for a symmetric matrix and the `count` vectors of all the terms.
    fn project(&self, matrix: &Mat<f64>, count: usize) -> Mat<f64> {
        let mut projected = Mat::zeros(self.order(), count);
        for (j, vector) in self.terms.iter().flat_map(|term| &term.vectors).enumerate() {
            for &(i, value) in vector {
                add_scaled(projected.col_as_slice_mut(j), value, matrix.col_as_slice(i));
            }
        }
        projected.transpose().to_owned()
    }
}
