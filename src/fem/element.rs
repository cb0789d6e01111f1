//! The bar and the Euler-Bernoulli beam, in local axes. Each end has three translations, then three
//! rotations. A bar is a beam that is hinged at both ends.

use super::shapes::Cubics;
use super::{Loading, Part};
use crate::model::Scalar;

/// For bending about local y and z: the freedom that deflects, the one that turns, and the slope
/// of the deflection per unit of that turn.
pub const BENDING: [(usize, usize, f64); 2] = [(2, 4, -1.0), (1, 5, 1.0)];

/// A length of a member. Matrices are visited entry by entry, as `(row, column, value)`.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a, T = f64> {
    pub part: &'a Part<'a, T>,
    /// Its start and end, as fractions of the member.
    pub range: [f64; 2],
    pub length: T,
    /// For stretching and for twisting, whether each end is joined to its node.
    pub(super) joined: [[bool; 2]; 2],
    pub(super) cubics: [&'static Cubics; 2],
}

impl<'a, T: Scalar> Element<'a, T> {
    pub fn new(part: &'a Part<'a, T>, range: [f64; 2]) -> Self {
        let (beam, releases) = (part.member.is_beam(), &part.member.releases.0);
        let outer = [range[0] == 0.0, range[1] == 1.0];
        let released =
            |end: usize, dof: usize| if beam { outer[end] && releases[end][dof] } else { dof >= 3 };
        // A member that spins has no torque to pass along, so its inner nodes do not twist.
        let spins = outer != [true; 2] && (part.member.spins || part.section.torsion.re() == 0.0);
        let joined = [[0, 1].map(|end| !released(end, 0)), [0, 1].map(|end| !spins && !released(end, 3))];
        let cubics = BENDING.map(|(shift, turn, _)| {
            Cubics::of([released(0, shift), released(0, turn), released(1, shift), released(1, turn)])
        });
        Self { part, range, length: part.length * (range[1] - range[0]), joined, cubics }
    }

    /// The freedoms of one plane of bending, each with its multiplier in the [`Cubics`].
    fn bending_freedoms(&self, axis: usize) -> [(usize, T); 4] {
        let (shift, turn, sign) = BENDING[axis];
        let lever = self.length * sign;
        [(shift, T::one()), (turn, lever), (6 + shift, T::one()), (6 + turn, lever)]
    }

    fn bending(&self, axis: usize, table: &[[f64; 4]; 4], factor: T, each: &mut impl FnMut(usize, usize, T)) {
        let freedoms = self.bending_freedoms(axis);
        for (&(i, left), row) in freedoms.iter().zip(table) {
            let left = left * factor;
            for (&(j, right), &entry) in freedoms.iter().zip(row).filter(|(_, entry)| **entry != 0.0) {
                each(i, j, left * right * entry);
            }
        }
    }

    /// The elastic stiffness.
    pub fn stiffness(&self, each: &mut impl FnMut(usize, usize, T)) {
        let Part { section, elastic_modulus, shear_modulus, .. } = self.part;
        let rigidities = [section.area * *elastic_modulus, section.torsion * *shear_modulus];
        for kind in (0..2).filter(|&kind| self.joined[kind] == [true; 2]) {
            let (dof, spring) = (3 * kind, rigidities[kind] / self.length);
            each(dof, dof, spring);
            each(dof, 6 + dof, -spring);
            each(6 + dof, dof, -spring);
            each(6 + dof, 6 + dof, spring);
        }
        if self.part.member.is_beam() {
            let per_inertia = (self.length * self.length * self.length).recip() * *elastic_modulus;
            (0..2).for_each(|axis| {
                self.bending(axis, &self.cubics[axis].stiffness, section.inertia[axis] * per_inertia, each)
            });
        }
    }

    /// Mass per length for translation, and for twisting.
    pub fn line_inertia(&self) -> [T; 2] {
        let section = &self.part.section;
        [section.area, section.inertia[0] + section.inertia[1]].map(|property| property * self.part.density)
    }

    /// Whether its polar inertia counts.
    pub(super) fn twists(&self) -> bool {
        self.joined[1] == [true; 2] || self.joined[1] != [false; 2] && self.range != [0.0, 1.0]
    }

    /// The mass, either half at each end or spread by the element's shapes.
    pub fn mass(&self, lumped: bool, each: &mut impl FnMut(usize, usize, T)) {
        let inertia = self.line_inertia().map(|per_length| per_length * self.length);
        if lumped {
            return [0, 1, 2, 6, 7, 8].into_iter().for_each(|dof| each(dof, dof, inertia[0] * 0.5));
        }
        for (kind, dof) in [(0, 0), (1, 3)] {
            match self.joined[kind] {
                [true, true] => {
                    for (i, j, share) in [(0, 0, 3.0), (0, 6, 6.0), (6, 0, 6.0), (6, 6, 3.0)] {
                        each(dof + i, dof + j, inertia[kind] / share);
                    }
                }
                _ if kind == 1 && !self.twists() => {}
                [true, false] => each(dof, dof, inertia[kind]),
                [false, true] => each(6 + dof, 6 + dof, inertia[kind]),
                _ => {}
            }
        }
        (0..2).for_each(|axis| self.bending(axis, &self.cubics[axis].mass, inertia[0], each));
    }

    /// The forces at the ends for an acceleration of them.
    pub fn inertia(&self, lumped: bool, acceleration: &[T; 12]) -> [T; 12] {
        let mut forces = [T::zero(); 12];
        self.mass(lumped, &mut |i, j, entry| forces[i] += entry * acceleration[j]);
        forces
    }

    /// The geometric stiffness, the integral of axial force times slope squared, of a member whose
    /// start is pulled with `tension`.
    pub fn geometric(&self, loading: &Loading<T>, tension: T, each: &mut impl FnMut(usize, usize, T)) {
        let mut tables = [[[T::zero(); 4]; 4]; 2];
        loading.visit_axial(tension, self.range, &mut |at, force| {
            for (table, cubics) in tables.iter_mut().zip(self.cubics) {
                let shapes = cubics.at(self.fraction(at));
                (0..16).for_each(|k| table[k / 4][k % 4] += force * (shapes[k / 4][1] * shapes[k % 4][1]));
            }
        });
        let factor = self.part.length / (self.length * self.length);
        for (axis, table) in tables.iter().enumerate() {
            let freedoms = self.bending_freedoms(axis);
            let joined = || (0..4).filter(|&k| !self.cubics[axis].released[k]);
            for (i, j) in joined().flat_map(|i| joined().map(move |j| (i, j))) {
                each(freedoms[i].0, freedoms[j].0, table[i][j] * freedoms[i].1 * freedoms[j].1 * factor);
            }
        }
    }

    /// The forces at the ends for a motion of them. Rigid motion is taken out first, so that
    /// rounding errors balance each other and a stiff element's forces stay accurate.
    pub fn resist(&self, motion: &[T; 12]) -> [T; 12] {
        let mut strain = [T::zero(); 12];
        strain[6] = motion[6] - motion[0];
        if self.part.member.is_beam() {
            strain[9] = motion[9] - motion[3];
            for (shift, turn, sign) in BENDING {
                let chord_turn = (motion[6 + shift] - motion[shift]) / self.length * sign;
                strain[turn] = motion[turn] - chord_turn;
                strain[6 + turn] = motion[6 + turn] - chord_turn;
            }
        }
        let mut forces = [T::zero(); 12];
        self.stiffness(&mut |i, j, entry| forces[i] += entry * strain[j]);
        forces
    }

    fn fraction(&self, position: f64) -> f64 {
        (position - self.range[0]) / (self.range[1] - self.range[0])
    }

    /// Visits `(component, freedom, weight)`: how the axis at a position follows the ends.
    pub fn shapes(&self, position: f64, each: &mut impl FnMut(usize, usize, T)) {
        let x = self.fraction(position);
        for (kind, dof) in [(0, 0), (1, 3)] {
            let weights = match self.joined[kind] {
                [true, true] => [1.0 - x, x],
                joined => joined.map(f64::from),
            };
            (0..2).for_each(|end| each(dof, 6 * end + dof, T::from(weights[end])));
        }
        for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
            let per_length = self.length.recip() * sign;
            for ((dof, lever), [value, slope]) in
                self.bending_freedoms(axis).into_iter().zip(self.cubics[axis].at(x))
            {
                each(shift, dof, lever * value);
                each(turn, dof, lever * per_length * slope);
            }
        }
    }

    /// The translation and rotation of the axis at a position, by the element's shapes alone.
    pub fn interpolate(&self, motion: &[T; 12], position: f64) -> [T; 6] {
        let mut there = [T::zero(); 6];
        self.shapes(position, &mut |component, dof, weight| there[component] += weight * motion[dof]);
        there
    }
}
