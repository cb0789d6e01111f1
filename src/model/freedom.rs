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
    /// constraint or a spring meets it. One that has a constraint and no member has only the DOFs that are tied,
    /// and one that only marks the corner of a panel has none.
    pub fn free_dofs(&self) -> Vec<[bool; 6]> {
        let allowed: [bool; 6] = std::array::from_fn(|dof| self.plane.allows(dof));
        let mut free = vec![std::array::from_fn(|dof| dof < 3 && allowed[dof]); self.nodes.len()];
        for &corner in self.panels.iter().flat_map(|panel| &panel.nodes) {
            free[corner] = [false; 6];
        }
        for mass in &self.masses {
            free[mass.node][..3].copy_from_slice(&allowed[..3]);
        }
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

#[cfg(test)]
mod tests {
    use crate::fem::testing;
    use crate::model::{Constraint, ConstraintKind, MemberKind};

    #[test]
    fn a_floors_centre_has_only_the_dofs_that_are_tied() {
        let mut model = testing::model(
            MemberKind::Bar,
            testing::section(),
            &[[0.0; 3], [1.0; 3], [2.0, 0.0, 1.0]],
            &[[0, 1]],
        );
        model.constraints.push(Constraint {
            id: "floor".into(),
            kind: ConstraintKind::Diaphragm,
            nodes: vec![1, 2],
        });
        assert_eq!(
            model.free_dofs()[1..],
            [[true, true, true, false, false, true], [true, true, false, false, false, true]]
        );
    }
}
