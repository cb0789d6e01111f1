//! When a descent ends: at a stationary point, or else by restoring feasibility once it stalls or has no time left.

use super::linearisation::{Linearisation, Multipliers};
use super::merit::MeritTerms;
use super::subproblem::Step;
use crate::linalg::{dot, max_abs};
use crate::optimize::design::constraints::{Constraint, FEASIBLE};
use crate::optimize::design::problem::{Analysis, SAME_VIOLATION, Score};

/// The tolerance where no curvature is learnt, since the last digits would take thousands of steps.
const UNLEARNT_TOLERANCE: f64 = 2e-5;
/// A step this short is none.
const NO_STEP: f64 = 1e-9;
/// A member that grows by this much in a step is not yet at rest, if that gains even this share of the tolerance.
const GROWING: f64 = 0.05;
const FAINT_GAIN: f64 = 1e-3;
/// A descent has stalled after this many iterations without a gain of ten times its tolerance.
const PATIENCE: usize = 25;
/// Where no curvature is learnt, after this many without a gain of this share.
const UNLEARNT_PATIENCE: usize = 8;
const UNLEARNT_GAIN: f64 = 1e-3;
/// What a unit of the greatest excess is taken to cost, in judging progress. Among thousands of constraints the
/// worst says little, and the multipliers say more.
const EXCESS_COST: f64 = 3.0;
const UNLEARNT_EXCESS_COST: f64 = 0.03;
/// Analyses that may be spent on restoring feasibility.
const RESTORATION_STEPS: usize = 12;
/// Each of those aims further inside, by this share of the excess, but no further than the second number.
const MARGIN_GROWTH: f64 = 0.1;
const WIDEST_MARGIN: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accuracy {
    Fine,
    /// For an answer that only leads to another descent.
    Rough,
}

impl Accuracy {
    /// A descent ends when its step promises less than this share of the objective.
    pub fn tolerance(self) -> f64 {
        match self {
            Self::Fine => 1e-6,
            Self::Rough => 1e-4,
        }
    }

    /// Whether a descent may end at this score. A rough one may end just outside the limits.
    pub fn admits(self, score: &Score) -> bool {
        match self {
            Self::Fine => score.is_feasible(),
            Self::Rough => score.utilization <= 1.0 + 10.0 * self.tolerance(),
        }
    }
}

pub struct Termination {
    accuracy: Accuracy,
    is_dense: bool,
    pub tolerance: f64,
    /// The best standing so far, and the iteration that had it.
    record: (f64, usize),
    /// The steps spent on restoring feasibility, once that has begun.
    restoration: Option<usize>,
}

impl Termination {
    pub fn new(accuracy: Accuracy, is_dense: bool) -> Self {
        let tolerance =
            if is_dense { accuracy.tolerance() } else { accuracy.tolerance().max(UNLEARNT_TOLERANCE) };
        Self { accuracy, is_dense, tolerance, record: (f64::INFINITY, 0), restoration: None }
    }

    /// Whether the subproblem's step shows the design to be a KKT point, or else a point of least violation.
    pub fn is_stationary(&self, here: &Linearisation, step: &Step, score: &Score) -> bool {
        if max_abs(&step.moves) < NO_STEP {
            return true;
        }
        let gain = dot(&here.gradient, &step.moves).abs();
        if !step.is_feasible() {
            return score.violation - step.shortfall < SAME_VIOLATION * score.violation
                && gain < 100.0 * self.tolerance;
        }
        // A thin member that is growing fast promises little now, and may promise much once it is thicker.
        let is_growing = self.is_dense
            && gain > FAINT_GAIN * self.tolerance
            && step.moves.iter().any(|&step| step > GROWING);
        self.accuracy.admits(score) && gain < self.tolerance && !is_growing
    }

    /// Notes an accepted design, and begins the restoration if the descent has stalled.
    pub fn observe(
        &mut self,
        analysis: &Analysis,
        terms: MeritTerms,
        multipliers: &Multipliers,
        iteration: usize,
    ) {
        // A design that is a little outside stands at what it would cost to bring it in.
        let (standing, least_gain, patience) = if self.is_dense {
            (terms.log_objective + EXCESS_COST * terms.excess, 10.0 * self.tolerance, PATIENCE)
        } else {
            let cost =
                |constraint: &Constraint| Some(multipliers.get(&constraint.key)? * constraint.excess());
            let cost = analysis.constraints.iter().filter_map(cost).sum::<f64>().abs();
            (
                terms.log_objective + cost + UNLEARNT_EXCESS_COST * terms.excess,
                UNLEARNT_GAIN,
                UNLEARNT_PATIENCE,
            )
        };
        if standing < self.record.0 - least_gain || iteration == 1 {
            self.record = (standing, iteration);
        }

        if self.is_restoring() {
            self.spend();
        } else if iteration > self.record.1 + patience {
            self.restoration = Some(0);
        }
    }

    /// Gives up the objective. Unless it `may_step`, the next design is the last.
    pub fn begin_restoration(&mut self, may_step: bool) {
        self.restoration = Some(if may_step { 0 } else { RESTORATION_STEPS });
    }

    pub fn is_restoring(&self) -> bool {
        self.restoration.is_some()
    }

    /// Whether the restoration ends at a design of this score.
    pub fn is_restored(&self, score: &Score) -> bool {
        self.restoration.is_some_and(|spent| score.is_feasible() || spent >= RESTORATION_STEPS)
    }

    /// How far inside the constraints a step of the restoration aims.
    pub fn restoration_margin(&self, score: &Score) -> Option<f64> {
        let spent = self.restoration?;
        Some((score.utilization.ln() * MARGIN_GROWTH * (1 + spent) as f64).clamp(FEASIBLE, WIDEST_MARGIN))
    }

    /// Counts an analysis against the restoration, if that has begun, and returns whether it may be made.
    pub fn spend(&mut self) -> bool {
        self.restoration = self.restoration.map(|spent| spent + 1);
        self.restoration.is_none_or(|spent| spent <= RESTORATION_STEPS)
    }
}
