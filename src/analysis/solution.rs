//! A mesh in equilibrium, and the forces along any of its members.

use std::sync::Arc;

use crate::fem::{Cut, Diagram, Effect, Element, Loading, Mesh, NodalField};
use crate::linalg::dot;
use crate::model::{LoadCase, Model};

/// What loads the members through their own motion.
#[derive(Clone, Debug)]
pub enum Effects {
    None,
    /// Vibration at this circular frequency squared.
    Inertia(f64),
    /// The tension at each member's start.
    Axial(Vec<f64>),
}

/// The motion under a static load, or in one mode.
#[derive(Clone, Debug)]
pub struct Solution<'m> {
    pub mesh: Arc<Mesh<'m>>,
    pub displacements: NodalField,
    pub case: LoadCase,
    pub effects: Effects,
    /// The largest force at any node, beside which another may be rounding error.
    pub scale: f64,
}

/// Whether a member is left to the analysis to divide, and so stands for a continuous beam. Its own
/// inertia then counts in its forces and in what the supports pass to it.
pub fn vibrates(model: &Model, member: usize) -> bool {
    let member = &model.members[member];
    member.is_beam()
        && member.segments.is_none()
        && !model.lumped
        && model.materials[member.material].density > 0.0
}

impl<'m> Solution<'m> {
    /// What a member's own motion adds to its loads.
    pub fn effect(&self, member: usize) -> Effect<f64> {
        match &self.effects {
            Effects::Inertia(squared) if vibrates(self.mesh.model, member) => Effect::Inertia(*squared),
            Effects::Axial(tensions) => Effect::Axial(tensions[member]),
            _ => Effect::None,
        }
    }

    /// A member's elements in equilibrium.
    pub fn member_forces(&self, member: usize) -> MemberForces<'_> {
        let (mesh, formulation) = (&*self.mesh, &self.mesh.formulations[member]);
        let loadings = std::iter::repeat_n(
            Loading::of(mesh.model, &self.case, member, formulation),
            mesh.segment_count(member),
        );
        let diagrams = mesh.segments(member).zip(loadings).map(|(segment, loading)| {
            Diagram::new(
                Element::new(formulation, segment.range),
                loading,
                self.effect(member),
                &segment.gather(&self.displacements),
            )
        });
        MemberForces { mesh, member, diagrams: diagrams.collect() }
    }

    /// The force in a bar where only nodes are loaded, for a tenth of the work of its [`Self::span`].
    pub fn plain_force(&self, member: usize) -> Option<f64> {
        let formulation = &self.mesh.formulations[member];
        let is_plain = !formulation.member.is_beam()
            && self.case.spares_members()
            && matches!(self.effects, Effects::None);
        is_plain.then(|| {
            let [start, end] = formulation
                .member
                .nodes
                .map(|node| dot(&formulation.transformation.axes[0], &self.displacements[node]));
            formulation.section.area * formulation.elastic_modulus / formulation.length * (end - start)
        })
    }

    /// The tension at each member's start, before any load there.
    pub fn tensions(&self) -> Vec<f64> {
        (0..self.mesh.formulations.len())
            .map(|member| -self.member_forces(member).diagrams[0].ends[0])
            .collect()
    }

    /// The loads that the members and springs leave unbalanced at each node.
    pub fn imbalance(&self) -> NodalField {
        let mut forces =
            self.mesh.loads(&self.case, Some(&self.displacements), &|member| self.effect(member));
        for support in &self.mesh.model.supports {
            (0..6).for_each(|dof| {
                forces[support.node][dof] -= support.springs[dof] * self.displacements[support.node][dof]
            });
        }
        forces
    }

    /// What each support exerts on the structure.
    pub fn reactions(&self) -> Vec<[f64; 6]> {
        let (mesh, mut needed) = (&*self.mesh, self.mesh.dofs.field());
        let mut is_read = vec![false; mesh.model.nodes.len()];
        for (support, dof) in
            (0..mesh.model.supports.len()).flat_map(|support| (0..6).map(move |dof| (support, dof)))
        {
            for (node, ..) in mesh.dofs.reaction_terms(support, dof) {
                is_read[node] = true;
            }
        }
        self.case.add_nodal(&mut needed, -1.0);
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            if formulation.member.nodes.iter().any(|&node| is_read[node]) {
                for (segment, diagram) in mesh.segments(member).zip(self.member_forces(member).diagrams) {
                    segment.scatter(&formulation.transformation.ends_to_global(&diagram.ends), &mut needed);
                }
            }
        }
        mesh.reactions(&needed, Some(&self.displacements))
    }
}

/// One member of a [`Solution`].
pub struct MemberForces<'a> {
    mesh: &'a Mesh<'a>,
    member: usize,
    diagrams: Vec<Diagram<'a>>,
}

impl MemberForces<'_> {
    /// The force and moment at a cut, in local axes.
    pub fn forces(&self, cut: Cut) -> [f64; 6] {
        let mut forces = self.diagrams[self.mesh.segment_at(self.member, cut)].forces(cut);
        // A bar passes loads across its axis to its ends, and is not bent by them.
        if !self.mesh.formulations[self.member].member.is_beam() {
            forces[1..].fill(0.0);
        }
        forces
    }

    /// The translation of the axis, in global axes.
    pub fn displacement(&self, position: f64) -> [f64; 3] {
        self.diagrams[self.mesh.segment_at(self.member, Cut::at(position))].displacement(position)
    }

    /// Positions, in order and with the ends, between which the forces are smooth.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks: Vec<f64> =
            self.diagrams.iter().flat_map(|each| each.loading.breaks(each.element.range)).collect();
        breaks.dedup();
        breaks
    }

    /// Whether it is loaded by its own inertia.
    pub fn vibrates(&self) -> bool {
        matches!(self.diagrams[0].effect, Effect::Inertia(_))
    }

    /// Whether it has one element.
    pub fn is_whole(&self) -> bool {
        self.diagrams.len() == 1
    }

    /// Whether the forces are linear between those positions.
    pub fn is_linear(&self) -> bool {
        self.diagrams[0].is_linear()
    }
}
