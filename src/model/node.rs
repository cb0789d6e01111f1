//! Joints, with their supports and the masses that they carry.

use nalgebra::Matrix3;

use super::{Plane, Vec3};

/// A support's axis has no part along a global one if their cosine is below this.
const SQUARE: f64 = 1e-9;

/// A joint.
#[derive(Clone, Debug)]
pub struct Node {
    /// The caller's name for it.
    pub id: String,
    pub position: Vec3,
}

/// The axes in which a node's DOFs are held: the global ones, or those in the rows of a matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NodeAxes(pub Option<Matrix3<f64>>);

impl NodeAxes {
    /// The direction of a DOF.
    pub fn direction(&self, dof: usize) -> Vec3 {
        self.0.map_or_else(|| Vec3::ith(dof % 3, 1.0), |axes| axes.row(dof % 3).transpose())
    }

    /// The global DOFs in which one of its own has a part, each with that part.
    pub fn parts(&self, dof: usize) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let direction = self.direction(dof);
        (0..3).map(move |axis| (dof / 3 * 3 + axis, direction[axis])).filter(|(_, part)| part.abs() > SQUARE)
    }

    /// Displacements or forces in these axes, from global ones.
    pub fn to_own(self, global: &[f64; 6]) -> [f64; 6] {
        self.0.map_or(*global, |axes| rotated(&axes, global))
    }

    /// The reverse.
    pub fn to_global(self, own: &[f64; 6]) -> [f64; 6] {
        self.0.map_or(*own, |axes| rotated(&axes.transpose(), own))
    }

    /// A diagonal matrix in these axes, such as that of springs, times a vector in global axes.
    pub fn diagonal_times(self, diagonal: &[f64; 6], global: &[f64; 6]) -> [f64; 6] {
        let own = self.to_own(global);
        self.to_global(&std::array::from_fn(|dof| diagonal[dof] * own[dof]))
    }

    /// Whether one of its DOFs lies in the model's space.
    pub fn allows(&self, plane: Plane, dof: usize) -> bool {
        self.parts(dof).all(|(global, _)| plane.allows(global))
    }
}

fn rotated(rotation: &Matrix3<f64>, vectors: &[f64; 6]) -> [f64; 6] {
    std::array::from_fn(|dof| (0..3).map(|k| rotation[(dof % 3, k)] * vectors[dof / 3 * 3 + k]).sum())
}

/// How a node is held. Its DOFs are in its own axes.
#[derive(Clone, Debug)]
pub struct Support {
    pub node: usize,
    /// The DOFs that cannot move.
    pub fixed: [bool; 6],
    /// The stiffness to the ground of each DOF, or 0.
    pub springs: [f64; 6],
    pub axes: NodeAxes,
}

impl Support {
    /// A support in global axes with no springs.
    pub fn fixing(node: usize, fixed: [bool; 6]) -> Self {
        Self { node, fixed, springs: [0.0; 6], axes: NodeAxes::default() }
    }

    /// Whether it can exert anything in a global DOF.
    pub fn acts_in(&self, global: usize) -> bool {
        let holds = |dof: &usize| self.fixed[*dof] || self.springs[*dof] > 0.0;
        (0..6).filter(holds).any(|dof| self.axes.parts(dof).any(|(other, _)| other == global))
    }
}

/// Mass at a node.
#[derive(Clone, Debug)]
pub struct NodalMass {
    pub node: usize,
    /// The mass three times, then the rotary inertia about each axis.
    pub inertia: [f64; 6],
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spring_on_a_slope_pushes_along_itself() {
        let axes = NodeAxes(Some(Matrix3::new(0.6, 0.0, 0.8, 0.0, 1.0, 0.0, -0.8, 0.0, 0.6)));
        let support = Support { node: 0, fixed: [false; 6], springs: [10.0, 0.0, 0.0, 0.0, 0.0, 0.0], axes };
        let [x, _, z, ..] = support.axes.diagonal_times(&support.springs, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        assert!((x - 3.6).abs() + (z - 4.8).abs() < 1e-14);
        assert_eq!([0, 1, 2, 3].map(|dof| support.acts_in(dof)), [true, false, true, false]);
    }
}
