//! Nodes that move together.

use super::{Plane, Vec3};

/// How a constraint ties its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    RigidBody,
    /// A floor that is rigid in plan.
    Diaphragm,
    /// These DOFs are the same at every node.
    Equal([bool; 6]),
}

#[derive(Clone, Debug)]
pub struct Constraint {
    /// The caller's name for it.
    pub id: String,
    pub kind: ConstraintKind,
    /// At least two, each once.
    pub nodes: Vec<usize>,
}

impl Constraint {
    /// Whether it ties one of its nodes' DOFs, in global axes.
    pub fn ties(&self, plane: Plane, dof: usize) -> bool {
        plane.allows(dof)
            && match self.kind {
                ConstraintKind::RigidBody => true,
                ConstraintKind::Diaphragm => (dof % 3 == plane.vertical()) == (dof >= 3),
                ConstraintKind::Equal(dofs) => dofs[dof],
            }
    }

    /// 1 for each axis about which its nodes swing as one body, and 0 for the others.
    pub fn swing_axes(&self, plane: Plane) -> Vec3 {
        let is_body = !matches!(self.kind, ConstraintKind::Equal(_));
        Vec3::from_fn(|axis, _| f64::from(is_body && self.ties(plane, 3 + axis)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_diaphragm_ties_what_moves_in_plan() {
        let floor = Constraint { id: String::new(), kind: ConstraintKind::Diaphragm, nodes: vec![] };
        let tied = |plane| (0..6).filter(|&dof| floor.ties(plane, dof)).collect::<Vec<_>>();
        assert_eq!(tied(Plane::Space), [0, 1, 5]);
        assert_eq!(tied(Plane::Xz), [0]);
        assert_eq!(tied(Plane::Xy), [0]);
    }
}
