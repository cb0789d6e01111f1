//! A matrix that is a weighted sum of sparse rank-one terms, and its products with dense ones.

use faer::{ColRef, Mat};
use nalgebra_sparse::CsrMatrix;

use crate::control::Control;
use crate::linalg::add_scaled;
use crate::linalg::dense::{add_product_unless_stopped, add_rank_ones, congruent, mirror};
use crate::linalg::sparse::{SparseProduct, from_unsorted_rows, row_entries};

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
    /// `sum of v' matrix v`.
    pub fn energy(&self, matrix: &Mat<f64>) -> f64 {
        self.vectors.iter().map(|vector| quadratic_form(matrix, vector.iter().copied())).sum()
    }
}

fn quadratic_form(matrix: &Mat<f64>, vector: impl Iterator<Item = (usize, f64)> + Clone) -> f64 {
    let mut sum = 0.0;
    for (j, right) in vector.clone() {
        let column = matrix.col_as_slice(j);
        sum += right * vector.clone().map(|(i, left)| left * column[i]).sum::<f64>();
    }
    sum
}

/// The constraint that `constant + sum of terms` be positive semidefinite.
#[derive(Clone, Debug)]
pub struct MatrixInequality {
    /// The symmetric matrix at the origin.
    pub(super) constant: Mat<f64>,
    /// `V'`, with a row for each rank-one vector.
    vectors: CsrMatrix<f64>,
    /// The term of each vector, in ascending order.
    owners: Vec<usize>,
    /// `T`, with a row for each term and a column for each main variable.
    weights: CsrMatrix<f64>,
    /// What adds to the last rows of `T`, where those depend on most variables.
    pub(super) dense_weights: Option<Mat<f64>>,
}

impl MatrixInequality {
    /// An inequality in so many main `variables`. `dense_weights` has a row for each of the last terms.
    pub fn new(
        constant: Mat<f64>,
        terms: &[Term],
        variables: usize,
        dense_weights: Option<Mat<f64>>,
    ) -> Self {
        let vectors = terms.iter().flat_map(|term| &term.vectors).map(|vector| vector.iter().copied());
        let owners =
            terms.iter().enumerate().flat_map(|(index, term)| std::iter::repeat_n(index, term.vectors.len()));
        Self {
            vectors: from_unsorted_rows(constant.nrows(), vectors),
            owners: owners.collect(),
            weights: from_unsorted_rows(variables, terms.iter().map(|term| term.weights.iter().copied())),
            constant,
            dense_weights,
        }
    }

    /// Multiplies its rows and columns by `factors`, and measures its variables in `units`.
    pub fn rescale(&mut self, factors: &[f64], units: &[f64]) {
        self.constant = congruent(&self.constant, factors);
        for (_, i, entry) in self.vectors.triplet_iter_mut() {
            *entry *= factors[i];
        }
        for (_, variable, weight) in self.weights.triplet_iter_mut() {
            *weight *= units[variable];
        }
        for (mut column, &unit) in self.dense_weights.iter_mut().flat_map(Mat::col_iter_mut).zip(units) {
            column *= unit;
        }
    }

    pub(super) fn order(&self) -> usize {
        self.constant.nrows()
    }

    pub(super) fn term_count(&self) -> usize {
        self.weights.nrows()
    }

    /// Adds the varying part, at these values of the variables, to `sum`.
    pub(super) fn add_change(&self, values: &[f64], sum: &mut Mat<f64>) {
        let (values, mut weights) = (&values[..self.weights.ncols()], vec![0.0; self.term_count()]);
        self.weights.add_product(&mut weights, 1.0, values);
        if let Some(dense) = &self.dense_weights {
            let last = &mut weights[self.term_count() - dense.nrows()..];
            for (variable, &value) in values.iter().enumerate() {
                add_scaled(last, value, dense.col_as_slice(variable));
            }
        }
        add_rank_ones(sum, &self.vectors, |row| weights[self.owners[row]]);
    }

    /// Adds to each entry of `sum` the inner product of `matrix` with that variable's matrix.
    pub(super) fn add_adjoint(&self, matrix: &Mat<f64>, sum: &mut [f64]) {
        let mut energies = vec![0.0; self.term_count()];
        for (row, &owner) in self.owners.iter().enumerate() {
            energies[owner] += quadratic_form(matrix, row_entries(&self.vectors, row));
        }
        self.weights.add_transposed_product(&mut sum[..self.weights.ncols()], 1.0, &energies);
        if let Some(dense) = &self.dense_weights {
            let last = ColRef::from_slice(&energies[self.term_count() - dense.nrows()..]);
            for (sum, column) in sum.iter_mut().zip(dense.col_iter()) {
                *sum += column.transpose() * last;
            }
        }
    }

    /// Adds `trace(F_i left F_j right)` to entry (i, j) of `schur`, `F_i` being variable i's matrix.
    /// That is `T' W T`, with `W` the couplings of the terms.
    pub(super) fn add_schur(
        &self,
        left: &Mat<f64>,
        right: &Mat<f64>,
        schur: &mut Mat<f64>,
        control: &Control,
    ) {
        let half = self.weigh(&self.couplings(left, right, control), control).transpose().to_owned();
        *schur += self.weigh(&half, control);
    }

    /// `matrix * T`, for a matrix with a column for each term. Adding whole columns lets the sums be vectorised.
    fn weigh(&self, matrix: &Mat<f64>, control: &Control) -> Mat<f64> {
        let mut weighed = Mat::zeros(matrix.nrows(), self.weights.ncols());
        for (term, variable, &weight) in self.weights.triplet_iter() {
            add_scaled(weighed.col_as_slice_mut(variable), weight, matrix.col_as_slice(term));
        }
        if let Some(dense) = &self.dense_weights {
            let last = matrix.subcols(self.term_count() - dense.nrows(), dense.nrows());
            add_product_unless_stopped(&mut weighed, 1.0, last, dense.as_ref(), control);
        }
        weighed
    }

    /// `(V' left V) o (V' right V)`, summed over the vectors of each term.
    fn couplings(&self, left: &Mat<f64>, right: &Mat<f64>, control: &Control) -> Mat<f64> {
        let (owners, projected) = (&self.owners, [self.project(left), self.project(right)]);
        let mut couplings = Mat::zeros(self.term_count(), self.term_count());
        let mut columns = [vec![0.0; owners.len()], vec![0.0; owners.len()]];
        for (row, &term) in owners.iter().enumerate().take_while(|_| control.check().is_ok()) {
            // One column of each product, from this term's first vector down.
            let first = owners.partition_point(|&owner| owner < term);
            for (column, projected) in columns.iter_mut().zip(&projected) {
                column[first..].fill(0.0);
                for (i, value) in row_entries(&self.vectors, row) {
                    add_scaled(&mut column[first..], value, &projected.col_as_slice(i)[first..]);
                }
            }

            let sum = couplings.col_as_slice_mut(term);
            let products = columns[0][first..].iter().zip(&columns[1][first..]);
            for (&owner, (left, right)) in owners[first..].iter().zip(products) {
                sum[owner] += left * right;
            }
        }
        mirror(&mut couplings);
        couplings
    }

    /// `V' matrix`, for a symmetric matrix.
    fn project(&self, matrix: &Mat<f64>) -> Mat<f64> {
        let mut projected = Mat::zeros(self.order(), self.owners.len());
        for (row, i, &value) in self.vectors.triplet_iter() {
            add_scaled(projected.col_as_slice_mut(row), value, matrix.col_as_slice(i));
        }
        projected.transpose().to_owned()
    }
}
