//! A problem as the solvers see it: translations of nodes, forces on them, and what a bar costs and gives.

use std::f64::consts::TAU;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashSet;

use super::bar::Bar;
use super::mirror::{SAME_PLACE, Symmetry};
use super::problem::{Limits, Problem};
use super::surface::bounds;
use super::tubes::Struts;
use crate::control::Control;
use crate::error::{Error, Result, list_some};
use crate::fem::{DofMap, axial_stiffness};
use crate::model::{LoadCase, Model, Node, Support, Vec3};

/// One load to carry.
#[derive(Clone)]
pub struct DesignLoad {
    /// Its index among the model's loads.
    pub load: usize,
    /// The force at each node, less what goes straight into a support.
    pub forces: Vec<Vec3>,
    /// The weight of a unit of mass.
    pub gravity: Vec3,
}

#[derive(Clone)]
pub struct Task<'a> {
    /// The problem's model, with the nodes of the grid.
    pub model: Model,
    pub loads: Vec<DesignLoad>,
    pub limits: Limits,
    pub joint_length: f64,
    /// Of all the nodes, with no bars between them.
    pub dof_map: Arc<DofMap>,
    /// For each node, the axes along which it can move.
    pub free: Vec<[bool; 3]>,
    /// For each node, the stiffness to the ground along each axis.
    pub springs: Vec<Vec3>,
    /// For each node, the mass on it that the frequency limit must allow for.
    pub masses: Vec<f64>,
    /// The diagonal of the box around the nodes.
    pub size: f64,
    /// For each node, whether it is in every result.
    pub required: Vec<bool>,
    /// For each node, whether something other than bars keeps it in its place.
    pub anchored: Vec<bool>,
    /// For each of the model's members, the area that it must keep, or 0.
    pub least_areas: Vec<f64>,
    pub symmetry: Symmetry,
    /// What lowers the bars' strength in compression to that of real sections.
    pub struts: Option<Arc<Struts>>,
    pub effort: Effort,
    pub control: &'a Control,
}

/// The work that has been done, counted from the sizes of the problems solved so that it is the same on every machine.
/// Its unit is roughly a second. Clones share the count.
#[derive(Clone, Default)]
pub struct Effort(Arc<AtomicU64>);

impl Effort {
    const TICK: f64 = 1e-6;

    pub fn add(&self, effort: f64) {
        self.0.fetch_add((effort / Self::TICK) as u64, Ordering::Relaxed);
    }

    pub fn spent(&self) -> f64 {
        self.0.load(Ordering::Relaxed) as f64 * Self::TICK
    }
}

/// Ids of the form `prefix` and a number that are not among those `taken`.
pub fn fresh_ids<'a>(prefix: &str, taken: impl Iterator<Item = &'a str>) -> impl Iterator<Item = String> {
    let taken: FxHashSet<&str> = taken.collect();
    (1usize..).map(move |number| format!("{prefix}{number}")).filter(move |id| !taken.contains(id.as_str()))
}

impl<'a> Task<'a> {
    pub fn new(problem: &Problem, grid: Vec<Vec3>, control: &'a Control) -> Result<Self> {
        let mut model = problem.model.clone();
        let ids = fresh_ids("n", problem.model.nodes.iter().map(|node| node.id.as_str()));
        model.nodes.extend(grid.into_iter().zip(ids).map(|(position, id)| Node { id, position }));

        // How each node is held, and what it carries.
        let count = model.nodes.len();
        let dof_map = Arc::new(DofMap::new(&model, 0, std::iter::empty(), &control.budget)?);
        let free =
            (0..count).map(|node| [0, 1, 2].map(|axis| dof_map.terms(node, axis).next().is_some())).collect();
        let (mut springs, mut masses) = (vec![Vec3::zeros(); count], vec![0.0; count]);
        for support in &model.supports {
            springs[support.node] = Vec3::from_column_slice(&support.springs[..3]);
        }
        if problem.limits.frequency.is_some() {
            for mass in &model.masses {
                masses[mass.node] += mass.inertia[0];
            }
        }

        let [low, high] = bounds(model.nodes.iter().map(|node| &node.position));
        let (limits, joint_length, size) = (problem.limits, problem.joint_length, (high - low).norm());
        let mut symmetry = Symmetry::new(&problem.rules.mirrors);
        symmetry.add_nodes(&Vec::from_iter(model.nodes.iter().map(|node| node.position)), SAME_PLACE * size);
        let mut least_areas = problem.rules.least_areas.clone();
        least_areas.resize(model.members.len(), 0.0);
        let mut task = Self {
            required: vec![false; count],
            anchored: vec![false; count],
            least_areas,
            symmetry,
            struts: None,
            effort: Effort::default(),
            model,
            loads: vec![],
            limits,
            joint_length,
            dof_map,
            free,
            springs,
            masses,
            size,
            control,
        };
        if limits.need_loads() {
            control.budget.allow_numbers(problem.loads.len(), 3 * count)?;
            task.loads = problem.loads.iter().map(|&load| task.design_load(load)).collect::<Result<_>>()?;
        }
        task.mark_nodes(problem);
        Ok(task)
    }

    /// Finds the nodes that are required, and those that are anchored.
    fn mark_nodes(&mut self, problem: &Problem) {
        let model = &self.model;
        let loaded = |case: &LoadCase| Vec::from_iter(case.nodal.iter().map(|load| load.node));
        let burdened =
            || model.load_cases.iter().flat_map(loaded).chain(model.masses.iter().map(|mass| mass.node));

        // Real sections are chosen for all of the model's loads and masses.
        let cases = self.loads.iter().flat_map(|load| &model.loads[load.load].cases);
        let mut required: Vec<usize> = cases.flat_map(|&(case, _)| loaded(&model.load_cases[case])).collect();
        required.extend((0..self.masses.len()).filter(|&node| self.masses[node] > 0.0));
        if let Some(catalogue) = &problem.catalogue {
            required.extend(burdened().chain(catalogue.nodes.iter().copied()));
        }
        for &node in &required {
            self.required[node] = true;
        }

        let holds = |at: &&Support| {
            (0..3).any(|axis| model.plane.allows(axis) && (at.fixed[axis] || at.springs[axis] > 0.0))
        };
        let supported = model.supports.iter().filter(holds).map(|support| support.node);
        let spanned = model.load_cases.iter().flat_map(|case| &case.member_loads).map(|(member, _)| *member);
        let kept = (0..model.members.len()).filter(|&member| self.least_areas[member] > 0.0);
        let ends = spanned.chain(kept).flat_map(|member| model.members[member].nodes);
        for node in supported.chain(burdened()).chain(ends).chain(required) {
            self.anchored[node] = true;
        }
        self.symmetry.spread(&mut self.anchored);
    }

    /// Adds nodes at some points and at their mirror images, one wherever they lie within `reach`, and returns them.
    pub fn add_nodes(&mut self, points: &[Vec3], reach: f64) -> Result<Vec<usize>> {
        let (points, first) = (self.symmetry.completed(points, 0, reach), self.model.nodes.len());
        self.symmetry.add_nodes(&points, reach);
        let ids = fresh_ids("n", self.model.nodes.iter().map(|node| node.id.as_str()));
        let nodes: Vec<Node> =
            points.into_iter().zip(ids).map(|(position, id)| Node { id, position }).collect();
        self.model.nodes.extend(nodes);

        let count = self.model.nodes.len();
        self.dof_map = Arc::new(DofMap::new(&self.model, 0, std::iter::empty(), &self.control.budget)?);
        self.free.resize(count, [0, 1, 2].map(|axis| self.model.plane.allows(axis)));
        self.springs.resize(count, Vec3::zeros());
        self.masses.resize(count, 0.0);
        self.required.resize(count, false);
        self.anchored.resize(count, false);
        for load in &mut self.loads {
            load.forces.resize(count, Vec3::zeros());
        }
        Ok((first..count).collect())
    }

    pub fn place(&self, node: usize) -> Vec3 {
        self.model.nodes[node].position
    }

    /// The area that a bar must keep, or 0 if it may go.
    pub fn least_area(&self, bar: &Bar) -> f64 {
        bar.member.map_or(0.0, |member| self.least_areas[member])
    }

    /// Whether any member must stay.
    pub fn keeps_members(&self) -> bool {
        self.least_areas.iter().any(|&area| area > 0.0)
    }

    fn design_load(&self, load: usize) -> Result<DesignLoad> {
        let model = &self.model;
        let case = model.flattened(&model.loads[load]);
        let mut forces = vec![Vec3::zeros(); model.nodes.len()];
        for nodal in &case.nodal {
            let support = || model.supports.iter().find(|support| support.node == nodal.node);
            let held = |dof: usize| {
                support().is_some_and(|support| support.fixed[dof] || support.springs[dof] > 0.0)
            };
            if (3..6).any(|dof| nodal.action[dof] != 0.0 && !held(dof)) {
                return Err(self.not_carried(
                    load,
                    [nodal.node],
                    "bars take no moment, so give it as two forces",
                ));
            }
            let free = self.free[nodal.node];
            forces[nodal.node] += Vec3::from_fn(|axis, _| if free[axis] { nodal.action[axis] } else { 0.0 });
        }
        Ok(DesignLoad {
            load,
            forces,
            gravity: case.self_weight * model.units.gravity() * model.units.inertia(),
        })
    }

    /// The refusal of a load that no candidates can carry from these nodes.
    pub fn not_carried(&self, load: usize, nodes: impl IntoIterator<Item = usize>, advice: &str) -> Error {
        let ids = self.node_ids(nodes);
        let load = &self.model.loads[load].id;
        let message =
            format!("no set of candidates can carry load {load} at node {}: {advice}", list_some(&ids));
        Error::unsolvable("LOAD_NOT_CARRIED", message).at_nodes(ids)
    }

    pub fn node_ids(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<String> {
        nodes.into_iter().map(|node| self.model.nodes[node].id.clone()).collect()
    }

    /// Whether a force to carry, or a mass to hold, is at a node.
    pub fn is_burdened(&self, node: usize) -> bool {
        self.masses[node] > 0.0 || self.loads.iter().any(|load| load.forces[node] != Vec3::zeros())
    }

    /// Whether any load has a force for the bars to carry.
    pub fn has_forces(&self) -> bool {
        self.loads.iter().flat_map(|load| &load.forces).any(|force| *force != Vec3::zeros())
    }

    pub fn has_springs(&self) -> bool {
        self.springs.iter().any(|springs| *springs != Vec3::zeros())
    }

    /// Whether the bars must carry themselves.
    pub fn has_self_weight(&self) -> bool {
        self.loads.iter().any(|load| load.gravity != Vec3::zeros())
    }

    /// Whether some limit suffers from a mechanism that the loads leave alone.
    pub fn needs_bracing(&self) -> bool {
        self.limits.buckling_factor.or(self.limits.frequency).is_some()
    }

    /// Whether a chain of short bars is always as good as one long bar over them.
    pub fn chains_serve_as_bars(&self) -> bool {
        !self.needs_bracing() && !self.has_self_weight() && self.joint_length == 0.0
    }

    /// Whether a linear program gives the optimum: under stress alone, or the compliance of one
    /// fixed load alone, where the best bars are equally strained.
    pub fn is_linear(&self) -> bool {
        let one_load = || self.limits.stress.is_none() && self.loads.len() == 1 && !self.has_self_weight();
        !self.needs_bracing()
            && (self.limits.compliance.is_none()
                || one_load() && !self.has_springs() && !self.keeps_members())
    }

    /// From a bar's start to its end.
    pub fn chord(&self, bar: &Bar) -> Vec3 {
        self.model.nodes[bar.nodes[1]].position - self.model.nodes[bar.nodes[0]].position
    }

    pub fn length(&self, bar: &Bar) -> f64 {
        self.chord(bar).norm()
    }

    /// The objective, per unit of a bar's area.
    pub fn cost(&self, bar: &Bar) -> f64 {
        self.length(bar) + self.joint_length
    }

    /// The objective: the volume of some bars, with their joints.
    pub fn volume(&self, bars: &[Bar], areas: &[f64]) -> f64 {
        bars.iter().zip(areas).map(|(bar, area)| self.cost(bar) * area).sum()
    }

    /// The axial stiffness, per unit of a bar's area.
    pub fn stiffness(&self, bar: &Bar) -> f64 {
        axial_stiffness(self.model.materials[bar.material].elastic_modulus, 1.0, self.length(bar))
    }

    /// The mass, per unit of a bar's area.
    pub fn mass(&self, bar: &Bar) -> f64 {
        self.model.materials[bar.material].density * self.length(bar)
    }

    /// A bar's mass matrix per unit of area is the first number at each end, less the second on
    /// the relative displacement of its ends.
    pub fn mass_parts(&self, bar: &Bar) -> [f64; 2] {
        let mass = self.mass(bar);
        [mass / 2.0, if self.model.lumped { 0.0 } else { mass / 6.0 }]
    }

    /// What turns a mass into its dynamic stiffness at a frequency.
    pub fn dynamic_factor(&self, frequency: f64) -> f64 {
        (TAU * frequency).powi(2) * self.model.units.inertia()
    }

    /// The stresses that a bar may have in tension and in compression. With no limit on stress, they
    /// are in proportion to those of the stiffest truss.
    pub fn strength(&self, bar: &Bar) -> [f64; 2] {
        let material = &self.model.materials[bar.material];
        let Some(stresses) = self.limits.stress else {
            return [(self.stiffness(bar) * self.cost(bar)).sqrt(); 2];
        };
        let mut stresses = stresses.map(|stress| stress.or(material.allowable_stress).unwrap_or_default());
        if let Some(struts) = &self.struts {
            let pair = self.symmetry.key(bar.nodes);
            stresses[1] = struts.stress(pair, self.length(bar), stresses, material.elastic_modulus);
        }
        stresses
    }

    /// How much longer a bar gets under a small `displacement` of each node.
    pub fn stretch(&self, bar: &Bar, displacement: &[Vec3]) -> f64 {
        let chord = self.chord(bar);
        chord.dot(&(displacement[bar.nodes[1]] - displacement[bar.nodes[0]])) / chord.norm()
    }

    /// The work that the weight of a unit of a bar's area does in a `displacement`.
    pub fn weight_work(&self, bar: &Bar, load: &DesignLoad, displacement: &[Vec3]) -> f64 {
        0.5 * self.mass(bar) * load.gravity.dot(&(displacement[bar.nodes[0]] + displacement[bar.nodes[1]]))
    }

    /// The work that a unit of a bar's area absorbs by yielding in a displacement for each load, less
    /// the work of its own weight.
    pub fn plastic_work(&self, bar: &Bar, displacements: &[Vec<Vec3>]) -> f64 {
        let [tension, compression] = self.strength(bar);
        let work = |(load, displacement): (&DesignLoad, &Vec<Vec3>)| {
            let stretch = self.stretch(bar, displacement);
            (tension * stretch).max(-compression * stretch) - self.weight_work(bar, load, displacement)
        };
        self.loads.iter().zip(displacements).map(work).sum()
    }
}
