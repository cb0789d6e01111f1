//! A whole search: lay out the candidates, optimise, clean, and analyse what is left.

use super::audit::audit;
use super::candidates::Candidates;
use super::clean::Cleaner;
use super::domain::Domain;
use super::iterations::{Ending, Iterations};
use super::problem::{Layout, Problem, Progress};
use super::sizing::needs_no_bars;
use super::task::Task;
use super::{adding, elastic, rescue};
use crate::control::Control;
use crate::error::{Kind, Result, Warning};

/// Sound searches take 3 to 30.
const DEFAULT_ITERATIONS: usize = 100;

/// Finds the truss, and calls `report` after each iteration.
pub fn optimize(problem: &Problem, control: &Control, report: &dyn Fn(Progress)) -> Result<Layout> {
    let failure = match search(problem, control, report) {
        Err(error) if error.kind == Kind::Numerical => error,
        outcome => return outcome,
    };
    for (narrowed, warning) in rescue::narrowed_stresses(problem) {
        match search(&narrowed, control, report) {
            Ok(mut layout) => {
                layout.warnings.push(warning);
                return Ok(layout);
            }
            Err(error) if matches!(error.kind, Kind::Numerical | Kind::Unsolvable) => {}
            Err(error) => return Err(error),
        }
    }
    Err(rescue::explained(problem, failure))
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
    let (truss, ending, sizing) = if task.is_linear() {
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
    let mut layout = match audit(&task, &cleaned, scalable) {
        Err(error) if error.kind == Kind::Numerical && task.limits.stress.is_some() => {
            audit(&task, &rescue::reinforced(&cleaner, &candidates, cleaned)?, scalable)?
        }
        outcome => outcome?,
    };

    layout.warnings.extend(iterations.warning(ending));
    if !problem.limits.need_loads() && !problem.loads.is_empty() {
        let message =
            "a frequency limit alone takes no account of loads; limit stress or compliance to carry them";
        layout.warnings.push(Warning::new("LOADS_NOT_DESIGNED_FOR", message));
    }
    let converged = ending == Ending::Converged;
    Ok(Layout { converged, candidates: candidates.count, iterations: iterations.done, ..layout })
}
