//! Compliance: the work of the loads on the displacements.

use super::Solution;
use crate::fem::{Diagram, Effect, Element, Formulation, NodalField, Segment};
use crate::linalg::{Scalar, dot};

impl Solution<'_> {
    /// Its loads as forces at the nodes.
    pub fn equivalent_loads(&self) -> NodalField {
        self.mesh.loads(&self.case, None)
    }

    /// The work of its loads: that of their equivalent forces at the nodes, and that within each element.
    pub fn compliance(&self) -> f64 {
        let mut forces = self.mesh.dofs.field();
        self.case.add_nodal(&mut forces, 1.0);
        let mut work = dot(forces.as_flattened(), self.displacements.as_flattened());
        if !self.case.spares_members() {
            let elements = self.mesh.elements();
            work += elements
                .map(|(member, formulation, segment)| self.work_on(member, formulation, &segment))
                .sum::<f64>();
        }
        work
    }

    /// The work of the loads on one element, with its nodes where they are and the member as `formulation` has it.
    pub fn work_on<T: Scalar>(&self, member: usize, formulation: &Formulation<T>, segment: &Segment) -> T {
        let loading = self.loading(member, formulation);
        if loading.is_empty() {
            return T::zero();
        }
        let held = |loading| {
            Diagram::new(Element::new(formulation, segment.range), loading, Effect::None, &[0.0; 12])
        };
        let within = if loading.is_bare() { T::zero() } else { held(loading.mechanical()).work_within() };
        let on_nodes = held(loading).nodal_forces().into_iter().zip(segment.gather(&self.displacements));
        within - on_nodes.map(|(force, displacement)| force * displacement).sum::<T>()
    }
}
