//! The mass that a model carries: at nodes, and from load cases.

use super::{LoadCase, MemberLoad, Model, NodalMass, Vec3};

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
