//! The balance of forces at a solution's nodes: what is left over, what constraints pass, and the reactions.

use nalgebra::Matrix3;

use super::Solution;
use super::solution::Effects;
use crate::fem::{LoadedPart, MatrixSum, NodalField, Prestress, RigidPart, arm_stiffness};
use crate::linalg::add_scaled;
use crate::model::Vec3;

impl Solution<'_> {
    /// What the nodes exert on some members, less their own loads.
    fn needed_by(&self, members: impl Iterator<Item = usize>) -> NodalField {
        let mut needed = self.mesh.dofs.field();
        self.case.add_nodal(&mut needed, -1.0);
        for member in members {
            let forces = self.member_forces(member);
            for (segment, diagram) in self.mesh.segments(member).zip(forces.diagrams()) {
                segment.scatter(&diagram.nodal_forces(), &mut needed);
            }
        }
        needed
    }

    /// What the nodes exert on the members and the springs, less their own loads.
    pub fn needed_by_members(&self) -> NodalField {
        let mut needed = self.needed_by(0..self.mesh.formulations.len());
        self.mesh.add_spring_forces(&mut needed, 1.0, &self.displacements);
        needed
    }

    /// All that the nodes need from the supports and the constraints.
    pub fn needed(&self) -> NodalField {
        let mut needed = self.needed_by_members();
        if let Some(prestress) = self.acting_prestress() {
            prestress.add_moments(&mut needed, 1.0, &self.displacements);
        }
        if let Some(acceleration) = self.acceleration() {
            add_scaled(
                needed.as_flattened_mut(),
                -1.0,
                self.mesh.discrete_inertia(&acceleration).as_flattened(),
            );
        }
        needed
    }

    /// The loads that the members and springs leave unbalanced at each node.
    pub fn imbalance(&self) -> NodalField {
        self.needed().into_iter().map(|node| node.map(|force| -force)).collect()
    }

    /// The acceleration whose inertia forces load it, if it is a mode or follows the ground.
    pub fn acceleration(&self) -> Option<NodalField> {
        let dofs = &self.mesh.dofs;
        match self.effects {
            Effects::Inertia(squared) => {
                Some(self.displacements.iter().map(|node| node.map(|value| value * squared)).collect())
            }
            Effects::Ground(direction) => {
                Some((0..dofs.node_count()).map(|node| dofs.free_part(node, direction)).collect())
            }
            _ => None,
        }
    }

    /// The forces whose geometric stiffness it has, in second order.
    pub fn acting_prestress(&self) -> Option<&Prestress> {
        if let Effects::Axial(prestress) = &self.effects { Some(prestress) } else { None }
    }

    /// The stiffness of a static solution, with its axial forces held.
    pub fn stiffness(&self) -> MatrixSum<'_> {
        let geometric = self.acting_prestress().map(|prestress| (1.0, &self.case, prestress));
        MatrixSum { elastic: 1.0, mass: 0.0, geometric }
    }

    /// What each support exerts on the structure.
    pub fn reactions(&self) -> Vec<[f64; 6]> {
        let mesh = &*self.mesh;
        let mut needed = self.needed_by(mesh.supported_members().iter().copied());
        if let Some(prestress) = self.acting_prestress() {
            prestress.add_moments(&mut needed, 1.0, &self.displacements);
        }
        if let Some(ties) = mesh.dofs.ties.as_ref().filter(|ties| ties.reach_supports) {
            ties.pass_on(&self.needed(), &mut needed);
        }
        mesh.reactions(&needed, Some(&self.displacements))
    }

    /// The forces in its members, arms and constraints, as far as they give geometric stiffness.
    pub fn prestress(&self) -> Prestress {
        let mut parts = self.loaded_arms();
        parts.extend(self.loaded_bodies());
        Prestress { tensions: self.tensions(), parts }
    }

    fn loaded_arms(&self) -> Vec<LoadedPart> {
        let mut parts = vec![];
        for (member, formulation, segment) in self.mesh.elements() {
            for (end, arm) in formulation.transformation.arms(segment.range) {
                let force = -Vec3::from(self.diagram(member, formulation, &segment).end_force(end));
                let (part, node) = (RigidPart::Arm { member, end }, segment.nodes[end]);
                parts.push(LoadedPart { part, node, stiffness: arm_stiffness(force, arm) });
            }
        }
        parts
    }

    fn loaded_bodies(&self) -> Vec<LoadedPart> {
        let (model, Some(ties)) = (self.mesh.model, &self.mesh.dofs.ties) else { return vec![] };
        let mut sums = vec![Matrix3::zeros(); model.constraints.len()];
        for (tie, force) in ties.ties.iter().zip(ties.forces(&self.needed_by_members())) {
            if tie.dof < 3 {
                let arm = model.nodes[tie.node].position - ties.centres[tie.constraint];
                sums[tie.constraint] += arm_stiffness(Vec3::ith(tie.dof, -force), arm);
            }
        }
        let loaded = |(index, sum): (usize, Matrix3<f64>)| {
            let constraint = &model.constraints[index];
            let swing = Matrix3::from_diagonal(&constraint.swing_axes(model.plane));
            let (part, node) = (RigidPart::Body(index), constraint.nodes[0]);
            (swing != Matrix3::zeros()).then(|| LoadedPart { part, node, stiffness: swing * sum * swing })
        };
        sums.into_iter().enumerate().filter_map(loaded).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::Structure;
    use crate::control::Control;
    use crate::fem::testing::{self, assert_near};
    use crate::model::{
        Constraint, ConstraintKind, LoadCase, MemberKind, Model, NodalMass, Plane, Settlement,
    };

    /// A rigid post of height 2 on a pin with a rotational spring of 6.
    fn post() -> Model {
        let mut model =
            testing::model(MemberKind::Beam, testing::section(), &[[0.0; 3], [0.0, 0.0, 2.0]], &[]);
        model.plane = Plane::Xz;
        model.constraints.push(Constraint {
            id: "post".into(),
            kind: ConstraintKind::RigidBody,
            nodes: vec![1, 0],
        });
        testing::fix(&mut model, 0, &[0, 2]);
        model.supports[0].springs[4] = 6.0;
        testing::add_case(&mut model, testing::nodal(1, [0.01, 0.0, -1.0, 0.0, 0.0, 0.0]));
        model
    }

    #[test]
    fn a_rigid_post_buckles_at_its_spring_over_its_height() {
        let (model, control) = (post(), Control::default());
        let structure = Structure::new(&model, &control).unwrap();
        assert_near(structure.buckling(0, 1).unwrap().factors[0], 3.0, 1e-9);
        assert_near(structure.second_order(0).unwrap().reactions()[0][4], -0.02 / (1.0 - 1.0 / 3.0), 1e-9);
    }

    #[test]
    fn a_settlement_stretches_a_spring_through_a_rigid_body() {
        let (mut model, control) = (post(), Control::default());
        testing::fix(&mut model, 1, &[]);
        let settlements = vec![Settlement { support: 0, dof: 0, value: 0.2 }];
        model.supports[1].springs[0] = 1.5;
        let load = testing::add_case(&mut model, LoadCase { settlements, ..LoadCase::default() });

        // The two springs are as stiff as each other at the head, which therefore follows half way.
        let solution = Structure::new(&model, &control).unwrap().solution(load).unwrap();
        assert_near(solution.displacements[1][0], 0.1, 1e-12);
        assert_near(solution.reactions()[0][0], 0.15, 1e-12);
    }

    #[test]
    fn a_pin_takes_the_inertia_of_the_rigid_post_on_it() {
        let (mut model, control) = (post(), Control::default());
        model.masses.push(NodalMass { node: 1, inertia: [0.5, 0.5, 0.5, 0.0, 0.0, 0.0] });
        let modes = Structure::new(&model, &control).unwrap().modes(1).unwrap();
        assert_near(modes.values[0], 6.0 / (0.5 * 4.0), 1e-12);
        assert_near(
            modes.shapes[0].reactions()[0][0],
            -0.5 * 3.0 * modes.shapes[0].displacements[1][0],
            1e-12,
        );
    }
}
