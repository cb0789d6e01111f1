//! A whole search: lay out the candidates, optimise, clean, and analyse what is left.

use super::audit::audit;
use super::candidates::Candidates;
use super::clean::Cleaner;
use super::domain::Domain;
use super::iterations::Iterations;
use super::problem::{Ending, Layout, Problem, Progress};
use super::sizing::needs_no_bars;
use super::task::Task;
use super::{adding, elastic, rescue};
use crate::control::Control;
use crate::error::{Kind, Result, Warning};

/// Sound searches take 3 to 30.
const DEFAULT_ITERATIONS: usize = 100;
/// Volumes that differ by less than this fraction are the same.
const SLIGHT: f64 = 1e-4;
/// A linear program whose truss is this fraction too weak or too strong has not found the optimum.
const MISSED: f64 = 5e-3;

/// Finds the truss, and calls `report` after each iteration.
pub fn optimize(problem: &Problem, control: &Control, report: &dyn Fn(Progress)) -> Result<Layout> {
    let mut best = match search(problem, control, report) {
        Err(error) if error.kind != Kind::Numerical && error.reason != "LOAD_NOT_CARRIED" => {
            return Err(error);
        }
        outcome => outcome,
    };

    // Stress limits that differ widely can mislead the solver, so stricter ones may give a lighter truss.
    let has_failed = !best.as_ref().is_ok_and(|layout| layout.feasible && layout.ending != Ending::Stalled);
    for (narrowed, warning) in rescue::narrowed_stresses(problem, has_failed) {
        match search(&narrowed, control, report) {
            Ok(mut layout) if best.as_ref().map_or(true, |best| is_better(&layout, best)) => {
                layout.warnings.push(warning);
                best = Ok(layout);
            }
            Err(error) if error.kind == Kind::Cancelled || error.kind == Kind::TimedOut && best.is_err() => {
                return Err(error);
            }
            _ => {}
        }
    }
    best.map_err(
        |error| if error.kind == Kind::Numerical { rescue::explained(problem, error) } else { error },
    )
}

fn is_better(layout: &Layout, than: &Layout) -> bool {
    layout.feasible && (!than.feasible || layout.cost * (1.0 + SLIGHT) < than.cost)
}

fn search(problem: &Problem, control: &Control, report: &dyn Fn(Progress)) -> Result<Layout> {
    // Lay out the nodes and the candidates.
    let domain = problem.ground.as_ref().map(|ground| Domain::new(ground, &problem.model));
    let ground = problem.ground.as_ref().zip(domain.as_ref());
    let grid =
        ground.and_then(|(ground, domain)| Some(domain.grid(ground.grid_spacing?, &problem.model, control)));
    let task = Task::new(problem, grid.transpose()?.unwrap_or_default(), control)?;
    if !(0..task.free.len()).any(|node| task.is_burdened(node)) {
        return Err(needs_no_bars());
    }
    let candidates = Candidates::new(&task, ground)?;

    // Optimise.
    let mut iterations = Iterations::new(&task, problem.max_iterations.unwrap_or(DEFAULT_ITERATIONS), report);
    let (truss, mut ending, sizing) = if task.is_linear() {
        let (truss, ending) = adding::search(&task, &candidates, &mut iterations)?;
        (truss, ending, None)
    } else {
        let (truss, ending, sizing) = elastic::search(&task, &candidates, &mut iterations)?;
        (truss, ending, Some(sizing))
    };

    // Clean, and judge what is left as any caller would. Limits that are out of reach are not scaled up to.
    let cleaner =
        Cleaner { task: &task, domain: domain.as_ref(), sizing: sizing.as_ref(), iterations: &iterations };
    let cleaned = cleaner.clean(truss)?;
    let scalable = ending == Ending::Stalled || sizing.as_ref().is_none_or(|sizing| sizing.relaxation == 1.0);
    let cost = cleaned.cost(&task);
    let mut audited = audit(&task, &cleaned, scalable);

    // Where it had to be enlarged as a whole, only a small load's own bars may be at fault.
    let is_short = match &audited {
        Ok(layout) => task.loads.len() > 1 && (!layout.feasible || layout.cost > cost * (1.0 + SLIGHT)),
        Err(error) => error.kind == Kind::Numerical,
    };
    if is_short && task.limits.stress.is_some() && !iterations.are_late() {
        let mended = rescue::reinforced(&cleaner, &candidates, cleaned)
            .and_then(|truss| audit(&task, &truss, scalable));
        if audited.as_ref().map_or(true, |first| mended.as_ref().is_ok_and(|mended| is_better(mended, first)))
        {
            audited = mended;
        }
    }
    let mut layout = audited?;
    let has_missed = layout.cost > cost * (1.0 + MISSED) || (layout.max_utilization - 1.0).abs() > MISSED;
    if task.is_linear() && ending == Ending::Converged && has_missed {
        ending = Ending::Stalled;
    }

    layout.warnings.extend(iterations.warning(ending));
    if !problem.limits.need_loads() && !problem.loads.is_empty() {
        let message =
            "a frequency limit alone takes no account of loads; limit stress or compliance to carry them";
        layout.warnings.push(Warning::new("LOADS_NOT_DESIGNED_FOR", message));
    }
    Ok(Layout { ending, candidates: candidates.count, iterations: iterations.done, ..layout })
}
