//! One semidefinite program: the least volume of given bars under all the limits, scaled and solved.

use std::ops::RangeInclusive;

use super::assembly::{Assembly, BarTerms};
use super::bar::Bar;
use super::dofs::Dofs;
use super::inequalities::{DualValue, Linearisation};
use super::problem::Ending;
use super::task::Task;
use crate::error::Result;
use crate::linalg::dense::congruent;
use crate::linalg::max_abs;
use crate::linalg::sdp::{Affine, Program, Status};
use crate::linalg::sparse::row_entries;
use crate::model::Vec3;

/// A solve that stalls with no more error than this is still a good step.
const USABLE: f64 = 1e-4;

/// About how many dense matrices the solver keeps for each inequality.
const MATRICES_PER_CONSTRAINT: usize = 12;

/// The effort of a program is this for each inequality, times the cube of its order plus the overhead.
const EFFORT: f64 = 1e-8;
const OVERHEAD: f64 = 50.0;

/// The step of a central difference, as a fraction of a bar's length.
const DIFFERENCE: f64 = 1e-5;

/// The answer of a program.
pub struct Step {
    pub areas: Vec<f64>,
    /// The relative error of the solve.
    pub error: f64,
    /// For each load, forces within the stress limits, if there are such limits.
    pub forces: Vec<Vec<f64>>,
}

impl<'a> Linearisation<'a> {
    /// Minimises the volume with each area in its range, or says why it cannot. With the answer come its prices.
    pub fn minimize(
        &'a self,
        ranges: &[RangeInclusive<f64>],
        relaxation: f64,
        tolerance: f64,
    ) -> Result<(Result<Step, Ending>, Prices<'a>)> {
        let (task, bars, units) = (self.assembly.task, &self.assembly.bars, self.units);
        let constraints = self.constraints(relaxation);
        let order = self.assembly.dofs.count.max(bars.len());
        task.control.budget.allow_numbers(MATRICES_PER_CONSTRAINT * constraints.len() * order, order)?;

        task.effort.add(EFFORT * constraints.len() as f64 * (order as f64 + OVERHEAD).powi(3));

        // The variables are the areas over their units.
        let costs: Vec<f64> = bars.iter().zip(units).map(|(bar, unit)| task.cost(bar) * unit).collect();
        let cost_unit: f64 = costs.iter().sum();
        let mut program =
            Program { costs: costs.iter().map(|cost| cost / cost_unit).collect(), ..Program::default() };
        for (j, range) in ranges.iter().enumerate() {
            program.inequalities.push(Affine { constant: -range.start() / units[j], terms: vec![(j, 1.0)] });
            if range.end().is_finite() {
                program
                    .inequalities
                    .push(Affine { constant: range.end() / units[j], terms: vec![(j, -1.0)] });
            }
        }

        // Each inequality is scaled to a unit diagonal.
        let mut scales = vec![];
        for &constraint in &constraints {
            let (mut matrix, sizes) = self.inequality(constraint);
            let scale: Vec<f64> = sizes.iter().map(|size| size.sqrt().recip()).collect();
            matrix.rescale(&scale, units);
            program.matrices.push(matrix);
            scales.push(scale);
        }
        let balance = task.limits.stress.map(|_| Balance::add(self, &mut program));
        for pair in task.symmetry.groups(bars).iter().flat_map(|group| group.windows(2)) {
            let terms = vec![(pair[0], units[pair[0]] / units[pair[1]]), (pair[1], -1.0)];
            program.equations.push(Affine { constant: 0.0, terms });
        }

        // Solve, and value any bar by the multipliers.
        let found = program.minimize(tolerance, task.control)?;
        let area = |j: usize| (found.values[j] * units[j]).max(task.least_area(&bars[j]));
        let mut areas: Vec<f64> = (0..bars.len()).map(area).collect();
        task.symmetry.level(bars, &mut areas);
        let dual_values: Vec<_> = (constraints.into_iter().zip(&found.matrix_duals).zip(scales))
            .map(|((constraint, dual), scale)| self.dual_value(constraint, congruent(dual, &scale)))
            .collect();
        let displacements =
            balance.as_ref().map_or(vec![], |balance| balance.displacements(self, &found.equation_duals));
        let forces = balance.map_or(vec![], |balance| balance.forces(&found.values[bars.len()..]));
        let step = match found.status {
            Status::Infeasible => Err(Ending::Infeasible),
            _ if found.error > USABLE.max(tolerance) => Err(Ending::Stalled),
            _ => Ok(Step { areas, error: found.error, forces }),
        };
        Ok((step, Prices { assembly: self.assembly, dual_values, displacements, cost_unit }))
    }
}

/// What the multipliers of a program say of any bar.
pub struct Prices<'a> {
    assembly: &'a Assembly<'a>,
    dual_values: Vec<DualValue<'a>>,
    /// Those of equilibrium, for each load, where stress is limited.
    displacements: Vec<Vec<Vec3>>,
    cost_unit: f64,
}

impl Prices<'_> {
    /// What a unit of a bar's area gives towards the elastic limits, with the nodes where `task` has them.
    fn elastic(&self, task: &Task, bar: &Bar) -> f64 {
        let terms = BarTerms::new(task, &self.assembly.dofs, bar);
        self.dual_values.iter().map(|dual_value| dual_value(task, bar, &terms)).sum()
    }

    /// What a bar would give over what it would cost: it is worth adding where that is above 1.
    pub fn worth(&self, bar: &Bar) -> f64 {
        let task = self.assembly.task;
        (self.elastic(task, bar) + task.plastic_work(bar, &self.displacements)) * self.cost_unit
            / task.cost(bar)
    }

    /// The derivative of the Lagrangian by each bar's chord, at the program's answer.
    pub fn slopes(&self, step: &Step) -> Vec<Vec3> {
        let mut task = self.assembly.task.clone();
        let lagrangian = |task: &Task, j: usize| {
            let (bar, area) = (&self.assembly.bars[j], step.areas[j]);
            let mut work = area * self.elastic(task, bar);
            for ((load, forces), displacement) in task.loads.iter().zip(&step.forces).zip(&self.displacements)
            {
                work += forces[j] * task.stretch(bar, displacement)
                    - area * task.weight_work(bar, load, displacement);
            }
            area * task.cost(bar) - work * self.cost_unit
        };
        let slope = |(j, bar): (usize, &Bar)| {
            let (end, size) = (bar.nodes[1], DIFFERENCE * task.length(bar));
            let (place, plane, mut slope) = (task.place(end), task.model.plane, Vec3::zeros());
            for (axis, step) in
                (0..3).filter(|&axis| plane.allows(axis)).flat_map(|axis| [(axis, size), (axis, -size)])
            {
                task.model.nodes[end].position = place + Vec3::ith(axis, step);
                slope[axis] += lagrangian(&task, j) / (2.0 * step);
            }
            task.model.nodes[end].position = place;
            slope
        };
        self.assembly.bars.iter().enumerate().map(slope).collect()
    }
}

/// The limit on stress: for each load, a force in each bar, in balance and within its strength.
struct Balance<'a> {
    dofs: Dofs<'a>,
    /// The unit of each bar's force.
    capacities: Vec<f64>,
}

impl<'a> Balance<'a> {
    fn add(linearisation: &Linearisation<'a>, program: &mut Program) -> Self {
        let (task, bars) = (linearisation.assembly.task, &linearisation.assembly.bars);
        let dofs = Dofs::plastic(task, bars);
        let capacities =
            bars.iter().zip(linearisation.units).map(|(bar, unit)| max_abs(&task.strength(bar)) * unit);
        let balance = Self { dofs, capacities: capacities.collect() };
        let unit = max_abs(&balance.capacities);
        let equilibrium = balance.dofs.compatibility(task, bars).transpose();
        for load in &task.loads {
            // Each force lies within its bar's strength.
            let first = bars.len() + program.auxiliaries;
            program.auxiliaries += bars.len();
            for (j, bar) in bars.iter().enumerate() {
                let strength = task.strength(bar);
                for (stress, sense) in strength.into_iter().zip([-1.0, 1.0]) {
                    let terms = vec![(j, stress / max_abs(&strength)), (first + j, sense)];
                    program.inequalities.push(Affine { constant: 0.0, terms });
                }
            }

            // The forces balance the load and the weight.
            let weights = balance.dofs.weights(task, bars, load).transpose();
            for (i, force) in balance.dofs.gather(&load.forces).into_iter().enumerate() {
                let carried = row_entries(&equilibrium, i)
                    .map(|(j, cosine)| (first + j, cosine * balance.capacities[j] / unit));
                let weighed =
                    row_entries(&weights, i).map(|(j, weight)| (j, -weight * linearisation.units[j] / unit));
                program
                    .equations
                    .push(Affine { constant: -force / unit, terms: carried.chain(weighed).collect() });
            }
        }
        balance
    }

    /// The multipliers of the equations, as a displacement for each load.
    fn displacements(&self, linearisation: &Linearisation, duals: &[f64]) -> Vec<Vec<Vec3>> {
        let unit = max_abs(&self.capacities);
        let duals: Vec<f64> = duals.iter().map(|dual| dual / unit).collect();
        let loads = 0..linearisation.assembly.task.loads.len();
        loads.map(|load| self.dofs.scatter(&duals[load * self.dofs.count..])).collect()
    }

    fn forces(&self, auxiliaries: &[f64]) -> Vec<Vec<f64>> {
        let forces =
            |values: &[f64]| values.iter().zip(&self.capacities).map(|(value, unit)| value * unit).collect();
        auxiliaries.chunks(self.capacities.len()).map(forces).collect()
    }
}
