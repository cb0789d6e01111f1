//! The forces that give a structure its geometric stiffness.

use nalgebra::Matrix3;

use crate::linalg::add_scaled;
use crate::model::Vec3;

/// Something that does not deform, and whose forces turn it further or back as it turns.
#[derive(Clone, Copy, Debug)]
pub enum RigidPart {
    /// The arm at one end of a member.
    Arm { member: usize, end: usize },
    /// A rigid body or a diaphragm, by its index among the constraints.
    Body(usize),
}

/// A rigid part under load.
#[derive(Clone, Copy, Debug)]
pub struct LoadedPart {
    pub part: RigidPart,
    /// A node that rotates with it.
    pub node: usize,
    /// The moments that it needs for unit rotations of that node.
    pub stiffness: Matrix3<f64>,
}

impl LoadedPart {
    /// Its rotation, where the nodes have these displacements.
    pub fn rotation(&self, displacements: &[[f64; 6]]) -> Vec3 {
        Vec3::from_column_slice(&displacements[self.node][3..])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Prestress {
    /// At each member's start, before any load there.
    pub tensions: Vec<f64>,
    pub parts: Vec<LoadedPart>,
}

impl Prestress {
    /// Forces whose geometric stiffness is nowhere above that of any of some others on one model, so that all of those
    /// are stable if these are. Gershgorin's discs bound that of each rigid part.
    pub fn lower_bound<'a>(all: impl IntoIterator<Item = &'a Self>) -> Option<Self> {
        let below = |stiffness: &Matrix3<f64>| {
            let disc = |i: usize| stiffness[(i, i)] + stiffness[(i, i)].abs() - stiffness.row(i).abs().sum();
            Matrix3::from_diagonal(&Vec3::from_fn(|i, _| disc(i)))
        };
        let mut all = all.into_iter().peekable();
        let mut bound = (*all.peek()?).clone();
        for part in &mut bound.parts {
            part.stiffness = below(&part.stiffness);
        }
        for other in all {
            for (tension, other) in bound.tensions.iter_mut().zip(&other.tensions) {
                *tension = tension.min(*other);
            }
            for (part, other) in bound.parts.iter_mut().zip(&other.parts) {
                part.stiffness = part.stiffness.inf(&below(&other.stiffness));
            }
        }
        Some(bound)
    }

    /// The same forces times a factor.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        for tension in &mut self.tensions {
            *tension *= factor;
        }
        for part in &mut self.parts {
            part.stiffness *= factor;
        }
        self
    }

    /// Adds `factor` times the moments that the rigid parts need for some displacements to forces at the nodes.
    pub fn add_moments(&self, forces: &mut [[f64; 6]], factor: f64, displacements: &[[f64; 6]]) {
        for loaded in &self.parts {
            let moment = loaded.stiffness * loaded.rotation(displacements);
            add_scaled(&mut forces[loaded.node][3..], factor, moment.as_slice());
        }
    }
}

/// The rotational stiffness that a force gives the rigid arm on whose tip it acts. It is minus the second derivative
/// of the force's work, as the tip moves by `t x r + t x (t x r) / 2` for a rotation `t`.
pub fn arm_stiffness(force: Vec3, arm: Vec3) -> Matrix3<f64> {
    Matrix3::identity() * force.dot(&arm) - (force * arm.transpose() + arm * force.transpose()) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hanging_weight_rights_its_arm_and_does_not_resist_spin() {
        let stiffness = arm_stiffness(Vec3::new(0.0, 0.0, -3.0), Vec3::new(0.0, 0.0, -2.0));
        assert_eq!(stiffness, Matrix3::from_diagonal(&Vec3::new(6.0, 6.0, 0.0)));
    }
}
