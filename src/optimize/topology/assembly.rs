//! The dense matrices of a set of bars, as sums of rank-one terms, and its elastic response.

use faer::Mat;
use nalgebra::Matrix3;
use nalgebra_sparse::CsrMatrix;

use super::bar::Bar;
use super::dofs::Dofs;
use super::problem::Limits;
use super::task::Task;
use crate::control::Resource;
use crate::error::Result;
use crate::linalg::dense::{DenseCholesky, add_rank_ones};
use crate::linalg::sdp::{SparseVector, Term};
use crate::linalg::sparse::{SparseProduct, from_unsorted_rows};
use crate::linalg::{add_product, column, dot, max_abs, product, symmetric_eigen};
use crate::model::Vec3;

/// With every bar's stiffness 1, a displacement that stores less energy than this is a mechanism. A
/// cantilever of 1,000 square bays stores more.
const NO_ENERGY: f64 = 1e-12;

/// A load does not push on a mechanism if its part along it is this small.
const UNPUSHED: f64 = 1e-9;

/// The springs that hold a mechanism, over the stiffest DOF.
const HOLDING: f64 = 10.0;

/// The springs that keep a matrix definite and hold nothing, over the stiffest DOF.
const TOKEN: f64 = 1e-11;

/// The rank-one terms of a bar. Their weights are left empty.
pub struct BarTerms {
    /// Its elongation.
    pub along: Term,
    /// The relative displacement of its ends across it.
    pub across: Term,
}

impl BarTerms {
    pub fn new(task: &Task, dofs: &Dofs, bar: &Bar) -> Self {
        let axis = task.chord(bar).normalize();
        let normal = task.model.plane.normal();
        let side = axis.cross(&Vec3::ith(normal.unwrap_or(axis.iamin()), 1.0)).normalize();
        let term = |directions: &[Vec3]| {
            let vectors = directions.iter().map(|&direction| dofs.relative(bar, direction));
            Term { vectors: vectors.collect(), weights: vec![] }
        };
        let sides = [side, axis.cross(&side)];
        Self { along: term(&[axis]), across: term(&sides[..if normal.is_some() { 1 } else { 2 }]) }
    }
}

/// A set of bars, with the sparse matrices from which its dense ones are summed.
pub struct Assembly<'a> {
    pub task: &'a Task<'a>,
    pub bars: Vec<Bar>,
    pub dofs: Dofs<'a>,
    pub terms: Vec<BarTerms>,
    /// A row for each bar: its elongation.
    pub compatibility: CsrMatrix<f64>,
    /// One row for each bar in a plane, and two in space: the relative displacement of its ends across it.
    across: CsrMatrix<f64>,
    /// For each load, a row for each bar: the weight of a unit of its area.
    pub weights: Vec<CsrMatrix<f64>>,
    /// For each node, its displacement along each axis.
    pub nodes: Vec<Term>,
    /// Of these bars, as orthonormal columns.
    pub mechanisms: Mat<f64>,
    /// A row for each direction in which no candidate holds a node. A buckling analysis holds them.
    held: CsrMatrix<f64>,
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
        let dofs = Dofs::elastic(task, &bars);
        let order = dofs.count;
        task.control.budget.allow(Resource::MatrixOrder, order.max(bars.len()))?;

        // The sparse matrices.
        let terms: Vec<BarTerms> = bars.iter().map(|bar| BarTerms::new(task, &dofs, bar)).collect();
        let compatibility = dofs.compatibility(task, &bars);
        let across = from_unsorted_rows(order, terms.iter().flat_map(|terms| terms.across.vectors.clone()));
        let weights = task.loads.iter().map(|load| dofs.weights(task, &bars, load)).collect();
        let held = from_unsorted_rows(order, held.iter().map(|&(node, direction)| dofs.at(node, direction)));
        let axes = |node: usize| {
            let vectors = (0..3).map(|axis| dofs.at(node, Vec3::ith(axis, 1.0)).collect::<SparseVector>());
            Term { vectors: vectors.filter(|vector| !vector.is_empty()).collect(), weights: vec![] }
        };
        let nodes = (0..task.free.len()).map(axes).collect();

        // The mechanisms.
        let springs = dofs.gather(&task.springs);
        let mut shape = diagonal(order, |i| f64::from(springs[i] > 0.0) - NO_ENERGY);
        add_rank_ones(&mut shape, &compatibility, |_| 1.0);
        let mut mechanisms = Mat::zeros(order, 0);
        if DenseCholesky::new(shape.clone()).is_none() {
            let (energies, modes) = symmetric_eigen(shape.as_ref())?;
            mechanisms = modes.subcols(0, energies.partition_point(|&energy| energy <= 0.0)).to_owned();
        }
        Ok(Self { task, bars, dofs, terms, compatibility, across, weights, nodes, mechanisms, held })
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
            for &node in bar.nodes.iter() {
                holds[node] += axis * axis.transpose();
            }
        }
        let directions = |(node, hold): (usize, Matrix3<f64>)| {
            let eigen = hold.symmetric_eigen();
            let unheld = (0..3).filter(move |&k| eigen.eigenvalues[k] < NO_ENERGY);
            unheld.map(move |k| (node, eigen.eigenvectors.column(k).into()))
        };
        holds.into_iter().enumerate().flat_map(directions).collect()
    }

    /// Whether the loads, with the weight of these areas, push on no mechanism.
    pub fn carries_loads(&self, areas: &[f64]) -> bool {
        self.loads(areas).all(|load| {
            product(self.mechanisms.transpose(), column(&load)).norm_max() <= UNPUSHED * max_abs(&load)
        })
    }

    /// Each load, with the weight of these areas or of none.
    fn loads(&self, areas: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.task
            .loads
            .iter()
            .zip(&self.weights)
            .map(move |(load, weights)| self.dofs.load(load, weights, areas))
    }

    /// The stiffness of the springs and of bars with these areas.
    pub fn stiffness(&self, areas: &[f64]) -> Mat<f64> {
        let springs = self.dofs.gather(&self.task.springs);
        let mut sum = diagonal(self.dofs.count, |i| springs[i]);
        add_rank_ones(&mut sum, &self.compatibility, |j| self.task.stiffness(&self.bars[j]) * areas[j]);
        sum
    }

    /// Springs on the mechanisms, to go with bars of these areas. Beyond the held directions they
    /// are stiff only if `all`: the loads do not feel them, but buckling and vibration do.
    pub fn holding(&self, areas: &[f64], all: bool) -> Mat<f64> {
        let stiffnesses = self.bars.iter().zip(areas).map(|(bar, area)| self.task.stiffness(bar) * area);
        let stiffest = stiffnesses.fold(f64::MIN_POSITIVE, f64::max);
        let mut sum = Mat::zeros(self.dofs.count, self.dofs.count);
        add_rank_ones(&mut sum, &self.held, |_| HOLDING * stiffest);
        let stiffness = stiffest * if all { HOLDING } else { TOKEN };
        add_product(sum.as_mut(), stiffness, self.mechanisms.as_ref(), self.mechanisms.transpose());
        sum
    }

    /// The response of bars that have one set of areas for stiffness and another for weight.
    pub fn respond(&self, stiff: &[f64], heavy: &[f64]) -> Option<Response> {
        let task = self.task;
        let stiffness = DenseCholesky::new(self.stiffness(stiff) + self.holding(stiff, true))?;
        let mut response = Response { stiffness, displacements: vec![], forces: vec![], compliance: 0.0 };
        for load in self.loads(heavy) {
            let mut displacements = load.clone();
            response.stiffness.solve(&mut displacements);
            response.compliance = response.compliance.max(dot(&load, &displacements));
            let mut forces = vec![0.0; self.bars.len()];
            self.compatibility.add_product(&mut forces, 1.0, &displacements);
            for ((force, bar), area) in forces.iter_mut().zip(&self.bars).zip(stiff) {
                *force *= area * task.stiffness(bar);
            }
            response.forces.push(forces);
            response.displacements.push(self.dofs.scatter(&displacements));
        }
        Some(response)
    }

    /// The geometric stiffness of these forces, times a factor.
    pub fn geometric(&self, forces: &[f64], factor: f64) -> Mat<f64> {
        let mut sum = Mat::zeros(self.dofs.count, self.dofs.count);
        self.add_across(&mut sum, |j| factor * forces[j] / self.task.length(&self.bars[j]));
        sum
    }

    /// Adds a stiffness across each bar.
    fn add_across(&self, sum: &mut Mat<f64>, stiffness: impl Fn(usize) -> f64) {
        add_rank_ones(sum, &self.across, |row| stiffness(row * self.bars.len() / self.across.nrows()));
    }

    /// The mass of the nodes and of bars with these areas, or of none.
    pub fn mass(&self, areas: &[f64]) -> Mat<f64> {
        let mut masses: Vec<Vec3> = self.task.masses.iter().map(|&mass| Vec3::repeat(mass)).collect();
        for (bar, area) in self.bars.iter().zip(areas) {
            for node in bar.nodes {
                masses[node] += Vec3::repeat(self.task.mass_parts(bar)[0] * area);
            }
        }
        let lumped = self.dofs.gather(&masses);
        let mut sum = diagonal(self.dofs.count, |i| lumped[i]);
        if !areas.is_empty() {
            let relative = |j: usize| -self.task.mass_parts(&self.bars[j])[1] * areas[j];
            add_rank_ones(&mut sum, &self.compatibility, relative);
            self.add_across(&mut sum, relative);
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
            let (stiffness, reference) = (held(stiff), DenseCholesky::new(held(growth))?);
            let buckling = limits
                .buckling_factor
                .into_iter()
                .flat_map(|factor| response.forces.iter().map(move |forces| self.geometric(forces, -factor)));
            let vibration = limits.frequency.map(|limit| self.mass(heavy) * self.task.dynamic_factor(limit));
            for demand in buckling.chain(vibration) {
                self.task.control.check().ok()?;
                worst = worst.max(reference.largest_ratio(demand - &stiffness)?);
            }
        }
        Some((worst, response))
    }
}

fn diagonal(order: usize, entry: impl Fn(usize) -> f64) -> Mat<f64> {
    Mat::from_fn(order, order, |i, j| if i == j { entry(i) } else { 0.0 })
}
