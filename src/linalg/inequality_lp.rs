//! Linear programs in free variables under inequalities, by Mehrotra's method on the normal equations.
//!
//! Those are positive definite, so they take the supernodal factorisation. The method finds optima only: a program
//! on which it fails goes to Clarabel, which tells why.

use super::gram::Gram;
use super::lp::{FREE, LinearProgram, NEARLY, Outcome, Solution};
use super::sparse::{from_unsorted_rows, row_entries};
use super::{Cholesky, add_scaled, dot, max_abs};
use crate::control::Control;
use crate::error::Result;

/// Sound programs take 10 to 40.
const MAX_ITERATIONS: usize = 90;
/// Iterations without a smaller error after which an acceptable point is taken, and after which none is hoped for.
const PATIENCE: [usize; 2] = [2, 12];
/// Keeps the equations definite in directions that no row bounds.
const SHIFT: f64 = 1e-11;
/// Variables past this size are following a ray.
const UNBOUNDED: f64 = 1e10;
/// The most times that a direction is refined.
const REFINEMENTS: usize = 3;
/// The share of the way to the boundary that a step takes.
const STEP_SHARE: f64 = 0.99;

/// A linear cost to minimise, with its data scaled near 1. Variables and rows are numbered as they are added.
#[derive(Default)]
pub struct InequalityProgram {
    costs: Vec<f64>,
    blocks: Vec<usize>,
    rows: Vec<Vec<(usize, f64)>>,
    limits: Vec<f64>,
}

/// The variables, and the slack and multiplier of each row; or a change in them.
struct Point {
    values: Vec<f64>,
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
}

impl InequalityProgram {
    /// Adds a variable, and returns its number. Those of one `block` should be in much the same rows.
    pub fn variable(&mut self, cost: f64, block: usize) -> usize {
        self.costs.push(cost);
        self.blocks.push(block);
        self.costs.len() - 1
    }

    /// Adds the row `sum of coefficient * variable <= limit`, and returns its number.
    pub fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, limit: f64) -> usize {
        self.rows.push(terms.into_iter().collect());
        self.limits.push(limit);
        self.rows.len() - 1
    }

    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Solves to a relative `tolerance`. With the outcome come the operations of one iteration.
    pub fn minimize(mut self, tolerance: f64, control: &Control) -> Result<(Outcome, f64)> {
        let rows = from_unsorted_rows(self.costs.len(), std::mem::take(&mut self.rows));
        let gram = Gram::new(rows, &self.blocks, &control.budget)?;
        if let Some(found) = self.follow_path(&gram, tolerance, control)? {
            return Ok((Outcome::Optimal(found), gram.operations()));
        }
        let mut general = LinearProgram::default();
        for &cost in &self.costs {
            general.variable(cost, FREE);
        }
        for (row, &limit) in self.limits.iter().enumerate() {
            general.at_most(row_entries(&gram.rows, row), limit);
        }
        Ok((general.minimize(tolerance, control)?, gram.operations()))
    }

    fn follow_path(&self, gram: &Gram, tolerance: f64, control: &Control) -> Result<Option<Solution>> {
        let Some(mut point) = self.start(gram, control)? else { return Ok(None) };
        let (mut best, mut least_error, mut idle) = (None, f64::INFINITY, 0);
        for _ in 0..MAX_ITERATIONS {
            // Judge the point.
            let mut primal = self.limits.clone();
            add_scaled(&mut primal, -1.0, &gram.times(&point.values));
            add_scaled(&mut primal, -1.0, &point.slacks);
            let mut dual: Vec<f64> = self.costs.iter().map(|cost| -cost).collect();
            gram.add_transposed(&mut dual, -1.0, &point.multipliers);
            let (gap, cost) = (dot(&point.slacks, &point.multipliers), dot(&self.costs, &point.values));
            let mismatch = (cost + dot(&self.limits, &point.multipliers)).abs();
            let error = (gap.max(mismatch) / cost.abs().max(1.0)).max(max_abs(&primal)).max(max_abs(&dual));
            if !(gap + cost).is_finite() || max_abs(&point.values) > UNBOUNDED {
                break;
            }
            idle += 1;
            if error < least_error {
                (least_error, idle) = (error, 0);
            }
            if idle == 0 && error <= NEARLY * tolerance {
                let duals = point.multipliers.iter().map(|multiplier| -multiplier).collect();
                best = Some(Solution { values: point.values.clone(), duals });
            }
            if error <= tolerance || idle >= PATIENCE[usize::from(best.is_none())] {
                break;
            }

            // Predict how far the gap can fall.
            let ratios: Vec<f64> = point.multipliers.iter().zip(&point.slacks).map(|(z, s)| z / s).collect();
            let Some(factor) = gram.factor(|row| ratios[row], SHIFT, control)? else { break };
            let newton = Newton { gram, factor, point: &point, ratios, primal, dual };
            let mut wanted: Vec<f64> =
                point.multipliers.iter().zip(&point.slacks).map(|(z, s)| -z * s).collect();
            let affine = newton.direction(&wanted, f64::INFINITY);
            let [to_slacks, to_multipliers] = point.reach(&affine, 1.0);
            let product = |k: usize| {
                (point.slacks[k] + to_slacks * affine.slacks[k])
                    * (point.multipliers[k] + to_multipliers * affine.multipliers[k])
            };
            let left = (0..wanted.len()).map(product).sum::<f64>() / gap;

            // Correct towards the central path.
            let target = left.powi(3) * gap / wanted.len() as f64;
            for (k, wanted) in wanted.iter_mut().enumerate() {
                *wanted += target - affine.slacks[k] * affine.multipliers[k];
            }
            let change = newton.direction(&wanted, 0.01 * error.max(10.0 * tolerance));
            let [to_slacks, to_multipliers] = point.reach(&change, STEP_SHARE);
            add_scaled(&mut point.values, to_slacks, &change.values);
            add_scaled(&mut point.slacks, to_slacks, &change.slacks);
            add_scaled(&mut point.multipliers, to_multipliers, &change.multipliers);
        }
        Ok(best)
    }

    /// The origin, with the least multipliers that balance the costs raised until all are positive.
    fn start(&self, gram: &Gram, control: &Control) -> Result<Option<Point>> {
        let Some(factor) = gram.factor(|_| 1.0, SHIFT, control)? else { return Ok(None) };
        let mut potentials: Vec<f64> = self.costs.iter().map(|cost| -cost).collect();
        gram.solve(&factor, &mut potentials);
        let mut multipliers = gram.times(&potentials);
        let raise = 1.5 * max_abs(&multipliers).max(f64::EPSILON);
        for multiplier in &mut multipliers {
            *multiplier += raise;
        }
        let slacks = self.limits.iter().map(|limit| limit.max(1.0)).collect();
        Ok(Some(Point { values: vec![0.0; self.costs.len()], slacks, multipliers }))
    }
}

impl Point {
    /// The whole of a change, or this share of the way to the boundary, for the slacks and for the multipliers.
    fn reach(&self, change: &Self, share: f64) -> [f64; 2] {
        [(&self.slacks, &change.slacks), (&self.multipliers, &change.multipliers)].map(|(values, changes)| {
            share / values.iter().zip(changes).map(|(value, change)| -change / value).fold(share, f64::max)
        })
    }
}

/// The factorised equations of one iteration, with its residuals.
struct Newton<'a> {
    gram: &'a Gram,
    factor: Cholesky,
    point: &'a Point,
    /// Each multiplier over its slack.
    ratios: Vec<f64>,
    primal: Vec<f64>,
    dual: Vec<f64>,
}

impl Newton<'_> {
    /// The step that changes each slack times its multiplier by `wanted`, and balances the costs to `accuracy`.
    fn direction(&self, wanted: &[f64], accuracy: f64) -> Point {
        let first = |k: usize| wanted[k] / self.point.slacks[k] - self.ratios[k] * self.primal[k];
        let mut change = Point {
            values: vec![0.0; self.dual.len()],
            slacks: self.primal.clone(),
            multipliers: (0..wanted.len()).map(first).collect(),
        };
        for pass in 0..=if accuracy.is_finite() { REFINEMENTS } else { 0 } {
            let mut step = self.dual.clone();
            self.gram.add_transposed(&mut step, -1.0, &change.multipliers);
            if pass > 0 && max_abs(&step) <= accuracy {
                break;
            }
            self.gram.solve(&self.factor, &mut step);
            add_scaled(&mut change.values, 1.0, &step);
            for (k, used) in self.gram.times(&step).into_iter().enumerate() {
                change.slacks[k] -= used;
                change.multipliers[k] += self.ratios[k] * used;
            }
        }
        change
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::lp::FULL_ACCURACY;

    /// Minimise -3x - 5y with x <= 4, 2y <= 12 and 3x + 2y <= 18.
    fn workshop() -> InequalityProgram {
        let mut program = InequalityProgram::default();
        let [x, y] = [program.variable(-3.0, 0), program.variable(-5.0, 1)];
        program.at_most([(x, 1.0)], 4.0);
        program.at_most([(y, 2.0)], 12.0);
        program.at_most([(x, 3.0), (y, 2.0)], 18.0);
        program
    }

    #[test]
    fn finds_the_optimum_and_its_duals_by_itself() {
        let (program, control) = (workshop(), Control::default());
        let gram = Gram::new(from_unsorted_rows(2, program.rows.clone()), &[0, 1], &control.budget).unwrap();
        let found = program.follow_path(&gram, FULL_ACCURACY, &control).unwrap().unwrap();
        for (got, wanted) in found.values.iter().chain(&found.duals).zip([2.0, 6.0, 0.0, -1.5, -1.0]) {
            assert!((got - wanted).abs() < 1e-6, "{got} is not {wanted}");
        }
    }

    #[test]
    fn leaves_a_ray_to_clarabel() {
        let mut program = workshop();
        let loose = program.variable(1.0, 2);
        let (outcome, _) = program.minimize(FULL_ACCURACY, &Control::default()).unwrap();
        assert!(matches!(outcome, Outcome::Unbounded(ray) if ray[loose] < 0.0));
    }
}
