//! The dense matrices of a set of bars, as sums of rank-one terms, and its elastic response.

use std::f64::consts::TAU;

use faer::Mat;
use nalgebra::Matrix3;

use super::freedoms::Freedoms;
use super::problem::Limits;
use super::task::Task;
use super::truss::Bar;
use crate::control::Resource;
use crate::error::Result;
use crate::linalg::dense::{DenseCholesky, add_outer};
use crate::linalg::sdp::{SparseVector, Term};
use crate::linalg::{add_product, column, max_abs, product, symmetric_eigen};
use crate::model::Vec3;

/// With every bar's stiffness 1, a motion that stores less energy than this is a mechanism. A
/// cantilever of 1,000 square bays stores more.
const NO_ENERGY: f64 = 1e-12;

/// A load does not push on a mechanism if its part along it is this small.
const UNPUSHED: f64 = 1e-9;

/// The springs that hold a mechanism, over the stiffest freedom.
const HOLDING: f64 = 10.0;

/// The springs that keep a matrix definite and hold nothing, over the stiffest freedom.
const TOKEN: f64 = 1e-11;

/// The rank-one parts of a bar. Their weights are left empty.
pub struct Parts {
    /// Its stretch.
    pub along: Term,
    /// The relative motion of its ends across it.
    pub across: Term,
}

impl Parts {
    pub fn new(task: &Task, freedoms: &Freedoms, bar: &Bar) -> Self {
        let axis = task.chord(bar).normalize();
        let normal = task.model.plane.normal();
        let side = axis.cross(&Vec3::ith(normal.unwrap_or(axis.iamin()), 1.0)).normalize();
        let term = |directions: &[Vec3]| {
            let vectors = directions.iter().map(|&direction| freedoms.relative(bar, direction));
            Term { vectors: vectors.collect(), weights: vec![] }
        };
        let sides = [side, axis.cross(&side)];
        Self { along: term(&[axis]), across: term(&sides[..if normal.is_some() { 1 } else { 2 }]) }
    }

    pub fn stretch(&self) -> &SparseVector {
        &self.along.vectors[0]
    }
}

pub struct Assembly<'a> {
    pub task: &'a Task<'a>,
    pub bars: Vec<Bar>,
    pub freedoms: Freedoms,
    pub parts: Vec<Parts>,
    /// For each node, its motion along each axis.
    pub nodes: Vec<Term>,
    /// The mechanisms of these bars, as orthonormal columns.
    pub loose: Mat<f64>,
    /// The directions in which no candidate holds a node. A buckling analysis holds them.
    held: Vec<SparseVector>,
}

/// The linear response to the loads.
pub struct Response {
    pub stiffness: DenseCholesky,
    /// For each load.
    pub displacements: Vec<Vec<Vec3>>,
    /// For each load and bar, positive in tension.
    pub forces: Vec<Vec<f64>>,
    /// The greatest work of a load.
    pub compliance: f64,
}

impl<'a> Assembly<'a> {
    pub fn new(task: &'a Task, bars: Vec<Bar>, held: &[(usize, Vec3)]) -> Result<Self> {
        let freedoms = Freedoms::elastic(task, &bars);
        let order = freedoms.count;
        task.control.budget.allow(Resource::MatrixOrder, order.max(bars.len()))?;
        let parts: Vec<Parts> = bars.iter().map(|bar| Parts::new(task, &freedoms, bar)).collect();
        let units = |node| freedoms.at(node, Vec3::repeat(1.0)).map(|entry| vec![entry]).collect();
        let nodes = (0..task.free.len()).map(|node| Term { vectors: units(node), weights: vec![] }).collect();
        let held = held.iter().map(|&(node, direction)| freedoms.at(node, direction).collect()).collect();

        let springs = freedoms.gather(&task.springs);
        let mut shape = diagonal(order, |i| f64::from(springs[i] > 0.0) - NO_ENERGY);
        parts.iter().for_each(|parts| parts.along.add_to(&mut shape, 1.0));
        let mut loose = Mat::zeros(order, 0);
        if DenseCholesky::new(shape.clone()).is_none() {
            let (energies, motions) = symmetric_eigen(shape.as_ref())?;
            loose = motions.subcols(0, energies.partition_point(|&energy| energy <= 0.0)).to_owned();
        }
        Ok(Self { task, bars, freedoms, parts, nodes, loose, held })
    }

    /// The directions in which a node can move by itself, such as across a flat truss drawn in space.
    pub fn loose_directions(&self) -> Vec<(usize, Vec3)> {
        let task = self.task;
        let held =
            |node: usize| Vec3::from_fn(|k, _| f64::from(!task.free[node][k] || task.springs[node][k] > 0.0));
        let mut holds: Vec<_> =
            (0..task.free.len()).map(|node| Matrix3::from_diagonal(&held(node))).collect();
        for bar in &self.bars {
            let axis = task.chord(bar).normalize();
            bar.nodes.iter().for_each(|&node| holds[node] += axis * axis.transpose());
        }
        let loose = |(node, hold): (usize, Matrix3<f64>)| {
            let eigen = hold.symmetric_eigen();
            let unheld = (0..3).filter(move |&k| eigen.eigenvalues[k] < NO_ENERGY);
            unheld.map(move |k| (node, eigen.eigenvectors.column(k).into()))
        };
        holds.into_iter().enumerate().flat_map(loose).collect()
    }

    /// Whether the loads, with the weight of these areas, push on no mechanism.
    pub fn carries_loads(&self, areas: &[f64]) -> bool {
        let mut loads =
            self.task.loads.iter().map(|load| self.freedoms.load(self.task, load, &self.bars, areas));
        loads.all(|load| {
            product(self.loose.transpose(), column(&load)).norm_max() <= UNPUSHED * max_abs(&load)
        })
    }

    /// The stiffness of the springs and of bars with these areas.
    pub fn stiffness(&self, areas: &[f64]) -> Mat<f64> {
        let springs = self.freedoms.gather(&self.task.springs);
        let mut sum = diagonal(self.freedoms.count, |i| springs[i]);
        for ((bar, parts), area) in self.bars.iter().zip(&self.parts).zip(areas) {
            parts.along.add_to(&mut sum, self.task.stiffness(bar) * area);
        }
        sum
    }

    /// Springs on the mechanisms, to go with bars of these areas. Beyond the held directions they
    /// are stiff only if `all`: the loads do not feel them, but buckling and vibration do.
    pub fn holding(&self, areas: &[f64], all: bool) -> Mat<f64> {
        let stiffnesses = self.bars.iter().zip(areas).map(|(bar, area)| self.task.stiffness(bar) * area);
        let stiffest = stiffnesses.fold(f64::MIN_POSITIVE, f64::max);
        let mut sum = Mat::zeros(self.freedoms.count, self.freedoms.count);
        self.held.iter().for_each(|direction| add_outer(&mut sum, HOLDING * stiffest, direction));
        let stiffness = stiffest * if all { HOLDING } else { TOKEN };
        add_product(sum.as_mut(), stiffness, self.loose.as_ref(), self.loose.transpose());
        sum
    }

    /// The response of bars that have one set of areas for stiffness and another for weight.
    pub fn respond(&self, stiff: &[f64], heavy: &[f64]) -> Option<Response> {
        let task = self.task;
        let stiffness = DenseCholesky::new(self.stiffness(stiff) + self.holding(stiff, true))?;
        let mut response = Response { stiffness, displacements: vec![], forces: vec![], compliance: 0.0 };
        for load in &task.loads {
            let load = self.freedoms.load(task, load, &self.bars, heavy);
            let mut motion = load.clone();
            response.stiffness.solve(&mut motion);
            response.compliance = response.compliance.max(crate::linalg::dot(&load, &motion));
            let motion = self.freedoms.scatter(&motion);
            let force = |(bar, area): (&Bar, &f64)| area * task.stiffness(bar) * task.stretch(bar, &motion);
            response.forces.push(self.bars.iter().zip(stiff).map(force).collect());
            response.displacements.push(motion);
        }
        Some(response)
    }

    /// The geometric stiffness of these forces, times a factor.
    pub fn geometric(&self, forces: &[f64], factor: f64) -> Mat<f64> {
        let mut sum = Mat::zeros(self.freedoms.count, self.freedoms.count);
        for ((bar, parts), force) in self.bars.iter().zip(&self.parts).zip(forces) {
            parts.across.add_to(&mut sum, factor * force / self.task.length(bar));
        }
        sum
    }

    /// What turns a mass into its dynamic stiffness at a frequency.
    pub fn dynamic_factor(&self, frequency: f64) -> f64 {
        (TAU * frequency).powi(2) * self.task.model.units.inertia()
    }

    /// A bar's mass matrix per unit of area is the first number at each end, less the second on
    /// the relative motion of its ends.
    pub fn mass_parts(&self, bar: &Bar) -> [f64; 2] {
        let mass = self.task.mass(bar);
        [mass / 2.0, if self.task.model.lumped { 0.0 } else { mass / 6.0 }]
    }

    /// The mass of the nodes and of bars with these areas.
    pub fn mass(&self, areas: &[f64]) -> Mat<f64> {
        let mut sum = Mat::zeros(self.freedoms.count, self.freedoms.count);
        self.nodes.iter().zip(&self.task.masses).for_each(|(node, &mass)| node.add_to(&mut sum, mass));
        for ((bar, parts), area) in self.bars.iter().zip(&self.parts).zip(areas) {
            let [ends, relative] = self.mass_parts(bar);
            bar.nodes.iter().for_each(|&node| self.nodes[node].add_to(&mut sum, ends * area));
            for vector in parts.along.vectors.iter().chain(&parts.across.vectors) {
                add_outer(&mut sum, -relative * area, vector);
            }
        }
        sum
    }

    /// How many times the stiffness of the areas `growth` is lacking for the worst of `limits`, with the
    /// response. That is negative where they are met. `growth` is at least `stiff`, or about so.
    pub fn deficit(
        &self,
        stiff: &[f64],
        heavy: &[f64],
        growth: &[f64],
        limits: &Limits,
    ) -> Option<(f64, Response)> {
        let response = self.respond(stiff, heavy)?;
        let mut worst = limits.compliance.map_or(0.0, |limit| response.compliance / limit) - 1.0;
        if self.task.needs_bracing() {
            let held = |areas| self.stiffness(areas) + self.holding(areas, false);
            let (stiffness, yardstick) = (held(stiff), DenseCholesky::new(held(growth))?);
            let buckling = limits
                .buckling_factor
                .into_iter()
                .flat_map(|factor| response.forces.iter().map(move |forces| self.geometric(forces, -factor)));
            let vibration = limits.frequency.map(|limit| self.mass(heavy) * self.dynamic_factor(limit));
            for demand in buckling.chain(vibration) {
                self.task.control.check().ok()?;
                worst = worst.max(yardstick.largest_ratio(demand - &stiffness)?);
            }
        }
        Some((worst, response))
    }
}

fn diagonal(order: usize, entry: impl Fn(usize) -> f64) -> Mat<f64> {
    Mat::from_fn(order, order, |i, j| if i == j { entry(i) } else { 0.0 })
}
