//! The bar and the beam, in local axes. Each end has three translations, then three rotations.
//!
//! Matrices are visited entry by entry, as `(row, column, value)`. An entry may come in several parts.

use std::cell::OnceCell;

use super::shapes::{BENDING_DOFS, Cubics, Curve, solved_curves};
use super::{BENDING, BasicSystem, Formulation, Loading};
use crate::linalg::Scalar;

/// What turns at a point of a beam. The two differ by the shear strain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turning {
    /// The cross-section, on which moments do work.
    Section,
    /// The axis, on whose slope the axial force does work, as in Engesser's buckling.
    Axis,
}

/// A length of a member.
#[derive(Clone, Debug)]
pub struct Element<'a, T = f64> {
    pub basic: BasicSystem<'a, T>,
    /// Its start and end, as fractions of the member.
    pub range: [f64; 2],
    /// Its shapes, where no table has them.
    curves: OnceCell<Box<[[Curve<T>; 2]; 8]>>,
    /// The mass that it carries.
    pub(super) carried: OnceCell<Box<Loading<T>>>,
}

impl<'a, T: Scalar> Element<'a, T> {
    #[inline]
    pub fn new(formulation: &'a Formulation<'a, T>, range: [f64; 2]) -> Self {
        Self {
            basic: BasicSystem::new(formulation, range),
            range,
            curves: OnceCell::new(),
            carried: OnceCell::new(),
        }
    }

    #[inline]
    pub fn formulation(&self) -> &'a Formulation<'a, T> {
        self.basic.formulation
    }

    /// The displacements of its ends in its own axes, from those of its nodes.
    #[inline]
    pub fn at_ends(&self, nodes: &[f64; 12]) -> [T; 12] {
        self.formulation().transformation.nodes_to_ends(self.range, nodes)
    }

    /// The forces at its nodes in global axes, from those at its ends.
    #[inline]
    pub fn at_nodes(&self, ends: &[T; 12]) -> [T; 12] {
        self.formulation().transformation.ends_to_nodes(self.range, ends)
    }

    /// The DOFs of one plane of bending, each with its multiplier in the [`Cubics`].
    pub(super) fn bending_dofs(&self, axis: usize) -> [(usize, T); 4] {
        let (shift, turn, sign) = BENDING[axis];
        let lever = self.basic.length * sign;
        [(shift, T::one()), (turn, lever), (6 + shift, T::one()), (6 + turn, lever)]
    }

    /// The elastic stiffness: the basic stiffness between the deformations of each two DOFs.
    pub fn stiffness(&self, each: &mut impl FnMut(usize, usize, T)) {
        let stiffness = self.basic.stiffness();
        for (dof, spring) in [(0, stiffness.axial), (3, stiffness.torsion)] {
            if self.basic.joined(dof) == [true; 2] {
                spring_between_ends(dof, spring, each);
            }
        }
        self.string_stiffness(each);
        if !self.formulation().member.is_beam() {
            return;
        }

        let per_length = self.basic.length.recip();
        let deformations = BENDING.map(|(shift, turn, sign)| {
            let (chord, zero, one) = (per_length * sign, T::zero(), T::one());
            [
                (shift, [-chord, chord]),
                (turn, [-one, zero]),
                (6 + shift, [chord, -chord]),
                (6 + turn, [zero, one]),
            ]
        });
        let planes: &[_] =
            if self.basic.is_tabulated() { &[(0, 0), (1, 1)] } else { &[(0, 0), (1, 1), (0, 1), (1, 0)] };
        for &(first, second) in planes {
            let block = [0, 1].map(|i| [0, 1].map(|j| stiffness.bending[2 * first + i][2 * second + j]));
            for (column, [start, end]) in deformations[second] {
                let moments = block.map(|row| row[0] * start + row[1] * end);
                for (row, [start, end]) in deformations[first] {
                    each(row, column, moments[0] * start + moments[1] * end);
                }
            }
        }
    }

    fn string_stiffness(&self, each: &mut impl FnMut(usize, usize, T)) {
        if self.formulation().string_tension > 0.0 {
            let spring = self.basic.length.recip() * self.formulation().string_tension;
            for dof in [1, 2].into_iter().filter(|&dof| self.basic.joined(dof) == [true; 2]) {
                spring_between_ends(dof, spring, each);
            }
        }
    }

    /// The forces at the ends for displacements of them. Rigid motion is taken out first, so that rounding errors
    /// balance each other and a stiff element's forces stay accurate.
    #[inline]
    pub fn resist(&self, displacements: &[T; 12]) -> [T; 12] {
        let stiffness = self.basic.stiffness();
        let mut ends = [T::zero(); 12];
        if self.formulation().member.is_beam() {
            ends = self.basic.end_actions(&stiffness.times(&self.basic.deformations(displacements)));
        } else {
            ends[6] = stiffness.axial * (displacements[6] - displacements[0]);
            ends[0] = -ends[6];
        }
        self.string_stiffness(&mut |i, j, entry| ends[i] += entry * displacements[j]);
        ends
    }

    /// The geometric stiffness, the integral of axial force times slope squared, of a member whose start is pulled
    /// with `tension`.
    pub fn geometric(&self, loading: &Loading<T>, tension: T, each: &mut impl FnMut(usize, usize, T)) {
        let length = self.formulation().length;
        if !self.basic.is_tabulated() {
            let mut points = vec![];
            loading.visit_axial(tension, self.range, &mut |at, force| points.push((at, force * length)));
            return self.integrate_curves(points, |[_, slope, _]| slope, each);
        }

        let releases = [0, 1].map(|axis| self.basic.bending_releases(axis));
        let mut tables = [[[T::zero(); 4]; 4]; 2];
        loading.visit_axial(tension, self.range, &mut |at, force| {
            for (table, released) in tables.iter_mut().zip(releases) {
                let shapes = Cubics::of(released).at(self.fraction(at));
                for k in 0..16 {
                    table[k / 4][k % 4] += force * (shapes[k / 4][1] * shapes[k % 4][1]);
                }
            }
        });
        let factor = length / (self.basic.length * self.basic.length);
        for (axis, table) in tables.iter().enumerate() {
            let dofs = self.bending_dofs(axis);
            let joined = || (0..4).filter(|&k| !releases[axis][k]);
            for (i, j) in joined().flat_map(|i| joined().map(move |j| (i, j))) {
                each(dofs[i].0, dofs[j].0, table[i][j] * dofs[i].1 * dofs[j].1 * factor);
            }
        }
    }

    /// The weighted sum, over some positions, of the products of what `pick` takes from each two curves.
    pub(super) fn integrate_curves(
        &self,
        points: impl IntoIterator<Item = (f64, T)>,
        pick: impl Fn([T; 3]) -> T,
        each: &mut impl FnMut(usize, usize, T),
    ) {
        let mut sums = [[T::zero(); 8]; 8];
        for (at, weight) in points {
            let values = self.curves_at(at).map(|planes| planes.map(&pick));
            for (row, first) in sums.iter_mut().zip(values) {
                for (sum, second) in row.iter_mut().zip(values) {
                    *sum += (first[0] * second[0] + first[1] * second[1]) * weight;
                }
            }
        }
        for (i, row) in BENDING_DOFS.into_iter().zip(sums) {
            for (j, sum) in BENDING_DOFS.into_iter().zip(row) {
                each(i, j, sum);
            }
        }
    }

    fn curves_at(&self, position: f64) -> [[[T; 3]; 2]; 8] {
        let curves = self.curves.get_or_init(|| Box::new(solved_curves(&self.basic)));
        let distance = self.basic.length * self.fraction(position);
        curves.map(|planes| planes.map(|curve| curve.at(distance)))
    }

    pub(super) fn fraction(&self, position: f64) -> f64 {
        (position - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// For stretching (DOF 0) or twisting (3), the shape for a unit displacement of each node. It is linear between
    /// these values at the two ends.
    #[inline]
    pub(super) fn linear_shapes(&self, dof: usize) -> [[T; 2]; 2] {
        let (zero, one) = (T::zero(), T::one());
        match (self.basic.joined(dof), self.basic.joint_flexibility(dof)) {
            ([true, true], [0.0, 0.0]) => [[one, zero], [zero, one]],
            ([true, true], flexibility) => {
                let stiffness = self.basic.stiffness();
                let [start, end] = flexibility
                    .map(|joint| if dof == 0 { stiffness.axial } else { stiffness.torsion } * joint);
                [[one - start, end], [start, one - end]]
            }
            (joined, _) => joined.map(|is_joined| [if is_joined { one } else { zero }; 2]),
        }
    }

    /// Visits `(component, DOF, weight)`: how the section at a position follows the ends.
    #[inline]
    pub fn shapes(&self, position: f64, each: &mut impl FnMut(usize, usize, T)) {
        self.shapes_of(Turning::Section, position, each);
    }

    /// The same with a choice of what the rotations are.
    pub fn shapes_of(&self, turning: Turning, position: f64, each: &mut impl FnMut(usize, usize, T)) {
        let x = self.fraction(position);
        for dof in [0, 3] {
            for (node, [start, end]) in self.linear_shapes(dof).into_iter().enumerate() {
                each(dof, 6 * node + dof, start * (1.0 - x) + end * x);
            }
        }

        if !self.basic.is_tabulated() {
            for (dof, planes) in BENDING_DOFS.into_iter().zip(self.curves_at(position)) {
                for ((shift, turn, sign), [deflection, of_axis, of_section]) in
                    BENDING.into_iter().zip(planes)
                {
                    let slope = if turning == Turning::Axis { of_axis } else { of_section };
                    each(shift, dof, deflection);
                    each(turn, dof, slope * sign);
                }
            }
            return;
        }
        for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
            let (per_length, cubics) =
                (self.basic.length.recip() * sign, Cubics::of(self.basic.bending_releases(axis)));
            for ((dof, lever), [value, slope]) in self.bending_dofs(axis).into_iter().zip(cubics.at(x)) {
                each(shift, dof, lever * value);
                each(turn, dof, lever * per_length * slope);
            }
        }
    }

    /// The rotations of the axis about y and z, as a function of position, by the element's shapes alone.
    pub fn rotations<'e>(&'e self, displacements: &'e [T; 12]) -> impl Fn(f64) -> [T; 2] + 'e {
        // In the fraction of the element, they are parabolas.
        let parabolas = self.basic.is_tabulated().then(|| {
            [0, 1].map(|axis| {
                let (cubics, mut sum) = (Cubics::of(self.basic.bending_releases(axis)), [T::zero(); 3]);
                for ((dof, lever), slope) in self.bending_dofs(axis).into_iter().zip(cubics.slopes()) {
                    let amount = displacements[dof] * lever;
                    sum = [0, 1, 2].map(|power| sum[power] + amount * slope[power]);
                }
                let per_length = self.basic.length.recip() * BENDING[axis].2;
                sum.map(|coefficient| coefficient * per_length)
            })
        });
        move |position| match parabolas {
            Some([y, z]) => {
                let x = self.fraction(position);
                [y[0] + (y[1] + y[2] * x) * x, z[0] + (z[1] + z[2] * x) * x]
            }
            None => {
                let [.., about_y, about_z] = self.interpolate(displacements, position);
                [about_y, about_z]
            }
        }
    }

    /// The translation and rotation of the axis at a position, by the element's shapes alone.
    pub fn interpolate(&self, displacements: &[T; 12], position: f64) -> [T; 6] {
        let mut there = [T::zero(); 6];
        self.shapes_of(Turning::Axis, position, &mut |component, dof, weight| {
            there[component] += weight * displacements[dof]
        });
        there
    }
}

fn spring_between_ends<T: Scalar>(dof: usize, spring: T, each: &mut impl FnMut(usize, usize, T)) {
    each(dof, dof, spring);
    each(dof, 6 + dof, -spring);
    each(6 + dof, dof, -spring);
    each(6 + dof, 6 + dof, spring);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::sections::{Properties, Shape};

    type Matrix = [[f64; 12]; 12];

    fn matrices(shape: Shape, hinged: bool) -> [Matrix; 3] {
        let mut model = testing::beam(shape, 2.0);
        model.members[0].releases.0[1][5] = hinged;
        let formulation = Formulation::of(&model, 0);
        let element = Element::new(&formulation, [0.0, 1.0]);
        let [mut stiffness, mut mass, mut geometric] = [[[0.0; 12]; 12]; 3];
        element.stiffness(&mut |i, j, entry| stiffness[i][j] += entry);
        element.mass(false, &mut |i, j, entry| mass[i][j] += entry);
        element.geometric(&Loading::none(), 5.0, &mut |i, j, entry| geometric[i][j] += entry);
        [stiffness, mass, geometric]
    }

    #[test]
    fn a_clamped_beam_has_the_textbook_matrices() {
        let [stiffness, mass, geometric] = matrices(testing::section(), false);
        assert_near(stiffness[0][6], -MODULUS * AREA / 2.0, 1e-15);
        assert_near(stiffness[2][2], 12.0 * MODULUS * INERTIA[0] / 8.0, 1e-15);
        assert_near(stiffness[2][4], -6.0 * MODULUS * INERTIA[0] / 4.0, 1e-15);
        assert_near(stiffness[5][11], 2.0 * MODULUS * INERTIA[1] / 2.0, 1e-15);
        assert_near(mass[1][1], 156.0 / 420.0 * 0.01 * AREA * 2.0, 1e-14);
        assert_near(geometric[1][1], 1.2 * 5.0 / 2.0, 1e-14);
        assert_near(geometric[5][5], 2.0 / 15.0 * 5.0 * 2.0, 1e-14);
    }

    #[test]
    fn a_barely_coupled_section_has_the_tabulated_matrices() {
        let barely = Shape::General(Properties { coupling: 1e-13, ..testing::section().properties() });
        for hinged in [false, true] {
            for (solved, tabulated) in
                matrices(barely, hinged).iter().zip(matrices(testing::section(), hinged))
            {
                for (a, b) in solved.as_flattened().iter().zip(tabulated.as_flattened()) {
                    assert!((a - b).abs() < 1e-9, "{a} is not {b}");
                }
            }
        }
    }

    #[test]
    fn resisting_forces_are_the_stiffness_times_the_displacements() {
        let coupled = Shape::General(Properties { coupling: -0.6, ..testing::section().properties() });
        let mut model = testing::beam(coupled, 2.0);
        model.members[0].releases.0[1][5] = true;
        let displacements = std::array::from_fn(|k| (1.7 * k as f64).sin());
        let forces = Element::new(&Formulation::of(&model, 0), [0.0, 1.0]).resist(&displacements);
        for (row, force) in matrices(coupled, true)[0].iter().zip(forces) {
            assert!((crate::linalg::dot(row, &displacements) - force).abs() < 1e-11);
        }
    }
}
