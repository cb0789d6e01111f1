//! Raising the sections of a rounded design until it meets the limits.

use super::frozen::{Frozen, snap};
use crate::error::Result;
use crate::optimize::design::constraints::{ActiveSet, FEASIBLE};
use crate::optimize::design::continuous::{Accuracy, descend};
use crate::optimize::design::problem::Analysis;
use crate::optimize::design::search::Search;
use crate::optimize::design::space::Point;

/// Among more choices than this, a search that analyses each one's neighbours is too dear, and frozen forces decide.
pub const MANY_CHOICES: usize = 48;
/// Sections only rise, so both loops end by themselves. These bound their cost on a long catalogue.
const MOST_DESCENTS: usize = 30;
const MOST_RAISES: usize = 60;
/// A raised member draws more force, so each round of raising leaves this much more to spare.
const SPARE: f64 = 0.002;

/// Looks for a design that meets the limits, with no section lighter than this one's.
pub fn repair(search: &mut Search, mut point: Point) -> Result<()> {
    let space = &search.problem.space;
    if space.section_choices.len() > MANY_CHOICES {
        raise(search, &mut point, false)?;
    }

    // A descent finds the cheapest sections to raise.
    for _ in 0..MOST_DESCENTS {
        if search.feasible().is_some() || search.is_late() {
            break;
        }
        let (mut bounds, before) = (space.bounds.clone(), point.clone());
        for &variable in &space.section_choices {
            bounds[variable][0] = point.values[variable];
        }
        point = descend(search, point, &bounds, Accuracy::Fine)?.point;
        let grown: Vec<usize> =
            space.section_choices.iter().copied().filter(|&k| point.values[k] > before.values[k]).collect();
        if grown.is_empty() {
            break;
        }
        snap(search, &mut point, &grown, 0.0)?;
        point = descend(search, point.clone(), &space.with_sections_held(&point), Accuracy::Fine)?.point;
    }

    raise(search, &mut point, true)
}

/// Raises the members that fail their own checks, again and again. Where none does and the structure still fails,
/// it raises every one if it `may_scale`.
fn raise(search: &mut Search, point: &mut Point, may_scale: bool) -> Result<()> {
    let space = &search.problem.space;
    for round in 0..MOST_RAISES {
        if search.feasible().is_some() {
            break;
        }
        let freeze = |analysis: &Analysis| Ok((Frozen::of(analysis), analysis.score()));
        let Some((frozen, score)) = search.attempt(point, &ActiveSet::all_values(), freeze)? else { break };
        let before = point.clone();

        // What to raise, and by how much at least.
        let fails = |&variable: &usize| {
            let members = space.variables[variable].members();
            space
                .section_at(&before, variable)
                .is_some_and(|section| !frozen.is_within(members, section, 1.0 + FEASIBLE))
        };
        let failing: Vec<usize> = space.section_choices.iter().copied().filter(fails).collect();
        let scales = may_scale && failing.is_empty() && !score.is_feasible();
        let (raised, growth) =
            if scales { (&space.section_choices, score.utilization) } else { (&failing, 1.0) };

        let bound = (1.0 + SPARE * round as f64).recip();
        for &variable in raised {
            let (options, members) = (space.sections(variable), space.variables[variable].members());
            let suits = |&option: &usize| {
                options[option].properties.area >= growth * before.values[variable]
                    && frozen.is_within(members, &options[option], bound)
            };
            let mut heavier = before.choices[variable].unwrap_or(0)..options.len();
            space.choose(point, variable, heavier.find(suits).unwrap_or(options.len() - 1));
        }
        if *point == before {
            break;
        }
    }
    Ok(())
}
