//! Joints, with their supports and the masses that they carry.

use super::Vec3;

/// A joint.
#[derive(Clone, Debug)]
pub struct Node {
    /// The caller's name for it.
    pub id: String,
    /// Where it is.
    pub position: Vec3,
}

/// How a node is held.
#[derive(Clone, Debug)]
pub struct Support {
    /// The node.
    pub node: usize,
    /// The freedoms that cannot move.
    pub fixed: [bool; 6],
    /// The stiffness to the ground of each freedom, or 0.
    pub springs: [f64; 6],
}

impl Support {
    /// A support with no springs.
    pub fn fixing(node: usize, fixed: [bool; 6]) -> Self {
        Self { node, fixed, springs: [0.0; 6] }
    }
}

/// Mass at a node.
#[derive(Clone, Debug)]
pub struct NodalMass {
    /// The node.
    pub node: usize,
    /// The mass three times, then the rotary inertia about each axis.
    pub inertia: [f64; 6],
}
