//! The linear programs of plastic design: the least volume of given bars, and the strength of a truss.
//!
//! The first is posed as its dual, which is the smaller: find a motion for each load in which the
//! loads do the most work while no bar absorbs more than it costs. The areas are its multipliers.

use super::freedoms::Freedoms;
use super::task::Task;
use super::truss::{Bar, Truss};
use crate::error::{Error, Result};
use crate::linalg::lp::{FREE, FULL_ACCURACY, LinearProgram, Outcome};
use crate::linalg::max_abs;
use crate::model::Vec3;

/// About what the solver stores for one bar under one load, with the fill of its factor.
const NUMBERS_PER_BAR: usize = 400;

/// The best use of some bars.
pub struct Plastic {
    /// `None` if they cannot carry the loads.
    pub truss: Option<Truss>,
    /// For each load, the motion that prices a bar, or else the mechanism that the bars cannot stop.
    pub motions: Vec<Vec<Vec3>>,
}

fn stalled() -> Error {
    Error::numerical(
        "the layout's linear program stalled; look for lengths, loads or stresses of extreme size",
    )
}

/// Sizes bars whose costs are multiplied by `bias`, to a relative `tolerance`.
pub fn size(task: &Task, bars: &[Bar], bias: impl Fn(usize) -> f64, tolerance: f64) -> Result<Plastic> {
    let freedoms = Freedoms::plastic(task, bars);
    task.control.budget.allow_numbers(task.loads.len() * bars.len(), NUMBERS_PER_BAR)?;
    let loads: Vec<Vec<f64>> = task.loads.iter().map(|load| freedoms.gather(&load.forces)).collect();
    let force_unit = loads.iter().map(|load| max_abs(load)).fold(f64::MIN_POSITIVE, f64::max);
    let stress_unit = bars.iter().flat_map(|bar| task.strength(bar)).fold(f64::MIN_POSITIVE, f64::max);
    let motion_unit = (task.size + task.joint_length) / stress_unit;

    let mut program = LinearProgram::default();
    for force in loads.iter().flatten() {
        program.variable(-force / force_unit, FREE);
    }
    // A bar has a row for tension and one for compression under each load. The work that it absorbs
    // under each but the last is a variable, and the last two rows bound the sum.
    let scale = |index: usize| motion_unit / (task.cost(&bars[index]) * bias(index));
    for (index, bar) in bars.iter().enumerate() {
        let (stretch, [tension, compression]) = (freedoms.stretch(task, bar), task.strength(bar));
        let mut others = vec![];
        for (k, load) in task.loads.iter().enumerate() {
            let work = |factor: f64| move |(i, part): (usize, f64)| (k * freedoms.count + i, factor * part);
            if task.limits.stress.is_some() {
                others.extend(freedoms.weight(task, bar, load).into_iter().map(work(-scale(index))));
            }
            let absorbed = (k + 1 < loads.len()).then(|| program.variable(0.0, FREE));
            for stress in [tension, -compression] {
                let yielding = stretch.iter().copied().map(work(stress * scale(index)));
                match absorbed {
                    Some(absorbed) => program.at_most(yielding.chain([(absorbed, -1.0)]), 0.0),
                    None => program.at_most(yielding.chain(others.iter().copied()), 1.0),
                };
            }
            others.extend(absorbed.map(|absorbed| (absorbed, 1.0)));
        }
    }

    let motions = |values: &[f64]| {
        let values: Vec<f64> = values.iter().map(|value| value * motion_unit).collect();
        (0..loads.len()).map(|k| freedoms.scatter(&values[k * freedoms.count..])).collect()
    };
    let found = match program.minimize(tolerance, task.control)? {
        Outcome::Optimal(found) => found,
        Outcome::Unbounded(ray) => return Ok(Plastic { truss: None, motions: motions(&ray) }),
        Outcome::Infeasible | Outcome::Stalled => return Err(stalled()),
    };
    let (mut areas, mut forces) = (vec![0.0; bars.len()], vec![vec![]; loads.len()]);
    for (index, duals) in found.duals.chunks(2 * loads.len()).enumerate() {
        let [tension, compression] = task.strength(&bars[index]);
        for (forces, pair) in forces.iter_mut().zip(duals.chunks(2)) {
            let [pulled, pushed] = [pair[0], pair[1]].map(|dual| -dual * scale(index) * force_unit);
            areas[index] = pulled + pushed;
            forces.push(tension * pulled - compression * pushed);
        }
    }
    if let (true, Some(limit)) = (task.is_linear(), task.limits.compliance) {
        let energy = |(bar, area): (&Bar, &f64)| area * task.strength(bar)[0].powi(2) / task.stiffness(bar);
        let factor = bars.iter().zip(&areas).map(energy).sum::<f64>() / limit;
        areas.iter_mut().for_each(|area| *area *= factor);
    }
    // One load's forces follow from the areas, and those of a load that goes straight to the supports are noise.
    let mut acting = loads.iter().map(|load| loads.len() > 1 && max_abs(load) > 0.0);
    forces.retain(|_| acting.next() == Some(true));
    Ok(Plastic { truss: Some(Truss::new(bars.to_vec(), areas, &forces)), motions: motions(&found.values) })
}

/// Each bar's worst force over its capacity, under the forces that make the worst of them least.
/// `None` if the truss cannot carry some load.
pub fn utilizations(task: &Task, truss: &Truss) -> Result<Option<Vec<f64>>> {
    let freedoms = Freedoms::plastic(task, &truss.bars);
    let mut worst = vec![0.0f64; truss.bars.len()];
    for load in &task.loads {
        let forces = freedoms.load(task, load, &truss.bars, &truss.areas);
        let unit = max_abs(&forces);
        if unit == 0.0 {
            continue;
        }
        // The variables are the worst utilisation, and each bar's in tension and in compression.
        let mut program = LinearProgram::default();
        let most = program.variable(1.0, FREE);
        let mut balances = vec![vec![]; freedoms.count];
        for (bar, area) in truss.bars.iter().zip(&truss.areas) {
            let [tension, compression] = task.strength(bar);
            let senses = [tension, -compression].map(|stress| {
                let used = program.variable(0.0, 0.0..=f64::INFINITY);
                for (number, part) in freedoms.stretch(task, bar) {
                    balances[number].push((used, part * stress * area / unit));
                }
                (used, 1.0)
            });
            program.at_most(senses.into_iter().chain([(most, -1.0)]), 0.0);
        }
        program.at_most([(most, -1.0)], 0.0);
        for (terms, force) in balances.into_iter().zip(forces) {
            program.equal(terms, force / unit);
        }
        let found = match program.minimize(FULL_ACCURACY, task.control)? {
            Outcome::Optimal(found) => found,
            _ => return Ok(None),
        };
        for ((worst, bar), used) in worst.iter_mut().zip(&truss.bars).zip(found.values[1..].chunks(2)) {
            let [tension, compression] = task.strength(bar);
            let stress = tension * used[0] - compression * used[1];
            let allowed = if stress > 0.0 { tension } else { compression };
            *worst = worst.max(if allowed > 0.0 { stress.abs() / allowed } else { 0.0 });
        }
    }
    Ok(Some(worst))
}
