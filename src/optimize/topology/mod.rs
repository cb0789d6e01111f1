//! The truss of least volume among many candidate bars.
//!
//! Stress alone is a linear program, solved by member adding. Buckling, frequency and compliance are
//! matrix inequalities, solved by semidefinite programs. Either answer is then cleaned, and analysed afresh.

mod adding;
mod assembly;
mod audit;
mod candidates;
mod chains;
mod clean;
mod descent;
mod domain;
mod elastic;
mod freedoms;
mod inequalities;
mod plastic;
mod problem;
mod program;
mod rounds;
mod sizing;
mod solid;
mod surface;
mod task;
mod truss;
mod write;

use self::candidates::Candidates;
use self::clean::Cleaner;
use self::domain::Domain;
pub use self::problem::{Ground, Layout, Limits, Problem, Progress};
use self::rounds::Rounds;
pub use self::solid::Solid;
use self::task::Task;
use crate::control::Control;
use crate::error::{Result, Warning};

/// Sound searches take 3 to 30.
const DEFAULT_ITERATIONS: usize = 100;

/// Finds the truss, and calls `report` after each iteration.
pub fn optimize(problem: &Problem, control: &Control, report: &dyn Fn(Progress)) -> Result<Layout> {
    // Lay out the nodes and the candidates.
    let domain = problem.ground.as_ref().map(|ground| Domain::new(ground, &problem.model));
    let ground = problem.ground.as_ref().zip(domain.as_ref());
    let grid =
        ground.and_then(|(ground, domain)| Some(domain.grid(ground.grid_spacing?, &problem.model, control)));
    let task = Task::new(problem, grid.transpose()?.unwrap_or_default(), control)?;
    if !(0..task.free.len()).any(|node| task.is_burdened(node)) {
        return Err(sizing::needs_no_bars());
    }
    let candidates = Candidates::new(&task, ground)?;

    // Search.
    let mut rounds = Rounds::new(&task, problem.max_iterations.unwrap_or(DEFAULT_ITERATIONS), report);
    let (truss, settled, sizing) =
        match task.is_linear() {
            true => adding::search(&task, &candidates, &mut rounds)
                .map(|(truss, settled)| (truss, settled, None))?,
            false => elastic::search(&task, &candidates, &mut rounds)
                .map(|found| (found.0, found.1, Some(found.2)))?,
        };

    // Clean, and judge what is left as any caller would.
    let cleaner = Cleaner { task: &task, domain: domain.as_ref(), sizing: sizing.as_ref(), rounds: &rounds };
    let truss = cleaner.clean(truss)?;
    let mut layout = audit::audit(&task, truss, sizing.is_none_or(|sizing| sizing.ease == 1.0))?;
    if !problem.limits.need_loads() && !problem.loads.is_empty() {
        let message =
            "a frequency limit alone takes no account of loads; limit stress or compliance to carry them";
        layout.warnings.push(Warning::new("LOADS_NOT_DESIGNED_FOR", message));
    }
    Ok(Layout { settled, candidates: candidates.count, iterations: rounds.done, ..layout })
}
