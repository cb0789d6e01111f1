//! The space that a model moves in, and the degrees of freedom (DOFs) of a node.

use nalgebra::Vector3;

/// A point or direction.
pub type Vec3 = Vector3<f64>;

/// The names of a node's six DOFs. A DOF is an index into this list.
pub const DOF_NAMES: [&str; 6] = ["UX", "UY", "UZ", "RX", "RY", "RZ"];

/// The space that a model moves in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Plane {
    /// All three dimensions, with +Z up.
    #[default]
    Space,
    /// The X-Y plane, with +Y up.
    Xy,
    /// The X-Z plane, with +Z up.
    Xz,
}

impl Plane {
    /// The axis across the plane.
    pub fn normal(self) -> Option<usize> {
        match self {
            Self::Space => None,
            Self::Xy => Some(2),
            Self::Xz => Some(1),
        }
    }

    /// The axis that points up.
    pub fn vertical(self) -> usize {
        if self == Self::Xy { 1 } else { 2 }
    }

    /// Whether a member from its start to its end lies in the plane.
    pub fn contains(self, chord: Vec3) -> bool {
        /// The slope out of the plane that is put down to drawing.
        const OFF_PLANE: f64 = 1e-4;
        self.normal().is_none_or(|normal| chord[normal].abs() <= OFF_PLANE * chord.norm())
    }

    /// Whether a freedom stays in the plane.
    pub fn allows(self, dof: usize) -> bool {
        self.normal().is_none_or(|normal| if dof < 3 { dof != normal } else { dof - 3 == normal })
    }
}
