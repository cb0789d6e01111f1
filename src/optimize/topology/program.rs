//! One semidefinite program: the least volume of given bars under all the limits, scaled and solved.

use std::ops::RangeInclusive;

use faer::Mat;

use super::assembly::Parts;
use super::freedoms::Freedoms;
use super::inequalities::Base;
use super::truss::Bar;
use crate::error::Result;
use crate::linalg::max_abs;
use crate::linalg::sdp::{Affine, MatrixInequality, Program, Status};
use crate::model::Vec3;

/// A solve that stalls with no more error than this is still a good step.
const USABLE: f64 = 1e-4;

/// About how many dense matrices the solver keeps for each inequality.
const MATRICES_PER_DEMAND: usize = 12;

/// The answer of a program.
pub struct Step {
    pub areas: Vec<f64>,
    /// The relative error of the solve.
    pub error: f64,
    /// For each load, forces within the stress limits, if there are such limits.
    pub forces: Vec<Vec<f64>>,
}

impl<'a> Base<'a> {
    /// Minimises the volume with each area in its range, if that can be done. With the answer comes
    /// what any bar would give over what it would cost: it is worth adding where that is above 1.
    pub fn minimize(
        &'a self,
        ranges: &[RangeInclusive<f64>],
        ease: f64,
        tolerance: f64,
    ) -> Result<(Option<Step>, impl Fn(&Bar) -> f64 + use<'a>)> {
        let (task, bars, units) = (self.assembly.task, &self.assembly.bars, self.units);
        let demands = self.demands(ease);
        let order = self.assembly.freedoms.count.max(bars.len());
        task.control.budget.allow_numbers(MATRICES_PER_DEMAND * demands.len() * order, order)?;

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
        let mut scales = vec![];
        for &demand in &demands {
            let (mut matrix, sizes) = self.inequality(demand);
            let scale: Vec<f64> = sizes.iter().map(|size| size.sqrt().recip()).collect();
            rescale(&mut matrix, &scale, units);
            program.matrices.push(matrix);
            scales.push(scale);
        }
        let balance = task.limits.stress.map(|_| Balance::add(self, &mut program));

        let found = program.minimize(tolerance, task.control)?;
        let usable = found.status != Status::Infeasible && found.error <= USABLE.max(tolerance);
        let areas = found.values.iter().zip(units).map(|(value, unit)| (value * unit).max(0.0)).collect();
        let prices: Vec<_> = (demands.into_iter().zip(&found.matrix_duals).zip(scales))
            .map(|((demand, dual), scale)| self.price(demand, congruent(dual, &scale)))
            .collect();
        let motions = balance.as_ref().map_or(vec![], |balance| balance.motions(self, &found.equation_duals));
        let forces = balance.map_or(vec![], |balance| balance.forces(&found.values[bars.len()..]));
        let worth = move |bar: &Bar| {
            let parts = Parts::new(task, &self.assembly.freedoms, bar);
            let elastic: f64 = prices.iter().map(|price| price(bar, &parts)).sum();
            (elastic + task.plastic_work(bar, &motions)) * cost_unit / task.cost(bar)
        };
        Ok((usable.then_some(Step { areas, error: found.error, forces }), worth))
    }
}

/// `D matrix D`, for the diagonal `D` of these factors.
fn congruent(matrix: &Mat<f64>, factors: &[f64]) -> Mat<f64> {
    Mat::from_fn(factors.len(), factors.len(), |i, j| factors[i] * matrix[(i, j)] * factors[j])
}

/// Multiplies an inequality's rows and columns by `factors`, and measures its variables in `units`.
fn rescale(matrix: &mut MatrixInequality, factors: &[f64], units: &[f64]) {
    matrix.constant = congruent(&matrix.constant, factors);
    for term in &mut matrix.terms {
        term.vectors.iter_mut().flatten().for_each(|(i, value)| *value *= factors[*i]);
        term.weights.iter_mut().for_each(|(j, weight)| *weight *= units[*j]);
    }
    for (mut column, &unit) in matrix.dense_weights.iter_mut().flat_map(Mat::col_iter_mut).zip(units) {
        column *= unit;
    }
}

/// The limit on stress: for each load, a force in each bar, in balance and within its strength.
struct Balance {
    freedoms: Freedoms,
    /// The unit of each bar's force.
    capacities: Vec<f64>,
}

impl Balance {
    fn add(base: &Base, program: &mut Program) -> Self {
        let (task, bars) = (base.assembly.task, &base.assembly.bars);
        let freedoms = Freedoms::plastic(task, bars);
        let capacities = bars.iter().zip(base.units).map(|(bar, unit)| max_abs(&task.strength(bar)) * unit);
        let balance = Self { freedoms, capacities: capacities.collect() };
        let unit = max_abs(&balance.capacities);
        for load in &task.loads {
            let unbalanced = |force: f64| Affine { constant: -force / unit, terms: vec![] };
            let mut rows: Vec<Affine> =
                balance.freedoms.gather(&load.forces).into_iter().map(unbalanced).collect();
            for (j, bar) in bars.iter().enumerate() {
                let (force, strength) = (bars.len() + program.auxiliaries, task.strength(bar));
                program.auxiliaries += 1;
                for (stress, sense) in strength.into_iter().zip([-1.0, 1.0]) {
                    let terms = vec![(j, stress / max_abs(&strength)), (force, sense)];
                    program.inequalities.push(Affine { constant: 0.0, terms });
                }
                for (i, part) in balance.freedoms.stretch(task, bar) {
                    rows[i].terms.push((force, part * balance.capacities[j] / unit));
                }
                for (i, weight) in balance.freedoms.weight(task, bar, load) {
                    rows[i].terms.push((j, -weight * base.units[j] / unit));
                }
            }
            program.equations.extend(rows);
        }
        balance
    }

    /// The multipliers of the equations, as a motion for each load.
    fn motions(&self, base: &Base, duals: &[f64]) -> Vec<Vec<Vec3>> {
        let unit = max_abs(&self.capacities);
        let duals: Vec<f64> = duals.iter().map(|dual| dual / unit).collect();
        let loads = 0..base.assembly.task.loads.len();
        loads.map(|load| self.freedoms.scatter(&duals[load * self.freedoms.count..])).collect()
    }

    fn forces(&self, auxiliaries: &[f64]) -> Vec<Vec<f64>> {
        let forces =
            |values: &[f64]| values.iter().zip(&self.capacities).map(|(value, unit)| value * unit).collect();
        auxiliaries.chunks(self.capacities.len()).map(forces).collect()
    }
}
