//! The equations that collapse and the elasto-plastic state share.
//!
//! With basic forces q, load factor t, motion u and a plastic multiplier z >= 0 for each check g:
//! equilibrium is `B' q + S u = t f`, compatibility is `B u = F q + t e + g'(q) z`, and `g(q, t) <= 1`
//! with equality where z > 0. A rigid structure has no F, e or S, and its springs do not give.

use std::ops::Range;
use std::sync::Arc;

use super::limb::{Basics, Check, FACTOR, Limb, Tangent};
use crate::analysis::outcome::forces_of;

use crate::control::Control;
use crate::error::Result;
use crate::fem::{Effect, Mesh, NodalField, Stiffness};
use crate::linalg::{add_scaled, column_mut, dot};
use crate::model::LoadCase;

/// What one check takes of memory in a solve, in numbers.
const NUMBERS_PER_CHECK: usize = 64;

/// A member with its places in a program's vectors.
#[derive(Debug)]
pub struct Link {
    pub limb: Limb,
    /// Those of its twelve end freedoms that move, each with its unknown.
    pub dofs: Vec<(usize, usize)>,
    /// Its basic forces in a vector, and its checks in the list of them.
    pub basics: Range<usize>,
    pub checks: Range<usize>,
    /// The work of each basic force on what temperature and settlements impose.
    imposed: Basics,
    /// The force, or moment over the mesh's lever, that one unit of each basic force stands for.
    pub(super) sizes: Basics,
}

/// A structure under one load. Its vectors hold u, then q, then z, then t.
#[derive(Debug)]
pub struct Program<'m> {
    pub whole: Arc<Stiffness<'m>>,
    pub case: LoadCase,
    pub links: Vec<Link>,
    pub checks: Vec<Check>,
    /// Linearised at no force, which is exact for those that do not roam.
    pub(super) tangents: Vec<Tangent>,
    /// The loads on the unknowns.
    pub loads: Vec<f64>,
    /// The largest force that the load puts on any node.
    pub(super) scale: f64,
    pub settlements: NodalField,
    /// Unknown and stiffness.
    pub(super) springs: Vec<(usize, f64)>,
    /// Where the multipliers begin in a vector.
    pub first_multiplier: usize,
}

impl<'m> Program<'m> {
    /// `what` names the case in a refusal.
    pub(super) fn new(
        whole: &Arc<Stiffness<'m>>,
        case: LoadCase,
        what: &str,
        control: &Control,
    ) -> Result<Self> {
        let mesh = &*whole.mesh;
        let (settlements, mut next) = (mesh.dofs.settlements(&case), mesh.order());
        let (mut links, mut checks, mut tangents) = (vec![], vec![], vec![]);
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            let (limb, first) = (Limb::new(mesh.model, &case, member, formulation)?, checks.len());
            checks.extend(limb.checks());
            control.budget.allow_numbers(checks.len(), NUMBERS_PER_CHECK)?;
            tangents.extend(checks[first..].iter().map(|check| limb.tangent(check, &[0.0; FACTOR + 1])));
            let (mut dofs, mut imposed) = (vec![], [0.0; FACTOR + 1]);
            for segment in mesh.segments(member) {
                let (unknowns, sunk) = (mesh.unknowns_of(&segment), segment.gather(&settlements));
                let ends = formulation.transformation.vectors().iter().flat_map(|&first| first..first + 3);
                dofs.extend(ends.filter_map(|k| Some((k, unknowns[k]?))));
                limb.actions
                    .iter()
                    .zip(&mut imposed)
                    .for_each(|(actions, work)| *work = -dot(actions, &sunk));
            }
            imposed[0] += limb.free_stretch;
            let basics = next..next + limb.basics.len();
            next = basics.end;
            let size = |actions: &[f64; 12]| mesh.force_scale(actions.as_chunks().0);
            let sizes = std::array::from_fn(|k| limb.actions.get(k).map_or(0.0, size));
            links.push(Link { limb, sizes, dofs, basics, checks: first..checks.len(), imposed });
        }
        let forces = mesh.loads(&forces_of(&case), None, &|_| Effect::None);
        whole.mechanisms.check(mesh, &forces, what)?;
        let (loads, springs) = (
            mesh.dofs.restrict(&forces),
            mesh.springs().map(|(unknown, _, spring)| (unknown, spring)).collect(),
        );
        let held = links.iter().map(|link| mesh.force_scale(link.limb.held.as_chunks().0));
        let scale = held.fold(mesh.force_scale(&mesh.dofs.expand(&loads)), f64::max);
        Ok(Self {
            whole: whole.clone(),
            case,
            links,
            checks,
            tangents,
            loads,
            scale,
            settlements,
            springs,
            first_multiplier: next,
        })
    }

    pub fn mesh(&self) -> &Mesh<'m> {
        &self.whole.mesh
    }

    /// Where the load factor lies in a vector, which it ends.
    pub fn last(&self) -> usize {
        self.first_multiplier + self.checks.len()
    }

    /// A vector of zeros.
    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.last() + 1]
    }

    /// A vector's multipliers.
    pub fn multipliers<'v>(&self, vector: &'v [f64]) -> &'v [f64] {
        &vector[self.first_multiplier..self.last()]
    }

    /// Brings the checks that roam to their peaks.
    pub(super) fn relocate(&self, tangents: &mut [Tangent], vector: &[f64]) {
        for link in &self.links {
            for k in link.checks.clone().filter(|&k| self.checks[k].roams()) {
                tangents[k] = link.limb.tangent(&self.checks[k], &link.forces(vector));
            }
        }
    }

    /// The value of each check.
    pub fn usage(&self, tangents: &[Tangent], vector: &[f64]) -> Vec<f64> {
        let mut usage = Vec::with_capacity(tangents.len());
        for link in &self.links {
            let forces = link.forces(vector);
            usage.extend(tangents[link.checks.clone()].iter().map(|tangent| dot(&tangent.slopes, &forces)));
        }
        usage
    }

    /// The left sides of the equations, which are linear and symmetric in a vector: the loads less what
    /// carries them, the members' deformations less what the motion gives them, the checks, and the
    /// work of the loads.
    pub fn equations(&self, tangents: &[Tangent], vector: &[f64], rigid: bool) -> Vec<f64> {
        let (order, last, mut sides) = (self.loads.len(), self.last(), self.zeros());
        add_scaled(&mut sides[..order], vector[last], &self.loads);
        sides[last] = dot(&self.loads, &vector[..order]);
        for link in &self.links {
            let (forces, mut deformations) =
                (link.forces(vector), link.deformations(vector).map(|work| -work));
            link.exert(&forces, -1.0, &mut sides);
            for k in link.checks.clone() {
                sides[self.first_multiplier + k] = dot(&tangents[k].slopes, &forces);
                add_scaled(&mut deformations, vector[self.first_multiplier + k], &tangents[k].slopes);
            }
            if !rigid {
                add_scaled(&mut deformations, forces[FACTOR], &link.imposed);
                for (weight, shares) in &link.limb.compliances {
                    add_scaled(&mut deformations, weight * dot(shares, &forces), shares);
                }
            }
            link.add(&deformations, &mut sides);
        }
        self.springs.iter().for_each(|&(unknown, spring)| sides[unknown] -= spring * vector[unknown]);
        sides
    }

    /// Takes out of loads what is carried by the holds on mechanisms, and by the springs if it is rigid.
    pub(super) fn clear(&self, loads: &mut [f64], rigid: bool) {
        let loads = &mut loads[..self.loads.len()];
        self.springs.iter().filter(|_| rigid).for_each(|&(unknown, _)| loads[unknown] = 0.0);
        self.whole.mechanisms.project(column_mut(loads), true);
        self.whole.mechanisms.clear_loose(self.mesh(), loads);
    }
}

impl Link {
    /// Its basic forces and the load factor in a vector.
    pub fn forces(&self, vector: &[f64]) -> Basics {
        let mut forces = [0.0; FACTOR + 1];
        forces.iter_mut().zip(&vector[self.basics.clone()]).for_each(|(force, entry)| *force = *entry);
        forces[FACTOR] = vector[vector.len() - 1];
        forces
    }

    /// Adds to those entries of a vector.
    pub fn add(&self, entries: &Basics, vector: &mut [f64]) {
        add_scaled(&mut vector[self.basics.clone()], 1.0, entries);
        vector[vector.len() - 1] += entries[FACTOR];
    }

    /// The work of each basic force on a vector's motion.
    pub fn deformations(&self, vector: &[f64]) -> Basics {
        let mut works = [0.0; FACTOR + 1];
        for (work, actions) in works.iter_mut().zip(&self.limb.actions) {
            *work = self.dofs.iter().map(|&(k, unknown)| actions[k] * vector[unknown]).sum();
        }
        works
    }

    /// Adds `factor` times what the nodes exert for some basic forces to a vector's loads.
    pub fn exert(&self, forces: &Basics, factor: f64, vector: &mut [f64]) {
        for (force, actions) in forces.iter().zip(&self.limb.actions) {
            self.dofs.iter().for_each(|&(k, unknown)| vector[unknown] += factor * force * actions[k]);
        }
    }

    /// Which of its basic forces is a torque.
    pub(super) fn torque(&self) -> Option<usize> {
        self.limb.basics.iter().position(|basic| basic.is_torque())
    }

    /// Twice its elastic energy as it yields, which is the size of a multiplier that doubles its deformation.
    pub fn yield_work(&self) -> f64 {
        let works = self.limb.compliances.iter().map(|(weight, shares)| weight * dot(shares, shares));
        works.reduce(f64::max).unwrap_or(1.0)
    }
}
