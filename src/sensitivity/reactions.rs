//! What supports, constraints and arms exert, with their partial derivatives. Each is the work of the forces that the
//! nodes need on some virtual displacements.

use num_dual::Dual64;

use super::linearised::Linearised;
use super::reading::{Read, Reading};
use super::{SensitivityContext, Value};
use crate::analysis::Effects;
use crate::fem::{Cut, Element, LoadedPart, RigidPart, Ties, arm_stiffness};
use crate::linalg::dot;
use crate::model::Vec3;

const ENDS: [Cut; 2] = [Cut::START, Cut::END];

/// Which of the forces at the nodes count.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Forces {
    /// Those of the members, the springs and the loads.
    OfMembers,
    /// Also the moments of rigid parts, and inertia.
    All,
}

impl SensitivityContext<'_, '_> {
    /// What a support exerts in a global DOF.
    pub(super) fn read_reaction(&self, state: &Linearised, index: usize, dof: usize) -> Read {
        let mesh = &state.solution.mesh;
        let (node, unit) =
            (mesh.model.supports[index].node, std::array::from_fn(|other| f64::from(other == dof)));

        // Its fixed DOFs exert what the node needs and the ties do not give.
        let fixed = mesh.dofs.fixed_part(index, &unit);
        let mut sum = self.work_of_members(state, node, &fixed);
        sum.value.add(1.0, &self.work_of_rigid_parts(state, |other| (other == node).then_some(fixed)));
        if let Some(ties) =
            mesh.dofs.ties.as_ref().filter(|ties| ties.reach_supports && mesh.dofs.is_tied(node))
        {
            let weights: Vec<f64> =
                ties.ties.iter().map(|tie| if tie.node == node { -fixed[tie.dof] } else { 0.0 }).collect();
            sum.add(1.0, &self.read_ties(state, ties, &weights, Forces::All));
        }

        // Its springs exert the opposite of what they need.
        sum.value.add(-1.0, &self.work_of_springs(state, index, &unit));
        sum
    }

    /// The work of what a node exerts on its members, less its loads.
    fn work_of_members(&self, state: &Linearised, node: usize, motion: &[f64; 6]) -> Read {
        let (solution, mut sum) = (&state.solution, Read::default());
        if *motion == [0.0; 6] {
            return sum;
        }
        for &member in solution.mesh.members_at(node) {
            let end = usize::from(solution.mesh.model.members[member].nodes[1] == node);
            sum.add(1.0, &self.read_member(state, member, ENDS[end], Reading::Nodal(end, *motion)));
        }
        let loads = solution.case.nodal.iter().filter(|load| load.node == node);
        sum.value.value -= loads.map(|load| dot(&load.action, motion)).sum::<f64>();
        sum
    }

    /// The work of what a support's springs need.
    fn work_of_springs(&self, state: &Linearised, index: usize, motion: &[f64; 6]) -> Value {
        let mesh = &state.solution.mesh;
        let (support, acting) = (&mesh.model.supports[index], mesh.acting_springs(index));
        let (displacements, slopes) =
            (&state.solution.displacements[support.node], support.axes.diagonal_times(&acting, motion));
        let mut work = Value::constant(dot(&slopes, displacements));
        state.add_displacements(&mut work, support.node, &slopes);
        for ground in self.derivatives.grounds.iter().filter(|ground| ground.node == support.node) {
            let rates = std::array::from_fn(|dof| if acting[dof] > 0.0 { ground.springs[dof] } else { 0.0 });
            work.vary(ground.variable, dot(&ground.axes.diagonal_times(&rates, motion), displacements));
        }
        work
    }

    /// In second order, the work of the moments that the rigid parts need.
    fn work_of_rigid_parts(&self, state: &Linearised, motion: impl Fn(usize) -> Option<[f64; 6]>) -> Value {
        let mut work = Value::default();
        for loaded in state.solution.acting_prestress().iter().flat_map(|prestress| &prestress.parts) {
            let Some(turn) = motion(loaded.node).map(|motion| Vec3::from_column_slice(&motion[3..])) else {
                continue;
            };
            if turn != Vec3::zeros() {
                work.add(
                    1.0,
                    &self.stiffness_of_part(
                        state,
                        loaded,
                        turn,
                        loaded.rotation(&state.solution.displacements),
                    ),
                );
                let [x, y, z] = (loaded.stiffness * turn).into();
                state.add_displacements(&mut work, loaded.node, &[0.0, 0.0, 0.0, x, y, z]);
            }
        }
        work
    }

    /// The work of the inertia forces at the nodes, in a mode or under the ground's acceleration.
    fn work_of_inertia(&self, state: &Linearised, motion: &[[f64; 6]]) -> Read {
        let (solution, mesh) = (&state.solution, &*state.solution.mesh);
        let Some(acceleration) = solution.acceleration() else { return Read::default() };
        let momentum = mesh.discrete_inertia(motion);
        let mut work = Read {
            value: Value::constant(dot(momentum.as_flattened(), acceleration.as_flattened())),
            by_eigenvalue: 0.0,
        };
        if let Effects::Inertia(eigenvalue) = solution.effects {
            work.by_eigenvalue = dot(momentum.as_flattened(), solution.displacements.as_flattened());
            for (node, forces) in momentum.iter().enumerate().filter(|(_, forces)| **forces != [0.0; 6]) {
                state.add_displacements(&mut work.value, node, &forces.map(|force| force * eigenvalue));
            }
        }

        // Through the masses.
        for (member, _, segment) in mesh.elements() {
            if segment.gather(motion) == [0.0; 12] || mesh.model.vibrates(member) {
                continue;
            }
            for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                let element = Element::new(&formulation, segment.range);
                let forces =
                    element.inertia(mesh.model.lumped, &element.at_ends(&segment.gather(&acceleration)));
                let rates = element.at_nodes(&forces).map(|force: Dual64| force.eps);
                work.value.vary(variable, dot(&rates, &segment.gather(motion)));
            }
        }
        for ground in &self.derivatives.grounds {
            let rate =
                |dof: usize| motion[ground.node][dof] * ground.inertia[dof] * acceleration[ground.node][dof];
            work.value.vary(ground.variable, (0..6).map(rate).sum());
        }
        work
    }

    /// A weighted sum of what the ties exert on their nodes.
    fn read_ties(&self, state: &Linearised, ties: &Ties, weights: &[f64], forces: Forces) -> Read {
        let (solution, mesh, mut sum) = (&state.solution, &state.solution.mesh, Read::default());
        if weights.iter().all(|&weight| weight == 0.0) {
            return sum;
        }
        let mut motion = mesh.dofs.field();
        ties.add_following(&mut motion, weights);

        // Through what the nodes need.
        for (node, motion) in motion.iter().enumerate() {
            sum.add(1.0, &self.work_of_members(state, node, motion));
        }
        for (index, support) in mesh.model.supports.iter().enumerate() {
            if motion[support.node] != [0.0; 6] {
                sum.value.add(1.0, &self.work_of_springs(state, index, &motion[support.node]));
            }
        }
        if forces == Forces::All {
            sum.value.add(1.0, &self.work_of_rigid_parts(state, |node| Some(motion[node])));
            sum.add(-1.0, &self.work_of_inertia(state, &motion));
        }

        // Through the levers.
        if ties.ties.iter().any(|tie| !self.derivatives.moves[tie.node].is_empty()) {
            let needed = if forces == Forces::All { solution.needed() } else { solution.needed_by_members() };
            for (node, slope) in ties.force_slopes(&needed, weights) {
                self.add_move(&mut sum.value, node, slope);
            }
        }
        sum
    }

    /// Adds `slope` times the change of a node's position to a value.
    pub(super) fn add_move(&self, value: &mut Value, node: usize, slope: Vec3) {
        for (variable, velocity) in &self.derivatives.moves[node] {
            value.vary(*variable, slope.dot(velocity));
        }
    }

    /// The geometric stiffness of a rigid part between two rotations, which are held.
    pub(super) fn stiffness_of_part(
        &self,
        state: &Linearised,
        loaded: &LoadedPart,
        first: Vec3,
        second: Vec3,
    ) -> Value {
        let (model, mut stiffness) =
            (state.solution.mesh.model, Value::constant(first.dot(&(loaded.stiffness * second))));
        match (loaded.part, &state.solution.mesh.dofs.ties) {
            (RigidPart::Arm { member, end }, _) => {
                let slope = arm_stiffness(first, second) * model.members[member].offsets[end];
                let force = self.read_member(state, member, ENDS[end], Reading::EndForce(end, slope));
                stiffness.depend(-1.0, &force.value);
            }
            (RigidPart::Body(body), Some(ties)) => {
                // The form is the same in the two rotations as in a force and its arm.
                let axes = ties.swing_axes[body];
                let form = arm_stiffness(first.component_mul(&axes), second.component_mul(&axes));
                let own =
                    || ties.ties.iter().enumerate().filter(|(_, tie)| tie.constraint == body && tie.dof < 3);
                let mut weights = vec![0.0; ties.ties.len()];
                for (k, tie) in own() {
                    weights[k] = -(form * (model.nodes[tie.node].position - ties.centres[body]))[tie.dof];
                }
                stiffness.depend(1.0, &self.read_ties(state, ties, &weights, Forces::OfMembers).value);

                if own().any(|(_, tie)| !self.derivatives.moves[tie.node].is_empty()) {
                    let forces = ties.forces(&state.solution.needed_by_members());
                    for (k, tie) in own() {
                        self.add_move(&mut stiffness, tie.node, form * Vec3::ith(tie.dof, -forces[k]));
                    }
                }
            }
            (RigidPart::Body(_), None) => {}
        }
        stiffness
    }
}
