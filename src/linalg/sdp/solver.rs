//! The path-following loop.

use super::inequality::MatrixInequality;
use super::newton::Newton;
use super::point::{Point, Residuals};
use super::program::{Program, Solution, Status};
use crate::control::{Control, Resource};
use crate::error::Result;

/// Sound programs take 15 to 40.
const MAX_ITERATIONS: usize = 120;

/// Iterations that may pass with nothing gained before the solve is called stalled.
const PATIENCE: usize = 12;

/// A program is infeasible once the duals prove that any feasible point is larger than this.
const BEYOND_REACH: f64 = 1e8;

impl Program {
    /// Solves to a relative `tolerance`, asking `control` between the dense kernels.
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
            let Some(newton) = Newton::at(self, &point, &residuals, control) else { break };
            let predictor = newton.direction(0.0, None);
            let reach = point.reach(&predictor, 1.0, control);
            control.check()?;
            let shorter = reach.primal.min(reach.dual);
            let fall = point.stepped(&predictor, reach).gap() / point.gap();
            let centring = fall.clamp(0.0, 1.0).powf((3.0 * shorter * shorter).max(1.0));

            // Correct towards the central path, and stop short of the boundary.
            let corrector = newton.direction(centring * point.gap() / point.degree(), Some(&predictor));
            let reach = point.reach(&corrector, 0.9 + 0.08 * shorter, control);
            point = point.stepped(&corrector, reach);
        }
        control.check().map(|()| best)
    }

    /// Refuses a program whose dense matrices are past the budget.
    fn check_size(&self, control: &Control) -> Result<()> {
        let orders = self.matrices.iter().map(MatrixInequality::order);
        let largest = orders.chain([self.costs.len(), self.equations.len()]).max().unwrap_or(0);
        control.budget.allow(Resource::MatrixOrder, largest)?;
        let terms = self.matrices.iter().map(MatrixInequality::term_count).max().unwrap_or(0);
        control.budget.allow_numbers(terms, terms)
    }
}
