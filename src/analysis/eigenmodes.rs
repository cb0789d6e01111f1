//! Modes of vibration and of buckling, once they have been found.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::Solution;
use crate::error::Warning;
use crate::fem::{
    Element, Formulation, MatrixSum, Mechanisms, Mesh, NodalField, Prestress, Segment, Stiffness,
};
use crate::linalg::{Scalar, Symmetric, add_scaled, conjugate_gradients, dot};
use crate::model::Vec3;

/// Eigenvalues nearer than this fraction are one repeated eigenvalue.
const CLUSTER: f64 = 1e-6;
/// Less than this fraction of a mass is rounding error.
const NO_MASS: f64 = 1e-12;

/// The lowest modes of vibration, those of zero frequency first. Shapes are orthonormal in the mass matrix.
#[derive(Debug)]
pub struct Modes<'m> {
    pub mesh: Arc<Mesh<'m>>,
    /// The elastic stiffness, factorised with every mechanism held.
    pub held: Arc<Stiffness<'m>>,
    /// With only the mechanisms that have no mass held.
    pub stiffness: Symmetric,
    pub mass: Symmetric,
    /// Circular frequencies squared.
    pub values: Vec<f64>,
    pub vectors: Mat<f64>,
    pub shapes: Vec<Arc<Solution<'m>>>,
    /// How many have zero frequency.
    pub rigid: usize,
}

impl Modes<'_> {
    /// The modes with the same frequency as this one, itself included.
    pub fn cluster(&self, mode: usize) -> Range<usize> {
        cluster(&self.values, mode)
    }

    /// Says where the modes of zero frequency move, if there are any.
    pub fn free_motion(&self) -> Option<Warning> {
        if self.rigid == 0 {
            return None;
        }
        let (places, nodes) =
            Mechanisms::places(&self.mesh, (0..self.rigid).map(|k| self.vectors.col_as_slice(k)));
        let message = format!(
            "{} modes have zero frequency, because nothing resists {places}; unless the structure floats, add supports \
             or set the model's plane",
            self.rigid
        );
        Some(Warning::new("RIGID_MODES", message).at_nodes(nodes))
    }

    /// The unit acceleration of an element's ends, in global axes, where they count as moving with the ground.
    pub fn ground_acceleration(&self, member: usize, segment: &Segment, direction: Vec3) -> [f64; 12] {
        let (is_continuous, whole) =
            (self.mesh.model.vibrates(member), [direction.x, direction.y, direction.z, 0.0, 0.0, 0.0]);
        let ends = segment
            .nodes
            .map(|node| if is_continuous { whole } else { self.mesh.dofs.free_part(node, direction) });
        std::array::from_fn(|k| ends[k / 6][k % 6])
    }

    /// One element's inertia forces at its nodes, in global axes, for that acceleration.
    pub fn element_ground_inertia<T: Scalar>(
        &self,
        member: usize,
        formulation: &Formulation<T>,
        segment: &Segment,
        direction: Vec3,
    ) -> [T; 12] {
        let element = Element::new(formulation, segment.range);
        let acceleration = element.at_ends(&self.ground_acceleration(member, segment, direction));
        element.at_nodes(&element.inertia(self.mesh.model.lumped, &acceleration))
    }

    /// The inertia forces at the nodes for a unit acceleration along a direction, and the mass on the free DOFs.
    pub fn ground_inertia(&self, direction: Vec3) -> (NodalField, f64) {
        let (mesh, model) = (&self.mesh, self.mesh.model);
        let (mut forces, mut movable) = (mesh.dofs.field(), 0.0);
        for (member, formulation, segment) in mesh.elements() {
            let ends = self.element_ground_inertia(member, formulation, &segment, direction);
            movable += dot(&ends, &self.ground_acceleration(member, &segment, direction));
            segment.scatter(&ends, &mut forces);
        }
        for mass in model.nodal_masses() {
            let acceleration = mesh.dofs.free_part(mass.node, direction);
            add_scaled(&mut forces[mass.node], mass.inertia[0], &acceleration);
            movable += mass.inertia[0] * dot(&acceleration, &acceleration);
        }
        (forces, movable)
    }

    /// Where constraints and supports together hold part of a mass, as a pin holds a rigid body: the translation of the
    /// free DOFs along a direction, split into the motion that is nearest to it and the rest.
    pub fn split_translation(&self, direction: Vec3) -> Option<[NodalField; 2]> {
        let dofs = &self.mesh.dofs;
        dofs.ties.as_ref().filter(|ties| ties.reach_supports)?;
        let mut held: NodalField =
            (0..dofs.node_count()).map(|node| dofs.free_part(node, direction)).collect();
        let nearest = dofs.expand(&conjugate_gradients(
            &self.mass,
            dofs.restrict(&self.mesh.times(MatrixSum::MASS, &held)),
        ));
        add_scaled(held.as_flattened_mut(), -1.0, nearest.as_flattened());
        Some([nearest, held])
    }

    /// Each mode's participation factor along a direction, and the mass that can move.
    pub fn participation(&self, direction: Vec3) -> (Vec<f64>, f64) {
        let (forces, mut movable) = self.ground_inertia(direction);
        if let Some([_, held]) = self.split_translation(direction) {
            let rest =
                movable - dot(held.as_flattened(), self.mesh.times(MatrixSum::MASS, &held).as_flattened());
            movable = if rest > NO_MASS * movable { rest } else { 0.0 };
        }
        let loads = self.mesh.dofs.restrict(&forces);
        ((0..self.values.len()).map(|k| dot(self.vectors.col_as_slice(k), &loads)).collect(), movable)
    }
}

/// The lowest positive buckling factors of a load.
#[derive(Debug)]
pub struct Buckling<'m> {
    pub mesh: Arc<Mesh<'m>>,
    /// The linear solution whose axial forces are multiplied.
    pub statics: Arc<Solution<'m>>,
    pub prestress: Prestress,
    pub factors: Vec<f64>,
    /// Scaled so that the work of the compressions on each is 1.
    pub vectors: Mat<f64>,
}

impl Buckling<'_> {
    /// The modes with the same factor as this one, itself included.
    pub fn cluster(&self, mode: usize) -> Range<usize> {
        cluster(&self.factors, mode)
    }

    /// A mode, scaled so that its largest translation is +1.
    pub fn shape(&self, mode: usize) -> NodalField {
        let shape = self.mesh.dofs.expand(self.vectors.col_as_slice(mode));
        let scale = leading(&self.mesh, &shape);
        shape.into_iter().map(|node| node.map(|entry| entry / scale)).collect()
    }
}

/// A shape's largest translation, the first of equals; or its largest rotation if nothing translates.
pub(super) fn leading(mesh: &Mesh, shape: &NodalField) -> f64 {
    let entries = |dofs: Range<usize>| shape.iter().flat_map(move |node| &node[dofs.clone()]);
    let [translation, rotation] =
        [0..3, 3..6].map(|dofs| entries(dofs).fold(0.0, |most: f64, entry| most.max(entry.abs())));
    let (dofs, most) =
        if translation > 1e-7 * rotation * mesh.lever() { (0..3, translation) } else { (3..6, rotation) };
    entries(dofs)
        .find(|entry| entry.abs() >= most * (1.0 - CLUSTER))
        .map_or(1.0, |entry| most.copysign(*entry))
}

/// The indices of the eigenvalues that repeat the one at `index`, itself included.
pub(super) fn cluster(values: &[f64], index: usize) -> Range<usize> {
    let joins_next = |k: &usize| values[k + 1] - values[*k] <= CLUSTER * values[k + 1];
    let start = index - (0..index).rev().take_while(joins_next).count();
    start..index + 1 + (index..values.len() - 1).take_while(joins_next).count()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cluster_holds_every_copy_and_no_neighbour() {
        let values = [1.0, 2.0, 2.0 + 1e-9, 2.0 + 2e-9, 2.001];
        assert_eq!([0, 2, 4].map(|index| super::cluster(&values, index)), [0..1, 1..4, 4..5]);
    }
}
