//! Choosing sections for a large problem: many steps on an approximation, between a few exact analyses that correct it.

use std::sync::Arc;

use super::catalogue::Catalogue;
use super::section_search::{Effort, SectionSearch, as_trial};
use crate::error::Result;
use crate::optimize::design::approximation::Approximation;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::limits::{Fidelity, Governing};
use crate::optimize::design::problem::{Analysis, Problem};
use crate::optimize::design::search::{Incumbent, Interruption, Search};
use crate::optimize::design::space::Point;

/// Up to this much of `Problem::work`, every analysis is exact: among sections alone, and in a descent on relaxed ones,
/// which takes many more derivatives.
const AFFORDED: f64 = 4e4;
const AFFORDED_RELAXED: f64 = 3e3;
/// What the first design leaves to spare, before anything is known of the approximation's error, so that it is likely
/// to hold; and what the second does.
const FIRST_SPARE: [f64; 2] = [0.15, 0.004];
/// After exact analyses that fail, this much is left to spare, times the square of their number.
const CAUTION: f64 = 0.001;
/// After one of them the approximation is of second order on a coarse mesh, and after more than this on the full one.
const MOST_FAILURES: usize = 3;
/// Beyond these corrections, to first-order forces and to those of a coarse mesh, what is left out changes too fast
/// with the design to be frozen.
const GREATEST_FACTORS: [f64; 2] = [1.15, 2.0];
/// The searches for that first design, and the exact analyses at most.
const FIRST_ROUNDS: usize = 2;
const MOST_STAGES: usize = 10;
/// A design whose greatest utilisation is below this is far from an optimum, unless instability bounds it unseen.
const SLACK: f64 = 0.9;
/// A design that promises less than this share of the objective is not worth an exact analysis.
const WORTHWHILE: f64 = 3e-3;

/// An approximation with no corrections, if the problem has more than so much work and it would save any.
fn uncorrected(problem: &Problem, afforded: f64) -> Option<Arc<Approximation>> {
    let approximation =
        (problem.work() > afforded).then(|| problem.approximation(Fidelity::FirstOrder, &[]))?;
    approximation.saves(&problem.space.model).then(|| Arc::new(approximation))
}

/// Does some work on relaxed sections, which only leads to a start for [`choose_sections`], and so need not be exact.
pub fn while_relaxed<R>(search: &mut Search, work: impl Fn(&mut Search) -> Result<R>) -> Result<R> {
    let Some(approximation) = uncorrected(search.problem, AFFORDED_RELAXED) else { return work(search) };
    as_trial(search.approximately(&approximation, &work))?.map_or_else(|| work(search), Ok)
}

/// The best sections and materials that are found from a buildable design, with its continuous variables as they are.
pub fn choose_sections(search: &mut Search, start: &Point, effort: Effort) -> Result<Incumbent> {
    let (catalogue, mut point) = (Catalogue::new(&search.problem.space), start.clone());
    if let Some(rough) = uncorrected(search.problem, AFFORDED).filter(|_| search.max_iterations > 0) {
        let staged = first_design(search, &catalogue, &rough, &mut point)
            .and_then(|()| in_stages(search, &catalogue, &mut point));
        if let Some(found) = as_trial(staged)?.flatten() {
            return Ok(found);
        }
    }

    // The last design of the stages is the nearer start, if it can be analysed.
    match as_trial(SectionSearch::new(search, &catalogue).run(&point, effort))? {
        Some(found) => Ok(found),
        None => SectionSearch::new(search, &catalogue).run(start, effort),
    }
}

fn governing(analysis: &Analysis) -> Result<Vec<Governing>> {
    Ok(analysis.governing())
}

/// Moves a point to a design with much to spare, by looking where the limits govern on the `rough` analysis' own account.
fn first_design(
    search: &mut Search,
    catalogue: &Catalogue,
    rough: &Arc<Approximation>,
    point: &mut Point,
) -> Result<()> {
    for _ in 0..FIRST_ROUNDS {
        let known =
            search.approximately(rough, |it| it.analyse(point, &ActiveSet::worst_values(), governing))?;
        let mut approximation = search.problem.approximation(Fidelity::FirstOrder, &known);
        approximation.spare = FIRST_SPARE[0];
        let repair =
            |search: &mut Search| SectionSearch::new(search, catalogue).run(point, Effort::FirstFeasible);
        let found = search.approximately(&Arc::new(approximation), repair)?;
        *point = found.point;
        if !found.score.is_feasible() {
            break;
        }
    }
    Ok(())
}

/// An approximation that agrees with the `exact` constraints at a point, if there is one of this fidelity.
fn calibrated(
    search: &mut Search,
    fidelity: Fidelity,
    point: &Point,
    exact: &[Governing],
) -> Result<Option<Approximation>> {
    let [plain, mut corrected] = [(); 2].map(|()| search.problem.approximation(fidelity, exact));
    let values = ActiveSet::for_sections().values_alone();
    let rough = search.approximately(&Arc::new(plain), |it| it.analyse(point, &values, governing))?;
    let most = match fidelity {
        Fidelity::FirstOrder => GREATEST_FACTORS[0],
        Fidelity::Coarse => GREATEST_FACTORS[1],
        Fidelity::Screened => f64::INFINITY,
    };
    let follows = corrected.calibrate(exact, &rough) && !corrected.is_strained(&rough, most);
    Ok(follows.then_some(corrected))
}

/// `None` where no approximation can follow the exact analysis. `point` is then its last design.
fn in_stages(search: &mut Search, catalogue: &Catalogue, point: &mut Point) -> Result<Option<Incumbent>> {
    let (mut best, mut failures, mut fidelity) = (None::<Incumbent>, 0, Fidelity::FirstOrder);
    let mut has_returned = false;
    for stage in 0..MOST_STAGES {
        // Analyse the design exactly.
        let both = |analysis: &Analysis| Ok((analysis.score(), analysis.governing()));
        let (score, exact) = search.analyse_and_tell(point, &ActiveSet::worst_values(), both)?;
        tracing::debug!(stage, objective = score.objective, utilization = score.utilization);
        failures += usize::from(!score.is_feasible() && stage > 0);
        if best.as_ref().is_none_or(|best| score.beats(&best.score, 0.0)) {
            best = Some(Incumbent { point: point.clone(), score });
        }
        let feasible = best.as_ref().map(|best| best.score).filter(|score| score.is_feasible());
        if feasible.is_some() && search.is_late() {
            return Ok(best);
        }

        // Correct the approximation to it, or a better one from now on.
        if !score.is_feasible() {
            fidelity =
                fidelity.max(if failures > MOST_FAILURES { Fidelity::Screened } else { Fidelity::Coarse });
        }
        let mut approximation = loop {
            match (calibrated(search, fidelity, point, &exact)?, fidelity.finer()) {
                (Some(corrected), _) => break corrected,
                (None, Some(finer)) => fidelity = finer,
                (None, None) => return Ok(None),
            }
        };
        approximation.spare =
            if stage == 0 { FIRST_SPARE[1] } else { CAUTION * (failures * failures) as f64 };

        // Search on that, and go on if it promises enough.
        let is_slack = feasible.is_none_or(|known| known.utilization < SLACK);
        let effort =
            if stage == 0 || is_slack && score.is_feasible() { Effort::Thorough } else { Effort::Quick };
        let onwards = |search: &mut Search| SectionSearch::new(search, catalogue).run(point, effort);
        let next = search.approximately(&Arc::new(approximation), onwards)?;
        let is_done = match feasible {
            Some(known) => !next.score.beats(&known, WORTHWHILE),
            None => !next.score.is_feasible() && (stage > 0 || !next.score.beats(&score, WORTHWHILE)),
        };
        if !is_done && next.point != *point {
            *point = next.point;
            continue;
        }

        // A repair that leads nowhere says nothing of a best design with much to spare, so that is searched from.
        match best.as_ref().filter(|best| best.score.is_feasible() && is_slack && best.point != *point) {
            Some(best) if !std::mem::replace(&mut has_returned, true) => point.clone_from(&best.point),
            _ => return Ok(best),
        }
    }

    let feasible = best.filter(|best| best.score.is_feasible());
    if feasible.is_some() {
        search.interrupt(Interruption::OutOfAnalyses);
    }
    Ok(feasible)
}
