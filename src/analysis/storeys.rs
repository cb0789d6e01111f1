//! Storey drifts and shears. Each is found in every mode before the modes are combined.

use super::{Response, Solution};
use crate::model::{Storey, Vec3};

/// One storey under one load, along the global axes.
#[derive(Clone, Debug)]
pub struct StoreyResponse {
    /// The greatest magnitude of drift on any column line, static part and peak together, with the node at that line's
    /// head. The vertical has none, and neither has a storey without a column line.
    pub drifts: [Option<(f64, usize)>; 3],
    /// The force that it passes down to its floor, from the static part.
    pub shear: Vec3,
    /// The peak of that force.
    pub peak_shear: Vec3,
}

impl Response<'_> {
    /// Its drifts and shears. `vertical` is the axis that points up.
    pub fn storey(&self, storey: &Storey, vertical: usize) -> StoreyResponse {
        let greatest_drift = |axis: usize| {
            let drift = |&[foot, head]: &[usize; 2]| {
                let (steady, peak) =
                    self.read(|shape| shape.displacements[head][axis] - shape.displacements[foot][axis]);
                (steady.abs() + peak, head)
            };
            storey.columns.iter().filter(|_| axis != vertical).map(drift).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let mut peak_shear = Vec3::zeros();
        for (factor, combination) in &self.seismic {
            let modal: Vec<Vec3> =
                combination.shapes.iter().map(|shape| shape.storey_shear(storey)).collect();
            peak_shear += Vec3::from_fn(|axis, _| {
                factor * combination.magnitude(modal.iter().map(|shear| shear[axis]))
            });
        }
        let shear = self.steady.as_ref().map_or(Vec3::zeros(), |solution| solution.storey_shear(storey));
        StoreyResponse { drifts: [0, 1, 2].map(greatest_drift), shear, peak_shear }
    }
}

impl Solution<'_> {
    /// What the members and constraints that rise through a storey's cut exert on the nodes beneath it.
    fn storey_shear(&self, storey: &Storey) -> Vec3 {
        let (model, mut shear) = (self.mesh.model, Vec3::zeros());
        for &(member, end) in &storey.crossing {
            let forces = self.member_forces(member);
            let diagram = &forces.diagrams()[end * (forces.diagrams().len() - 1)];
            shear -= Vec3::from_column_slice(&diagram.nodal_forces()[6 * end..6 * end + 3]);
        }

        let is_beneath = |node: &usize| model.height(*node) <= storey.cut;
        let crosses = |nodes: &[usize]| nodes.iter().any(is_beneath) && !nodes.iter().all(is_beneath);
        if let Some(ties) = &self.mesh.dofs.ties
            && model.constraints.iter().any(|constraint| crosses(&constraint.nodes))
        {
            for (tie, force) in ties.ties.iter().zip(ties.forces(&self.needed())) {
                if tie.dof < 3 && is_beneath(&tie.node) {
                    shear[tie.dof] += force;
                }
            }
        }
        shear
    }
}
