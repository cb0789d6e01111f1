//! The state of one start: the best design that it has seen, and what it has spent.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashSet;

use super::approximation::Approximation;
use super::constraints::ActiveSet;
use super::ending::Ending;
use super::problem::{Analysis, Problem, Score};
use super::space::Point;
use crate::control::Control;
use crate::error::{Error, Kind, Result, Warning};
use crate::model::MemberIndex;

/// A gain below this share of the objective is rounding error.
const ROUNDING: f64 = 1e-12;

/// A design on the way.
pub struct Progress<'a> {
    pub objective: f64,
    pub utilization: f64,
    pub point: &'a Point,
}

/// A design that could be built.
#[derive(Clone, Debug)]
pub struct Incumbent {
    pub point: Point,
    pub score: Score,
}

/// Why a search ended before it had finished.
#[derive(Clone, Debug)]
pub enum Interruption {
    OutOfIterations,
    /// The local search has spent the analyses that it may.
    OutOfAnalyses,
    OutOfTime,
    /// An analysis or a solver failed.
    Failure(Error),
}

pub struct Search<'a> {
    pub problem: &'a Problem,
    pub control: &'a Control,
    /// When to stop improving, so that there is time to finish.
    pub hurry: Option<Instant>,
    pub report: Option<&'a (dyn Fn(Progress) + Sync)>,
    /// The most iterations in one descent.
    pub max_iterations: usize,
    /// Of the first descent.
    pub iterations: usize,
    pub analyses: usize,
    /// Those among them that other starts made.
    pub of_other_starts: usize,
    pub best: Option<Incumbent>,
    /// The start with listed sections. It is kept apart, so that it does not stand in the way of rounding.
    pub fallback: Option<Incumbent>,
    /// For each limit, the share of the objective that a unit more of utilisation would save.
    pub multipliers: Vec<f64>,
    /// Members that descents keep in tension.
    pub ties: FxHashSet<MemberIndex>,
    pub interruption: Option<Interruption>,
    /// While there is one, every analysis is by it, and no design is kept.
    pub approximation: Option<Arc<Approximation>>,
    /// Of the last descent that ended at the best design.
    pub ending: Option<Ending>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, control: &'a Control, max_iterations: usize) -> Self {
        Self {
            problem,
            control,
            hurry: None,
            report: None,
            max_iterations,
            iterations: 0,
            analyses: 0,
            of_other_starts: 0,
            best: None,
            fallback: None,
            multipliers: vec![],
            ties: FxHashSet::default(),
            interruption: None,
            approximation: None,
            ending: None,
        }
    }

    /// Notes why the search is incomplete. The first cause is kept, unless a failure follows.
    pub fn interrupt(&mut self, cause: Interruption) {
        if self.interruption.is_none() || matches!(cause, Interruption::Failure(_)) {
            self.interruption = Some(cause);
        }
    }

    /// Notes how a descent ended, if that was at a feasible design and no better one is known.
    pub fn note_ending(&mut self, point: &Point, score: &Score, ending: Ending) {
        let is_best = self.best.as_ref().is_some_and(|best| !best.score.beats(score, ROUNDING));
        if is_best
            && score.is_feasible()
            && self.approximation.is_none()
            && self.problem.space.is_buildable(point)
        {
            self.ending = Some(ending);
        }
    }

    /// Why the best design is not known to be optimal in its continuous variables, if it is not.
    pub fn doubt(&self) -> Option<Warning> {
        self.feasible().and(self.ending)?.warning()
    }

    /// Running out of time, or into a design that cannot be analysed, ends a start and not the call.
    pub fn absorb(&mut self, ended: Result<()>) -> Result<()> {
        let Err(error) = ended else { return Ok(()) };
        match error.kind {
            Kind::TimedOut => self.interrupt(Interruption::OutOfTime),
            Kind::Unsolvable | Kind::Numerical => self.interrupt(Interruption::Failure(error)),
            _ => return Err(error),
        }
        Ok(())
    }

    /// Whether time is running out, which is remembered.
    pub fn is_late(&mut self) -> bool {
        let is_late = self.hurry.is_some_and(|hurry| Instant::now() >= hurry);
        if is_late {
            self.interrupt(Interruption::OutOfTime);
        }
        is_late
    }

    /// The best design, if it meets the limits.
    pub fn feasible(&self) -> Option<&Incumbent> {
        self.best.as_ref().filter(|best| best.score.is_feasible())
    }

    /// Analyses a design, keeps it if it is the best yet, and shows it to `then`.
    pub fn analyse<R>(
        &mut self,
        point: &Point,
        active: &ActiveSet,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        let (problem, best) = (self.problem, &mut self.best);
        self.analyses += 1;
        if let Some(approximation) = &self.approximation {
            return problem.analyse_by(Some(approximation), point, active, self.control, then);
        }
        problem.analyse(point, active, self.control, |analysis| {
            let score = analysis.score();
            let is_better = best.as_ref().is_none_or(|best| score.beats(&best.score, ROUNDING));
            if is_better && problem.space.is_buildable(point) {
                *best = Some(Incumbent { point: point.clone(), score });
            }
            then(analysis)
        })
    }

    /// The same, and tells the caller of it if it is the best.
    pub fn analyse_and_tell<R>(
        &mut self,
        point: &Point,
        active: &ActiveSet,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        let was_best = self.best.as_ref().is_some_and(|best| best.point == *point);
        let result = self.analyse(point, active, then);
        if let Some(best) = self.best.as_ref().filter(|best| !was_best && best.point == *point) {
            self.tell(point, &best.score);
        }
        result
    }

    /// Does some work with every analysis by an approximation.
    pub fn approximately<R>(
        &mut self,
        approximation: &Arc<Approximation>,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let before = self.approximation.replace(approximation.clone());
        let result = work(self);
        self.approximation = before;
        result
    }

    /// Tells the caller of a design.
    pub fn tell(&self, point: &Point, score: &Score) {
        if let Some(report) = self.report.filter(|_| self.approximation.is_none()) {
            report(Progress { objective: score.objective, utilization: score.utilization, point });
        }
    }

    /// Whether the best design now beats an earlier one by more than a share, which the caller is told.
    pub fn has_improved(&self, before: &Incumbent, margin: f64) -> bool {
        match &self.best {
            Some(best) if best.score.beats(&before.score, margin) => {
                self.tell(&best.point, &best.score);
                true
            }
            _ => false,
        }
    }

    /// Takes the fallback, if nothing better has been found.
    pub fn fall_back(&mut self) {
        if let Some(fallback) = self.fallback.take()
            && self.best.as_ref().is_none_or(|best| fallback.score.beats(&best.score, 0.0))
        {
            self.best = Some(fallback);
        }
    }
}

/// Whether another design of the same problem might not meet this error.
pub fn concerns_one_design(error: &Error) -> bool {
    matches!(error.kind, Kind::Unsolvable | Kind::Numerical)
}
