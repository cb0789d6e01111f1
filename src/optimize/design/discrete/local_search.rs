//! Improving a buildable design by changing its choices, one at a time and many together.

use rustc_hash::FxHashSet;

use super::branch_and_bound::{Change, LinearModel, Sample};
use super::frozen::Frozen;
use super::repair::MANY_CHOICES;
use super::rounding::is_nearly_feasible;
use crate::error::Result;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::continuous::{Accuracy, descend};
use crate::optimize::design::problem::Analysis;
use crate::optimize::design::search::{Interruption, Search};
use crate::optimize::design::space::{DesignSpace, Point};

/// Up to this many choices, each neighbour is tried with a descent of its own, which costs several analyses.
const MOST_REFITTED: usize = MANY_CHOICES / 2;
/// The options on each side of the present one that are its neighbours.
const WINDOW: usize = 3;
/// The search ends after this many linear models that bring no gain, or the second number in all.
const PATIENCE: usize = 3;
const MOST_MODELS: usize = 25;
/// No linear model is begun that would take a start past this much of [`Problem::work`]: some seconds.
///
/// [`Problem::work`]: crate::optimize::design::Problem::work
const MOST_WORK: f64 = 6e6;
/// With the forces frozen, an option used more than this could not shed enough of them to hold.
const HOPELESS: f64 = 1.5;
/// The same among many groups, where one alone sheds little. Only the nearest two such options are tried there.
const HOPELESS_AMONG_MANY: f64 = 1.15;
/// Analyses that the search for single lighter sections may take.
const MOST_LIGHTENINGS: usize = 3_000;

/// Improves the best design by its choices of section and material.
pub fn improve(search: &mut Search) -> Result<()> {
    let space = &search.problem.space;
    let choices: Vec<usize> =
        (0..space.variables.len()).filter(|&variable| space.option_count(variable) > 1).collect();
    let Some(best) = &search.best else { return Ok(()) };
    if choices.is_empty() {
        return Ok(());
    }

    let has_continuous = space.with_sections_held(&best.point).iter().any(|[low, high]| low < high);
    if has_continuous && choices.len() <= MOST_REFITTED {
        while refit(search, &choices)? {}
    } else if !has_continuous && choices.len() <= MANY_CHOICES {
        combine(search, &choices)?;
    }

    let budget = search.analyses + MOST_LIGHTENINGS;
    loop {
        lighten(search, budget, nearest_lighter)?;
        if search.interruption.is_some() || !lighten(search, budget, distant_lighter)? {
            return Ok(());
        }
    }
}

fn changed(space: &DesignSpace, point: &Point, changes: &[Change]) -> Point {
    let mut point = point.clone();
    for change in changes {
        space.choose(&mut point, change.variable, change.option);
    }
    point
}

/// Every other material; or so many lighter and heavier sections, the nearest first, that have a hope.
fn neighbours(
    space: &DesignSpace,
    point: &Point,
    frozen: &Frozen,
    variable: usize,
    [lighter, heavier]: [usize; 2],
) -> Vec<Change> {
    let (now, sections) = (point.choices[variable].unwrap_or(0), space.sections(variable));
    let change = |option: usize| Change { variable, option };
    if sections.is_empty() {
        return (0..space.option_count(variable)).filter(|&option| option != now).map(change).collect();
    }

    let members = space.variables[variable].members();
    let bound = HOPELESS * frozen.utilization(members, &sections[now]).max(1.0);
    let has_hope = |&option: &usize| frozen.is_within(members, &sections[option], bound);
    let below = (0..now).rev().filter(has_hope).take(lighter);
    let above = (now + 1..sections.len()).filter(has_hope).take(heavier);
    below.chain(above).map(change).collect()
}

/// Tries each choice's next neighbours with the continuous variables found anew. Returns whether any was better.
fn refit(search: &mut Search, choices: &[usize]) -> Result<bool> {
    let (space, mut has_improved) = (&search.problem.space, false);
    for &variable in choices {
        let Some(before) = search.best.clone() else { break };
        if search.is_late() {
            return Ok(false);
        }
        let frozen = Frozen::at(search, &before.point)?;
        for change in neighbours(space, &before.point, &frozen, variable, [1, 1]) {
            let trial = changed(space, &before.point, &[change]);
            if search.score(&trial)?.is_none() {
                continue;
            }
            let bounds = space.with_sections_held(&trial);
            let rough = descend(search, trial, &bounds, Accuracy::Rough)?;
            let is_cheaper =
                rough.score.objective < before.score.objective * (1.0 - Accuracy::Rough.tolerance());
            if is_cheaper && is_nearly_feasible(&rough) {
                descend(search, rough.point, &bounds, Accuracy::Fine)?;
            }
        }
        has_improved |= search.has_improved(&before, Accuracy::Fine.tolerance());
    }
    Ok(has_improved)
}

/// Measures single changes, predicts their combinations, and analyses the most promising. Where none is better, it
/// goes on from the nearest miss, around which the next model is more accurate.
fn combine(search: &mut Search, choices: &[usize]) -> Result<()> {
    let space = &search.problem.space;
    let Some(mut centre) = search.best.as_ref().map(|best| best.point.clone()) else { return Ok(()) };
    let (mut seen, mut idle) = (FxHashSet::default(), 0);
    for _ in 0..MOST_MODELS {
        let work = (search.analyses + 2 * WINDOW * choices.len()) as f64 * search.problem.work();
        let Some(before) = search.best.clone() else { break };
        if idle >= PATIENCE || work >= MOST_WORK || search.is_late() {
            break;
        }
        let model = measure(search, &centre, choices)?;

        // Analyse what it predicts.
        let ceiling = if before.score.is_feasible() { before.score.objective } else { f64::INFINITY };
        let is_new = |changes: &[Change]| !seen.contains(&changed(space, &centre, changes).choices);
        let (mut nearest, mut least_merit) = (None, f64::INFINITY);
        for changes in model.promising(ceiling, &is_new) {
            let trial = changed(space, &centre, &changes);
            let merit = search.score(&trial)?.map_or(f64::INFINITY, |score| model.merit(&score));
            seen.insert(trial.choices.clone());
            if merit < least_merit {
                (nearest, least_merit) = (Some(trial), merit);
            }
        }

        (centre, idle) =
            match (search.has_improved(&before, Accuracy::Fine.tolerance()), &search.best, nearest) {
                (true, Some(best), _) => (best.point.clone(), 0),
                (.., Some(miss)) => (miss, idle + 1),
                _ => break,
            };
    }
    Ok(())
}

/// Analyses a design and each of its neighbours.
fn measure(search: &mut Search, centre: &Point, choices: &[usize]) -> Result<LinearModel> {
    let space = &search.problem.space;
    let both = |analysis: &Analysis| Ok((Frozen::of(analysis), Sample::of(analysis)));
    let (frozen, base) = search.analyse(centre, &ActiveSet::all_values(), both)?;

    let mut samples = vec![];
    for &variable in choices {
        for change in neighbours(space, centre, &frozen, variable, [WINDOW; 2]) {
            let trial = changed(space, centre, &[change]);
            let sample =
                search.attempt(&trial, &Sample::active_set(), |analysis| Ok(Sample::of(analysis)))?;
            samples.extend(sample.map(|sample| (change, sample)));
        }
    }
    LinearModel::new(&base, &samples, search.control)
}

/// Takes single sections down to their `candidates`, for as long as the limits allow and the analyses are within
/// `budget`. Returns whether any went down.
fn lighten(
    search: &mut Search,
    budget: usize,
    candidates: fn(&DesignSpace, &Point, &Frozen, usize) -> Vec<Change>,
) -> Result<bool> {
    let (space, mut has_improved) = (&search.problem.space, false);
    let groups = &space.section_choices;
    let Some(mut before) = search.feasible().cloned() else { return Ok(false) };
    if groups.is_empty() {
        return Ok(false);
    }

    let (mut frozen, mut unchanged) = (Frozen::at(search, &before.point)?, 0);
    for &variable in groups.iter().cycle() {
        if search.analyses > budget {
            search.interrupt(Interruption::OutOfAnalyses);
            break;
        }
        if unchanged == groups.len() || search.is_late() {
            break;
        }
        unchanged += 1;

        for change in candidates(space, &before.point, &frozen, variable) {
            search.attempt(&changed(space, &before.point, &[change]), &ActiveSet::until_failure(), |_| {
                Ok(())
            })?;
        }
        if let Some(best) = search.best.clone().filter(|best| best.point != before.point) {
            search.tell(&best.point, &best.score);
            (frozen, before, unchanged) = (Frozen::at(search, &best.point)?, best, 0);
            has_improved = true;
        }
    }
    Ok(has_improved)
}

fn nearest_lighter(space: &DesignSpace, point: &Point, frozen: &Frozen, variable: usize) -> Vec<Change> {
    if space.section_choices.len() <= MANY_CHOICES {
        return neighbours(space, point, frozen, variable, [WINDOW, 0]);
    }
    let (members, sections) = (space.variables[variable].members(), space.sections(variable));
    let lighter = (0..point.choices[variable].unwrap_or(0)).rev();
    let hopeful = lighter.filter(|&option| frozen.is_within(members, &sections[option], HOPELESS_AMONG_MANY));
    hopeful.take(2).map(|option| Change { variable, option }).collect()
}

/// In a long catalogue the nearest sections may all be inefficient. So of the other lighter ones that pass the members'
/// own checks, these are the lightest, and for beams the stiffest about each axis.
fn distant_lighter(space: &DesignSpace, point: &Point, frozen: &Frozen, variable: usize) -> Vec<Change> {
    let (members, sections) = (space.variables[variable].members(), space.sections(variable));
    let lighter = 0..point.choices[variable].unwrap_or(0);
    let passing: Vec<usize> =
        lighter.filter(|&option| frozen.is_within(members, &sections[option], 1.0)).collect();

    let mut options: Vec<usize> = passing.first().copied().into_iter().collect();
    if members.iter().any(|&member| space.model.members[member].is_beam()) {
        for axis in 0..2 {
            let inertia = |option: usize| sections[option].properties.inertia[axis];
            options.extend(passing.iter().max_by(|&&a, &&b| inertia(a).total_cmp(&inertia(b))));
        }
    }
    options.sort_unstable();
    options.dedup();

    let tried = nearest_lighter(space, point, frozen, variable);
    options
        .into_iter()
        .map(|option| Change { variable, option })
        .filter(|change| !tried.contains(change))
        .collect()
}
