//! The basic system: an element without its rigid-body motion (Filippou and Fenves, 2004).
//!
//! Six basic forces do work on six deformations. The section and the joints give their flexibility, releases leave only some
//! patterns of them, and the stiffness is the inverse of the flexibility among those. Every analysis starts here.

use super::Formulation;
use crate::linalg::Scalar;

/// For bending about local y and z: the DOF that deflects, the one that rotates, and the slope of the deflection
/// per unit of that rotation.
pub const BENDING: [(usize, usize, f64); 2] = [(2, 4, -1.0), (1, 5, 1.0)];

/// The axial force, the torque, the moment about y at the start and at the end, and those about z, each as a cut
/// reports it. Also the deformations on which they do work.
pub type BasicForces<T = f64> = [T; 6];

/// The force per unit of elongation of a member.
pub fn axial_stiffness<T: Scalar>(elastic_modulus: f64, area: T, length: T) -> T {
    area * elastic_modulus / length
}

/// One way in which an element can be stressed with no load along it: one of a cut's six forces, linear between
/// these values at the ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ForcePattern {
    pub component: usize,
    pub ends: [f64; 2],
}

impl ForcePattern {
    /// Its basic forces.
    pub fn forces(&self) -> BasicForces {
        let [start, end] = self.ends;
        match self.component {
            0 => [start, 0.0, 0.0, 0.0, 0.0, 0.0],
            3 => [0.0, start, 0.0, 0.0, 0.0, 0.0],
            4 => [0.0, 0.0, start, end, 0.0, 0.0],
            _ => [0.0, 0.0, 0.0, 0.0, start, end],
        }
    }
}

/// A symmetric 6 x 6 matrix on the basic forces, in which stretching, twisting and bending are not coupled.
#[derive(Clone, Copy, Debug)]
pub struct BasicMatrix<T = f64> {
    pub axial: T,
    pub torsion: T,
    pub bending: [[T; 4]; 4],
}

impl<T: Scalar> BasicMatrix<T> {
    #[inline]
    pub fn times(&self, vector: &BasicForces<T>) -> BasicForces<T> {
        let [a, b, c, d] = self
            .bending
            .map(|row| row[0] * vector[2] + row[1] * vector[3] + row[2] * vector[4] + row[3] * vector[5]);
        [self.axial * vector[0], self.torsion * vector[1], a, b, c, d]
    }
}

/// A length of a member, between ends that are joined to their nodes or released.
#[derive(Clone, Copy, Debug)]
pub struct BasicSystem<'a, T = f64> {
    pub formulation: &'a Formulation<'a, T>,
    pub length: T,
    /// For each end, the local DOFs in which it is not joined. A bar is hinged at both.
    pub released: [[bool; 6]; 2],
    /// Whether each end is one of the member's own.
    is_outer: [bool; 2],
}

impl<'a, T: Scalar> BasicSystem<'a, T> {
    /// The length of a member between two fractions of it.
    pub fn new(formulation: &'a Formulation<'a, T>, range: [f64; 2]) -> Self {
        const HINGED: [bool; 6] = [false, false, false, true, true, true];
        let member = formulation.member;
        let outer = [range[0] == 0.0, range[1] == 1.0];
        let mut released = [0, 1].map(|end| match (member.is_beam(), outer[end]) {
            (false, _) => HINGED,
            (true, true) => member.releases.0[end],
            (true, false) => [false; 6],
        });

        // A member that spins has no torque to pass along, so its inner nodes do not twist.
        if outer != [true; 2] && (member.spins || formulation.section.torsion.re() == 0.0) {
            released[0][3] = true;
            released[1][3] = true;
        }
        Self { formulation, length: formulation.length * (range[1] - range[0]), released, is_outer: outer }
    }

    /// The flexibility of the joint at each end in a local DOF.
    #[inline]
    pub fn joint_flexibility(&self, dof: usize) -> [f64; 2] {
        let Some(joints) = self.formulation.joint_flexibility else { return [0.0; 2] };
        [0, 1].map(|end| if self.is_outer[end] { joints[end][dof] } else { 0.0 })
    }

    /// The displacements of the member itself at its ends, where its joints pass on these actions.
    pub fn inside_joints(&self, displacements: &[T; 12], actions: &[T; 12]) -> [T; 12] {
        std::array::from_fn(|k| displacements[k] - actions[k] * self.joint_flexibility(k % 6)[k / 6])
    }

    /// Whether each end is joined in a local DOF.
    #[inline]
    pub fn joined(&self, dof: usize) -> [bool; 2] {
        [!self.released[0][dof], !self.released[1][dof]]
    }

    /// For one plane of bending, whether the start's deflection and slope are released, and then the end's.
    #[inline]
    pub fn bending_releases(&self, axis: usize) -> [bool; 4] {
        let ((shift, turn, _), [start, end]) = (BENDING[axis], &self.released);
        [start[shift], start[turn], end[shift], end[turn]]
    }

    /// Whether each plane of bending is an Euler-Bernoulli beam by itself, so that tables give its behaviour.
    #[inline]
    pub fn is_tabulated(&self) -> bool {
        let Formulation { member, section, shears, joint_flexibility, .. } = self.formulation;
        !member.is_beam() || !(section.is_coupled() || *shears || joint_flexibility.is_some())
    }

    /// The independent end moments that the releases leave in one plane of bending.
    fn moment_patterns(&self, axis: usize) -> &'static [[f64; 2]] {
        match self.bending_releases(axis) {
            _ if self.formulation.section.inertia[axis].re() == 0.0 => &[],
            [false, false, false, false] => &[[1.0, 0.0], [0.0, 1.0]],
            [false, false, false, true] => &[[1.0, 0.0]],
            [false, true, false, false] => &[[0.0, 1.0]],
            [_, false, _, false] => &[[1.0, 1.0]],
            _ => &[],
        }
    }

    /// The independent ways in which its releases let it be stressed, each of unit size.
    pub fn force_patterns(&self) -> Vec<ForcePattern> {
        let mut patterns = vec![];
        for (component, property) in
            [(0, self.formulation.section.area), (3, self.formulation.section.torsion)]
        {
            if self.joined(component) == [true; 2] && property.re() > 0.0 {
                patterns.push(ForcePattern { component, ends: [1.0; 2] });
            }
        }
        for (axis, (_, component, _)) in BENDING.into_iter().enumerate() {
            patterns.extend(self.moment_patterns(axis).iter().map(|&ends| ForcePattern { component, ends }));
        }
        patterns
    }

    /// The deformations for unit basic forces, whatever the releases. A property that is not known gives none.
    pub fn flexibility(&self) -> BasicMatrix<T> {
        let Formulation { section, elastic_modulus, shear_modulus, .. } = *self.formulation;
        let twists = section.torsion.re() > 0.0;
        let curvatures = self.formulation.bending_flexibility();
        let mut bending: [[T; 4]; 4] = std::array::from_fn(|i| {
            std::array::from_fn(|j| {
                curvatures[i / 2][j / 2] * self.length / if i % 2 == j % 2 { 3.0 } else { 6.0 }
            })
        });

        // Shear, which is the difference of the end moments over the length, and the joints.
        let in_joints = |dof: usize| self.joint_flexibility(dof).iter().sum::<f64>();
        for (axis, strain) in self.formulation.shear_flexibility().into_iter().enumerate() {
            let (shift, turn, _) = BENDING[axis];
            let sliding = (strain * self.length + in_joints(shift)) / (self.length * self.length);
            for (end, turning) in self.joint_flexibility(turn).into_iter().enumerate() {
                bending[2 * axis + end][2 * axis + end] += sliding + turning;
                bending[2 * axis + end][2 * axis + 1 - end] -= sliding;
            }
        }
        BasicMatrix {
            axial: axial_stiffness(elastic_modulus, section.area, self.length).recip() + in_joints(0),
            torsion: if twists {
                self.length / (section.torsion * shear_modulus) + in_joints(3)
            } else {
                T::zero()
            },
            bending,
        }
    }

    /// The basic forces for unit deformations.
    #[inline]
    pub fn stiffness(&self) -> BasicMatrix<T> {
        let Formulation { section, elastic_modulus, shear_modulus, .. } = self.formulation;
        let mut stiffness =
            BasicMatrix { axial: T::zero(), torsion: T::zero(), bending: [[T::zero(); 4]; 4] };
        if self.joined(0) == [true; 2] {
            stiffness.axial =
                axial_stiffness(*elastic_modulus * self.formulation.engagement, section.area, self.length);
        }
        if !self.formulation.member.is_beam() {
            return stiffness;
        }
        if self.joined(3) == [true; 2] {
            stiffness.torsion = section.torsion * *shear_modulus / self.length;
        }
        if !self.is_tabulated() {
            for (spring, dof) in [(&mut stiffness.axial, 0), (&mut stiffness.torsion, 3)] {
                *spring /= *spring * self.joint_flexibility(dof).iter().sum::<f64>() + 1.0;
            }
            stiffness.bending = self.inverted_flexibility();
            return stiffness;
        }

        // The inverse in closed form.
        for axis in 0..2 {
            let table = match self.moment_patterns(axis) {
                [] => continue,
                [[start, end]] => {
                    let inverse = 3.0 / (start * start + start * end + end * end);
                    [start, end].map(|row| [start, end].map(|column| inverse * row * column))
                }
                _ => [[4.0, -2.0], [-2.0, 4.0]],
            };
            let rigidity = section.inertia[axis] * *elastic_modulus / self.length;
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                stiffness.bending[2 * axis + i][2 * axis + j] = rigidity * table[i][j];
            }
        }
        stiffness
    }

    /// The sum of `p p^T / (p^T F p)` over patterns `p` that are made orthogonal in the flexibility `F`.
    fn inverted_flexibility(&self) -> [[T; 4]; 4] {
        let flexibility = self.flexibility().bending;
        let inner = |a: &[T; 4], b: &[T; 4]| (0..4).map(|k| a[k] * b[k]).sum::<T>();
        let mut stiffness = [[T::zero(); 4]; 4];
        for axis in 0..2 {
            for ends in self.moment_patterns(axis) {
                let given: [T; 4] =
                    std::array::from_fn(|k| T::from(if k / 2 == axis { ends[k % 2] } else { 0.0 }));
                let deformations = flexibility.map(|row| inner(&row, &given));
                let pattern: [T; 4] = std::array::from_fn(|k| given[k] - inner(&stiffness[k], &deformations));
                let energy = inner(&pattern, &flexibility.map(|row| inner(&row, &pattern)));
                for (row, &first) in stiffness.iter_mut().zip(&pattern) {
                    for (entry, &second) in row.iter_mut().zip(&pattern) {
                        *entry += first * second / energy;
                    }
                }
            }
        }
        stiffness
    }

    /// The deformations for displacements of the ends, in local axes.
    #[inline]
    pub fn deformations(&self, ends: &[T; 12]) -> BasicForces<T> {
        let mut deformations = [T::zero(); 6];
        deformations[0] = ends[6] - ends[0];
        deformations[1] = ends[9] - ends[3];
        for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
            let chord_rotation = (ends[6 + shift] - ends[shift]) / self.length * sign;
            deformations[2 + 2 * axis] = chord_rotation - ends[turn];
            deformations[3 + 2 * axis] = ends[6 + turn] - chord_rotation;
        }
        deformations
    }

    /// What the nodes exert on the ends, in local axes, for some basic forces.
    #[inline]
    pub fn end_actions(&self, forces: &BasicForces<T>) -> [T; 12] {
        let mut ends = [T::zero(); 12];
        (ends[0], ends[6]) = (-forces[0], forces[0]);
        (ends[3], ends[9]) = (-forces[1], forces[1]);
        for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
            let (start, end) = (forces[2 + 2 * axis], forces[3 + 2 * axis]);
            let shear = (end - start) / self.length * sign;
            (ends[turn], ends[6 + turn]) = (-start, end);
            (ends[shift], ends[6 + shift]) = (shear, -shear);
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::sections::Shape;

    const ANGLE: Shape =
        Shape::Angle { height: 1.5, width: 0.9, thickness: 0.1, root_radius: 0.0, toe_radius: 0.0 };

    #[test]
    fn a_propped_beam_has_three_quarters_of_the_clamped_stiffness() {
        let mut model = testing::beam(testing::section(), 2.0);
        model.members[0].releases.0[1][4] = true;
        let stiffness = BasicSystem::new(&Formulation::of(&model, 0), [0.0, 1.0]).stiffness().bending;
        assert_near(stiffness[0][0], 3.0 * MODULUS * INERTIA[0] / 2.0, 1e-15);
        assert_near(stiffness[2][2], 4.0 * MODULUS * INERTIA[1] / 2.0, 1e-15);
        assert_eq!(stiffness[1], [0.0; 4]);
    }

    #[test]
    fn the_closed_form_is_the_inverse_of_the_flexibility_for_every_release() {
        for released in [
            &[][..],
            &[(0, 4)],
            &[(1, 5)],
            &[(0, 2)],
            &[(1, 1), (0, 4)],
            &[(0, 4), (1, 4)],
            &[(0, 2), (0, 4)],
        ] {
            let mut model = testing::beam(testing::section(), 1.7);
            for &(end, dof) in released {
                model.members[0].releases.0[end][dof] = true;
            }
            let formulation = Formulation::of(&model, 0);
            let basic = BasicSystem::new(&formulation, [0.0, 1.0]);
            for (a, b) in basic
                .stiffness()
                .bending
                .as_flattened()
                .iter()
                .zip(basic.inverted_flexibility().as_flattened())
            {
                assert!((a - b).abs() < 1e-11, "{released:?}");
            }
        }
    }

    #[test]
    fn an_angle_hinged_about_y_bends_about_z_as_if_free_to_move_sideways() {
        let mut model = testing::beam(ANGLE, 2.0);
        model.members[0].releases.0 = [[false, false, false, false, true, false]; 2];
        let formulation = Formulation::of(&model, 0);
        let ([about_y, about_z], product) =
            (formulation.section.inertia, formulation.section.product_of_inertia());
        let stiffness = BasicSystem::new(&formulation, [0.0, 1.0]).stiffness().bending;
        assert_near(stiffness[2][2], 4.0 * MODULUS * (about_z - product * product / about_y) / 2.0, 1e-13);
    }

    #[test]
    fn a_rigid_motion_deforms_nothing() {
        let model = testing::beam(testing::section(), 2.0);
        let formulation = Formulation::of(&model, 0);
        let rigid = [0.1, 0.2, 0.3, 0.25, 0.5, -0.75, 0.1, 0.2 - 1.5, 0.3 - 1.0, 0.25, 0.5, -0.75];
        let deformations = BasicSystem::new(&formulation, [0.0, 1.0]).deformations(&rigid);
        assert!(crate::linalg::max_abs(&deformations) < 1e-15);
    }
}
