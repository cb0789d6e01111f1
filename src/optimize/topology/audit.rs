//! The fresh analysis of a cleaned truss, from which every reported figure comes.

use std::f64::consts::TAU;

use super::plastic;
use super::problem::Layout;
use super::sizing::{SCALINGS, next_scale};
use super::task::Task;
use super::truss::Truss;
use crate::analysis::Structure;
use crate::error::{Error, Kind, Result, Warning, list_some};
use crate::linalg::max_abs;
use crate::model::Model;

/// A limit holds up to this utilisation, which allows for the rounding of the analysis.
pub const HOLDS: f64 = 1.0 + 1e-6;

/// Scaling aims this far past a limit, so that rounding does not leave it short.
const MARGIN: f64 = 1.0 + 1e-8;

/// An elastic stress that is this fraction past its limit is pointed out.
const OVERSTRESS: f64 = 1e-3;

/// How many buckling factors and frequencies are reported.
const MODES: usize = 6;

/// A bar with less than this fraction of the largest area is pointed out.
const HAIRLINE: f64 = 1e-5;

/// Analyses a truss. If `scalable`, it is first made just large enough to meet its limits.
pub fn audit(task: &Task, truss: &Truss, scalable: bool) -> Result<Layout> {
    let mut best = analyse(task, truss)?;
    let (mut scale, mut last) = (1.0, None);
    for _ in 0..SCALINGS {
        if !scalable || best.max_utilization <= 1.0 {
            break;
        }
        let Some(next) = next_scale(&mut last, scale, best.max_utilization) else { break };
        scale = next * MARGIN;
        let mut scaled = truss.clone();
        scaled.scale(scale);
        let layout = analyse(task, &scaled)?;
        if layout.max_utilization >= best.max_utilization {
            break;
        }
        best = layout;
    }
    Ok(best)
}

fn analyse(task: &Task, truss: &Truss) -> Result<Layout> {
    let (model, mut warnings) = truss.to_model(task);
    warnings.extend(model.warnings());
    let mut layout = Layout { warnings, ..Layout::default() };

    // The plastic limit, and then the elastic ones.
    if task.limits.stress.is_some() {
        let lost =
            || Error::numerical("the cleaned truss does not carry its loads; look for loads of extreme size");
        layout.member_utilizations = plastic::utilizations(task, truss)?.ok_or_else(lost)?;
        layout.max_utilization = max_abs(&layout.member_utilizations);
    }
    let elastic = task.needs_bracing() || task.limits.compliance.is_some();
    match Structure::new(&model, task.control)
        .and_then(|structure| respond(task, truss, &structure, &mut layout))
    {
        // A plastic design is proved by its forces, whatever an elastic analysis makes of it.
        Err(error) if !elastic && error.kind == Kind::Unsolvable => {
            layout.warnings.push(only_under_design_loads(&error.message, error.nodes));
        }
        outcome => outcome?,
    }

    // Hairlines.
    let thin = HAIRLINE * max_abs(&truss.areas);
    let thin = model.members.iter().zip(&truss.areas).filter(|(_, area)| **area < thin);
    let ids: Vec<String> = thin.map(|(member, _)| member.id.clone()).collect();
    if !ids.is_empty() {
        let message =
            format!("bars {} are needed, but the limits ask almost no area of them", list_some(&ids));
        layout.warnings.push(Warning::new("THIN_BARS", message).at_members(ids));
    }
    Ok(Layout { model, cost: truss.cost(task), feasible: layout.max_utilization <= HOLDS, ..layout })
}

/// Adds the elastic limits and the warnings of their analyses to `layout`.
fn respond(task: &Task, truss: &Truss, structure: &Structure, layout: &mut Layout) -> Result<()> {
    let limits = &task.limits;
    let designed_for = |load: &usize| {
        task.loads.iter().any(|loading| task.model.loads[loading.load].id == structure.model.loads[*load].id)
    };
    let loads: Vec<usize> = (0..structure.model.loads.len()).filter(designed_for).collect();
    let mut used = vec![layout.max_utilization];

    // Compliance and stress.
    let solutions = structure.solutions(&loads)?;
    for solution in &solutions {
        used.extend(limits.compliance.map(|limit| solution.compliance() / limit));
    }
    if limits.stress.is_some() {
        let forces: Vec<_> = solutions.iter().map(|solution| solution.tensions()).collect();
        layout.warnings.extend(needs_yielding(task, truss, structure.model, &forces));
    }

    // Buckling and frequency.
    if let Some(limit) = limits.buckling_factor {
        for &load in &loads {
            let factors = &structure.buckling(load, MODES)?.factors;
            let known = layout.buckling_factors.first();
            if factors.first().is_some_and(|first| known.is_none_or(|known| first < known)) {
                layout.buckling_factors = factors.iter().take(MODES).copied().collect();
            }
        }
        used.extend(layout.buckling_factors.first().map(|first| limit / first));
    }
    if let Some(limit) = limits.frequency {
        layout.frequencies =
            structure.modes(MODES)?.values.iter().take(MODES).map(|value| value.sqrt() / TAU).collect();
        used.extend(layout.frequencies.first().map(|first| limit / first));
    }

    layout.max_utilization = max_abs(&used);
    layout.warnings.extend(structure.warnings().into_iter().map(|warning| match warning.code {
        "MECHANISM_HELD" => only_under_design_loads(&warning.message, warning.nodes),
        _ => warning,
    }));
    Ok(())
}

/// Names the bars whose elastic `forces`, under any load, are past the limits that plastic ones keep to.
fn needs_yielding(task: &Task, truss: &Truss, model: &Model, forces: &[Vec<f64>]) -> Option<Warning> {
    let overstressed = |&index: &usize| {
        let [tension, compression] = task.strength(&truss.bars[index]);
        let slack = OVERSTRESS * tension.max(compression);
        let allowed = -compression - slack..=tension + slack;
        forces.iter().any(|forces| !allowed.contains(&(forces[index] / truss.areas[index])))
    };
    let ids: Vec<String> =
        (0..truss.bars.len()).filter(overstressed).map(|index| model.members[index].id.clone()).collect();
    let message = format!(
        "the elastic stress in bars {} is past the limit, so they carry the loads only after yielding or going \
         slack; size the truss with Design to keep it elastic",
        list_some(&ids)
    );
    (!ids.is_empty()).then(|| Warning::new("NEEDS_YIELDING", message).at_members(ids))
}

fn only_under_design_loads(cause: &str, nodes: Vec<String>) -> Warning {
    let message = format!("the truss balances its design loads, but is a mechanism under others: {cause}");
    Warning::new("STABLE_ONLY_UNDER_DESIGN_LOADS", message).at_nodes(nodes)
}
