//! Member adding (Gilbert and Tyas, 2003): the plastic layout over all the candidates, from linear programs over a few.

use super::bar::Bar;
use super::candidates::Candidates;
use super::iterations::Iterations;
use super::plastic::{self, Plastic};
use super::problem::Ending;
use super::task::Task;
use super::truss::{Truss, VANISHED};
use crate::error::{Error, Kind, Result};
use crate::linalg::lp::FULL_ACCURACY;
use crate::model::Vec3;

/// The search ends when no bar absorbs more than its cost by this fraction, which also bounds how far
/// the volume is from the least.
const CONVERGED: f64 = 1e-5;

/// The tolerance of the first programs. Their displacements need only point to good bars, and those of
/// a rough solve are smoother.
const ROUGH: f64 = 1e-3;

/// A strain this far below a mechanism's displacement is rounding error.
const UNSTRAINED: f64 = 1e-6;

/// The program is solved sharply once no bar absorbs more than its cost by this fraction.
const NEARLY_CONVERGED: f64 = 1e-3;

/// Bars that absorb this much of their cost are added too, since the next displacement would favour them.
const PROMISING: f64 = 0.99;

/// Bars that absorb less than this much of their cost are of no use even to the cleaning.
const IDLE: f64 = 0.95;

/// The layout, and why the search ended there.
pub fn search(task: &Task, candidates: &Candidates, iterations: &mut Iterations) -> Result<(Truss, Ending)> {
    search_to(task, candidates, iterations, FULL_ACCURACY)
}

/// The same, with this tolerance for the last program.
pub fn search_to(
    task: &Task,
    candidates: &Candidates,
    iterations: &mut Iterations,
    sharp: f64,
) -> Result<(Truss, Ending)> {
    let mut bars = candidates.shortest();
    let batch = bars.len() / 3 + 20;
    let mut tolerance = if candidates.are_few() { sharp } else { ROUGH };
    let mut last: Option<Truss> = None;
    loop {
        // Size the bars so far, or add those that stop their mechanism.
        let Plastic { truss, displacements, .. } =
            match (plastic::size_at_any_scale(task, &bars, tolerance), &last) {
                (Err(error), Some(last)) if error.kind == Kind::Numerical => {
                    return Ok((last.clone(), Ending::Stalled));
                }
                (outcome, _) => outcome?,
            };
        let Some(truss) = truss else {
            bars.extend(stoppers(task, candidates, &bars, &displacements, batch)?);
            continue;
        };

        // Find the candidates that violate the dual constraint.
        let worth = |bar: &Bar| worth(task, bar, &displacements) / task.cost(bar);
        let best = candidates.best(&bars, batch, PROMISING, worth)?;
        let excess = best.first().map_or(0.0, |best| best.0 - 1.0);
        if iterations.done == 0 || iterations.spent().is_none() {
            iterations.record(&truss, 1.0);
        }

        // Only a sharp solve lets the cleaning tell the bars that vanish.
        let ending = if excess <= CONVERGED { Some(Ending::Converged) } else { iterations.spent() };
        if let Some(ending) = ending
            && tolerance <= sharp
        {
            let is_of_use =
                |index| task.symmetry.mean(&bars[index], worth) > IDLE || truss.shares[index] > VANISHED;
            return Ok((truss.only(is_of_use), ending));
        }
        bars.extend(best.into_iter().map(|(_, bar)| bar));
        let is_last = excess < NEARLY_CONVERGED || ending.is_some();
        tolerance = if is_last { sharp } else { tolerance.min(0.01 * excess).max(sharp) };
        last = Some(truss);
    }
}

/// The work that a unit of a bar's area absorbs. Its weight counts only against real stresses.
fn worth(task: &Task, bar: &Bar, displacements: &[Vec<Vec3>]) -> f64 {
    match task.limits.stress {
        Some(_) => task.plastic_work(bar, displacements),
        None => displacements
            .iter()
            .map(|displacement| task.strength(bar)[0] * task.stretch(bar, displacement).abs())
            .sum(),
    }
}

/// The bars that best resist a mechanism, or the refusal of its load if there are none.
fn stoppers(
    task: &Task,
    all: &Candidates,
    bars: &[Bar],
    displacements: &[Vec<Vec3>],
    most: usize,
) -> Result<Vec<Bar>> {
    let largest = displacements.iter().flatten().map(Vec3::norm).fold(0.0, f64::max);
    let resistance = |bar: &Bar| {
        let [tension, compression] = task.strength(bar);
        worth(task, bar, displacements) / (tension.max(compression) * largest) * task.size / task.length(bar)
    };
    let best = all.best(bars, most, UNSTRAINED, resistance)?;
    if best.is_empty() {
        Err(refusal(task, displacements))
    } else {
        Ok(best.into_iter().map(|(_, bar)| bar).collect())
    }
}

/// Names the load that does the most work in a mechanism, and the nodes at which it does it.
fn refusal(task: &Task, displacements: &[Vec<Vec3>]) -> Error {
    let works = task.loads.iter().zip(displacements).map(|(load, displacement)| {
        (
            load.load,
            load.forces
                .iter()
                .zip(displacement)
                .map(|(force, displacement)| force.dot(displacement))
                .collect::<Vec<_>>(),
        )
    });
    let total = |works: &[f64]| works.iter().sum::<f64>();
    let (load, works) = works.max_by(|a, b| total(&a.1).total_cmp(&total(&b.1))).unwrap_or_default();
    let mut nodes: Vec<usize> =
        (0..works.len()).filter(|&node| works[node] > UNSTRAINED.sqrt() * total(&works)).collect();
    if nodes.is_empty() {
        nodes.extend((0..works.len()).filter(|&node| task.is_burdened(node)));
    }
    let advice = match task.limits.stress {
        Some([Some(0.0), _] | [_, Some(0.0)]) => {
            "add supports or candidates, or allow both tension and compression"
        }
        Some(_) if task.has_self_weight() => {
            "add supports or candidates, or allow stresses that lift their weight"
        }
        _ => "add supports, or candidates that lead from there to them",
    };
    task.not_carried(load, nodes, advice)
}
