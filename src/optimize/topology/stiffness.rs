//! The sparse stiffness of a set of bars, their linear response, and their mechanisms.

use std::ops::Range;

use super::assembly::BarTerms;
use super::bar::Bar;
use super::dofs::Dofs;
use super::task::Task;
use crate::error::Result;
use crate::linalg::gram::Gram;
use crate::linalg::sparse::from_unsorted_rows;
use crate::linalg::{Cholesky, dot, max_abs};
use crate::model::Vec3;

/// With every bar's stiffness 1, a displacement of unit norm that stores less energy than this is a mechanism.
const NO_ENERGY: f64 = 1e-9;

/// The shift and the steps of the inverse iteration that finds one.
const SHIFT: f64 = 1e-12;
const INVERSE_STEPS: usize = 3;

/// The effort of one analysis for each bar: by itself, and for each load.
const EFFORT: [f64; 2] = [6e-6, 3e-7];

/// The stiffness of some bars and of the springs, and the bars' geometric stiffness where that is wanted.
pub struct Stiffness<'a> {
    pub dofs: Dofs<'a>,
    /// A row for each bar, then for each spring, then for each direction across each bar. Beside those across, a
    /// frequency limit gives every unknown a spring, which may have no stiffness.
    pub gram: Gram,
    pub springs: Vec<f64>,
    /// The first row across a bar, and how many each has.
    first_across: usize,
    sides: usize,
}

impl<'a> Stiffness<'a> {
    pub fn new(task: &'a Task, bars: &[Bar], is_geometric: bool) -> Result<Self> {
        let dofs = Dofs::elastic(task, bars);
        let needs_all = is_geometric && task.limits.frequency.is_some();
        let sprung = dofs
            .gather(&task.springs)
            .into_iter()
            .enumerate()
            .filter(|(_, spring)| *spring > 0.0 || needs_all);
        let (unknowns, springs): (Vec<usize>, Vec<f64>) = sprung.unzip();
        let mut rows: Vec<_> =
            bars.iter().map(|bar| dofs.relative(bar, task.chord(bar).normalize())).collect();
        rows.extend(unknowns.into_iter().map(|unknown| vec![(unknown, 1.0)]));
        if is_geometric {
            rows.extend(bars.iter().flat_map(|bar| BarTerms::new(task, &dofs, bar).across.vectors));
        }
        let gram = Gram::new(from_unsorted_rows(dofs.count, rows), &dofs.nodes(), &task.control.budget)?;
        task.effort.add(bars.len() as f64 * (EFFORT[0] + EFFORT[1] * task.loads.len() as f64));
        let sides = if task.model.plane.normal().is_some() { 1 } else { 2 };
        Ok(Self { dofs, gram, first_across: bars.len() + springs.len(), sides, springs })
    }

    /// The rows across the bar of this index.
    pub fn across(&self, index: usize) -> Range<usize> {
        self.first_across + index * self.sides..self.first_across + (index + 1) * self.sides
    }

    /// A row's weight in the stiffness of bars with these rigidities.
    pub fn weight(&self, rigidities: &[f64], row: usize) -> f64 {
        rigidities.get(row).or_else(|| self.springs.get(row - rigidities.len())).copied().unwrap_or(0.0)
    }

    /// The response of bars with these areas, unless their stiffness is singular.
    pub fn respond(&self, task: &Task, bars: &[Bar], areas: &[f64]) -> Result<Option<Response>> {
        let rigidities: Vec<f64> =
            bars.iter().zip(areas).map(|(bar, area)| task.stiffness(bar) * area).collect();
        let weight = |row: usize| self.weight(&rigidities, row);
        let Some(factor) = self.gram.factor(weight, f64::MIN_POSITIVE, task.control)? else {
            return Ok(None);
        };
        let mut masses = vec![0.0; task.free.len()];
        for (bar, area) in bars.iter().zip(areas) {
            for node in bar.nodes {
                masses[node] += 0.5 * area * task.mass(bar);
            }
        }
        let mut displacements = vec![];
        for load in &task.loads {
            let forces = load.forces.iter().zip(&masses).map(|(force, &mass)| force + mass * load.gravity);
            displacements.extend(self.dofs.gather(&Vec::from_iter(forces)));
        }
        self.gram.solve(&factor, &mut displacements);
        let count = self.dofs.count;
        let forces = |k: usize| {
            let stretches = self.gram.times(&displacements[k * count..(k + 1) * count]);
            stretches.iter().zip(&rigidities).map(|(stretch, rigidity)| stretch * rigidity).collect()
        };
        let forces = (0..task.loads.len()).map(forces).collect();
        Ok(Some(Response { factor, rigidities, displacements, forces }))
    }
}

/// A linear analysis.
pub struct Response {
    pub factor: Cholesky,
    pub rigidities: Vec<f64>,
    /// Under each load in turn.
    pub displacements: Vec<f64>,
    /// For each load, the force in each bar.
    pub forces: Vec<Vec<f64>>,
}

/// A blend of the mechanisms of some bars, if they have any, whose greatest displacement is about 1.
pub fn mechanism(task: &Task, bars: &[Bar]) -> Result<Option<Vec<Vec3>>> {
    let Stiffness { dofs, gram, .. } = Stiffness::new(task, bars, false)?;
    let Some(factor) = gram.factor(|_| 1.0, SHIFT, task.control)? else { return Ok(None) };
    let mut random = fastrand::Rng::with_seed(1);
    let mut blend: Vec<f64> = (0..dofs.count).map(|_| random.f64() - 0.5).collect();
    for _ in 0..INVERSE_STEPS {
        gram.solve(&factor, &mut blend);
        let greatest = max_abs(&blend);
        for part in &mut blend {
            *part /= greatest;
        }
    }
    let stretches = gram.times(&blend);
    Ok((dot(&stretches, &stretches) < NO_ENERGY * dot(&blend, &blend)).then(|| dofs.scatter(&blend)))
}
