//! A program's vector as displacements, forces and plastic deformations.

use super::check::TangentPlane;
use super::collapse::Collapse;
use super::holonomic::Holonomic;
use super::program::Program;
use crate::analysis::outcome::{Traced, forces_of, reactions};
use crate::analysis::{MemberState, State};
use crate::fem::{Cut, Diagram, Effect, Element, Loading, NodalField};
use crate::linalg::add_scaled;
use crate::model::LoadCase;

/// Checks whose positions differ by less than this are at one hinge.
const SAME_PLACE: f64 = 1e-6;
/// A deformation that does less than this share of its member's plastic work is rounding error.
const NO_WORK: f64 = 1e-7;

/// One member's plastic deformation.
#[derive(Clone, Debug)]
pub struct Yielding {
    pub member: usize,
    pub elongation: f64,
    /// Each hinge's position, and its rotations about local y and z.
    pub hinges: Vec<(f64, [f64; 2])>,
    /// Its deformation over that at first yield; 0 in a mechanism, whose size is arbitrary.
    pub ductility: f64,
}

impl Program<'_> {
    /// The displacements of every node in an elasto-plastic state's vector.
    pub fn displacements(&self, vector: &[f64]) -> NodalField {
        let mut displacements = self.mesh().dofs.expand(&vector[..self.loads.len()]);
        add_scaled(displacements.as_flattened_mut(), vector[self.last()], self.settlements.as_flattened());
        displacements
    }

    fn state(&self, vector: &[f64], displacements: NodalField) -> State {
        let (mesh, factor, case) = (self.mesh(), vector[self.last()], forces_of(&self.case));

        // What the nodes exert on the members.
        let (mut taken, mut scale) = (mesh.dofs.field(), 0.0f64);
        for ((_, _, segment), member) in mesh.elements().zip(&self.members) {
            let mut ends = member.element.fixed_end.map(|force| force * factor);
            for (force, actions) in member.forces(vector).iter().zip(&member.element.actions) {
                add_scaled(&mut ends, *force, actions);
            }
            segment.scatter(&ends, &mut taken);
            scale = scale.max(mesh.force_scale(ends.as_chunks().0));
        }

        let members =
            (0..self.members.len()).map(|k| self.member_state(k, vector, &case, &displacements, scale));
        State {
            members: members.collect(),
            reactions: reactions(mesh, &taken, &case, factor),
            nodes: displacements,
        }
    }

    fn member_state(
        &self,
        index: usize,
        vector: &[f64],
        case: &LoadCase,
        displacements: &[[f64; 6]],
        scale: f64,
    ) -> MemberState {
        let (mesh, member, factor) = (self.mesh(), &self.members[index], vector[self.last()]);
        let formulation = &mesh.formulations[index];
        let loading = Loading::of(mesh.model, case, index, formulation);
        let fixed = Diagram::new(Element::new(formulation, [0.0, 1.0]), loading, Effect::None, &[0.0; 12]);
        let ends = fixed.element.basic.end_actions(&member.element.basic_forces(&member.forces(vector)));
        let forces = |cut: Cut| {
            let loaded = fixed.forces(cut);
            std::array::from_fn(|k| {
                factor * loaded[k] - (1.0 - cut.position) * ends[k] + cut.position * ends[6 + k]
            })
        };
        let breaks = fixed.loading.breaks([0.0, 1.0]);
        Traced { formulation, breaks: &breaks, linear: fixed.is_linear(), forces: &forces }
            .state(displacements, scale)
    }

    /// A member's plastic deformation, if it has any, with no ductility.
    fn yielding(&self, index: usize, tangents: &[TangentPlane], vector: &[f64]) -> Option<Yielding> {
        let (member, multipliers) = (&self.members[index], self.multipliers(vector));
        let mut active: Vec<usize> = member.checks.clone().filter(|&k| multipliers[k] > 0.0).collect();
        if active.is_empty() {
            return None;
        }
        active.sort_by(|&a, &b| tangents[a].position.total_cmp(&tangents[b].position));

        // By the normality rule.
        let work: f64 = active.iter().map(|&k| multipliers[k]).sum();
        let deformation = |checks: &[usize], force: usize| {
            let sum: f64 = checks.iter().map(|&k| multipliers[k] * self.checks[k].face[force]).sum();
            if sum.abs() > NO_WORK * work { sum * member.element.inverse_capacities[force] } else { 0.0 }
        };
        let hinges = active
            .chunk_by(|&a, &b| tangents[b].position - tangents[a].position < SAME_PLACE)
            .map(|checks| (tangents[checks[0]].position, [1, 2].map(|axis| deformation(checks, axis))))
            .filter(|(_, rotation)| *rotation != [0.0; 2])
            .collect();
        Some(Yielding { member: index, elongation: deformation(&active, 0), hinges, ductility: 0.0 })
    }
}

impl Collapse<'_> {
    /// The forces at collapse, with the mechanism for their displacements.
    pub fn state(&self) -> State {
        let mechanism = self.program.mesh().dofs.expand(&self.vector[..self.program.loads.len()]);
        self.program.state(&self.vector, mechanism)
    }

    /// The members that deform in the mechanism.
    pub fn yielding(&self) -> Vec<Yielding> {
        let members = 0..self.program.members.len();
        members.filter_map(|member| self.program.yielding(member, &self.tangents, &self.vector)).collect()
    }
}

impl Holonomic<'_> {
    /// The displacements of every node.
    pub fn displacements(&self) -> NodalField {
        self.program.displacements(&self.vector)
    }

    pub fn state(&self) -> State {
        self.program.state(&self.vector, self.displacements())
    }

    /// The members that have yielded.
    pub fn yielding(&self) -> Vec<Yielding> {
        let of = |member: usize| {
            let found = self.program.yielding(member, self.tangents(), &self.vector)?;
            Some(Yielding {
                ductility: self.program.ductility(&self.vector, member, self.worst_check(member)),
                ..found
            })
        };
        (0..self.program.members.len()).filter_map(of).collect()
    }
}
