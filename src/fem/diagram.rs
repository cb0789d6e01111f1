//! The forces and deflections along one element, from the displacements of its ends and its loads.

use super::element::Turning;
use super::fixed_end::ShapeWork;
use super::formulation::SHARED;
use super::shapes::{gauss, straight_part};
use super::{BENDING, Element, Loading};
use crate::linalg::Scalar;

/// A cut through a member.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cut {
    /// A fraction of its length.
    pub position: f64,
    /// Whether the cut lies just past a point load there, and not just before it.
    pub after: bool,
}

impl Cut {
    /// Just inside the start.
    pub const START: Self = Self { position: 0.0, after: true };
    /// Just inside the end.
    pub const END: Self = Self { position: 1.0, after: false };

    /// Inside the member, and otherwise just before the position.
    pub fn at(position: f64) -> Self {
        Self { position, after: position == 0.0 }
    }
}

/// A load along an element that its own displacements cause.
#[derive(Clone, Copy, Debug)]
pub enum Effect<T> {
    None,
    /// Its inertia, in vibration at this circular frequency squared.
    Inertia(T),
    /// The P-delta moments of its axial force, for a member whose start is pulled with this tension.
    Axial(T),
}

/// An element in equilibrium, in local axes.
#[derive(Clone, Debug)]
pub struct Diagram<'a, T = f64> {
    pub element: Element<'a, T>,
    pub loading: Loading<T>,
    pub effect: Effect<T>,
    pub displacements: [T; 12],
    /// What the nodes exert on it.
    pub ends: [T; 12],
}

impl<'a, T: Scalar> Diagram<'a, T> {
    /// The element whose nodes have these displacements, in global axes.
    pub fn new(element: Element<'a, T>, loading: Loading<T>, effect: Effect<T>, nodes: &[f64; 12]) -> Self {
        let displacements = element.at_ends(nodes);
        let mut ends = element.resist(&displacements);
        let mut diagram = Self { element, loading, effect, displacements, ends };

        // The fixed-end forces.
        let (element, loading) = (&diagram.element, &diagram.loading);
        if !diagram.is_linear() {
            let (mut work, end) = (ShapeWork::none(element), Cut { position: element.range[1], after: true });
            loading.visit(element.range, true, &mut |at, action| work.add(Turning::Section, at, action));
            diagram.visit_effect(end, &mut |at, action| work.add(Turning::Axis, at, action));
            work.subtract_from(&mut ends);
        }

        // The nodes take back the deformations that heat would cause.
        if loading.free_strain != 0.0 || loading.is_bowed() {
            let ([about_y, about_z], basic) =
                (loading.free_curvature.map(|curvature| curvature / 2.0), &element.basic);
            let free = [loading.free_strain, 0.0, about_y, about_y, about_z, about_z]
                .map(|strain| basic.length * strain);
            for (end, action) in ends.iter_mut().zip(basic.end_actions(&basic.stiffness().times(&free))) {
                *end -= action;
            }
        }
        diagram.ends = ends;
        diagram
    }

    /// What its nodes exert on it, less the notional forces that it brings them, in global axes.
    pub fn nodal_forces(&self) -> [T; 12] {
        let mut forces = self.element.at_nodes(&self.ends);
        if let Some(notional) = &self.loading.at_nodes {
            for end in (0..2).filter(|&end| self.element.range[end] == end as f64) {
                for (k, force) in notional[end].into_iter().enumerate() {
                    forces[6 * end + k] -= force;
                }
            }
        }
        forces
    }

    /// The force on one of its ends, in global axes.
    pub fn end_force(&self, end: usize) -> [T; 3] {
        self.element.formulation().transformation.to_global([0, 1, 2].map(|k| self.ends[6 * end + k]))
    }

    /// Twice the strain energy in it and in its joints, which is the work of its loads if its nodes are at rest.
    pub fn work_within(&self) -> T {
        let (formulation, basic) = (self.element.formulation(), &self.element.basic);
        let (bending, shearing) = (formulation.bending_flexibility(), formulation.shear_flexibility());
        let stretching = (formulation.section.area * formulation.elastic_modulus).recip();
        let torsion = formulation.section.torsion * formulation.shear_modulus;
        let twisting = if torsion.re() > 0.0 { torsion.recip() } else { T::zero() };

        let mut work: T = (0..12).map(|k| self.ends[k].powi(2) * basic.joint_flexibility(k % 6)[k / 6]).sum();
        for (at, weight) in
            self.loading.breaks(self.element.range).windows(2).flat_map(|pair| gauss([pair[0], pair[1]]))
        {
            let [axial, along_y, along_z, torque, about_y, about_z] = self.forces(Cut::at(at));
            let [y, z] = bending.map(|row| row[0] * about_y + row[1] * about_z);
            let in_shear = along_z * along_z * shearing[0] + along_y * along_y * shearing[1];
            let in_line = axial * axial * stretching + torque * torque * twisting;
            work += (in_line + in_shear + y * about_y + z * about_z) * formulation.length * weight;
        }
        work
    }

    /// Whether the forces are linear along it.
    pub fn is_linear(&self) -> bool {
        self.loading.is_bare() && matches!(self.effect, Effect::None)
    }

    /// Visits point actions that stand for its [`Effect`] between the element's start and a cut.
    fn visit_effect(&self, cut: Cut, each: &mut impl FnMut(f64, [T; 6])) {
        let (element, range) = (&self.element, [self.element.range[0], cut.position]);
        let (length, zero) = (element.formulation().length, T::zero());
        match self.effect {
            Effect::None => {}
            Effect::Inertia(squared) => {
                let [mass, polar] = element.line_inertia().map(|inertia| inertia * squared * length);
                let polar = if element.twists() { polar } else { zero };
                for (at, weight) in gauss(range) {
                    let [x, y, z, twist, ..] =
                        element.interpolate(&self.displacements, at).map(|value| value * weight);
                    each(at, [x * mass, y * mass, z * mass, twist * polar, zero, zero]);
                }
                element.visit_carried(cut, &mut |at, mass| {
                    let [x, y, z, ..] =
                        element.interpolate(&self.displacements, at).map(|value| value * mass * squared);
                    each(at, [x, y, z, zero, zero, zero]);
                });
            }
            Effect::Axial(tension) => {
                let rotations = element.rotations(&self.displacements);
                self.loading.visit_axial(tension, range, &mut |at, force| {
                    let ([about_y, about_z], leverage) = (rotations(at), -force * length);
                    each(at, [zero, zero, zero, zero, about_y * leverage, about_z * leverage]);
                });
            }
        }
    }

    fn start_action(&self) -> [T; 6] {
        std::array::from_fn(|dof| self.ends[dof])
    }

    /// The force and the moment on the face of a cut whose outward normal is +x.
    pub fn forces(&self, cut: Cut) -> [T; 6] {
        let (start, length) = (self.element.range[0], self.element.formulation().length);
        let mut forces = [T::zero(); 6];
        if !self.loading.is_bare() {
            forces = self.loading.resultant([start, cut.position], cut.after, length).map(|force| -force);
        }
        let mut balance = |at: f64, action: [T; 6]| {
            for dof in 0..6 {
                forces[dof] -= action[dof];
            }
            let arm = length * (cut.position - at);
            for (shift, turn, sign) in BENDING {
                forces[turn] += arm * action[shift] * sign;
            }
        };
        balance(start, self.start_action());
        self.visit_effect(cut, &mut balance);

        // Of a crossed pair of bars, the one that is not slack takes the force of both.
        if self.element.formulation().engagement == SHARED {
            forces[0] /= SHARED;
        }
        forces
    }

    /// The translation of the axis at a position, in global axes.
    pub fn displacement(&self, position: f64) -> [T; 3] {
        let Element { basic, range, .. } = &self.element;
        let distance = basic.formulation.length * (position - range[0]);
        let ([mut local, _], [end, end_slope]) = (self.deformation(position), self.deformation(range[1]));

        // The ends that are joined fix the straight line to which the deformation adds.
        let ends = basic.inside_joints(&self.displacements, &self.ends);
        local[0] += if basic.joined(0)[0] { ends[0] } else { ends[6] - end[0] };
        for (axis, (shift, ..)) in BENDING.into_iter().enumerate() {
            let [offset, slope] = straight_part(basic, axis, &ends, [end[shift], end_slope[shift]]);
            local[shift] += offset + slope * distance;
        }
        basic.formulation.transformation.to_global(local)
    }

    /// The translation, and the slope without shear strain, at a position, were the element's start clamped.
    fn deformation(&self, position: f64) -> [[T; 3]; 2] {
        let (formulation, start) = (self.element.formulation(), self.element.range[0]);
        let flexibility = formulation.bending_flexibility();
        let axial_rigidity = formulation.section.area * formulation.elastic_modulus;
        let (mut shifts, mut slopes) = ([T::zero(); 3], [T::zero(); 3]);
        let (shearing, distance) = (formulation.shear_flexibility(), formulation.length * (position - start));
        shifts[0] = distance * self.loading.free_strain;
        for ((shift, _, sign), curvature) in BENDING.into_iter().zip(self.loading.free_curvature) {
            slopes[shift] = distance * (curvature * sign);
            shifts[shift] = slopes[shift] * distance / 2.0;
        }

        let mut deform = |turning: Turning, at: f64, action: [T; 6]| {
            let arm = formulation.length * (position - at);
            shifts[0] -= action[0] * arm / axial_rigidity;
            // The moments that the action causes beyond it, integrated once and twice.
            let once =
                BENDING.map(|(shift, turn, sign)| arm * (action[shift] * arm * (sign / 2.0) - action[turn]));
            let twice = BENDING.map(|(shift, turn, sign)| {
                arm * arm * (action[shift] * arm * (sign / 6.0) - action[turn] / 2.0)
            });
            for ((shift, _, sign), [by_y, by_z]) in BENDING.into_iter().zip(flexibility) {
                slopes[shift] += (by_y * once[0] + by_z * once[1]) * sign;
                shifts[shift] += (by_y * twice[0] + by_z * twice[1]) * sign;
            }

            // The shear across the deflected axis, in which the axial force has a part.
            for ((shift, turn, sign), strain) in BENDING.into_iter().zip(shearing) {
                let of_axial_force = if turning == Turning::Axis { action[turn] * sign } else { T::zero() };
                shifts[shift] += (of_axial_force - action[shift] * arm) * strain;
            }
        };
        deform(Turning::Section, start, self.start_action());
        self.loading.visit([start, position], true, &mut |at, action| deform(Turning::Section, at, action));
        self.visit_effect(Cut { position, after: true }, &mut |at, action| deform(Turning::Axis, at, action));
        [shifts, slopes]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::Formulation;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::model::{LoadCase, MemberLoad, Model, Vec3};
    use crate::sections::{Properties, Shape};

    const UNIFORM: MemberLoad = MemberLoad::Distributed {
        range: [0.0, 1.0],
        intensity: [Vec3::new(0.0, 0.0, -3.0); 2],
        local: false,
        projected: false,
    };

    fn held<R>(model: &Model, load: MemberLoad, read: impl Fn(&Diagram) -> R) -> R {
        let case = LoadCase { member_loads: vec![(0, load)], ..LoadCase::default() };
        let formulation = Formulation::of(model, 0);
        let loading = Loading::of(model, &case, 0, &formulation);
        read(&Diagram::new(Element::new(&formulation, [0.0, 1.0]), loading, Effect::None, &[0.0; 12]))
    }

    #[test]
    fn a_built_in_beam_has_the_textbook_moments_and_sag() {
        held(&testing::beam(testing::section(), 4.0), UNIFORM, |diagram| {
            assert_near(diagram.forces(Cut::START)[4], 3.0 * 16.0 / 12.0, 1e-14);
            assert_near(diagram.forces(Cut::at(0.5))[4], -3.0 * 16.0 / 24.0, 1e-14);
            assert_near(diagram.work_within(), 9.0 * 1024.0 / (720.0 * MODULUS * INERTIA[0]), 1e-13);
            assert_near(diagram.displacement(0.5)[2], -3.0 * 256.0 / (384.0 * MODULUS * INERTIA[0]), 1e-13);
        });
    }

    #[test]
    fn a_propped_cantilever_puts_three_eighths_on_its_prop() {
        let mut model = testing::beam(testing::section(), 4.0);
        model.members[0].releases.0[1][4] = true;
        held(&model, UNIFORM, |diagram| {
            assert_near(diagram.ends[8], 3.0 / 8.0 * 12.0, 1e-14);
            assert_eq!(diagram.ends[10], 0.0);
        });
    }

    #[test]
    fn the_shear_jumps_at_a_point_load() {
        let load = MemberLoad::Point { position: 0.25, force: Vec3::y(), moment: Vec3::zeros(), local: true };
        held(&testing::beam(testing::section(), 4.0), load, |diagram| {
            let [before, after] = [false, true].map(|after| diagram.forces(Cut { position: 0.25, after })[1]);
            assert_near(before, 27.0 / 32.0, 1e-14);
            assert_near(after, -5.0 / 32.0, 1e-14);
        });
    }

    #[test]
    fn a_held_member_that_is_warmed_is_compressed() {
        let force = held(
            &testing::beam(testing::section(), 4.0),
            MemberLoad::Temperature { change: 20.0, gradient: [0.0; 2] },
            |it| it.forces(Cut::END)[0],
        );
        assert_near(force, -MODULUS * AREA * 2e-4, 1e-14);
    }

    #[test]
    fn shear_adds_its_own_sag_to_a_built_in_beam() {
        let deep = Properties { shear_area: [0.0, 1.5], ..testing::section().properties() };
        let mut model = testing::beam(Shape::General(deep), 4.0);
        model.shear_deformation = true;
        let expected = -3.0 * (256.0 / (384.0 * MODULUS * INERTIA[0]) + 16.0 / (8.0 * 80.0 * 1.5));
        assert_near(held(&model, UNIFORM, |diagram| diagram.displacement(0.5)[2]), expected, 1e-13);
    }

    #[test]
    fn joints_as_stiff_as_twice_the_beam_halve_its_end_moments() {
        let mut model = testing::beam(testing::section(), 4.0);
        let joint = [0.0, 0.0, 0.0, 0.0, 4.0 / (2.0 * MODULUS * INERTIA[0]), 0.0];
        model.members[0].joint_flexibility = Some(Box::new([joint; 2]));
        assert_near(held(&model, UNIFORM, |diagram| diagram.forces(Cut::START)[4]), 3.0 * 16.0 / 24.0, 1e-13);
    }

    #[test]
    fn a_pinned_beam_bows_towards_its_warmer_face() {
        let mut model = testing::beam(testing::section(), 4.0);
        model.members[0].releases.0 = [[false, false, false, false, true, true]; 2];
        let warmed = MemberLoad::Temperature { change: 0.0, gradient: [10.0, 50.0] };
        let [_, y, z] = held(&model, warmed, |diagram| diagram.displacement(0.5));
        assert_near(y, 1e-4 * 16.0 / 8.0, 1e-12);
        assert_near(z, 5e-4 * 16.0 / 8.0, 1e-12);
    }
}
