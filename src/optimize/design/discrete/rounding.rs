//! From a relaxed design to catalogue sections, by fixing them in batches while the rest make up for it.

use super::frozen::snap;
use super::repair::{MANY_CHOICES, repair};
use crate::error::Result;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::continuous::{Accuracy, DescentResult, descend};
use crate::optimize::design::search::{Incumbent, Search};
use crate::optimize::design::space::Point;

/// Each batch costs a descent or more, and as a rule more of them than this gain little.
const BATCHES: usize = 4;
/// The numbers of batches and the orders in which rounding is tried...
const SCHEDULES: [(usize, Order); 5] = [
    (BATCHES, Order::HeaviestFirst),
    (MANY_CHOICES, Order::HeaviestFirst),
    (BATCHES, Order::LightestFirst),
    (3 * BATCHES, Order::HeaviestFirst),
    (3 * BATCHES, Order::LightestFirst),
];
/// ...for as long as its best design costs more than this multiple of the relaxed one.
const WASTEFUL: f64 = 1.15;
/// While others can still make up for it, a section this much too small is near enough.
const SLACK: f64 = 0.02;
/// Making up for a section is dear if it adds this share to the objective.
const DEAR: f64 = 0.01;
/// Twice what a rough descent admits.
const NEARLY_FEASIBLE: f64 = 1.002;

/// Which groups are fixed first, by their volume.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    HeaviestFirst,
    LightestFirst,
}

/// Whether a rough descent has found a design that a fine one would make feasible at almost no cost.
pub fn is_nearly_feasible(result: &DescentResult) -> bool {
    result.score.utilization < NEARLY_FEASIBLE
}

/// Analyses a start with the options nearest to the model's own sections, to fall back on if time runs out.
pub fn keep_fallback(search: &mut Search, start: &Point) -> Result<()> {
    const ROUNDING: f64 = 1e-9;
    let (space, mut point) = (&search.problem.space, start.clone());
    for &variable in &space.section_choices {
        let own = &space.model.sections[space.model.members[space.variables[variable].members()[0]].section];
        let options = space.sections(variable);
        let same = options.iter().position(|option| option.shape == own.shape);
        let enough = options
            .iter()
            .position(|option| option.properties.area >= start.values[variable] * (1.0 - ROUNDING));
        space.choose(&mut point, variable, same.or(enough).unwrap_or(options.len() - 1));
    }

    let score = search
        .problem
        .analyse(&point, &ActiveSet::failures(), search.control, |analysis| Ok(analysis.score()));
    search.fallback = score.ok().map(|score| Incumbent { point, score });
    search.analyses += 1;
    search.control.check()
}

/// Rounds a relaxed design. In a rigid frame a section that is rounded up draws force, which can lead the rest to a far
/// heavier way of carrying the load. So where rounding costs much, it is tried in other batches and orders.
pub fn round(search: &mut Search, relaxed: &DescentResult) -> Result<()> {
    let (count, mut tried) = (search.problem.space.section_choices.len(), vec![]);
    for (batches, order) in SCHEDULES {
        let schedule = (count.div_ceil(batches), order);
        if tried.contains(&schedule) {
            continue;
        }

        // Each try repairs a design of its own, and the best of them is kept.
        let earlier = if tried.is_empty() { None } else { search.best.take() };
        let ended = round_in_batches(search, relaxed.point.clone(), schedule);
        if let Some(earlier) = earlier
            && !search.best.as_ref().is_some_and(|best| best.score.beats(&earlier.score, 0.0))
        {
            search.best = Some(earlier);
        }
        ended?;
        tried.push(schedule);

        let is_wasteful =
            search.feasible().is_some_and(|best| best.score.objective > WASTEFUL * relaxed.score.objective);
        if !is_wasteful || !(2..=MANY_CHOICES).contains(&count) || search.is_late() {
            break;
        }
    }
    Ok(())
}

/// Fixes the sections so many at a time, then raises them until the limits hold.
fn round_in_batches(
    search: &mut Search,
    mut point: Point,
    (batch_size, order): (usize, Order),
) -> Result<()> {
    let space = &search.problem.space;
    let volume = |variable: usize| {
        let lengths = space.variables[variable]
            .members()
            .iter()
            .map(|&member| space.model.length(&space.model.members[member]));
        point.values[variable] * lengths.sum::<f64>()
    };
    let mut open = space.section_choices.clone();
    open.sort_by(|&a, &b| volume(a).total_cmp(&volume(b)));
    if order == Order::LightestFirst {
        open.reverse();
    }

    let mut bounds = space.bounds.clone();
    while !open.is_empty() {
        let batch = open.split_off(if search.is_late() { 0 } else { open.len().saturating_sub(batch_size) });
        snap(search, &mut point, &batch, if open.is_empty() { 0.0 } else { SLACK })?;
        fix(&mut bounds, &point, &batch);
        if !open.is_empty() {
            point = make_up(search, point, &mut bounds, BATCHES)?;
        }
    }

    point = descend(search, point, &bounds, Accuracy::Fine)?.point;
    repair(search, point)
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
