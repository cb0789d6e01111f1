//! Linear programs, through good_lp on Clarabel, with every way of ending told apart.
//!
//! Scale the data near 1 first: Clarabel's tolerances are partly absolute.

use std::ops::RangeInclusive;

use clarabel::solver::{DefaultInfo, IPSolver, SolverStatus};
use good_lp::{Expression, ProblemVariables, SolverModel, Variable};

use crate::control::Control;
use crate::error::{Error, Result};

/// The tightest relative gap and residual that Clarabel reaches reliably.
pub const FULL_ACCURACY: f64 = 1e-9;

/// A solve that runs out of digits within this factor of its tolerance still counts.
pub(super) const NEARLY: f64 = 100.0;

/// Above this tolerance, refining each Newton step costs time and gains nothing.
const ROUGH: f64 = 1e-6;

/// The bounds of a variable that has none.
pub const FREE: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;

/// A linear cost to minimise under linear constraints. Variables and rows are each numbered from 0,
/// in the order in which they are added.
#[derive(Default)]
pub struct LinearProgram {
    definitions: ProblemVariables,
    variables: Vec<Variable>,
    cost: Expression,
    rows: Vec<good_lp::Constraint>,
}

/// An optimum. Where there are many, it lies inside their set and not at a vertex.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The value of each variable.
    pub values: Vec<f64>,
    /// For each row, the rate at which the least cost grows with its right-hand side.
    pub duals: Vec<f64>,
}

/// How a solve ended.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// The optimum was found.
    Optimal(Solution),
    /// No point meets the constraints.
    Infeasible,
    /// The cost falls without end along this direction, from any point that meets the constraints.
    Unbounded(Vec<f64>),
    /// The solver gave up, which proves nothing about the program.
    Stalled,
}

impl LinearProgram {
    /// Adds a variable with its cost per unit, and returns its number. Bounds may be infinite.
    pub fn variable(&mut self, cost: f64, bounds: RangeInclusive<f64>) -> usize {
        let variable = self.definitions.add(good_lp::variable().min(*bounds.start()).max(*bounds.end()));
        self.cost.add_mul(cost, variable);
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// Adds the row `sum of coefficient * variable = value`, and returns its number.
    pub fn equal(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, value: f64) -> usize {
        self.rows.push(self.sum(terms).eq(value));
        self.rows.len() - 1
    }

    /// Adds the row `sum of coefficient * variable <= limit`, and returns its number.
    pub fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, limit: f64) -> usize {
        self.rows.push(self.sum(terms).leq(limit));
        self.rows.len() - 1
    }

    fn sum(&self, terms: impl IntoIterator<Item = (usize, f64)>) -> Expression {
        let mut sum = Expression::default();
        for (variable, coefficient) in terms.into_iter().filter(|term| term.1 != 0.0) {
            sum.add_mul(coefficient, self.variables[variable]);
        }
        sum
    }

    /// Solves to a relative `tolerance`, such as [`FULL_ACCURACY`], asking `control` at each iteration.
    pub fn minimize(self, tolerance: f64, control: &Control) -> Result<Outcome> {
        let row_count = self.rows.len();
        let mut problem = self.definitions.minimise(self.cost).using(good_lp::clarabel);
        for row in self.rows {
            problem.add_constraint(row);
        }
        let nearly = NEARLY * tolerance;
        (problem.settings().tol_gap_abs(tolerance).tol_gap_rel(tolerance).tol_feas(tolerance))
            .reduced_tol_gap_abs(nearly)
            .reduced_tol_gap_rel(nearly)
            .reduced_tol_feas(nearly)
            .iterative_refinement_enable(tolerance <= ROUGH);

        // good_lp's own `solve` calls an unbounded program optimal and cannot be stopped.
        let mut solver = problem.try_into_solver().map_err(|error| Error::numerical(error.to_string()))?;
        let watcher = control.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| watcher.check().is_err());
        solver.solve();
        control.check()?;

        let found = solver.solution;
        Ok(match found.status {
            SolverStatus::Solved | SolverStatus::AlmostSolved => {
                // The variables' bounds come first among Clarabel's rows.
                let duals = found.z[found.z.len() - row_count..].iter().map(|z| -z).collect();
                Outcome::Optimal(Solution { values: found.x, duals })
            }
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => Outcome::Infeasible,
            SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Outcome::Unbounded(found.x),
            _ => Outcome::Stalled,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Kind;

    /// Minimise -3x - 5y with 0 <= x <= 4, y >= 0 and 3x + 2y = 18, and 2y <= `cap`.
    fn workshop(cap: f64) -> LinearProgram {
        let mut program = LinearProgram::default();
        let x = program.variable(-3.0, 0.0..=4.0);
        let y = program.variable(-5.0, 0.0..=f64::INFINITY);
        program.at_most([(y, 2.0)], cap);
        program.equal([(x, 3.0), (y, 2.0)], 18.0);
        program
    }

    fn solve(program: LinearProgram) -> Outcome {
        program.minimize(FULL_ACCURACY, &Control::default()).unwrap()
    }

    #[test]
    fn finds_the_optimum_and_its_duals() {
        let Outcome::Optimal(found) = solve(workshop(12.0)) else { panic!("not solved") };
        let got = [found.values[0], found.values[1], found.duals[0], found.duals[1]];
        for (got, wanted) in got.into_iter().zip([2.0, 6.0, -1.5, -1.0]) {
            assert!((got - wanted).abs() < 1e-6, "{got} is not {wanted}");
        }
    }

    #[test]
    fn tells_infeasible_from_unbounded() {
        assert!(matches!(solve(workshop(1.0)), Outcome::Infeasible));

        let mut program = workshop(12.0);
        let loose = program.variable(1.0, FREE);
        assert!(matches!(solve(program), Outcome::Unbounded(ray) if ray[loose] < 0.0));
    }

    #[test]
    fn stops_when_asked() {
        let control = Control::default();
        control.stop();
        assert_eq!(workshop(12.0).minimize(FULL_ACCURACY, &control).unwrap_err().kind, Kind::Cancelled);
    }
}
