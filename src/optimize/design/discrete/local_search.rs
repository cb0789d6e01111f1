//! Improving a design that has both choices and continuous variables, where each change of a choice needs a descent.
//!
//! One choice takes a neighbouring option, and the continuous variables are found anew. Where no such change gains, the
//! other sections are relaxed too and rounded again, which lets the shape move to where other sections suit it.

use super::frozen::Frozen;
use super::rounding::{dive, is_nearly_feasible};
use super::section_search::as_trial;
use crate::error::Result;
use crate::optimize::design::continuous::{Accuracy, descend};
use crate::optimize::design::scope::Effort;
use crate::optimize::design::search::{Incumbent, Search};
use crate::optimize::design::space::{DesignSpace, Point};

/// Each neighbour costs a descent, so this search is for problems of up to so many choices.
const MOST_CHOICES: usize = 32;
/// With sections among them, it ends once a start has spent this much of `Problem::work`: some seconds.
const MOST_WORK: f64 = 1e6;
/// The derivatives of a limit that iterates cost this many times what that work counts.
const HEAVY_DERIVATIVES: f64 = 10.0;
/// With the forces frozen, an option used more than this could not shed enough of them to hold.
const HOPELESS: f64 = 1.5;
/// The `Problem::work` that may be spent on rounding again: about a second.
const AFFORDED_WORK: f64 = 6e5;

/// Improves the best design by single changes of its choices.
pub fn improve(search: &mut Search) -> Result<()> {
    while each_neighbour(search, &refit)? {}
    Ok(())
}

/// Improves it by rounding again, which is too dear for every start.
pub fn improve_further(search: &mut Search) -> Result<()> {
    let space = &search.problem.space;
    if space.section_choices.len() < 2 || !space.has_continuous() || search.interruption.is_some() {
        return Ok(());
    }
    let budget = search.analyses + (AFFORDED_WORK / search.problem.work()) as usize;
    let while_afforded = |search: &mut Search, trial, held, best: &Incumbent| {
        if search.analyses < budget { round_again(search, trial, held, best) } else { Ok(()) }
    };
    while search.analyses < budget && each_neighbour(search, &while_afforded)? {
        improve(search)?;
    }
    Ok(())
}

/// What is done with a design in which one variable has changed from the best.
type Attempt<'f> = &'f dyn Fn(&mut Search, Point, usize, &Incumbent) -> Result<()>;

/// Shows `attempt` each design with one choice changed. Returns whether any led
/// to a better one.
fn each_neighbour(search: &mut Search, attempt: Attempt) -> Result<bool> {
    let (space, mut has_improved) = (&search.problem.space, false);
    let choices: Vec<usize> = (0..space.variables.len()).filter(|&k| space.option_count(k) > 1).collect();
    if choices.len() > MOST_CHOICES {
        return Ok(false);
    }
    let is_heavy = search.problem.scopes.iter().any(|scope| scope.effort == Effort::Heavy);
    let work = search.problem.work() * if is_heavy { HEAVY_DERIVATIVES } else { 1.0 };
    for variable in choices {
        let Some(before) = search.best.clone() else { break };
        let is_spent = (search.analyses - search.of_other_starts) as f64 * work > MOST_WORK;
        if search.is_late() || is_spent && !space.section_choices.is_empty() {
            return Ok(false);
        }
        let frozen = Frozen::at(search, &before.point)?;
        for option in neighbours(space, &before.point, &frozen, variable) {
            let mut trial = before.point.clone();
            space.choose(&mut trial, variable, option);
            as_trial(attempt(search, trial, variable, &before))?;
        }
        has_improved |= search.has_improved(&before, Accuracy::Fine.tolerance());
    }
    Ok(has_improved)
}

/// Every other material; or the nearest lighter and heavier sections that have a hope.
fn neighbours(space: &DesignSpace, point: &Point, frozen: &Frozen, variable: usize) -> Vec<usize> {
    let (now, sections) = (point.choices[variable].unwrap_or(0), space.sections(variable));
    if sections.is_empty() {
        return (0..space.option_count(variable)).filter(|&option| option != now).collect();
    }
    let members = space.variables[variable].members();
    let bound = HOPELESS * frozen.utilization(members, &sections[now]).max(1.0);
    let has_hope = |&option: &usize| frozen.is_within(members, &sections[option], bound);
    (0..now).rev().find(has_hope).into_iter().chain((now + 1..sections.len()).find(has_hope)).collect()
}

/// Finds the continuous variables anew.
fn refit(search: &mut Search, trial: Point, _: usize, best: &Incumbent) -> Result<()> {
    let bounds = search.problem.space.with_sections_held(&trial);
    let rough = descend(search, trial, &bounds, Accuracy::Rough)?;
    if rough.score.objective < best.score.objective * (1.0 - Accuracy::Rough.tolerance())
        && is_nearly_feasible(&rough)
    {
        descend(search, rough.point, &bounds, Accuracy::Fine)?;
    }
    Ok(())
}

/// Relaxes every section but the one that has changed, and rounds them in another order if that could gain.
fn round_again(search: &mut Search, trial: Point, held: usize, best: &Incumbent) -> Result<()> {
    let space = &search.problem.space;
    let mut bounds = space.bounds.clone();
    bounds[held] = [trial.values[held]; 2];
    let relaxed = descend(search, trial, &bounds, Accuracy::Rough)?;
    if relaxed.score.objective < best.score.objective && is_nearly_feasible(&relaxed) {
        let mut open: Vec<usize> = space.section_choices.iter().copied().filter(|&k| k != held).collect();
        fastrand::Rng::with_seed(search.analyses as u64).shuffle(&mut open);
        dive(search, relaxed.point, open, bounds)?;
    }
    Ok(())
}
