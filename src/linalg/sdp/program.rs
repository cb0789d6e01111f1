//! A semidefinite program, and its solution.

use faer::Mat;

use super::inequality::{MatrixInequality, SparseVector};

/// The function `constant + sum of coefficient * variable`.
#[derive(Clone, Debug, Default)]
pub struct Affine {
    /// Its value at the origin.
    pub constant: f64,
    /// Variables and their coefficients.
    pub terms: SparseVector,
}

/// A linear cost to minimise under matrix and linear constraints.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The cost of each main variable.
    pub costs: Vec<f64>,
    /// Further variables, numbered after the main ones, which are cheap to solve for. They cost
    /// nothing and enter no matrix. Each is in some inequality, and no two share one.
    pub auxiliaries: usize,
    /// Matrices that must be positive semidefinite.
    pub matrices: Vec<MatrixInequality>,
    /// Functions that must not be negative.
    pub inequalities: Vec<Affine>,
    /// Functions that must be zero.
    pub equations: Vec<Affine>,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The optimum was found to the tolerance.
    Solved,
    /// No point meets the constraints. The duals are the proof.
    Infeasible,
    /// Progress stopped short of the tolerance, as it does where the cost has no lower bound.
    Stalled,
}

/// The best point that a solve reached.
#[derive(Clone, Debug)]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// The largest of the relative gap and the relative residuals.
    pub error: f64,
    /// The main variables, then the auxiliaries.
    pub values: Vec<f64>,
    /// The multiplier of each matrix inequality.
    pub matrix_duals: Vec<Mat<f64>>,
    /// For each equation, the rate at which the least cost falls as its constant grows.
    pub equation_duals: Vec<f64>,
}

impl Affine {
    /// The value less the constant.
    pub(super) fn change(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(variable, coefficient)| coefficient * values[variable]).sum()
    }

    /// Adds `factor` times the coefficients to `sum`.
    pub(super) fn spread(&self, factor: f64, sum: &mut [f64]) {
        for &(variable, coefficient) in &self.terms {
            sum[variable] += factor * coefficient;
        }
    }
}
