//! The mass that a model carries: at nodes, and from load cases.

use super::{ConstraintKind, LoadCase, MemberLoad, Model, NodalMass, Vec3};
use crate::error::{Warning, list_some};

impl Model {
    /// The unit vector that points up.
    pub fn up(&self) -> Vec3 {
        Vec3::ith(self.plane.vertical(), 1.0)
    }

    /// Each mass at a node, in force per acceleration, with those from the loads of the mass source.
    pub fn nodal_masses(&self) -> impl Iterator<Item = NodalMass> {
        let given = self.masses.iter().map(|NodalMass { node, inertia }| NodalMass {
            node: *node,
            inertia: inertia.map(|part| part * self.units.inertia()),
        });
        let weights = self.mass_source.iter().flat_map(|source| &source.nodal).map(|load| {
            let mass = -load.action[self.plane.vertical()] / self.units.gravity();
            NodalMass { node: load.node, inertia: [mass, mass, mass, 0.0, 0.0, 0.0] }
        });
        given.chain(weights)
    }

    /// The mass source, if it loads a member.
    pub fn mass_source_on(&self, member: usize) -> Option<&LoadCase> {
        let source = self.mass_source.as_ref()?;
        let weighs = |vector: Vec3, local: bool| local || vector[self.plane.vertical()] != 0.0;
        let has_load = source.on_member(member).any(|load| match *load {
            MemberLoad::Distributed { intensity, local, .. } => {
                intensity.iter().any(|&end| weighs(end, local))
            }
            MemberLoad::Point { force, local, .. } => weighs(force, local),
            MemberLoad::Temperature { .. } => false,
        });
        let has_panel = self.carried.get(member).into_iter().flatten().any(|&(panel, _)| {
            weighs(source.traction(panel, &self.panels[panel].distribution.normal), false)
        });
        (has_load || has_panel).then_some(source)
    }

    /// A diaphragm holds a beam at its nodes only, so the floor's mass can swing it sideways as a slab would not let it.
    pub fn floor_mass_warning(&self, continuous_beams: &[usize]) -> Option<Warning> {
        self.mass_source.as_ref()?;
        let mut is_in_floor = vec![false; self.nodes.len()];
        let floors =
            self.constraints.iter().filter(|constraint| constraint.kind == ConstraintKind::Diaphragm);
        for &node in floors.flat_map(|floor| &floor.nodes) {
            is_in_floor[node] = true;
        }
        let swings = |member: &&usize| {
            let ends = self.ends(&self.members[**member]);
            let is_level = (ends[1] - ends[0]).normalize().dot(&self.up()).abs() < 0.5;
            is_level
                && self.members[**member].nodes.iter().all(|&node| is_in_floor[node])
                && self.mass_source_on(**member).is_some()
        };
        let ids: Vec<String> =
            continuous_beams.iter().filter(swings).map(|&member| self.members[member].id.clone()).collect();
        let message = format!(
            "the floor's mass swings beams {} sideways between their nodes, where no diaphragm holds them, which adds \
             modes and minor-axis moments that a slab would prevent; set mass_matrix to LUMPED",
            list_some(&ids)
        );
        (!ids.is_empty() && self.plane.normal().is_none())
            .then(|| Warning::new("FLOOR_MASS_ON_BEAMS", message).at_members(ids))
    }

    /// Whether a member with mass is left to the analysis to divide, and so stands for a continuous beam. Its inertia
    /// then counts in its own forces and in what the supports pass to it.
    pub fn vibrates(&self, index: usize) -> bool {
        let member = &self.members[index];
        member.is_beam()
            && member.segments.is_none()
            && !self.lumped
            && (self.materials[member.material].density > 0.0 || self.mass_source_on(index).is_some())
    }
}
