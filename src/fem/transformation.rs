//! From a member's nodes, in global axes, to its ends in its own axes.

use crate::linalg::Scalar;
use crate::model::Vec3;

/// A member's axes, and the rigid arms from its nodes to its ends.
#[derive(Clone, Copy, Debug)]
pub struct Transformation<T = f64> {
    /// Local x, y and z, each in global axes.
    pub axes: [[T; 3]; 3],
    /// Whether its ends follow the nodes' rotations. A bar's do not.
    rotates: bool,
    /// In global axes, if it has any.
    arms: Option<[Vec3; 2]>,
}

#[allow(clippy::wrong_self_convention, reason = "these turn their argument")]
impl<T: Scalar> Transformation<T> {
    /// The length and the axes of a member with this chord, whose local z leans towards `up` before its roll.
    pub(super) fn new(chord: [T; 3], up: Vec3, roll: f64, rotates: bool) -> (T, Self) {
        let (length, x) = unit(chord);
        let (_, y) = unit(cross([up.x, up.y, up.z].map(T::from), x));
        let z = cross(x, y);
        let mut axes = [x, y, z];
        if roll != 0.0 {
            let (sin, cos) = roll.sin_cos();
            axes[1] = [0, 1, 2].map(|k| y[k] * cos + z[k] * sin);
            axes[2] = [0, 1, 2].map(|k| z[k] * cos - y[k] * sin);
        }
        (length, Self { axes, rotates, arms: None })
    }

    /// The same with arms.
    pub(super) fn with_arms(self, arms: Option<[Vec3; 2]>) -> Self {
        Self { arms, ..self }
    }

    /// The arms of the element between two fractions of the member, each with its end.
    #[inline]
    pub fn arms(&self, range: [f64; 2]) -> impl Iterator<Item = (usize, Vec3)> + use<T> {
        let is_outer = [range[0] == 0.0, range[1] == 1.0];
        self.arms
            .into_iter()
            .flatten()
            .enumerate()
            .filter(move |(end, arm)| is_outer[*end] && *arm != Vec3::zeros())
    }

    #[inline]
    pub fn has_arms(&self) -> bool {
        self.arms.is_some()
    }

    /// The displacements of that element's ends in its own axes, from those of its nodes.
    #[inline]
    pub fn nodes_to_ends(&self, range: [f64; 2], nodes: &[f64; 12]) -> [T; 12] {
        if !self.has_arms() {
            return self.ends_to_local(nodes);
        }
        let mut ends = *nodes;
        for (end, arm) in self.arms(range) {
            let swing = Vec3::from_column_slice(&nodes[6 * end + 3..6 * end + 6]).cross(&arm);
            crate::linalg::add_scaled(&mut ends[6 * end..], 1.0, swing.as_slice());
        }
        self.ends_to_local(&ends)
    }

    /// The forces and moments at that element's nodes in global axes, from those at its ends.
    #[inline]
    pub fn ends_to_nodes(&self, range: [f64; 2], ends: &[T; 12]) -> [T; 12] {
        let mut nodes = self.ends_to_global(ends);
        if self.has_arms() {
            for (end, arm) in self.arms(range) {
                let force = [0, 1, 2].map(|k| nodes[6 * end + k]);
                for (k, moment) in cross([arm.x, arm.y, arm.z].map(T::from), force).into_iter().enumerate() {
                    nodes[6 * end + 3 + k] += moment;
                }
            }
        }
        nodes
    }

    /// The same member with other axes.
    pub fn with_axes(&self, axes: [[T; 3]; 3]) -> Self {
        Self { axes, ..*self }
    }

    /// A global vector in the member's axes.
    pub fn to_local(&self, v: [f64; 3]) -> [T; 3] {
        self.axes.map(|axis| axis[0] * v[0] + axis[1] * v[1] + axis[2] * v[2])
    }

    /// A local vector in global axes.
    pub fn to_global(&self, v: [T; 3]) -> [T; 3] {
        let [x, y, z] = &self.axes;
        [0, 1, 2].map(|k| x[k] * v[0] + y[k] * v[1] + z[k] * v[2])
    }

    /// Displacements or forces at the two ends, from global axes to its own.
    pub fn ends_to_local(&self, nodes: &[f64; 12]) -> [T; 12] {
        self.by_vectors(nodes, |v| self.to_local(v))
    }

    /// The reverse.
    pub fn ends_to_global(&self, ends: &[T; 12]) -> [T; 12] {
        self.by_vectors(ends, |v| self.to_global(v))
    }

    fn by_vectors<U: Copy>(&self, ends: &[U; 12], rotate: impl Fn([U; 3]) -> [T; 3]) -> [T; 12] {
        let mut rotated = [T::zero(); 12];
        for &first in if self.rotates { &[0, 3, 6, 9][..] } else { &[0, 6] } {
            let vector = [ends[first], ends[first + 1], ends[first + 2]];
            rotated[first..first + 3].copy_from_slice(&rotate(vector));
        }
        rotated
    }

    /// Where each of the vectors that the member or its arms act on begins, among its nodes' twelve DOFs.
    pub fn vectors(&self) -> &'static [usize] {
        if self.rotates || self.has_arms() { &[0, 3, 6, 9] } else { &[0, 6] }
    }
}

fn cross<T: Scalar>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn unit<T: Scalar>(v: [T; 3]) -> (T, [T; 3]) {
    let length = (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]).sqrt();
    (length, v.map(|component| component / length))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dot;

    #[test]
    fn a_roll_turns_y_towards_z() {
        let (length, rolled) = Transformation::new([2.0, 0.0, 0.0], Vec3::z(), 90f64.to_radians(), true);
        assert_eq!(length, 2.0);
        assert!((Vec3::from(rolled.axes[1]) - Vec3::z()).norm() < 1e-15);
        assert!((Vec3::from(rolled.axes[2]) + Vec3::y()).norm() < 1e-15);
    }

    #[test]
    fn forces_do_the_same_work_in_either_axes() {
        let (_, skew) = Transformation::new([1.0, -2.0, 0.5], Vec3::new(0.1, 0.2, 1.0), 0.4, true);
        let displacements = std::array::from_fn(|k| (k as f64).sin());
        let forces = std::array::from_fn(|k| (k as f64).cos());
        let local = dot(&forces, &skew.ends_to_local(&displacements));
        assert!((local - dot(&skew.ends_to_global(&forces), &displacements)).abs() < 1e-14);
    }
}
