//! The DOF map `u = T q + G s`, from the unknowns `q` and the supports' settlements `s` to every node's displacements.
//!
//! By virtual work the transposes go the other way: `T^T` gives the loads on the unknowns, and `G^T` the reactions.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use crate::control::{Budget, Resource};
use crate::error::Result;
use crate::linalg::sparse::{SparseProduct, from_rows, row_entries};
use crate::linalg::{Graph, Pattern};
use crate::model::{LoadCase, Model, Vec3};

/// Three translations and three rotations, or forces and moments, for each node of a mesh.
pub type NodalField = Vec<[f64; 6]>;

/// How the displacements of a mesh's nodes follow from its unknowns and its supports.
#[derive(Debug)]
pub struct DofMap {
    /// The sparsity of matrices on the unknowns, which are numbered in their order of elimination.
    pub pattern: Arc<Pattern>,
    /// `T`, with six rows for each node.
    transform: CsrMatrix<f64>,
    /// `G^T`, with six rows for each support.
    supports: CsrMatrix<f64>,
    /// For each of the model's nodes, the DOFs in its space that neither move nor are held.
    dropped: Vec<[bool; 6]>,
}

impl DofMap {
    /// The map of a model with so many nodes inside its members, and with elements between these nodes.
    pub fn new(
        model: &Model,
        inner_nodes: usize,
        elements: impl Iterator<Item = [usize; 2]>,
        budget: &Budget,
    ) -> Result<Self> {
        // Count before allocating.
        let mut free = model.free_dofs();
        let inside = std::array::from_fn(|dof| model.plane.allows(dof));
        let count = |free: &[bool; 6]| free.iter().filter(|&&is_free| is_free).count();
        budget.allow(
            Resource::Freedoms,
            free.iter().map(count).sum::<usize>() + inner_nodes * count(&inside),
        )?;
        free.resize(model.nodes.len() + inner_nodes, inside);

        // Order the nodes, and number each one's unknowns together.
        let sizes = free.iter().map(|free| count(free) as u8).collect();
        let pattern = Pattern::of(Graph { sizes, edges: elements.collect() }, budget)?;
        let rows = free.iter().enumerate().flat_map(|(node, free)| {
            let mut next = pattern.first(node);
            free.map(|is_free| {
                next += usize::from(is_free);
                is_free.then(|| (next - 1, 1.0))
            })
        });
        let transform = from_rows(pattern.order(), rows);

        let held = model.supports.iter().flat_map(|support| {
            (0..6).map(|dof| {
                (support.fixed[dof] && model.plane.allows(dof)).then_some((6 * support.node + dof, 1.0))
            })
        });
        let mut dropped: Vec<[bool; 6]> = free[..model.nodes.len()]
            .iter()
            .map(|free| std::array::from_fn(|dof| inside[dof] && !free[dof]))
            .collect();
        for support in &model.supports {
            dropped[support.node] =
                std::array::from_fn(|dof| dropped[support.node][dof] && !support.fixed[dof]);
        }
        Ok(Self { dropped, supports: from_rows(6 * free.len(), held), pattern, transform })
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

    /// The unknown that a DOF is, unless it is fixed, out of the plane or a rotation that nothing has.
    #[inline]
    pub fn unknown(&self, node: usize, dof: usize) -> Option<usize> {
        self.terms(node, dof).next().map(|(unknown, _)| unknown)
    }

    /// Whether a DOF follows any unknown.
    #[inline]
    pub fn moves(&self, node: usize, dof: usize) -> bool {
        self.terms(node, dof).next().is_some()
    }

    /// Whether one of the model's nodes lacks a DOF altogether, as it lacks rotations where only bars meet.
    pub fn is_dropped(&self, node: usize, dof: usize) -> bool {
        self.dropped[node][dof]
    }

    /// The unknowns that move nothing but a node's translations (from DOF 0) or rotations (from 3), with their axes.
    pub fn own_unknowns(&self, node: usize, first_dof: usize) -> [Option<(usize, Vec3)>; 3] {
        [0, 1, 2].map(|k| Some((self.unknown(node, first_dof + k)?, Vec3::ith(k, 1.0))))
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

    /// `G s`: the displacements that a case imposes.
    pub fn settlements(&self, case: &LoadCase) -> NodalField {
        let mut field = self.field();
        if !case.settlements.is_empty() {
            let mut values = vec![0.0; self.supports.nrows()];
            for settlement in &case.settlements {
                values[6 * settlement.support + settlement.dof] += settlement.value;
            }
            self.supports.add_transposed_product(field.as_flattened_mut(), 1.0, &values);
        }
        field
    }

    /// The nodes and DOFs whose unbalanced forces make up what a fixed DOF of a support exerts, with their weights.
    pub fn reaction_terms(&self, support: usize, dof: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        row_entries(&self.supports, 6 * support + dof).map(|(index, weight)| (index / 6, index % 6, weight))
    }

    /// `G^T r`: what the fixed DOFs of each support exert, where the nodes need `needed` to stay in equilibrium.
    pub fn reactions(&self, needed: &[[f64; 6]]) -> Vec<[f64; 6]> {
        let mut reactions = vec![[0.0; 6]; self.supports.nrows() / 6];
        self.supports.add_product(reactions.as_flattened_mut(), 1.0, needed.as_flattened());
        reactions
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing;
    use crate::model::{MemberKind, Plane, Settlement};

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
}
