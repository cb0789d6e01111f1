//! The whole search: the model's own start, then seeded others in parallel, and the best of them.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::descent::{FINE, ROUGH};
use super::search::{Found, Progress, Search};
use super::{Design, LimitKind, Point, Problem};
use crate::control::Control;
use crate::error::{Error, Kind, Result};
use crate::sensitivity::VariableKind;

/// The shares of the time before a deadline at which improving stops, and at which finishing does.
const TIME_SHARES: [f64; 2] = [0.7, 0.88];
/// A later start wins only if it is better by more than this share, and not by rounding.
const CLEAR_WIN: f64 = 1e-5;
/// Unless the caller says, starts are added up to this number, and to this much work: analyses
/// times their members, weighted by what is asked of each.
const MOST_STARTS: usize = 16;
const AFFORDED_WORK: f64 = 6e5;

/// How long to search.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub max_iterations: usize,
    /// `None` for as many as the problem's size affords.
    pub starts: Option<usize>,
}

/// The best design that the search finds. `report` hears of each iteration of the first start, and of
/// each later one that is the best so far.
pub fn design(
    problem: &Problem,
    options: Options,
    control: &Control,
    report: &(dyn Fn(Progress) + Sync),
) -> Result<Design> {
    let now = Instant::now();
    let [hurry, cutoff] = TIME_SHARES.map(|share| {
        control.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share))
    });
    let mut bounded = control.clone();
    bounded.deadline = cutoff;
    let search = |report| Search {
        problem,
        control: &bounded,
        hurry,
        report,
        max_iterations: options.max_iterations,
        iterations: 0,
        analyses: 0,
        best: None,
        given: None,
        prices: vec![],
        ties: Default::default(),
        cut_short: false,
    };

    let mut winner = search(Some(report));
    let ended = winner.run(problem.start());
    winner.fall_back();
    let Some(first) = winner.best.clone() else {
        return Err(ended.err().unwrap_or_else(|| Error::numerical("no design was analysed")));
    };
    winner.forgive(ended)?;
    // Gradients and steps cost about as much as the analysis for every fifty variables.
    let work = problem.work() * (1.0 + problem.variables.len() as f64 / 50.0);
    let afforded = (AFFORDED_WORK / (winner.analyses as f64 * work)) as usize;
    let starts = options.starts.unwrap_or(if winner.cut_short { 1 } else { afforded.clamp(1, MOST_STARTS) });

    let mut analyses = winner.analyses;
    let other = |seed: usize| {
        let mut search = search(None);
        let ended = if search.is_late() { Ok(()) } else { search.run(problem.scattered(&first.point, seed)) };
        search.forgive(ended).map(|()| search)
    };
    // A few at a time, so that the caller hears of them and their memory stays small.
    for batch in (1..starts).step_by(MOST_STARTS) {
        for search in in_parallel(batch..starts.min(batch + MOST_STARTS), &other) {
            let search = search?;
            analyses += search.analyses;
            if let Some((new, old)) = search.best.as_ref().zip(winner.best.as_ref())
                && new.score.beats(&old.score, CLEAR_WIN)
            {
                report(Progress {
                    objective: new.score.objective,
                    utilization: new.score.utilization,
                    point: &new.point,
                });
                winner = search;
            }
        }
        if hurry.is_some_and(|hurry| Instant::now() >= hurry) {
            break;
        }
    }
    (winner.analyses, winner.report) = (analyses, Some(report));
    let ended = winner.try_ties();
    winner.forgive(ended)?;
    let Found { point, .. } = winner.best.take().unwrap_or(first);
    problem.verdict(point, &winner, control)
}

impl Search<'_> {
    fn run(&mut self, start: Point) -> Result<()> {
        let relaxed = !self.catalogued().is_empty();
        let hurry = self.hurry;
        if relaxed {
            if self.report.is_some() {
                self.keep_given(&start)?;
            }
            // Half of the time is left for rounding.
            self.hurry = hurry.map(|hurry| hurry - hurry.saturating_duration_since(Instant::now()) / 2);
        }
        let rest = self.descend(start, &self.problem.bounds, if relaxed { ROUGH } else { FINE }, true)?;
        self.hurry = hurry;
        self.prices = rest.prices;
        if relaxed {
            self.round(rest.point)?;
            self.fall_back();
        }
        if self.cut_short { Ok(()) } else { self.polish() }
    }

    /// Takes the design that was given, if nothing better has been found.
    fn fall_back(&mut self) {
        let better =
            |given: &Found| self.best.as_ref().is_none_or(|best| given.score.beats(&best.score, 0.0));
        self.best = self.given.take().filter(better).or(self.best.take());
    }

    /// Running out of time, or into a design that cannot stand, ends a start and not the call.
    fn forgive(&mut self, ended: Result<()>) -> Result<()> {
        self.cut_short |= ended.is_err();
        ended.or_else(|error| {
            if matches!(error.kind, Kind::TimedOut | Kind::Unsolvable | Kind::Numerical) {
                Ok(())
            } else {
                Err(error)
            }
        })
    }
}

impl Problem {
    /// About what one analysis costs, in bars under one static load.
    pub(super) fn work(&self) -> f64 {
        let model = &self.model;
        let elements: usize = model
            .members
            .iter()
            .map(|member| if member.is_beam() { 6 * member.segments.unwrap_or(2) } else { 1 })
            .sum();
        let eigen = self
            .limits
            .iter()
            .any(|limit| !matches!(limit.kind, LimitKind::Stress { .. } | LimitKind::Displacement { .. }));
        let plastic = self.limits.iter().any(|limit| limit.kind.collapse_demand().is_some());
        let shaken = !model.seismic_cases.is_empty() || self.objective.risk.is_some();
        (elements + 20) as f64
            * (model.loads.len().max(1) as f64
                + 3.0 * f64::from(eigen)
                + 8.0 * f64::from(shaken)
                + 30.0 * f64::from(plastic))
    }

    /// A seeded start. Odd seeds shake up the design that is known, and even ones forget its proportions.
    fn scattered(&self, known: &Point, seed: usize) -> Point {
        let (mut random, mut point) = (fastrand::Rng::with_seed(seed as u64), self.start());
        let sizes: Vec<f64> =
            (0..self.variables.len()).filter(|&k| self.sets_section(k)).map(|k| known.values[k]).collect();
        let typical = sizes.iter().sum::<f64>() / sizes.len().max(1) as f64;
        for (k, variable) in self.variables.iter().enumerate() {
            let ([low, high], spread) = (self.bounds[k], 2.0 * random.f64() - 1.0);
            let centre = if seed % 2 == 1 { known.values[k] } else { point.values[k] };
            point.values[k] = match &variable.kind {
                VariableKind::Material(_, options) => {
                    point.choices[k] = Some(random.usize(..options.len()));
                    continue;
                }
                VariableKind::Shape(_) => {
                    centre + 0.5 * spread.abs() * (if spread > 0.0 { high } else { low } - centre)
                }
                VariableKind::Foundation(_) => known.values[k] * (0.5 * spread).exp(),
                _ if seed % 2 == 1 => centre * (1.5 * spread).exp(),
                _ => typical * (2.5 * spread - 0.5).exp(),
            }
            .clamp(low, high);
        }
        point
    }
}

/// Runs jobs on threads of their own, so that a long search never holds up the pool that analyses share.
fn in_parallel<R: Send>(jobs: std::ops::Range<usize>, run: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
    let (next, span) = (AtomicUsize::new(jobs.start), tracing::Span::current());
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|job| jobs.contains(job));
        span.in_scope(|| taken.map(|job| (job, run(job))).collect::<Vec<_>>())
    };
    let mut done = std::thread::scope(|scope| {
        let helpers: Vec<_> =
            (1..threads).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        let own = work();
        let joined = helpers
            .into_iter()
            .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.chain(own).collect::<Vec<_>>()
    });
    done.sort_by_key(|(job, _)| *job);
    done.into_iter().map(|(_, result)| result).collect()
}
