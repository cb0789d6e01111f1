//! The state of one start: the best design that it has seen, and what it has spent.

use std::time::Instant;

use rustc_hash::FxHashSet;

use super::analysis::{Analysis, Score};
use super::rows::Wanted;
use super::{Point, Problem};
use crate::control::Control;
use crate::error::{Kind, Result};

/// A design on the way.
pub struct Progress<'a> {
    pub objective: f64,
    pub utilization: f64,
    pub point: &'a Point,
}

/// A design that could be built.
#[derive(Clone, Debug)]
pub struct Found {
    pub point: Point,
    pub score: Score,
}

pub struct Search<'a> {
    pub problem: &'a Problem,
    pub control: &'a Control,
    /// When to stop improving, so that there is time to finish.
    pub hurry: Option<Instant>,
    pub report: Option<&'a (dyn Fn(Progress) + Sync)>,
    /// The most iterations in one descent.
    pub max_iterations: usize,
    pub iterations: usize,
    pub analyses: usize,
    pub best: Option<Found>,
    /// The start with listed sections. It is kept apart, so that it does not stand in the way of rounding.
    pub given: Option<Found>,
    /// For each limit, the share of the objective that a unit more of utilisation would save.
    pub prices: Vec<f64>,
    /// Members that descents keep in tension.
    pub ties: FxHashSet<usize>,
    /// Whether iterations or time ran out.
    pub cut_short: bool,
}

impl Search<'_> {
    /// Whether time is running out, which is remembered.
    pub fn is_late(&mut self) -> bool {
        let late = self.hurry.is_some_and(|hurry| Instant::now() >= hurry);
        self.cut_short |= late;
        late
    }

    /// Analyses a design, keeps it if it is the best yet, and shows it to `then`.
    pub fn analyse<R>(
        &mut self,
        point: &Point,
        wanted: &Wanted,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        let (problem, best) = (self.problem, &mut self.best);
        self.analyses += 1;
        problem.analyse(point, wanted, self.control, |analysis| {
            let score = analysis.score();
            if best.as_ref().is_none_or(|best| score.beats(&best.score, 1e-12)) && problem.is_buildable(point)
            {
                *best = Some(Found { point: point.clone(), score });
            }
            then(analysis)
        })
    }

    /// The same for a trial, which gives `None` if the design is one that cannot stand.
    pub fn attempt<R>(
        &mut self,
        point: &Point,
        wanted: &Wanted,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<Option<R>> {
        match self.analyse(point, wanted, then) {
            Err(error) if matches!(error.kind, Kind::Unsolvable | Kind::Numerical) => Ok(None),
            other => other.map(Some),
        }
    }

    /// How good a trial design is.
    pub fn score(&mut self, point: &Point) -> Result<Option<Score>> {
        self.attempt(point, &Wanted::nothing(), |analysis| Ok(analysis.score()))
    }

    /// Tells the caller of a design.
    pub fn tell(&self, point: &Point, score: &Score) {
        if let Some(report) = self.report {
            report(Progress { objective: score.objective, utilization: score.utilization, point });
        }
    }
}
