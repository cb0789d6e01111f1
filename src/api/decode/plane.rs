//! Keeping vectors in a model's plane.

use super::faults::{At, Faults};
use crate::model::{Plane, Vec3};

/// The share of a vector that may lie in a direction where nothing takes it.
pub const STRAY: f64 = 2e-4;

/// Refuses a force that leaves the model's plane, or a moment that turns out of it.
pub fn in_plane(faults: &mut Faults, at: At, plane: Plane, vector: Vec3, moment: bool) -> Vec3 {
    let stray = (0..3).any(|axis| {
        !plane.allows(axis + 3 * usize::from(moment)) && vector[axis].abs() > STRAY * vector.norm()
    });
    let name = if plane == Plane::Xy { "XY plane, where up is +Y" } else { "XZ plane, where up is +Z" };
    faults.require(
        !stray,
        at,
        format_args!("this acts out of the model's {name}; correct it, or unset the plane"),
    );
    vector
}
