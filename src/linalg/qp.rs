//! Small dense quadratic programs whose constraints carry an L1 penalty, by the interior-point driver.
//!
//! The design loop solves thousands of these. Their rows are dense, and a sparse solver's factorisation takes tens
//! of times as long as the one product and Cholesky factor needed here.

use std::ops::Range;

use faer::linalg::solvers::{Llt, Solve};
use faer::{Mat, MatRef, Side};

use super::dense::add_product;
use super::interior::{Assessment, InteriorPoint, InteriorProblem, Iterate, Termination};
use super::vector::{column, column_mut, dot, max_abs};
use crate::control::Control;
use crate::error::Result;

/// At this gap the step is exact to far more than any design needs.
const SETTINGS: InteriorPoint = InteriorPoint {
    tolerance: 1e-12,
    acceptable: 1e-10,
    max_iterations: 60,
    margin: [5e-3; 2],
    least_centring: 0.0,
    second_order: true,
};
/// The start's residuals may remain a thousand times larger than the gap.
const WEIGHT_OF_RESIDUALS: f64 = 1e-3;

/// Minimise `g.d + d.B d / 2 + penalty * sum(max(0, c + J d))` within a box that has an inside.
pub struct ElasticQp<'a> {
    /// `B`, which is positive semidefinite.
    pub hessian: MatRef<'a, f64>,
    /// `g`.
    pub gradient: &'a [f64],
    /// The transpose of `J`: a column for each constraint.
    pub rows: MatRef<'a, f64>,
    /// `c`.
    pub values: &'a [f64],
    pub bounds: &'a [[f64; 2]],
    pub penalty: f64,
}

/// The best point that a solve reached. It lies within the bounds, however the solve ended.
#[derive(Clone, Debug)]
pub struct QpSolution {
    pub step: Vec<f64>,
    /// For each constraint, from 0 to the penalty.
    pub multipliers: Vec<f64>,
    pub termination: Termination,
}

/// Something for each inequality, by its kind.
struct Groups<'v> {
    constraints: &'v [f64],
    /// The constraints' violations, which are not negative.
    violations: &'v [f64],
    lower: &'v [f64],
    upper: &'v [f64],
}

/// The optimality conditions at one point, with all but the step eliminated.
pub struct Newton {
    factor: Llt<f64>,
    weights: Vec<f64>,
    dual_residual: Vec<f64>,
    primal_residual: Vec<f64>,
}

impl ElasticQp<'_> {
    /// Fails only if `control` stops it.
    pub fn solve(mut self, control: &Control) -> Result<QpSolution> {
        let start = self.start();
        let found = SETTINGS.solve(&mut self, start, control)?;
        let (step, multipliers) = found.iterate.vector.split_at(self.gradient.len());
        Ok(QpSolution {
            step: step.to_vec(),
            multipliers: self.groups(multipliers).constraints.to_vec(),
            termination: found.termination,
        })
    }

    /// A point well inside the box, at which each slack times its multiplier is about the same.
    fn start(&self) -> Iterate {
        let inside = |[low, high]: &[f64; 2]| 0f64.clamp(0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high);
        let step: Vec<f64> = self.bounds.iter().map(inside).collect();
        let violation = self.values.iter().fold(0.0, |most, &value| value.max(most));
        let level = 0.1 * max_abs(self.gradient).max(1e-3) + self.penalty * violation.min(1.0) * 1e-3;

        let mut slacks: Vec<f64> = self.values.iter().map(|value| value.abs() + 0.1).collect();
        let multipliers: Vec<f64> =
            slacks.iter().map(|slack| (level / slack).min(self.penalty / 2.0)).collect();
        slacks.extend(multipliers.iter().map(|multiplier| level / (self.penalty - multiplier)));
        slacks.extend(step.iter().zip(self.bounds).map(|(step, [low, _])| step - low));
        slacks.extend(step.iter().zip(self.bounds).map(|(step, [_, high])| high - step));

        let mut vector = step;
        vector.extend(&multipliers);
        vector.extend(multipliers.iter().map(|multiplier| self.penalty - multiplier));
        vector.extend(slacks[2 * multipliers.len()..].iter().map(|slack| level / slack));
        Iterate { vector, slacks }
    }

    fn groups<'v>(&self, all: &'v [f64]) -> Groups<'v> {
        let (constraints, rest) = all.split_at(self.values.len());
        let (violations, rest) = rest.split_at(self.values.len());
        let (lower, upper) = rest.split_at(self.gradient.len());
        Groups { constraints, violations, lower, upper }
    }

    /// An iterate's slacks and multipliers.
    fn pairs<'v>(&self, now: &'v Iterate) -> [Groups<'v>; 2] {
        [self.groups(&now.slacks), self.groups(&now.vector[self.multipliers()])]
    }
}

impl InteriorProblem for ElasticQp<'_> {
    type Newton = Newton;

    fn multipliers(&self) -> Range<usize> {
        self.gradient.len()..3 * self.gradient.len() + 2 * self.values.len()
    }

    fn assess(&mut self, now: &mut Iterate, infeasibility: f64) -> Option<Assessment> {
        let multipliers = &now.vector[self.multipliers()];
        let gap =
            dot(multipliers, &now.slacks) / (1.0 + self.groups(multipliers).constraints.iter().sum::<f64>());
        let error = if gap.is_nan() { gap } else { gap.max(WEIGHT_OF_RESIDUALS * infeasibility) };
        Some(Assessment { error, least_gap: 0.0 })
    }

    fn factorise(&mut self, now: &Iterate) -> Option<Newton> {
        let (n, m) = (self.gradient.len(), self.values.len());
        let (step, [s, z]) = (&now.vector[..n], self.pairs(now));

        // B + J^T W J, with the bounds on its diagonal.
        let weights: Vec<f64> = (0..m)
            .map(|i| (s.violations[i] / z.violations[i] + s.constraints[i] / z.constraints[i]).recip())
            .collect();
        let (mut matrix, mut weighted) = (self.hessian.to_owned(), self.rows.to_owned());
        for (i, weight) in weights.iter().enumerate() {
            for entry in weighted.col_as_slice_mut(i) {
                *entry *= weight;
            }
        }
        add_product(matrix.as_mut(), 1.0, weighted.as_ref(), self.rows.transpose());
        for j in 0..n {
            matrix[(j, j)] =
                (matrix[(j, j)] + z.lower[j] / s.lower[j] + z.upper[j] / s.upper[j]) * (1.0 + 1e-14);
        }

        // The residuals.
        let mut dual_residual: Vec<f64> =
            (0..n).map(|j| self.gradient[j] - z.lower[j] + z.upper[j]).collect();
        add_product(column_mut(&mut dual_residual), 1.0, self.hessian, column(step));
        add_product(column_mut(&mut dual_residual), 1.0, self.rows, column(z.constraints));
        let mut primal_residual: Vec<f64> =
            (0..m).map(|i| self.values[i] - s.violations[i] + s.constraints[i]).collect();
        add_product(column_mut(&mut primal_residual), 1.0, self.rows.transpose(), column(step));
        Some(Newton { factor: Mat::llt(&matrix, Side::Lower).ok()?, weights, dual_residual, primal_residual })
    }

    fn direction(&self, newton: &Newton, now: &Iterate, wanted: &[f64], _: bool) -> Iterate {
        let (n, m) = (self.gradient.len(), self.values.len());
        let ([s, z], wanted) = (self.pairs(now), self.groups(wanted));

        // The step.
        let unmet = |i: usize| {
            newton.primal_residual[i] - wanted.violations[i] / z.violations[i]
                + wanted.constraints[i] / z.constraints[i]
        };
        let mut changes: Vec<f64> = (0..m).map(unmet).collect();
        let weighted: Vec<f64> = (0..m).map(|i| newton.weights[i] * changes[i]).collect();
        let mut step: Vec<f64> = (0..n)
            .map(|j| wanted.lower[j] / s.lower[j] - wanted.upper[j] / s.upper[j] - newton.dual_residual[j])
            .collect();
        add_product(column_mut(&mut step), -1.0, self.rows, column(&weighted));
        newton.factor.solve_in_place(column_mut(&mut step));

        // The changes of the constraints' multipliers.
        add_product(column_mut(&mut changes), 1.0, self.rows.transpose(), column(&step));
        for (change, weight) in changes.iter_mut().zip(&newton.weights) {
            *change *= weight;
        }

        // All that follows from those.
        let mut slacks = Vec::with_capacity(now.slacks.len());
        slacks.extend(
            (0..m).map(|i| (wanted.constraints[i] - s.constraints[i] * changes[i]) / z.constraints[i]),
        );
        slacks
            .extend((0..m).map(|i| (wanted.violations[i] + s.violations[i] * changes[i]) / z.violations[i]));
        slacks.extend(&step);
        slacks.extend(step.iter().map(|step| -step));
        let mut vector = Vec::with_capacity(now.vector.len());
        vector.extend(step.iter().chain(&changes));
        vector.extend(changes.iter().map(|change| -change));
        vector.extend((0..n).map(|j| (wanted.lower[j] - z.lower[j] * step[j]) / s.lower[j]));
        vector.extend((0..n).map(|j| (wanted.upper[j] + z.upper[j] * step[j]) / s.upper[j]));
        Iterate { vector, slacks }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{product, random_matrix};

    /// The nearest point to (2, 2) with x + y <= 1 + shift, for y in [low, 1].
    fn nearest(shift: f64, low: f64, control: &Control) -> Result<QpSolution> {
        let (hessian, rows) = (Mat::identity(2, 2), Mat::full(2, 1, 1.0));
        let (values, bounds) = ([-1.0 - shift], [[-1.0, 1.0], [low, 1.0]]);
        let program = ElasticQp {
            hessian: hessian.as_ref(),
            gradient: &[-2.0, -2.0],
            rows: rows.as_ref(),
            values: &values,
            bounds: &bounds,
            penalty: 50.0,
        };
        program.solve(control)
    }

    #[test]
    fn meets_a_constraint_a_bound_or_the_penalty() {
        for (shift, low, expected) in [
            (0.0, -1.0, [0.5, 0.5, 1.5]),
            (0.0, 0.8, [0.2, 0.8, 1.8]),
            (5.0, -1.0, [1.0, 1.0, 0.0]),
            (-9.0, -1.0, [-1.0, -1.0, 50.0]),
        ] {
            let found = nearest(shift, low, &Control::default()).unwrap();
            assert_eq!(found.termination, Termination::Converged);
            for (found, expected) in found.step.iter().chain(&found.multipliers).zip(expected) {
                assert!((found - expected).abs() < 1e-8, "{found} is not {expected}");
            }
        }
    }

    /// The optimum is chosen first, and the data made to meet its optimality conditions.
    #[test]
    fn recovers_a_planted_optimum() {
        let mut random = fastrand::Rng::with_seed(3);
        let [root, rows, optimum] = [12, 20, 1].map(|columns| random_matrix(12, columns, &mut random));
        let hessian = product(root.as_ref(), root.transpose()) + Mat::<f64>::identity(12, 12);
        let multipliers: Vec<f64> = (0..20).map(|i| if i < 6 { 1.0 + random.f64() } else { 0.0 }).collect();
        let gradient = -(&hessian * &optimum + &rows * column(&multipliers));
        let reached = rows.transpose() * &optimum;
        let values: Vec<f64> = (0..20).map(|i| -reached[(i, 0)] - f64::from(i >= 6)).collect();
        let program = ElasticQp {
            hessian: hessian.as_ref(),
            gradient: gradient.col_as_slice(0),
            rows: rows.as_ref(),
            values: &values,
            bounds: &[[-2.0, 2.0]; 12],
            penalty: 100.0,
        };
        let found = program.solve(&Control::default()).unwrap();
        assert!((column(&found.step) - optimum).norm_max() < 1e-8);
        assert!((column(&found.multipliers) - column(&multipliers)).norm_max() < 1e-7);
    }

    #[test]
    fn stops_when_asked() {
        let control = Control::default();
        control.stop();
        assert!(nearest(0.0, -1.0, &control).is_err());
    }
}
