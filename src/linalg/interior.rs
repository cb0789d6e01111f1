//! Mehrotra's predictor-corrector method (1992), for convex problems with scalar inequalities.
//!
//! A problem supplies its residuals and solves its own Newton equations. The driver chooses the centring and the
//! step length, keeps the best iterate, and says how the solve ended. Where the optimum is not unique, it ends in
//! the middle of the optima.

use std::ops::Range;

use super::vector::{add_scaled, dot};
use crate::control::Control;
use crate::error::Result;

/// Iterations without a gain after which an acceptable iterate is taken.
const PATIENCE: usize = 3;
/// An iteration gains if it leaves less than this share of the least error so far.
const GAIN: f64 = 0.8;
/// A predictor that is cut shorter than this says little of the second order.
const SHORT_STEP: f64 = 0.1;

/// The unknowns, with the multipliers among them, and the slack of each inequality. Also a change of those.
#[derive(Clone, Debug)]
pub struct Iterate {
    pub vector: Vec<f64>,
    pub slacks: Vec<f64>,
}

/// How far an iterate is from the optimum.
#[derive(Clone, Copy, Debug)]
pub struct Assessment {
    /// The greatest relative error in the optimality conditions.
    pub error: f64,
    /// Closing the complementarity gap below this would only spoil the equations.
    pub least_gap: f64,
}

/// What the driver needs of a problem.
pub trait InteriorProblem {
    /// Its factorised Newton equations.
    type Newton;

    /// Where the multipliers lie in a vector, in the order of the slacks.
    fn multipliers(&self) -> Range<usize>;

    /// The entries of a vector that must stay positive.
    fn positives(&self) -> Range<usize> {
        self.multipliers()
    }

    /// Judges an iterate, which still has the share `infeasibility` of the start's linear residuals. `None` if it
    /// shows the objective to have no bound.
    fn assess(&mut self, now: &mut Iterate, infeasibility: f64) -> Option<Assessment>;

    /// Linearises at the iterate that was last assessed. `None` if the equations are singular.
    fn factorise(&mut self, now: &Iterate) -> Option<Self::Newton>;

    /// The Newton direction that changes each slack times its multiplier by `wanted`. A predictor may be rough.
    fn direction(&self, newton: &Self::Newton, now: &Iterate, wanted: &[f64], is_predictor: bool) -> Iterate;
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    /// The error is within the tolerance.
    Converged,
    /// The error is acceptable, and rounding keeps it from falling.
    Stalled,
    /// The objective has no bound.
    Unbounded,
    /// The iterations ran out.
    IterationLimit,
    /// The Newton equations could not be factorised.
    Singular,
    /// A residual or a direction overflowed.
    NotFinite,
}

/// The best iterate of a solve, however it ended.
#[derive(Clone, Debug)]
pub struct InteriorSolution {
    pub iterate: Iterate,
    pub error: f64,
    pub termination: Termination,
}

/// The settings of a solve.
#[derive(Clone, Copy, Debug)]
pub struct InteriorPoint {
    /// The error at which it has converged.
    pub tolerance: f64,
    /// The error below which it may end for want of progress.
    pub acceptable: f64,
    pub max_iterations: usize,
    /// The least and the greatest share of the way to the boundary that a step leaves untaken.
    pub margin: [f64; 2],
    /// A step aims to keep at least this share of the gap.
    pub least_centring: f64,
    /// Whether the corrector allows for the predictor's second-order term.
    pub second_order: bool,
}

impl InteriorPoint {
    /// Goes from a start whose slacks and multipliers are positive. It fails only if `control` stops it.
    pub fn solve(
        &self,
        problem: &mut impl InteriorProblem,
        mut now: Iterate,
        control: &Control,
    ) -> Result<InteriorSolution> {
        let mut best = InteriorSolution {
            iterate: now.clone(),
            error: f64::INFINITY,
            termination: Termination::IterationLimit,
        };
        let (mut infeasibility, mut idle) = (1.0, 0);
        for _ in 0..self.max_iterations {
            control.check()?;

            // Judge the iterate.
            let Some(Assessment { error, least_gap }) = problem.assess(&mut now, infeasibility) else {
                return Ok(InteriorSolution { iterate: now, termination: Termination::Unbounded, ..best });
            };
            idle = if error < GAIN * best.error { 0 } else { idle + 1 };
            if error < best.error {
                (best.iterate, best.error) = (now.clone(), error);
            }
            let ending = if error < self.tolerance {
                Some(Termination::Converged)
            } else if error.is_nan() {
                Some(Termination::NotFinite)
            } else {
                (best.error < self.acceptable && idle >= PATIENCE).then_some(Termination::Stalled)
            };
            if let Some(termination) = ending {
                return Ok(InteriorSolution { termination, ..best });
            }

            // Step.
            let Some(newton) = problem.factorise(&now) else {
                return Ok(InteriorSolution { termination: Termination::Singular, ..best });
            };
            let (change, length) = self.step(problem, &newton, &now, least_gap);
            if !change.vector.iter().all(|entry| entry.is_finite()) {
                return Ok(InteriorSolution { termination: Termination::NotFinite, ..best });
            }
            add_scaled(&mut now.vector, length, &change.vector);
            add_scaled(&mut now.slacks, length, &change.slacks);
            infeasibility *= 1.0 - length;
        }
        Ok(best)
    }

    /// The corrected direction, and how far to follow it.
    fn step<P: InteriorProblem>(
        &self,
        problem: &P,
        newton: &P::Newton,
        now: &Iterate,
        least_gap: f64,
    ) -> (Iterate, f64) {
        let (multipliers, slacks) = (&now.vector[problem.multipliers()], &now.slacks);
        let (gap, count) = (dot(multipliers, slacks), slacks.len());

        // Predict how far the gap can fall.
        let mut wanted: Vec<f64> = (0..count).map(|k| -multipliers[k] * slacks[k]).collect();
        let affine = problem.direction(newton, now, &wanted, true);
        let (changes, reach) =
            (&affine.vector[problem.multipliers()], longest(problem, now, &affine).min(1.0));
        let product =
            |k: usize| (multipliers[k] + reach * changes[k]) * (slacks[k] + reach * affine.slacks[k]);
        let left = (0..count).map(product).sum::<f64>() / gap;

        // Correct towards the central path.
        let target = left.powi(3).max(least_gap / gap).clamp(self.least_centring, 1.0) * gap / count as f64;
        let trust = f64::from(self.second_order) * if reach < SHORT_STEP { reach } else { 1.0 };
        for (k, wanted) in wanted.iter_mut().enumerate() {
            *wanted += target - trust * changes[k] * affine.slacks[k];
        }
        let change = problem.direction(newton, now, &wanted, false);

        // Stop short of the boundary, and the shorter the worse the prediction was.
        let margin = (0.3 * left).clamp(self.margin[0], self.margin[1]);
        let length = (longest(problem, now, &change) * (1.0 - margin)).min(1.0);
        (change, length)
    }
}

/// How far along a change every slack and multiplier stays positive.
fn longest(problem: &impl InteriorProblem, now: &Iterate, change: &Iterate) -> f64 {
    let fastest = |values: &[f64], changes: &[f64]| {
        values.iter().zip(changes).map(|(value, change)| -change / value).fold(f64::MIN_POSITIVE, f64::max)
    };
    let of_multipliers = fastest(&now.vector[problem.positives()], &change.vector[problem.positives()]);
    of_multipliers.max(fastest(&now.slacks, &change.slacks)).recip()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Kind;

    /// Minimise `curvature x^2 / 2 + slope x` for `x >= 0`. The vector is the multiplier, and the slack is `x`.
    struct Parabola {
        curvature: f64,
        slope: f64,
        /// Rounding hides any error below this.
        noise: f64,
    }

    impl Parabola {
        fn residual(&self, now: &Iterate) -> f64 {
            self.curvature * now.slacks[0] + self.slope - now.vector[0]
        }
    }

    impl InteriorProblem for Parabola {
        type Newton = f64;

        fn multipliers(&self) -> Range<usize> {
            0..1
        }

        fn assess(&mut self, now: &mut Iterate, _: f64) -> Option<Assessment> {
            let error = self.residual(now).abs() + now.vector[0] * now.slacks[0] + self.noise;
            (now.slacks[0] < 1e6).then_some(Assessment { error, least_gap: 0.0 })
        }

        fn factorise(&mut self, now: &Iterate) -> Option<f64> {
            Some(self.curvature + now.vector[0] / now.slacks[0]).filter(|&pivot| pivot > 0.0)
        }

        fn direction(&self, pivot: &f64, now: &Iterate, wanted: &[f64], _: bool) -> Iterate {
            let step = (wanted[0] / now.slacks[0] - self.residual(now)) / pivot;
            Iterate { vector: vec![(wanted[0] - now.vector[0] * step) / now.slacks[0]], slacks: vec![step] }
        }
    }

    const SETTINGS: InteriorPoint = InteriorPoint {
        tolerance: 1e-10,
        acceptable: 1e-6,
        max_iterations: 60,
        margin: [1e-3, 0.1],
        least_centring: 1e-4,
        second_order: true,
    };

    fn solve(
        settings: InteriorPoint,
        [curvature, slope, noise]: [f64; 3],
        control: &Control,
    ) -> Result<InteriorSolution> {
        let start = Iterate { vector: vec![1.0], slacks: vec![1.0] };
        settings.solve(&mut Parabola { curvature, slope, noise }, start, control)
    }

    fn ending(numbers: [f64; 3]) -> Termination {
        solve(SETTINGS, numbers, &Control::default()).unwrap().termination
    }

    #[test]
    fn converges_inside_or_on_the_boundary() {
        for (slope, least, multiplier) in [(-6.0, 3.0, 0.0), (5.0, 0.0, 5.0)] {
            let found = solve(SETTINGS, [2.0, slope, 0.0], &Control::default()).unwrap();
            assert_eq!(found.termination, Termination::Converged);
            assert!(
                (found.iterate.slacks[0] - least).abs() + (found.iterate.vector[0] - multiplier).abs() < 1e-9
            );
        }
    }

    #[test]
    fn stalls_where_rounding_hides_the_error() {
        assert_eq!(ending([2.0, -6.0, 1e-8]), Termination::Stalled);
    }

    #[test]
    fn finds_a_falling_line_unbounded() {
        assert_eq!(ending([0.0, -1.0, 0.0]), Termination::Unbounded);
    }

    #[test]
    fn tells_a_singular_system_from_an_overflow() {
        assert_eq!(ending([-5.0, 1.0, 0.0]), Termination::Singular);
        assert_eq!(ending([2.0, f64::NAN, 0.0]), Termination::NotFinite);
    }

    #[test]
    fn keeps_its_best_iterate_when_the_iterations_run_out() {
        let brief = InteriorPoint { max_iterations: 3, ..SETTINGS };
        let found = solve(brief, [2.0, -6.0, 0.0], &Control::default()).unwrap();
        assert_eq!(found.termination, Termination::IterationLimit);
        assert!(found.error > 1e-10 && found.error < 6.0);
    }

    #[test]
    fn stops_when_asked() {
        let control = Control::default();
        control.stop();
        assert_eq!(solve(SETTINGS, [2.0, -6.0, 0.0], &control).unwrap_err().kind, Kind::Cancelled);
    }
}
