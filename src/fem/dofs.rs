//! The DOF map `u = T q + g`, from the unknowns `q` and the supports' settlements to every node's displacements.
//!
//! Supports, skew supports and constraints are all rows of `T`. By virtual work `T^T` gives the loads on the unknowns.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use super::numbering::{NodeDofs, Numbering};
use super::ties::Ties;
use crate::control::Budget;
use crate::error::Result;
use crate::linalg::sparse::{SparseProduct, row_entries};
use crate::linalg::{Pattern, add_scaled, max_abs};
use crate::model::{LoadCase, Model, Vec3};

/// Settlements contradict a constraint if it misses them by this fraction.
const MISFIT: f64 = 1e-6;

/// Three translations and three rotations, or forces and moments, for each node of a mesh.
pub type NodalField = Vec<[f64; 6]>;

/// How the displacements of a mesh's nodes follow from its unknowns and its supports.
#[derive(Debug)]
pub struct DofMap {
    /// The sparsity of matrices on the unknowns, which are numbered in their order of elimination.
    pub pattern: Arc<Pattern>,
    /// The constraints, if there are any.
    pub ties: Option<Ties>,
    /// For each unknown, whether it is a rotation.
    pub is_rotation: Vec<bool>,
    /// `T`, with six rows for each node.
    transform: CsrMatrix<f64>,
    /// For each of the model's nodes.
    nodes: Vec<NodeDofs>,
    /// The node of each support.
    supported: Vec<usize>,
}

impl DofMap {
    /// The map of a model with so many nodes inside its members, and with elements between these nodes.
    pub fn new(
        model: &Model,
        inner_nodes: usize,
        elements: impl Iterator<Item = [usize; 2]>,
        budget: &Budget,
    ) -> Result<Self> {
        let numbering = Numbering::new(model, inner_nodes, elements, budget)?;
        let (transform, is_rotation, nodes) =
            (numbering.transform(), numbering.rotations(), numbering.nodes(model));
        let Numbering { pattern, equations, axes, .. } = numbering;
        let ties = equations.map(|equations| Ties::new(model, equations, &axes)).transpose()?;
        let supported = model.supports.iter().map(|support| support.node).collect();
        Ok(Self { pattern, ties, is_rotation, transform, nodes, supported })
    }

    /// The number of unknowns.
    pub fn order(&self) -> usize {
        self.transform.ncols()
    }

    /// The number of nodes, those inside members included.
    pub fn node_count(&self) -> usize {
        self.transform.nrows() / 6
    }

    /// A field of zeros.
    pub fn field(&self) -> NodalField {
        vec![[0.0; 6]; self.node_count()]
    }

    /// The unknowns that a DOF follows, each with its weight: a row of `T`.
    #[inline]
    pub fn terms(&self, node: usize, dof: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        row_entries(&self.transform, 6 * node + dof)
    }

    /// Whether a node has neither a constraint nor skew axes, so that each DOF is an unknown or does not move.
    #[inline]
    pub fn is_plain(&self, node: usize) -> bool {
        self.nodes.get(node).is_none_or(|dofs| !dofs.is_tied && dofs.axes.0.is_none())
    }

    /// The unknown that a DOF of such a node is, unless it is fixed, out of the plane or a rotation that nothing has.
    #[inline]
    pub fn unknown(&self, node: usize, dof: usize) -> Option<usize> {
        self.terms(node, dof).next().map(|(unknown, _)| unknown)
    }

    /// Whether a DOF follows any unknown.
    #[inline]
    pub fn moves(&self, node: usize, dof: usize) -> bool {
        self.terms(node, dof).next().is_some()
    }

    /// Whether a constraint ties a node.
    #[inline]
    pub fn is_tied(&self, node: usize) -> bool {
        self.nodes.get(node).is_some_and(|dofs| dofs.is_tied)
    }

    /// The part of a translation that a node is free to make.
    pub fn free_part(&self, node: usize, translation: Vec3) -> [f64; 6] {
        let mut part = [translation.x, translation.y, translation.z, 0.0, 0.0, 0.0];
        if !self.is_plain(node) {
            let fixed = self.nodes[node].fixed_part(&part);
            add_scaled(&mut part, -1.0, &fixed);
        }
        std::array::from_fn(|dof| if self.moves(node, dof) { part[dof] } else { 0.0 })
    }

    /// The part of an action on one of the model's nodes that lies in DOFs which it lacks, as it lacks rotations where
    /// only bars meet.
    pub fn dropped_part(&self, node: usize, action: &[f64; 6]) -> [f64; 6] {
        let NodeDofs { axes, dropped, .. } = &self.nodes[node];
        axes.diagonal_times(&dropped.map(f64::from), action)
    }

    /// The unknowns that move nothing but a node's translations (from DOF 0) or rotations (from 3), with their axes.
    pub fn own_unknowns(&self, node: usize, first_dof: usize) -> [Option<(usize, Vec3)>; 3] {
        [0, 1, 2].map(|k| match self.nodes.get(node) {
            Some(dofs) => Some((dofs.own[first_dof + k]? as usize, dofs.axes.direction(k))),
            None => Some((self.unknown(node, first_dof + k)?, Vec3::ith(k, 1.0))),
        })
    }

    /// `T q`: the displacements for some values of the unknowns.
    pub fn expand(&self, unknowns: &[f64]) -> NodalField {
        let mut field = self.field();
        self.add_expanded(&mut field, unknowns);
        field
    }

    /// Adds `T q` to a field.
    pub fn add_expanded(&self, field: &mut [[f64; 6]], unknowns: &[f64]) {
        self.transform.add_product(field.as_flattened_mut(), 1.0, unknowns);
    }

    /// `T^T f`: the loads on the unknowns for forces at the nodes.
    pub fn restrict(&self, forces: &[[f64; 6]]) -> Vec<f64> {
        let mut loads = vec![0.0; self.order()];
        self.transform.add_transposed_product(&mut loads, 1.0, forces.as_flattened());
        loads
    }

    /// `g`: the displacements that a case imposes.
    pub fn settlements(&self, case: &LoadCase) -> NodalField {
        self.settled(case).0
    }

    /// Those displacements, and by how much each tie misses them.
    fn settled(&self, case: &LoadCase) -> (NodalField, Vec<f64>) {
        let mut field = self.field();
        for settlement in &case.settlements {
            let node = self.supported[settlement.support];
            for (dof, part) in self.nodes[node].axes.parts(settlement.dof) {
                field[node][dof] += part * settlement.value;
            }
        }
        let Some(ties) = self.ties.as_ref().filter(|_| !case.settlements.is_empty()) else {
            return (field, vec![]);
        };
        let gaps: Vec<f64> = ties.ties.iter().map(|tie| -field[tie.node][tie.dof]).collect();
        let misfits = ties.add_following(&mut field, &gaps);
        (field, misfits)
    }

    /// The constraint that a case's settlements contradict most, if any. Rotations count times `lever`.
    pub fn contradicted(&self, case: &LoadCase, lever: f64) -> Option<usize> {
        let ties = &self.ties.as_ref().filter(|_| !case.settlements.is_empty())?.ties;
        let length = |dof: usize, value: f64| value.abs() * if dof < 3 { 1.0 } else { lever };
        let sizes: Vec<f64> = case.settlements.iter().map(|each| length(each.dof, each.value)).collect();
        let misfits =
            ties.iter().zip(self.settled(case).1).map(|(tie, misfit)| (tie, length(tie.dof, misfit)));
        let (tie, misfit) = misfits.max_by(|a, b| a.1.total_cmp(&b.1))?;
        (misfit > MISFIT * max_abs(&sizes)).then_some(tie.constraint)
    }

    /// The part of an action on a support's node that lies in its fixed DOFs.
    pub fn fixed_part(&self, support: usize, action: &[f64; 6]) -> [f64; 6] {
        self.nodes[self.supported[support]].fixed_part(action)
    }

    /// What the fixed DOFs of each support exert, where the nodes need `needed` besides what the ties exert.
    pub fn reactions(&self, needed: &[[f64; 6]]) -> Vec<[f64; 6]> {
        self.supported.iter().map(|&node| self.nodes[node].fixed_part(&needed[node])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing;
    use crate::model::{Constraint, ConstraintKind, MemberKind, Plane, Settlement};

    fn map_of(model: &Model) -> DofMap {
        DofMap::new(model, 0, model.members.iter().map(|member| member.nodes), &Budget::default()).unwrap()
    }

    #[test]
    fn a_plane_truss_has_two_unknowns_at_each_free_joint() {
        let nodes = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
        let mut model =
            testing::model(MemberKind::Bar, testing::section(), &nodes, &[[0, 1], [1, 2], [2, 0]]);
        model.plane = Plane::Xz;
        testing::fix(&mut model, 0, &[0, 2]);
        testing::fix(&mut model, 1, &[2]);
        let map = map_of(&model);
        assert_eq!(map.order(), 3);
        let moving = map.expand(&[1.0; 3]);
        assert_eq!(moving, [[0.0; 6], [1.0, 0.0, 0.0, 0.0, 0.0, 0.0], [1.0, 0.0, 1.0, 0.0, 0.0, 0.0]]);
    }

    #[test]
    fn a_reaction_does_work_on_its_settlement() {
        let mut model = testing::beam(testing::section(), 2.0);
        testing::fix(&mut model, 1, &[2, 4]);
        let map = map_of(&model);
        let case = LoadCase {
            settlements: vec![Settlement { support: 0, dof: 2, value: 0.5 }],
            ..LoadCase::default()
        };
        assert_eq!(map.settlements(&case)[1], [0.0, 0.0, 0.5, 0.0, 0.0, 0.0]);
        assert_eq!(
            map.reactions(&[[9.0; 6], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]]),
            [[0.0, 0.0, 3.0, 0.0, 5.0, 0.0]]
        );
    }

    /// Pins at the corners of a rigid raft of 4 by 2, and a node at its middle.
    fn raft() -> Model {
        let nodes = [[0.0; 3], [4.0, 0.0, 0.0], [4.0, 2.0, 0.0], [0.0, 2.0, 0.0], [2.0, 1.0, 0.0]];
        let mut model = testing::model(MemberKind::Beam, testing::section(), &nodes, &[]);
        model.constraints.push(Constraint {
            id: "raft".into(),
            kind: ConstraintKind::RigidBody,
            nodes: vec![3, 0, 4, 2, 1],
        });
        for corner in 0..4 {
            testing::fix(&mut model, corner, &[0, 1, 2]);
        }
        model
    }

    #[test]
    fn each_pin_of_a_raft_takes_its_own_load_and_an_equal_share_of_a_central_one() {
        let (map, mut needed) = (map_of(&raft()), vec![[0.0; 6]; 5]);
        (needed[0][2], needed[4][2]) = (7.0, 12.0);
        map.ties.as_ref().unwrap().pass_on(&needed.clone(), &mut needed);
        assert_eq!(map.order(), 0);
        for (reaction, expected) in map.reactions(&needed).iter().zip([10.0, 3.0, 3.0, 3.0]) {
            testing::assert_near(reaction[2], expected, 1e-12);
        }
    }

    #[test]
    fn a_raft_tilts_with_two_pins_and_cannot_follow_one() {
        let sinking = |supports: &[usize]| LoadCase {
            settlements: supports
                .iter()
                .map(|&support| Settlement { support, dof: 2, value: -0.4 })
                .collect(),
            ..LoadCase::default()
        };
        let map = map_of(&raft());
        let [_, _, sink, _, tilt, _] = map.settlements(&sinking(&[1, 2]))[4];
        testing::assert_near(sink, -0.2, 1e-12);
        testing::assert_near(tilt, 0.1, 1e-12);
        assert_eq!(map.contradicted(&sinking(&[1, 2]), 1.0), None);
        assert_eq!(map.contradicted(&sinking(&[1]), 1.0), Some(0));
    }
}
