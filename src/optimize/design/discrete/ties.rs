//! Turning barely compressed struts into ties, where a limit lets those be lighter.
//!
//! The gain is a step that no gradient shows, so each is tried with a descent that keeps it in tension.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::linalg::max_abs;
use crate::model::MemberIndex;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::continuous::{Accuracy, descend};
use crate::optimize::design::problem::Analysis;
use crate::optimize::design::search::Search;

/// A constraint that is used more than this sets its member's size.
const GOVERNS: f64 = 0.99;
/// A strut is tried if its compression is below this share of the largest static force.
const BARELY: f64 = 0.01;
/// A member whose static force is below this share of its peak has none to be turned.
const UNLOADED: f64 = 0.2;
/// The trials are together about as dear as one more start.
const MOST_TRIED: usize = 4;
const TRIAL_ITERATIONS: usize = 15;

/// Tries the largest such struts of the best design as ties.
pub fn try_ties(search: &mut Search) -> Result<()> {
    let (problem, Some(best)) = (search.problem, search.feasible().cloned()) else { return Ok(()) };
    let favours_ties = problem.scopes.iter().any(|scope| scope.favours_ties);
    if !favours_ties || search.interruption.is_some() || !problem.space.section_choices.is_empty() {
        return Ok(());
    }

    search.max_iterations = search.max_iterations.min(TRIAL_ITERATIONS);
    for members in search.analyse(&best.point, &ActiveSet::failures(), barely_compressed)? {
        let Some(before) = search.best.clone() else { break };
        if search.is_late() {
            break;
        }
        let kept = search.ties.clone();
        search.ties.extend(members);
        let result = descend(search, before.point.clone(), &problem.space.bounds, Accuracy::Fine)?;
        if search.has_improved(&before, Accuracy::Fine.tolerance()) {
            search.multipliers = result.multipliers;
        } else {
            search.ties = kept;
        }
    }
    Ok(())
}

/// The struts that set one size.
#[derive(Default)]
struct Struts {
    members: Vec<MemberIndex>,
    some_must_stay: bool,
}

/// The struts of each size that is set by their being struts, if all of those are barely compressed.
fn barely_compressed(analysis: &Analysis) -> Result<Vec<Vec<MemberIndex>>> {
    let design = &analysis.design;
    let (mut sizes, mut largest_forces) = (BTreeMap::<usize, Struts>::new(), FxHashMap::default());
    for constraint in
        analysis.constraints.iter().filter(|it| it.behaviour.is_conditional && it.utilization > GOVERNS)
    {
        let (Some(member), Some(load)) = (constraint.origin.member, constraint.origin.load) else { continue };
        let Some(size) = design.size_of(member) else { continue };
        let response = design.structure.response(load.0)?;
        let largest = *(largest_forces.entry(load)).or_insert_with(|| {
            response.steady.as_ref().map_or(0.0, |solution| max_abs(&solution.tensions()))
        });

        let along = response.member(design.formulation(member), member.0);
        let (cut, compression) = along.axial(-1.0);
        let ([steady], [peak]) = along.read_forces(cut, |forces| [forces[0]]);
        let struts = sizes.entry(size).or_default();
        struts.members.push(member);
        struts.some_must_stay |= compression >= BARELY * largest || steady.abs() <= UNLOADED * peak;
    }

    let volume = |members: &[MemberIndex]| -> f64 {
        members.iter().map(|&member| design.formulation(member)).map(|it| it.section.area * it.length).sum()
    };
    let mut groups: Vec<_> =
        sizes.into_values().filter(|struts| !struts.some_must_stay).map(|struts| struts.members).collect();
    groups.sort_by(|a, b| volume(b).total_cmp(&volume(a)));
    groups.truncate(MOST_TRIED);
    Ok(groups)
}
