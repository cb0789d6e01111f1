//! Semidefinite programs whose matrices are sums of sparse rank-one terms.
//!
//! The method is primal-dual path following from an infeasible start, with the HKM direction and
//! Mehrotra's predictor and corrector. Scale the matrices to a diagonal near 1, the variables to
//! near 1, and the costs to a sum near 1.

mod inequality;
mod newton;
mod point;
#[cfg(test)]
mod tests;

use faer::Mat;

pub use self::inequality::{MatrixInequality, SparseVector, Term};
use self::newton::Newton;
use self::point::{Point, Residuals};
use crate::control::{Control, Resource};
use crate::error::Result;

/// Sound programs take 15 to 40.
const MAX_ITERATIONS: usize = 120;

/// Iterations that may pass with nothing gained before the solve is called stalled.
const PATIENCE: usize = 12;

/// A program is infeasible once the duals prove that any feasible point is larger than this.
const BEYOND_REACH: f64 = 1e8;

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

impl Program {
    /// Solves to a relative `tolerance`, asking `control` at each iteration.
    pub fn minimize(&self, tolerance: f64, control: &Control) -> Result<Solution> {
        self.check_size(control)?;
        let mut point = Point::start(self);
        let mut best = point.solution(f64::INFINITY);
        let (mut best_proof, mut idle) = (0.0, 0);

        for _ in 0..MAX_ITERATIONS {
            control.check()?;

            // Judge the point.
            let residuals = Residuals::at(self, &point);
            idle += 1;
            if residuals.error < best.error {
                (best, idle) = (point.solution(residuals.error), 0);
            }
            if residuals.error <= tolerance {
                return Ok(Solution { status: Status::Solved, ..best });
            }
            if residuals.least_feasible_size > BEYOND_REACH {
                return Ok(Solution { status: Status::Infeasible, ..point.solution(residuals.error) });
            }
            if residuals.least_feasible_size > 2.0 * best_proof {
                (best_proof, idle) = (residuals.least_feasible_size, 0);
            }
            if idle > PATIENCE {
                break;
            }

            // Predict how far the gap can fall.
            let Some(newton) = Newton::at(self, &point, &residuals) else { break };
            let predictor = newton.direction(0.0, None);
            let reach = point.reach(&predictor, 1.0);
            let shorter = reach.primal.min(reach.dual);
            let fall = point.stepped(&predictor, reach).gap() / point.gap();
            let centring = fall.clamp(0.0, 1.0).powf((3.0 * shorter * shorter).max(1.0));

            // Correct towards the central path, and stop short of the boundary.
            let corrector = newton.direction(centring * point.gap() / point.degree(), Some(&predictor));
            let reach = point.reach(&corrector, 0.9 + 0.08 * shorter);
            point = point.stepped(&corrector, reach);
        }
        Ok(best)
    }

    /// Refuses a program whose dense matrices are past the budget.
    fn check_size(&self, control: &Control) -> Result<()> {
        let orders = self.matrices.iter().map(MatrixInequality::order);
        let largest = orders.chain([self.costs.len(), self.equations.len()]).max().unwrap_or(0);
        control.budget.allow(Resource::MatrixOrder, largest)?;
        let terms = self.matrices.iter().map(|matrix| matrix.terms.len()).max().unwrap_or(0);
        control.budget.allow_numbers(terms, terms)
    }
}

impl Affine {
    /// The value less the constant.
    fn change(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(variable, coefficient)| coefficient * values[variable]).sum()
    }

    /// Adds `factor` times the coefficients to `sum`.
    fn spread(&self, factor: f64, sum: &mut [f64]) {
        for &(variable, coefficient) in &self.terms {
            sum[variable] += factor * coefficient;
        }
    }
}
