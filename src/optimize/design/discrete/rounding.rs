//! From a relaxed design to catalogue sections, by fixing them in batches while the continuous variables and the other
//! sections make up for it.

use super::frozen::snap;
use super::section_search::Effort;
use super::stages::{choose_sections, while_relaxed};
use crate::error::Result;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::continuous::{Accuracy, DescentResult, descend};
use crate::optimize::design::search::{Incumbent, Search};
use crate::optimize::design::space::Point;

/// Each batch costs a descent or more, and as a rule more of them than this gain little.
const BATCHES: usize = 4;
/// The most turns that the sections and the continuous variables then take, and the share that a further one must gain.
const MOST_TURNS: usize = 6;
const WORTH_A_TURN: f64 = 5e-3;
/// While others can still make up for it, a section this much too small is near enough.
const SLACK: f64 = 0.02;
/// Making up for a section is dear if it adds this share to the objective.
const DEAR: f64 = 0.01;
/// Twice what a rough descent admits.
const NEARLY_FEASIBLE: f64 = 1.002;

/// Whether a rough descent has found a design that a fine one would make feasible at almost no cost.
pub fn is_nearly_feasible(result: &DescentResult) -> bool {
    result.score.utilization < NEARLY_FEASIBLE
}

/// Analyses a start with the options nearest to the model's own sections, to fall back on if time runs out.
pub fn keep_fallback(search: &mut Search, start: &Point) -> Result<()> {
    let point = search.problem.space.listed(start.clone());
    let score = search
        .problem
        .analyse(&point, &ActiveSet::failures(), search.control, |analysis| Ok(analysis.score()));
    search.fallback = score.ok().map(|score| Incumbent { point, score });
    search.analyses += 1;
    search.control.check()
}

/// Rounds a relaxed design, the heaviest groups first. Then the sections and the continuous variables improve in turn.
pub fn round(search: &mut Search, relaxed: Point) -> Result<()> {
    let space = &search.problem.space;
    let volume = |variable: usize| {
        let members = space.variables[variable].members().iter();
        relaxed.values[variable]
            * members.map(|&it| space.model.length(&space.model.members[it])).sum::<f64>()
    };
    let mut open = space.section_choices.clone();
    open.sort_by(|&a, &b| volume(a).total_cmp(&volume(b)));
    let mut point =
        while_relaxed(search, |it| dive(it, relaxed.clone(), open.clone(), space.bounds.clone()))?;

    let mut last = None;
    for _ in 0..MOST_TURNS {
        let chosen = choose_sections(search, &point, Effort::Quick)?.point;
        if chosen == point && last.is_some() {
            break;
        }
        let found = descend(search, chosen.clone(), &space.with_sections_held(&chosen), Accuracy::Fine)?;
        if last.replace(found.score).is_some_and(|last| !found.score.beats(&last, WORTH_A_TURN)) {
            break;
        }
        point = found.point;
    }
    Ok(())
}

/// Fixes the `open` sections in batches, from the last, within `bounds`, and ends with a fine descent.
pub fn dive(
    search: &mut Search,
    mut point: Point,
    mut open: Vec<usize>,
    mut bounds: Vec<[f64; 2]>,
) -> Result<Point> {
    let batch_size = open.len().div_ceil(BATCHES);
    while !open.is_empty() {
        let batch = open.split_off(if search.is_late() { 0 } else { open.len().saturating_sub(batch_size) });
        snap(search, &mut point, &batch, if open.is_empty() { 0.0 } else { SLACK })?;
        fix(&mut bounds, &point, &batch);
        if !open.is_empty() {
            point = make_up(search, point, &mut bounds, BATCHES)?;
        }
    }
    Ok(descend(search, point, &bounds, Accuracy::Fine)?.point)
}

fn fix(bounds: &mut [[f64; 2]], point: &Point, variables: &[usize]) {
    for &variable in variables {
        bounds[variable] = [point.values[variable]; 2];
    }
}

/// Lets the free variables make up for the sections that are fixed. Where one falls so short that they could do that
/// only at great cost, it is raised, for up to so many `rounds`.
fn make_up(search: &mut Search, point: Point, bounds: &mut [[f64; 2]], rounds: usize) -> Result<Point> {
    let space = &search.problem.space;
    let fixed: Vec<usize> =
        space.section_choices.iter().copied().filter(|&k| bounds[k][0] == bounds[k][1]).collect();

    // See which fixed sections would rise if they could.
    let mut rising = bounds.to_vec();
    for &variable in &fixed {
        rising[variable][1] = space.bounds[variable][1];
    }
    let mut free = descend(search, point.clone(), &rising, Accuracy::Rough)?;
    let (may_raise, mut risen) = (rounds > 0 && !search.is_late(), vec![]);
    for variable in fixed {
        if may_raise
            && free.point.values[variable] > point.values[variable] * (1.0 + Accuracy::Rough.tolerance())
        {
            risen.push(variable);
        } else {
            free.point.values[variable] = point.values[variable];
        }
    }
    if risen.is_empty() {
        return Ok(free.point);
    }

    // Keep them where they are if that costs little.
    let held = descend(search, point, bounds, Accuracy::Rough)?;
    if is_nearly_feasible(&held) && held.score.objective < (1.0 + DEAR) * free.score.objective {
        return Ok(held.point);
    }

    snap(search, &mut free.point, &risen, 0.0)?;
    fix(bounds, &free.point, &risen);
    make_up(search, free.point, bounds, rounds - 1)
}
