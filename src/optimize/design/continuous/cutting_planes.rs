//! A step that allows for the constraints that limits find only by looking ahead (Kelley 1960).

use super::coordinates::{Coordinate, moved};
use super::linearisation::Linearisation;
use super::subproblem::{Step, Subproblem};
use crate::error::Result;
use crate::linalg::dot;
use crate::optimize::design::constraints::{ActiveSet, Constraint, Constraints, FEASIBLE, LimitIndex};

/// One step adds no more cuts than this, since each round of them costs a solve.
const MOST_ADDED: usize = 60;
/// A descent keeps up to the first number of cuts, and the second for each coordinate.
const ROOM: [usize; 2] = [30, 4];
/// A cut is added if the step violates it by more than this share of what it gains.
const OVERLOOKED: f64 = 0.1;

/// A step that violates no foreseen cut by much. The cuts that it adds are kept in `active`.
pub fn step(here: &mut Linearisation, subproblem: &Subproblem, active: &mut ActiveSet) -> Result<Step> {
    let (mut step, first) = (subproblem.solve(here)?, here.constraints.len());
    while here.constraints.len() < first + MOST_ADDED && add_violated_cuts(here, &step, active)? {
        step = subproblem.solve(here)?;
    }
    if let Some(margin) = subproblem.restoration_margin
        && let Some(moves) = even_growth(here, margin)
    {
        step.moves = moves;
    }

    // The oldest cuts without a multiplier make room.
    let binds = |key| {
        here.constraints
            .iter()
            .zip(&step.multipliers)
            .any(|(it, &multiplier)| multiplier > 0.0 && it.key == key)
    };
    let mut surplus = active.cuts.len().saturating_sub(ROOM[0] + ROOM[1] * step.moves.len());
    active.cuts.retain(|cut| {
        let is_dropped = surplus > 0 && !binds(cut.key());
        surplus -= usize::from(is_dropped);
        !is_dropped
    });
    Ok(step)
}

/// Returns whether there were any.
fn add_violated_cuts(here: &mut Linearisation, step: &Step, active: &mut ActiveSet) -> Result<bool> {
    let (analysis, before) = (here.analysis, here.constraints.len());
    let (design, everything) = (&analysis.design, ActiveSet::everything());
    let after = moved(design.point, here.coordinates, &step.moves);
    let change: Vec<f64> =
        after.values.iter().zip(&design.point.values).map(|(to, from)| to - from).collect();
    let allowed = (OVERLOOKED * dot(&here.gradient, &step.moves).abs()).max(FEASIBLE / 5.0) + step.shortfall;

    for (index, named) in analysis.problem.limits.iter().enumerate() {
        for cut in named.limit.foresee(design, LimitIndex(index), &change)? {
            let mut constraints = Constraints::new(&everything, LimitIndex(index));
            cut.constrain(design, &mut constraints)?;
            for constraint in constraints.finish().0 {
                let gradient = here.gradient_of([(1.0, &constraint.linearised)])?;
                if constraint.is_active && constraint.linearised.value + dot(&gradient, &step.moves) > allowed
                {
                    here.push(constraint, &gradient);
                    active.keep(cut.clone());
                }
            }
        }
    }
    Ok(here.constraints.len() > before)
}

/// Plastic deformation may jump from one member to the next at the least change, but not if every size grows alike.
/// So where only such constraints fail, and that would meet them, these are the moves.
fn even_growth(here: &Linearisation, margin: f64) -> Option<Vec<f64>> {
    let design = &here.analysis.design;
    let constraints = || here.constraints.iter().map(AsRef::<Constraint>::as_ref);
    let failing = || constraints().filter(|constraint| constraint.utilization > 1.0 + FEASIBLE);
    let may_jump = constraints().any(|constraint| constraint.behaviour.steepness.is_some());
    if !may_jump || !failing().all(|constraint| constraint.behaviour.follows_strength) {
        return None;
    }

    let growth = failing().map(Constraint::excess).fold(0.0, f64::max) + margin;
    let grow = |coordinate: &Coordinate| {
        let room = coordinate.between(design.point.values[coordinate.variable], coordinate.bounds[1]);
        if design.space.sets_section(coordinate.variable) { growth.min(room) } else { 0.0 }
    };
    let moves: Vec<f64> = here.coordinates.iter().map(grow).collect();

    let is_met = |Constraint { linearised, .. }: &Constraint| {
        here.gradient_of([(1.0, linearised)])
            .is_ok_and(|gradient| linearised.value + dot(&gradient, &moves) <= 0.0)
    };
    constraints().filter(|constraint| constraint.excess() > -2.0 * growth).all(is_met).then_some(moves)
}
