//! A mesh in equilibrium, and the forces along any of its members.

use std::sync::Arc;

use crate::fem::{Diagram, Effect, Element, Field, Loading, Mesh, Place};
use crate::linalg::{dot, max_abs};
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
    pub motion: Field,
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

/// The largest force in a field, or moment over the mesh's lever.
pub fn force_scale(mesh: &Mesh, forces: &[[f64; 6]]) -> f64 {
    force_within(mesh.lever(), forces)
}

/// The same for a lever that is known.
pub fn force_within(lever: f64, forces: &[[f64; 6]]) -> f64 {
    forces.iter().fold(0.0, |most, at| max_abs(&at[..3]).max(max_abs(&at[3..]) / lever).max(most))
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
    pub fn span(&self, member: usize) -> Span<'_> {
        let (mesh, part) = (&*self.mesh, &self.mesh.parts[member]);
        let loadings =
            std::iter::repeat_n(Loading::of(mesh.model, &self.case, member, part), mesh.segments(member));
        let diagrams = mesh.pieces(member).zip(loadings).map(|(piece, loading)| {
            Diagram::new(
                Element::new(part, piece.range),
                loading,
                self.effect(member),
                &piece.gather(&self.motion),
            )
        });
        Span { mesh, member, diagrams: diagrams.collect() }
    }

    /// The force in a bar where only nodes are loaded, for a tenth of the work of its [`Self::span`].
    pub fn plain_force(&self, member: usize) -> Option<f64> {
        let part = &self.mesh.parts[member];
        let is_plain =
            !part.member.is_beam() && self.case.spares_members() && matches!(self.effects, Effects::None);
        is_plain.then(|| {
            let [start, end] = part.member.nodes.map(|node| dot(&part.axes[0], &self.motion[node]));
            part.section.area * part.elastic_modulus / part.length * (end - start)
        })
    }

    /// The tension at each member's start, before any load there.
    pub fn tensions(&self) -> Vec<f64> {
        (0..self.mesh.parts.len()).map(|member| -self.span(member).diagrams[0].ends[0]).collect()
    }

    /// The loads that the members and springs leave unbalanced at each node.
    pub fn imbalance(&self) -> Field {
        let mut forces = self.mesh.loads(&self.case, Some(&self.motion), &|member| self.effect(member));
        for support in &self.mesh.model.supports {
            (0..6).for_each(|dof| {
                forces[support.node][dof] -= support.springs[dof] * self.motion[support.node][dof]
            });
        }
        forces
    }

    /// What each support exerts on the structure.
    pub fn reactions(&self) -> Vec<[f64; 6]> {
        let model = self.mesh.model;
        let mut slots = vec![None; model.nodes.len()];
        model.supports.iter().enumerate().for_each(|(slot, support)| slots[support.node] = Some(slot));
        let mut sums = vec![[0.0; 6]; model.supports.len()];
        for (load, slot) in self.case.nodal.iter().filter_map(|load| Some((load, slots[load.node]?))) {
            (0..6).for_each(|dof| sums[slot][dof] -= load.action[dof]);
        }
        for (member, part) in self.mesh.parts.iter().enumerate() {
            for (end, slot) in (0..2).filter_map(|end| Some((end, slots[part.member.nodes[end]]?))) {
                let diagrams = self.span(member).diagrams;
                let ends = part.ends_to_global(&diagrams[end * (diagrams.len() - 1)].ends);
                (0..6).for_each(|dof| sums[slot][dof] += ends[6 * end + dof]);
            }
        }
        for (sum, support) in sums.iter_mut().zip(&model.supports) {
            for dof in (0..6).filter(|&dof| !support.fixed[dof] || !model.plane.allows(dof)) {
                sum[dof] = 0.0 - support.springs[dof] * self.motion[support.node][dof];
            }
        }
        sums
    }
}

/// One member of a [`Solution`].
pub struct Span<'a> {
    mesh: &'a Mesh<'a>,
    member: usize,
    diagrams: Vec<Diagram<'a>>,
}

impl Span<'_> {
    /// The force and moment at a cut, in local axes.
    pub fn forces(&self, cut: Place) -> [f64; 6] {
        let mut forces = self.diagrams[self.mesh.segment_at(self.member, cut)].forces(cut);
        // A bar passes loads across its axis to its ends, and is not bent by them.
        if !self.mesh.parts[self.member].member.is_beam() {
            forces[1..].fill(0.0);
        }
        forces
    }

    /// The translation of the axis, in global axes.
    pub fn displacement(&self, position: f64) -> [f64; 3] {
        self.diagrams[self.mesh.segment_at(self.member, Place::at(position))].displacement(position)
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
