//! The equations that collapse and the elasto-plastic state share.
//!
//! With basic forces q, load factor t, displacements u and a plastic multiplier z >= 0 for each check g:
//! equilibrium is `B' q + S u = t f`, compatibility is `B u = F q + t e + g'(q) z`, and `g(q, t) <= 1` with
//! equality where z > 0. A rigid-plastic structure has no F, e or S, and its springs do not give.

use std::ops::Range;
use std::sync::Arc;

use super::check::{Check, TangentPlane};
use super::member::{FACTOR, ForceBasedMember, Forces};
use super::surface::faces;
use crate::analysis::outcome::forces_of;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::fem::{Mesh, NodalField, Stiffness};
use crate::linalg::{add_scaled, column_mut, dot};
use crate::model::LoadCase;

/// What one check takes of memory in a solve, in numbers.
const NUMBERS_PER_CHECK: usize = 64;
/// Strengths, or strengths and loads, that differ by more than this leave a solver too few digits.
const WIDEST_RANGE: f64 = 1e8;

/// A member with its places in a program's vectors.
#[derive(Debug)]
pub struct PlacedMember {
    pub element: ForceBasedMember,
    /// Those of its twelve end DOFs that move, each with its unknown.
    pub dofs: Vec<(usize, usize)>,
    /// Its basic forces in a vector.
    pub basics: Range<usize>,
    /// Its checks in the list of them.
    pub checks: Range<usize>,
    /// The work of each basic force on what temperature and settlements impose.
    imposed: Forces,
    /// The force, or moment over the mesh's lever, that one unit of each basic force stands for.
    pub(super) units: Forces,
}

/// A structure under one load. Its vectors hold u, then q, then z, then t.
#[derive(Debug)]
pub struct Program<'m> {
    pub stiffness: Arc<Stiffness<'m>>,
    pub case: LoadCase,
    pub members: Vec<PlacedMember>,
    pub checks: Vec<Check>,
    /// Linearised at no force, which is exact for those that follow no peak.
    pub(super) tangents: Vec<TangentPlane>,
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
    pub(in crate::analysis) fn new(
        stiffness: &Arc<Stiffness<'m>>,
        case: LoadCase,
        what: &str,
        control: &Control,
    ) -> Result<Self> {
        let (mesh, model) = (&*stiffness.mesh, stiffness.mesh.model);
        let settlements = mesh.dofs.settlements(&case);

        // The members and their checks.
        let (mut members, mut checks, mut tangents, mut next) = (vec![], vec![], vec![], mesh.order());
        for (member, formulation, segment) in mesh.elements() {
            let element = ForceBasedMember::new(model, &case, member, formulation)?;
            let first = checks.len();
            checks
                .extend(element.checks(&faces(&model.sections[formulation.member.section], element.bent())));
            control.budget.allow_numbers(checks.len(), NUMBERS_PER_CHECK)?;
            tangents.extend(checks[first..].iter().map(|check| element.tangent(check, &[0.0; FACTOR + 1])));

            let unknowns = mesh.unknowns_of(&segment);
            let ends = formulation.transformation.vectors().iter().flat_map(|&first| first..first + 3);
            let dofs = ends.filter_map(|k| Some((k, unknowns[k]?))).collect();
            let (mut imposed, mut units) = ([0.0; FACTOR + 1], [0.0; FACTOR + 1]);
            for (k, actions) in element.actions.iter().enumerate() {
                imposed[k] = -dot(actions, &segment.gather(&settlements));
                units[k] = mesh.force_scale(actions.as_chunks().0);
            }
            imposed[0] += element.free_stretch;
            let basics = next..next + element.patterns.len();
            next = basics.end;
            members.push(PlacedMember { element, units, dofs, basics, checks: first..checks.len(), imposed });
        }

        // The loads.
        let forces = mesh.loads(&forces_of(&case), None);
        stiffness.mechanisms.check(mesh, &forces, what)?;
        let loads = mesh.dofs.restrict(&forces);
        let fixed_end = members.iter().map(|member| mesh.force_scale(member.element.fixed_end.as_chunks().0));
        let scale = fixed_end.fold(mesh.force_scale(&mesh.dofs.expand(&loads)), f64::max);
        Ok(Self {
            stiffness: stiffness.clone(),
            case,
            members,
            checks,
            tangents,
            loads,
            scale,
            settlements,
            springs: mesh.springs().map(|(unknown, _, spring)| (unknown, spring)).collect(),
            first_multiplier: next,
        })
    }

    pub fn mesh(&self) -> &Mesh<'m> {
        &self.stiffness.mesh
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

    /// The right sides of its equations: no loads, no deformations, the checks' limits, and unit work.
    pub fn sides(&self) -> Vec<f64> {
        let mut sides = self.zeros();
        sides[self.first_multiplier..].fill(1.0);
        sides
    }

    /// Brings the checks that follow peaks to those of a vector.
    pub(super) fn relocate(&self, tangents: &mut [TangentPlane], vector: &[f64]) {
        for member in &self.members {
            for k in member.checks.clone() {
                if self.checks[k].follows_peak() {
                    tangents[k] = member.element.tangent(&self.checks[k], &member.forces(vector));
                }
            }
        }
    }

    /// The value of each check.
    pub fn usage(&self, tangents: &[TangentPlane], vector: &[f64]) -> Vec<f64> {
        let mut usage = Vec::with_capacity(tangents.len());
        for member in &self.members {
            let forces = member.forces(vector);
            usage.extend(tangents[member.checks.clone()].iter().map(|tangent| dot(&tangent.slopes, &forces)));
        }
        usage
    }

    /// The left sides of the equations, which are linear and symmetric in a vector: the loads less what carries
    /// them, the members' deformations less what the displacements give them, the checks, and the work of the loads.
    pub fn equations(&self, tangents: &[TangentPlane], vector: &[f64], rigid: bool) -> Vec<f64> {
        let (order, last, mut sides) = (self.loads.len(), self.last(), self.zeros());
        add_scaled(&mut sides[..order], vector[last], &self.loads);
        sides[last] = dot(&self.loads, &vector[..order]);

        for member in &self.members {
            let forces = member.forces(vector);
            member.exert(&forces, -1.0, &mut sides);
            let mut deformations = member.deformations(vector).map(|work| -work);
            for k in member.checks.clone() {
                sides[self.first_multiplier + k] = dot(&tangents[k].slopes, &forces);
                add_scaled(&mut deformations, vector[self.first_multiplier + k], &tangents[k].slopes);
            }
            if !rigid {
                add_scaled(&mut deformations, forces[FACTOR], &member.imposed);
                add_scaled(&mut deformations, 1.0, &member.element.elastic_deformations(&forces));
            }
            member.add(&deformations, &mut sides);
        }

        for &(unknown, spring) in &self.springs {
            sides[unknown] -= spring * vector[unknown];
        }
        sides
    }

    /// Takes out of loads what is carried by the holds on mechanisms, and by the springs if it is rigid.
    pub(super) fn clear(&self, loads: &mut [f64], rigid: bool) {
        let loads = &mut loads[..self.loads.len()];
        if rigid {
            self.clear_springs(loads);
        }
        self.stiffness.mechanisms.project_loads(column_mut(loads));
        self.stiffness.mechanisms.clear_loose(self.mesh(), loads);
    }

    /// Zeroes the unknowns that have springs.
    pub(super) fn clear_springs(&self, vector: &mut [f64]) {
        for &(unknown, _) in &self.springs {
            vector[unknown] = 0.0;
        }
    }

    /// The error for a solve that failed: a refusal where the model's numbers explain it.
    pub(super) fn failure(&self) -> Error {
        let spread = |values: &mut dyn Iterator<Item = f64>| {
            let (least, most) =
                values.fold((f64::INFINITY, 0.0f64), |(least, most), x| (least.min(x), most.max(x)));
            most / least
        };
        let members = || self.members.iter();
        let strengths =
            spread(&mut members().flat_map(|member| &member.units[..member.basics.len()]).copied());
        let works = spread(&mut members().map(|member| member.element.yield_work()));
        if strengths < WIDEST_RANGE && works < WIDEST_RANGE && !self.stiffness.delicate {
            return Error::numerical(
                "the plastic analysis did not converge; look for numbers of extreme size",
            );
        }
        Error::unsolvable(
            "ILL_CONDITIONED",
            "strengths or stiffnesses differ too widely for a plastic analysis; weaken near-rigid members, join very \
             short ones, and check the units",
        )
    }
}

impl PlacedMember {
    /// Its basic forces and the load factor in a vector.
    pub fn forces(&self, vector: &[f64]) -> Forces {
        let mut forces = [0.0; FACTOR + 1];
        for (force, entry) in forces.iter_mut().zip(&vector[self.basics.clone()]) {
            *force = *entry;
        }
        forces[FACTOR] = vector[vector.len() - 1];
        forces
    }

    /// Adds to those entries of a vector.
    pub fn add(&self, entries: &Forces, vector: &mut [f64]) {
        add_scaled(&mut vector[self.basics.clone()], 1.0, entries);
        vector[vector.len() - 1] += entries[FACTOR];
    }

    /// The work of each basic force on a vector's displacements.
    pub fn deformations(&self, vector: &[f64]) -> Forces {
        let mut works = [0.0; FACTOR + 1];
        for (work, actions) in works.iter_mut().zip(&self.element.actions) {
            *work = self.dofs.iter().map(|&(k, unknown)| actions[k] * vector[unknown]).sum();
        }
        works
    }

    /// Adds `factor` times what the nodes exert for some basic forces to a vector's loads.
    pub fn exert(&self, forces: &Forces, factor: f64, vector: &mut [f64]) {
        for (force, actions) in forces.iter().zip(&self.element.actions) {
            for &(k, unknown) in &self.dofs {
                vector[unknown] += factor * force * actions[k];
            }
        }
    }
}
