//! Pseudo-loads by a section's separate properties, without dual numbers.
//!
//! Each basic force of an Euler-Bernoulli beam is in proportion to one property, so its derivative by the logarithm of
//! that property is the force itself.

use std::ops::Range;

use super::PseudoLoads;
use crate::fem::{Element, Mesh};

/// The basic forces that follow the area, each second moment and the torsion constant.
const BASIC_FORCES: [Range<usize>; 4] = [0..1, 2..4, 4..6, 1..2];

/// Whether that holds for a member.
pub(super) fn are_separable(mesh: &Mesh, member: usize) -> bool {
    Element::new(&mesh.formulations[member], [0.0, 1.0]).basic.is_tabulated()
}

impl PseudoLoads {
    /// Adds `factor` times the derivative, by a variable that is a property, of a member's stiffness times
    /// displacements.
    pub(super) fn push_by_property(
        &mut self,
        (mesh, member): (&Mesh, usize),
        (variable, property): (usize, usize),
        displacements: &[[f64; 6]],
        factor: f64,
    ) {
        let Some(own) = BASIC_FORCES.get(property) else { return };
        for segment in mesh.segments(member) {
            let element = Element::new(&mesh.formulations[member], segment.range);
            let deformations = element.basic.deformations(&element.at_ends(&segment.gather(displacements)));
            let mut forces = [0.0; 6];
            forces[own.clone()].copy_from_slice(&element.basic.stiffness().times(&deformations)[own.clone()]);

            for (k, force) in element.at_nodes(&element.basic.end_actions(&forces)).into_iter().enumerate() {
                if force != 0.0 {
                    self.push_nodal(mesh, variable, segment.nodes[k / 6], k % 6, factor * force);
                }
            }
        }
    }
}
