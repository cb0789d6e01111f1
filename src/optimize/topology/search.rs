//! A whole search: lay out the candidates, optimise, clean, and analyse what is left.

use super::audit::audit;
use super::candidates::Candidates;
use super::clean::Cleaner;
use super::iterations::Iterations;
use super::problem::{Ending, Layout, Problem, Progress};
use super::site::Site;
use super::sizing::{Sizing, needs_no_bars};
use super::{adding, buildable, elastic, modal, rescue};
use crate::control::Control;
use crate::error::{Kind, Result, Warning};

/// Sound searches take 3 to 30, or by modes 20 to 150.
const DEFAULT_ITERATIONS: usize = 100;
const DEFAULT_MODAL_ITERATIONS: usize = 400;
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
    let site = Site::new(problem.clone());
    let task = site.task(control)?;
    if !(0..task.free.len()).any(|node| task.is_burdened(node)) {
        return Err(needs_no_bars());
    }
    let candidates = Candidates::new(&task, &site)?;

    // Optimise.
    let mut iterations = Iterations::new(&task, problem.max_iterations.unwrap_or(DEFAULT_ITERATIONS), report);
    let mut by_modes = None;
    if modal::suits(&site.problem, &task) {
        let mut own =
            Iterations::new(&task, problem.max_iterations.unwrap_or(DEFAULT_MODAL_ITERATIONS), report);
        by_modes = modal::search(&task, &site.problem.own_bars(), &mut own)?;
        if by_modes.is_some() {
            iterations = own;
        }
    }
    let (truss, mut ending, sizing) = if let Some((truss, ending)) = by_modes {
        (truss, ending, Some(Sizing { task: &task, held: vec![], relaxation: 1.0, is_modal: true }))
    } else if task.is_linear() {
        let (truss, ending) = adding::search(&task, &candidates, &mut iterations)?;
        (truss, ending, None)
    } else {
        let (truss, ending, sizing) = elastic::search(&task, &candidates, &mut iterations)?;
        (truss, ending, Some(sizing))
    };

    // Clean, and judge what is left as any caller would. Limits that are out of reach are not scaled up to.
    let cleaner = Cleaner { task: &task, site: &site, sizing: sizing.as_ref(), iterations: &iterations };
    let mut cleaned = cleaner.clean(truss)?;
    let scalable = ending == Ending::Stalled || sizing.as_ref().is_none_or(|sizing| sizing.relaxation == 1.0);
    let cost = cleaned.cost(&task);
    let mut audited = audit(&task, &cleaned, scalable);

    // Where it had to be enlarged as a whole, only a small load's own bars may be at fault.
    let is_short = match &audited {
        Ok(layout) => task.loads.len() > 1 && (!layout.feasible || layout.cost > cost * (1.0 + SLIGHT)),
        Err(error) => error.kind == Kind::Numerical,
    };
    if is_short && task.limits.stress.is_some() && !iterations.are_late() {
        let mended = rescue::reinforced(&cleaner, &candidates, cleaned.clone())
            .and_then(|truss| Ok((audit(&task, &truss, scalable)?, truss)));
        match (mended, &audited) {
            (Ok((layout, truss)), first)
                if first.as_ref().map_or(true, |first| is_better(&layout, first)) =>
            {
                (audited, cleaned) = (Ok(layout), truss);
            }
            (Err(error), Err(_)) => audited = Err(error),
            _ => {}
        }
    }
    let mut layout = audited?;
    let is_slack = layout.max_utilization < 1.0 - MISSED && !task.keeps_members();
    let has_missed = layout.cost > cost * (1.0 + MISSED) || layout.max_utilization > 1.0 + MISSED || is_slack;
    if task.is_linear() && ending == Ending::Converged && has_missed {
        ending = Ending::Stalled;
    }

    // Move joints and do without bars, as far as the rules ask.
    let mut is_cut_short = false;
    if problem.rules.move_joints || problem.rules.max_bars.is_some() || problem.rules.min_angle.is_some() {
        (layout, is_cut_short) = buildable::rationalise(&cleaner, cleaned, layout, scalable)?;
    }

    layout.warnings.extend(iterations.warning(ending));
    if is_cut_short && ending == Ending::Converged {
        ending = Ending::IterationLimit;
    }
    if !problem.limits.need_loads() && !problem.loads.is_empty() {
        let message =
            "a frequency limit alone takes no account of loads; limit stress or compliance to carry them";
        layout.warnings.push(Warning::new("LOADS_NOT_DESIGNED_FOR", message));
    }
    Ok(Layout { ending, candidates: candidates.count, iterations: iterations.done, ..layout })
}
