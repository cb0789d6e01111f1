//! The linear programs of plastic design: the least volume of given bars, and the strength of a truss.
//!
//! The first is posed as its dual, which is the smaller: find virtual displacements for each load in which the
//! loads do the most work while no bar absorbs more than it costs. The areas are its multipliers.

use super::bar::Bar;
use super::dofs::Dofs;
use super::task::Task;
use super::truss::Truss;
use crate::error::{Error, Kind, Result};
use crate::linalg::lp::{FREE, FULL_ACCURACY, LinearProgram, Outcome};
use crate::linalg::max_abs;
use crate::linalg::sparse::row_entries;
use crate::model::Vec3;

/// About what the solver stores for one bar under one load, with the fill of its factor.
const NUMBERS_PER_BAR: usize = 400;
/// Where a program stalls, its displacements are measured in these multiples of their usual unit, in turn. A very
/// flat or slender truss moves far more than its strains suggest.
const RESCALINGS: [f64; 4] = [1.0, 1e2, 1e4, 1e6];
/// The tolerance for which a program that stalls is solved instead.
const LOOSER: f64 = 1e-7;
/// Where a truss is so much stronger than a load that its program stalls, no bar is counted on for more than this
/// many times the load.
const AMPLE: f64 = 1e4;

/// The best use of some bars.
pub struct Plastic {
    /// `None` if they cannot carry the loads.
    pub truss: Option<Truss>,
    /// For each load, the virtual displacements that value a bar, or else the mechanism that the bars cannot stop.
    pub displacements: Vec<Vec<Vec3>>,
}

/// Sizes bars whose costs are multiplied by `bias`, to a relative `tolerance`.
pub fn size(task: &Task, bars: &[Bar], bias: impl Fn(usize) -> f64, tolerance: f64) -> Result<Plastic> {
    size_scaled(task, bars, &bias, tolerance, 1.0)
}

/// The same with no bias, trying other scales if the solver stalls.
pub fn size_at_any_scale(task: &Task, bars: &[Bar], tolerance: f64) -> Result<Plastic> {
    let mut outcome = size(task, bars, |_| 1.0, tolerance);
    for rescaling in RESCALINGS {
        if outcome.as_ref().is_err_and(|error| error.kind == Kind::Numerical) {
            outcome = size_scaled(task, bars, &|_| 1.0, tolerance.max(LOOSER), rescaling);
        }
    }
    outcome
}

fn size_scaled(
    task: &Task,
    bars: &[Bar],
    bias: &dyn Fn(usize) -> f64,
    tolerance: f64,
    rescaling: f64,
) -> Result<Plastic> {
    // Units that bring the data near 1.
    let dofs = Dofs::plastic(task, bars);
    task.control.budget.allow_numbers(task.loads.len() * bars.len(), NUMBERS_PER_BAR)?;
    let loads: Vec<Vec<f64>> = task.loads.iter().map(|load| dofs.gather(&load.forces)).collect();
    let force_unit = loads.iter().map(|load| max_abs(load)).fold(f64::MIN_POSITIVE, f64::max);
    let stress_unit = bars.iter().flat_map(|bar| task.strength(bar)).fold(f64::MIN_POSITIVE, f64::max);
    let length_unit = rescaling * (task.size + task.joint_length) / stress_unit;
    let scales: Vec<f64> =
        (0..bars.len()).map(|index| length_unit / (task.cost(&bars[index]) * bias(index))).collect();

    // Solve.
    let mut program = LinearProgram::default();
    for force in loads.iter().flatten() {
        program.variable(-force / force_unit, FREE);
    }
    add_bars(&mut program, task, &dofs, bars, &scales);
    let displacements = |values: &[f64]| {
        let values: Vec<f64> = values.iter().map(|value| value * length_unit).collect();
        (0..loads.len()).map(|k| dofs.scatter(&values[k * dofs.count..])).collect()
    };
    let found = match program.minimize(tolerance, task.control)? {
        Outcome::Optimal(found) => found,
        Outcome::Unbounded(ray) => return Ok(Plastic { truss: None, displacements: displacements(&ray) }),
        Outcome::Infeasible | Outcome::Stalled => {
            return Err(Error::numerical(
                "the layout's linear program stalled; look for lengths, loads or stresses of extreme size",
            ));
        }
    };

    // The multipliers are the areas in tension and in compression.
    let (mut areas, mut forces) = (vec![0.0; bars.len()], vec![vec![]; loads.len()]);
    for (index, duals) in found.duals.chunks(2 * loads.len()).enumerate() {
        let [tension, compression] = task.strength(&bars[index]);
        for (forces, pair) in forces.iter_mut().zip(duals.chunks(2)) {
            let [pulled, pushed] = [pair[0], pair[1]].map(|dual| -dual * scales[index] * force_unit);
            areas[index] = pulled + pushed;
            forces.push(tension * pulled - compression * pushed);
        }
    }
    if let (true, Some(limit)) = (task.is_linear(), task.limits.compliance) {
        let energy = |(bar, area): (&Bar, &f64)| area * task.strength(bar)[0].powi(2) / task.stiffness(bar);
        let factor = bars.iter().zip(&areas).map(energy).sum::<f64>() / limit;
        for area in &mut areas {
            *area *= factor;
        }
    }

    // One load's forces follow from the areas, and those of a load that goes straight to the supports are noise.
    let mut acting = loads.iter().map(|load| loads.len() > 1 && max_abs(load) > 0.0);
    forces.retain(|_| acting.next() == Some(true));
    let truss = Truss::new(bars.to_vec(), areas, &forces);
    Ok(Plastic { truss: Some(truss), displacements: displacements(&found.values) })
}

/// A bar has a row for tension and one for compression under each load. The work that it absorbs under each load but
/// the last is a variable, and the last two rows bound the sum.
fn add_bars(program: &mut LinearProgram, task: &Task, dofs: &Dofs, bars: &[Bar], scales: &[f64]) {
    let compatibility = dofs.compatibility(task, bars);
    let weights: Vec<_> = task.loads.iter().map(|load| dofs.weights(task, bars, load)).collect();
    for (index, (bar, scale)) in bars.iter().zip(scales).enumerate() {
        let ([tension, compression], mut others) = (task.strength(bar), vec![]);
        for (k, weights) in weights.iter().enumerate() {
            let work = |factor: f64| move |(i, part): (usize, f64)| (k * dofs.count + i, factor * part);
            if task.limits.stress.is_some() {
                others.extend(row_entries(weights, index).map(work(-scale)));
            }
            let absorbed = (k + 1 < task.loads.len()).then(|| program.variable(0.0, FREE));
            for stress in [tension, -compression] {
                let yielding = row_entries(&compatibility, index).map(work(stress * scale));
                match absorbed {
                    Some(absorbed) => program.at_most(yielding.chain([(absorbed, -1.0)]), 0.0),
                    None => program.at_most(yielding.chain(others.iter().copied()), 1.0),
                };
            }
            others.extend(absorbed.map(|absorbed| (absorbed, 1.0)));
        }
    }
}

/// Each bar's worst force over its capacity, under the forces that make the worst of them least.
/// `None` if the truss cannot carry some load.
pub fn utilizations(task: &Task, truss: &Truss) -> Result<Option<Vec<f64>>> {
    let dofs = Dofs::plastic(task, &truss.bars);
    let equilibrium = dofs.compatibility(task, &truss.bars).transpose();
    let capacities: Vec<[f64; 2]> = truss
        .bars
        .iter()
        .zip(&truss.areas)
        .map(|(bar, area)| task.strength(bar).map(|stress| stress * area))
        .collect();

    let mut worst = vec![0.0f64; truss.bars.len()];
    for load in &task.loads {
        let load = dofs.load(load, &dofs.weights(task, &truss.bars, load), &truss.areas);
        if max_abs(&load) == 0.0 {
            continue;
        }
        let mut forces = safest_forces(task, &equilibrium, &capacities, &load)?;
        if forces.is_none() {
            let most = AMPLE * max_abs(&load);
            let capped: Vec<_> =
                capacities.iter().map(|senses| senses.map(|capacity| capacity.min(most))).collect();
            forces = safest_forces(task, &equilibrium, &capped, &load)?;
        }
        let Some(forces) = forces else { return Ok(None) };
        for ((worst, force), &[tension, compression]) in worst.iter_mut().zip(forces).zip(&capacities) {
            let capacity = if force > 0.0 { tension } else { compression };
            if capacity > 0.0 {
                *worst = worst.max(force.abs() / capacity);
            }
        }
    }
    Ok(Some(worst))
}

/// The forces in equilibrium with a load whose greatest share of their capacity is least.
fn safest_forces(
    task: &Task,
    equilibrium: &nalgebra_sparse::CsrMatrix<f64>,
    capacities: &[[f64; 2]],
    load: &[f64],
) -> Result<Option<Vec<f64>>> {
    // The variables are the worst utilisation, and each bar's in tension and in compression.
    let mut program = LinearProgram::default();
    let most = program.variable(1.0, FREE);
    let mut used = vec![];
    for _ in capacities {
        let [pulled, pushed] = [0; 2].map(|_| program.variable(0.0, 0.0..=f64::INFINITY));
        program.at_most([(pulled, 1.0), (pushed, 1.0), (most, -1.0)], 0.0);
        used.push([pulled, pushed]);
    }
    program.at_most([(most, -1.0)], 0.0);
    let unit = max_abs(load);
    for (row, force) in load.iter().enumerate() {
        let terms = row_entries(equilibrium, row).flat_map(|(bar, cosine)| {
            let ([pulled, pushed], [tension, compression]) = (used[bar], capacities[bar]);
            [(pulled, cosine * tension / unit), (pushed, -cosine * compression / unit)]
        });
        program.equal(terms, force / unit);
    }

    let Outcome::Optimal(found) = program.minimize(FULL_ACCURACY, task.control)? else { return Ok(None) };
    let force = |(&[pulled, pushed], [tension, compression]): (&[usize; 2], &[f64; 2])| {
        tension * found.values[pulled] - compression * found.values[pushed]
    };
    Ok(Some(used.iter().zip(capacities).map(force).collect()))
}
