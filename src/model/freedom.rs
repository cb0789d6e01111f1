//! Which DOFs a model's nodes have.

use super::{Model, NodeAxes, Vec3};

impl Model {
    /// For each node, the axes of its DOFs: those of its support.
    pub fn node_axes(&self) -> Vec<NodeAxes> {
        let mut axes = vec![NodeAxes::default(); self.nodes.len()];
        for support in &self.supports {
            axes[support.node] = support.axes;
        }
        axes
    }

    /// For each node, the DOFs in its own axes that no support fixes. A node rotates only if a beam, an arm, a
    /// constraint or a spring meets it. One that has a constraint and no member has only the DOFs that are tied.
    pub fn free_dofs(&self) -> Vec<[bool; 6]> {
        let allowed: [bool; 6] = std::array::from_fn(|dof| self.plane.allows(dof));
        let mut free = vec![std::array::from_fn(|dof| dof < 3 && allowed[dof]); self.nodes.len()];
        for &node in self.constraints.iter().flat_map(|constraint| &constraint.nodes) {
            free[node] = [false; 6];
        }
        for member in &self.members {
            for (node, offset) in member.nodes.into_iter().zip(member.offsets) {
                let count = if member.is_beam() || offset != Vec3::zeros() { 6 } else { 3 };
                free[node][..count].copy_from_slice(&allowed[..count]);
            }
        }
        for constraint in &self.constraints {
            for dof in (0..6).filter(|&dof| constraint.ties(self.plane, dof)) {
                for &node in &constraint.nodes {
                    free[node][dof] = true;
                }
            }
        }

        for support in &self.supports {
            let global = free[support.node];
            free[support.node] = std::array::from_fn(|dof| {
                let exists =
                    support.springs[dof] > 0.0 || support.axes.parts(dof).any(|(other, _)| global[other]);
                exists && !support.fixed[dof] && support.axes.allows(self.plane, dof)
            });
        }
        free
    }
}
