//! A problem as the solvers see it: translations of nodes, forces on them, and what a bar costs and gives.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bar::Bar;
use super::problem::{Limits, Problem};
use super::surface::bounds;
use crate::control::Control;
use crate::error::{Error, Result, list_some};
use crate::fem::{DofMap, axial_stiffness};
use crate::model::{Model, Node, Vec3};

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
    pub control: &'a Control,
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
        let mut task = Self {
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
        Ok(task)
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
        !self.needs_bracing() && (self.limits.compliance.is_none() || one_load() && !self.has_springs())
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

    /// The stresses that a bar may have in tension and in compression. With no limit on stress, they
    /// are in proportion to those of the stiffest truss.
    pub fn strength(&self, bar: &Bar) -> [f64; 2] {
        let allowable = self.model.materials[bar.material].allowable_stress;
        match self.limits.stress {
            Some(stresses) => stresses.map(|stress| stress.or(allowable).unwrap_or_default()),
            None => [(self.stiffness(bar) * self.cost(bar)).sqrt(); 2],
        }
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
