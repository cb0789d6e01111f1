//! When a descent ends: at a design that passes the test of optimality, or else by restoring feasibility once it stalls
//! or has no time left.

use super::coordinates::Coordinate;
use super::linearisation::Linearisation;
use super::merit::MeritTerms;
use super::multipliers::Multipliers;
use super::optimality::{LowerBound, OPTIMALITY_GAP};
use super::subproblem::Step;
use crate::linalg::{dot, max_abs};
use crate::optimize::design::constraints::{Constraint, FEASIBLE};
use crate::optimize::design::ending::Ending;
use crate::optimize::design::problem::{Analysis, SAME_VIOLATION, Score};

/// A step this short is none.
const NO_STEP: f64 = 1e-9;
/// A member that grows by this much in a step is not yet at rest, if that gains even this share of the tolerance.
const GROWING: f64 = 0.05;
const FAINT_GAIN: f64 = 1e-3;
/// A descent has stalled after this many iterations without a gain of ten times its tolerance.
const PATIENCE: usize = 25;
/// Without a Jacobian, a gap that shrinks to this share is a gain too.
const NARROWER: f64 = 0.8;
/// Such a descent nears the limits from outside. It restores feasibility for the test once it expects this share of the
/// allowed gap and its excess is below the second number, and after a failed test waits for the third number of steps.
const NEAR_GAP: f64 = 0.6;
const NEAR_EXCESS: f64 = 0.01;
const BETWEEN_ATTEMPTS: usize = 10;
/// What a unit of the greatest excess is taken to cost, in judging progress. Among thousands of constraints the
/// worst says little, and the multipliers say more.
const EXCESS_COST: f64 = 3.0;
const MATRIX_FREE_EXCESS_COST: f64 = 0.03;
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
    /// A descent with a Jacobian goes on until its step promises less than this share of the objective.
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

/// What follows a restoration of feasibility whose design fails the test of optimality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sequel {
    /// The descent goes on: it seemed near enough to an optimum, and was not.
    Resume,
    End(Ending),
}

#[derive(Clone, Copy, Debug)]
struct Restoration {
    spent: usize,
    sequel: Sequel,
}

/// The best standing and the least gap so far, and the last iteration that improved either.
struct Record {
    standing: f64,
    gap: f64,
    iteration: usize,
}

/// What to do at a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Continue,
    Stop(Ending),
}

pub struct Termination {
    accuracy: Accuracy,
    is_matrix_free: bool,
    record: Record,
    bound: Option<LowerBound>,
    restoration: Option<Restoration>,
    /// No restoration is tried for the test's sake before this iteration.
    next_attempt: usize,
    /// The least share of the objective that an exact step has promised from a design at its limits.
    least_promise: f64,
}

impl Termination {
    pub fn new(accuracy: Accuracy, is_matrix_free: bool, iteration: usize) -> Self {
        let record = Record { standing: f64::INFINITY, gap: f64::INFINITY, iteration };
        Self {
            accuracy,
            is_matrix_free,
            record,
            bound: None,
            restoration: None,
            next_attempt: 0,
            least_promise: f64::INFINITY,
        }
    }

    /// The share of the objective that a design near this one might save. Below 0, a feasible design disproves the bound.
    fn gap(&self, analysis: &Analysis, coordinates: &[Coordinate]) -> f64 {
        let least = |bound: &LowerBound| bound.least_near(analysis.design.point, coordinates);
        analysis.terms.objective.value.ln() - self.bound.as_ref().map_or(f64::NEG_INFINITY, least)
    }

    fn allowed_gap(&self) -> f64 {
        if self.accuracy == Accuracy::Rough { 10.0 * OPTIMALITY_GAP } else { OPTIMALITY_GAP }
    }

    fn optimum(&self) -> Ending {
        if self.accuracy == Accuracy::Rough { Ending::NearlyOptimal } else { Ending::Optimal }
    }

    /// Judges a design before it is linearised, which matters only in a restoration.
    pub fn before_step(
        &mut self,
        analysis: &Analysis,
        coordinates: &[Coordinate],
        iteration: usize,
    ) -> Verdict {
        let (Some(Restoration { spent, sequel }), score) = (self.restoration, analysis.score()) else {
            return Verdict::Continue;
        };
        if !score.is_feasible() && spent < RESTORATION_STEPS {
            return Verdict::Continue;
        }
        let is_optimal = score.is_feasible() && self.gap(analysis, coordinates).abs() < self.allowed_gap();
        match sequel {
            Sequel::Resume | Sequel::End(Ending::Stalled) if is_optimal => Verdict::Stop(self.optimum()),
            Sequel::End(ending) => Verdict::Stop(ending),
            Sequel::Resume => {
                (self.restoration, self.next_attempt) = (None, iteration + BETWEEN_ATTEMPTS);
                Verdict::Continue
            }
        }
    }

    /// Judges a design by its step, whose multipliers raise the lower bound.
    pub fn after_step(
        &mut self,
        here: &Linearisation,
        step: &Step,
        bound: LowerBound,
        iteration: usize,
    ) -> Verdict {
        let (score, lagrangian) = (here.analysis.score(), bound.value);
        if !self.is_restoring() {
            let earlier = self.bound.replace(bound);
            if let (Some(bound), Some(earlier)) = (&mut self.bound, earlier) {
                bound.absorb(&earlier, here.coordinates);
            }
        }
        let gap = self.gap(here.analysis, here.coordinates);

        // The gap that would be left if feasibility cost what the multipliers say.
        let expected = gap + lagrangian - score.objective.ln();
        if !self.is_restoring() && self.is_matrix_free && expected.abs() < NARROWER * self.record.gap {
            (self.record.gap, self.record.iteration) = (expected.abs(), iteration);
        }

        if !step.is_feasible() {
            let is_least = score.violation - step.shortfall < SAME_VIOLATION * score.violation
                && dot(&here.gradient, &step.moves).abs() < 100.0 * self.accuracy.tolerance();
            let is_stuck = is_least || max_abs(&step.moves) < NO_STEP;
            return if is_stuck { Verdict::Stop(Ending::LeastViolation) } else { Verdict::Continue };
        }
        if !self.is_matrix_free {
            if !self.is_restoring() && Accuracy::Rough.admits(&score) {
                self.least_promise = self.least_promise.min(dot(&here.gradient, &step.moves).abs());
            }
            return self.with_jacobian(here, step, gap);
        }
        if self.accuracy.admits(&score) && gap.abs() < self.allowed_gap() {
            return Verdict::Stop(self.optimum());
        }
        let is_near = expected < NEAR_GAP * self.allowed_gap() && score.utilization < 1.0 + NEAR_EXCESS;
        if is_near && !self.is_restoring() && iteration >= self.next_attempt {
            self.restoration = Some(Restoration { spent: 0, sequel: Sequel::Resume });
        }
        Verdict::Continue
    }

    /// Exact steps converge fast, so the descent goes on past the test until they promise nothing.
    fn with_jacobian(&self, here: &Linearisation, step: &Step, gap: f64) -> Verdict {
        let (gain, tolerance) = (dot(&here.gradient, &step.moves).abs(), self.accuracy.tolerance());
        // A thin member that is growing fast promises little now, and may promise much once it is thicker.
        let is_growing = gain > FAINT_GAIN * tolerance && step.moves.iter().any(|&step| step > GROWING);
        let is_at_rest = self.accuracy.admits(&here.analysis.score()) && gain < tolerance && !is_growing;
        if is_at_rest && (self.accuracy == Accuracy::Rough || gap.abs() < self.allowed_gap()) {
            Verdict::Stop(self.optimum())
        } else if max_abs(&step.moves) < NO_STEP {
            Verdict::Stop(Ending::Stalled)
        } else {
            Verdict::Continue
        }
    }

    /// Where a limit has kinks that its constraints do not list, no plane bounds the optimum. A descent that was begun afresh
    /// has then found one if it `gained` less than the allowed gap, and its subproblem has promised no more.
    pub fn confirms_kink(&self, gained: f64) -> bool {
        gained.abs() < OPTIMALITY_GAP && self.least_promise < OPTIMALITY_GAP
    }

    /// Forgets the bound, which a discrete choice has made untrue.
    pub fn forget_bound(&mut self) {
        self.bound = None;
        self.restoration.take_if(|restoration| restoration.sequel == Sequel::Resume);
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
        let (standing, least_gain) = if self.is_matrix_free {
            let cost = |constraint: &Constraint| multipliers.of(&constraint.key) * constraint.excess();
            let cost = analysis.constraints.iter().map(cost).sum::<f64>().abs();
            (terms.log_objective + cost + MATRIX_FREE_EXCESS_COST * terms.excess, self.allowed_gap() / 2.0)
        } else {
            (terms.log_objective + EXCESS_COST * terms.excess, 10.0 * self.accuracy.tolerance())
        };
        let is_unpriced = self.is_matrix_free && multipliers.scalars.is_empty() && terms.excess > 0.0;
        if !is_unpriced && standing < self.record.standing - least_gain {
            (self.record.standing, self.record.iteration) = (standing, iteration);
        }

        if self.is_restoring() {
            self.spend();
        } else if iteration > self.record.iteration + PATIENCE {
            self.restoration = Some(Restoration { spent: 0, sequel: Sequel::End(Ending::Stalled) });
        }
    }

    /// Gives up the objective for a cause, and returns whether it had not already. Unless it `may_step`, the next
    /// design is the last.
    pub fn wind_up(&mut self, cause: Ending, may_step: bool) -> bool {
        let is_new = !matches!(
            self.restoration,
            Some(Restoration { sequel: Sequel::End(Ending::OutOfIterations | Ending::OutOfTime), .. })
        );
        if is_new {
            let spent = if may_step { self.restoration.map_or(0, |it| it.spent) } else { RESTORATION_STEPS };
            self.restoration = Some(Restoration { spent, sequel: Sequel::End(cause) });
        }
        is_new
    }

    pub fn is_restoring(&self) -> bool {
        self.restoration.is_some()
    }

    /// How far inside the constraints a step of the restoration aims.
    pub fn restoration_margin(&self, score: &Score) -> Option<f64> {
        let spent = self.restoration?.spent;
        Some((score.utilization.ln() * MARGIN_GROWTH * (1 + spent) as f64).clamp(FEASIBLE, WIDEST_MARGIN))
    }

    /// Counts an analysis against the restoration, if that has begun, and returns the ending if it may not be made.
    pub fn spend(&mut self) -> Option<Ending> {
        let restoration = self.restoration.as_mut()?;
        restoration.spent += 1;
        match restoration.sequel {
            Sequel::End(ending) if restoration.spent > RESTORATION_STEPS => Some(ending),
            _ => None,
        }
    }
}
