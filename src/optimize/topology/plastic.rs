//! The linear programs of plastic design: the least volume of given bars, and the strength of a truss.
//!
//! The first is posed as its dual, which is the smaller: find virtual displacements for each load in which the
//! loads do the most work while no bar absorbs more than it costs. The areas are its multipliers.

use nalgebra_sparse::CsrMatrix;

use super::bar::Bar;
use super::dofs::Dofs;
use super::task::Task;
use super::truss::Truss;
use crate::error::{Error, Kind, Result};
use crate::linalg::inequality_lp::InequalityProgram;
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
/// The effort of a program, for each bar under each load and for each operation of an iteration.
const EFFORT: [f64; 2] = [3e-5, 1.5e-9];

/// The best use of some bars.
#[derive(Default)]
pub struct Plastic {
    /// `None` if they cannot carry the loads.
    pub truss: Option<Truss>,
    /// For each load, the virtual displacements that value a bar, or else the mechanism that the bars cannot stop.
    pub displacements: Vec<Vec<Vec3>>,
    /// For each load, the force in each bar.
    pub forces: Vec<Vec<f64>>,
    /// The multipliers of the rows that an [`Extension`] added.
    pub further: Vec<f64>,
}

/// A program's first variables: the displacements under each load in turn.
pub struct Unknowns<'a> {
    pub dofs: &'a Dofs<'a>,
    /// The displacement that a variable of 1 stands for.
    pub length_unit: f64,
    /// The volume that an objective of 1 stands for.
    pub volume_unit: f64,
    /// No variable has this block, or any later one.
    pub free_block: usize,
}

/// Adds variables and rows to the program.
pub type Extension<'a> = &'a dyn Fn(&mut InequalityProgram, &Unknowns);

/// Sizes bars whose costs are multiplied by `bias`, to a relative `tolerance`.
pub fn size(task: &Task, bars: &[Bar], bias: impl Fn(usize) -> f64, tolerance: f64) -> Result<Plastic> {
    size_scaled(task, bars, &bias, tolerance, 1.0, &|_, _| {})
}

/// The same with no bias, in a program that has more to choose.
pub fn size_extended(task: &Task, bars: &[Bar], tolerance: f64, extension: Extension) -> Result<Plastic> {
    size_scaled(task, bars, &|_| 1.0, tolerance, 1.0, extension)
}

/// The same with no bias, trying other scales if the solver stalls.
pub fn size_at_any_scale(task: &Task, bars: &[Bar], tolerance: f64) -> Result<Plastic> {
    let mut outcome = size(task, bars, |_| 1.0, tolerance);
    for rescaling in RESCALINGS {
        if outcome.as_ref().is_err_and(|error| error.kind == Kind::Numerical) {
            outcome = size_scaled(task, bars, &|_| 1.0, tolerance.max(LOOSER), rescaling, &|_, _| {});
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
    extension: Extension,
) -> Result<Plastic> {
    // Units that bring the data near 1.
    let dofs = Dofs::plastic(task, bars);
    task.control.budget.allow_numbers(task.loads.len() * bars.len(), NUMBERS_PER_BAR)?;
    let loads: Vec<Vec<f64>> = task.loads.iter().map(|load| dofs.gather(&load.forces)).collect();
    let force_unit = loads.iter().map(|load| max_abs(load)).fold(f64::MIN_POSITIVE, f64::max);
    let stress_unit = bars.iter().flat_map(|bar| task.strength(bar)).fold(f64::MIN_POSITIVE, f64::max);
    let length_unit = rescaling * (task.size + task.joint_length) / stress_unit;
    let groups = task.symmetry.groups(bars);
    let cost =
        |group: &Vec<usize>| group.iter().map(|&index| task.cost(&bars[index]) * bias(index)).sum::<f64>();
    let scales: Vec<f64> = groups.iter().map(|group| length_unit / cost(group)).collect();

    // Solve.
    let (mut program, nodes) = (InequalityProgram::default(), dofs.nodes());
    for (force, &node) in loads.iter().flat_map(|load| load.iter().zip(&nodes)) {
        program.variable(-force / force_unit, node);
    }
    let rows = Rows::new(task, &dofs, bars, force_unit);
    let starts: Vec<usize> = (groups.iter().zip(&scales).enumerate())
        .map(|(number, (group, &scale))| rows.add(&mut program, group, scale, task.free.len() + number))
        .collect();
    let (free_block, own_rows) = (task.free.len() + groups.len(), program.row_count());
    extension(
        &mut program,
        &Unknowns { dofs: &dofs, length_unit, volume_unit: force_unit * length_unit, free_block },
    );
    let displacements = |values: &[f64]| {
        let values: Vec<f64> = values.iter().map(|value| value * length_unit).collect();
        (0..loads.len()).map(|k| dofs.scatter(&values[k * dofs.count..])).collect()
    };
    let (outcome, operations) = program.minimize(tolerance, task.control)?;
    task.effort.add(EFFORT[0] * (bars.len() * loads.len()) as f64 + EFFORT[1] * operations);
    let found = match outcome {
        Outcome::Optimal(found) => found,
        Outcome::Unbounded(ray) => {
            return Ok(Plastic { displacements: displacements(&ray), ..Plastic::default() });
        }
        Outcome::Infeasible | Outcome::Stalled => {
            return Err(Error::numerical(
                "the layout's linear program stalled; look for lengths, loads or stresses of extreme size",
            ));
        }
    };

    // The multipliers are the areas in tension and in compression.
    let (mut areas, mut forces) = (vec![0.0; bars.len()], vec![vec![0.0; bars.len()]; loads.len()]);
    for ((group, scale), start) in groups.iter().zip(&scales).zip(starts) {
        for (&index, duals) in group.iter().zip(found.duals[start..].chunks(2 * loads.len())) {
            let [tension, compression] = task.strength(&bars[index]);
            for (forces, pair) in forces.iter_mut().zip(duals.chunks(2)) {
                let [pulled, pushed] = [pair[0], pair[1]].map(|dual| -dual * scale * force_unit);
                areas[index] = (pulled + pushed).max(rows.least_area(index));
                forces[index] = tension * pulled - compression * pushed;
            }
        }
    }
    task.symmetry.level(bars, &mut areas);
    if let (true, Some(limit)) = (task.is_linear(), task.limits.compliance) {
        let energy = |(bar, area): (&Bar, &f64)| area * task.strength(bar)[0].powi(2) / task.stiffness(bar);
        let factor = bars.iter().zip(&areas).map(energy).sum::<f64>() / limit;
        for area in &mut areas {
            *area *= factor;
        }
    }

    // One load's forces follow from the areas, and those of a load that goes straight to the supports are noise.
    let acting = forces.iter().zip(&loads).filter(|(_, load)| loads.len() > 1 && max_abs(load) > 0.0);
    let telling: Vec<Vec<f64>> = acting.map(|(forces, _)| forces.clone()).collect();
    let truss = Some(Truss::new(task, bars.to_vec(), areas, &telling));
    let further = found.duals[own_rows..].iter().map(|dual| -dual).collect();
    Ok(Plastic { truss, displacements: displacements(&found.values), forces, further })
}

/// What the bars' rows are made from.
struct Rows<'a> {
    task: &'a Task<'a>,
    bars: &'a [Bar],
    compatibility: CsrMatrix<f64>,
    weights: Vec<CsrMatrix<f64>>,
    force_unit: f64,
}

impl<'a> Rows<'a> {
    fn new(task: &'a Task, dofs: &Dofs, bars: &'a [Bar], force_unit: f64) -> Self {
        let weights = task.loads.iter().map(|load| dofs.weights(task, bars, load)).collect();
        Self { task, bars, compatibility: dofs.compatibility(task, bars), weights, force_unit }
    }

    /// With no limit on stress the areas are only proportions, and have no floor.
    fn least_area(&self, index: usize) -> f64 {
        self.task.limits.stress.map_or(0.0, |_| self.task.least_area(&self.bars[index]))
    }

    /// Adds a group of bars that share an area, and returns its first row. A bar has a row for tension and one for
    /// compression under each load. The work absorbed in each but the last is a variable, and the last bounds the sum.
    fn add(&self, program: &mut InequalityProgram, group: &[usize], scale: f64, block: usize) -> usize {
        let (task, count, mut others) = (self.task, self.compatibility.ncols(), vec![]);

        // What bars that must stay do not absorb is paid for on their least area.
        let least = group.iter().map(|&index| self.least_area(index)).fold(0.0, f64::max);
        if least > 0.0 {
            let unused = program.variable(-least / (scale * self.force_unit), block);
            program.at_most([(unused, -1.0)], 0.0);
            others.push((unused, 1.0));
        }

        let first = program.row_count();
        for &index in group {
            let [tension, compression] = task.strength(&self.bars[index]);
            for (k, weights) in self.weights.iter().enumerate() {
                let work = |factor: f64| move |(i, part): (usize, f64)| (k * count + i, factor * part);
                if task.limits.stress.is_some() {
                    others.extend(row_entries(weights, index).map(work(-scale)));
                }
                let is_last = k + 1 == task.loads.len() && group.last() == Some(&index);
                let absorbed = (!is_last).then(|| program.variable(0.0, block));
                for stress in [tension, -compression] {
                    let yielding = row_entries(&self.compatibility, index).map(work(stress * scale));
                    match absorbed {
                        Some(absorbed) => program.at_most(yielding.chain([(absorbed, -1.0)]), 0.0),
                        None => program.at_most(yielding.chain(others.iter().copied()), 1.0),
                    };
                }
                others.extend(absorbed.map(|absorbed| (absorbed, 1.0)));
            }
        }
        first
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
    equilibrium: &CsrMatrix<f64>,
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
