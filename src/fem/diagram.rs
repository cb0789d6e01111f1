//! The forces and deflections along one element, from the displacements of its ends and its loads.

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
        let displacements = element.formulation().transformation.ends_to_local(nodes);
        let mut ends = element.resist(&displacements);
        let mut diagram = Self { element, loading, effect, displacements, ends };

        // By Betti's theorem, a fixed-end force is the work of the loads on the shape of its DOF.
        let element = &diagram.element;
        diagram.visit(Cut { position: element.range[1], after: true }, &mut |at, action| {
            element.shapes(at, &mut |component, dof, weight| ends[dof] -= weight * action[component]);
        });
        if diagram.loading.free_strain != 0.0 {
            let thrust = element.basic.stiffness().axial * element.basic.length * diagram.loading.free_strain;
            ends[0] += thrust;
            ends[6] -= thrust;
        }
        diagram.ends = ends;
        diagram
    }

    /// What its nodes exert on it, in global axes.
    pub fn nodal_forces(&self) -> [T; 12] {
        self.element.formulation().transformation.ends_to_global(&self.ends)
    }

    /// The work of its loads on the deflection that they cause while its nodes are held, which is twice the strain
    /// energy. The nodes must be at rest.
    pub fn work_within(&self) -> T {
        let (formulation, basic) = (self.element.formulation(), &self.element.basic);
        if self.loading.is_bare() {
            return T::zero();
        }
        let (bending, whole) = (formulation.bending_flexibility(), basic.flexibility());
        let thrust = basic.stiffness().axial * basic.length * self.loading.free_strain;
        let mut work = T::zero();
        for (at, weight) in
            self.loading.breaks(self.element.range).windows(2).flat_map(|pair| gauss([pair[0], pair[1]]))
        {
            let [axial, _, _, torque, about_y, about_z] = self.forces(Cut::at(at));
            let along =
                ((axial + thrust).powi(2) * whole.axial + torque * torque * whole.torsion) / basic.length;
            let [y, z] = bending.map(|row| row[0] * about_y + row[1] * about_z);
            work += (along + y * about_y + z * about_z) * formulation.length * weight;
        }
        work
    }

    /// Whether the forces are linear along it.
    pub fn is_linear(&self) -> bool {
        self.loading.is_bare() && matches!(self.effect, Effect::None)
    }

    /// Visits point actions that stand for all that acts between the element's start and a cut.
    fn visit(&self, cut: Cut, each: &mut impl FnMut(f64, [T; 6])) {
        self.loading.visit([self.element.range[0], cut.position], cut.after, each);
        self.visit_effect(cut, each);
    }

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
            }
            Effect::Axial(tension) => self.loading.visit_axial(tension, range, &mut |at, force| {
                let [.., about_y, about_z] = element.interpolate(&self.displacements, at);
                let leverage = -force * length;
                each(at, [zero, zero, zero, zero, about_y * leverage, about_z * leverage]);
            }),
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
        forces
    }

    /// The translation of the axis at a position, in global axes.
    pub fn displacement(&self, position: f64) -> [T; 3] {
        let Element { basic, range, .. } = &self.element;
        let distance = basic.formulation.length * (position - range[0]);
        let ([mut local, _], [end, end_slope]) = (self.deformation(position), self.deformation(range[1]));

        // The ends that are joined fix the straight line to which the deformation adds.
        local[0] += if basic.joined(0)[0] { self.displacements[0] } else { self.displacements[6] - end[0] };
        for (axis, (shift, ..)) in BENDING.into_iter().enumerate() {
            let [offset, slope] =
                straight_part(basic, axis, &self.displacements, [end[shift], end_slope[shift]]);
            local[shift] += offset + slope * distance;
        }
        basic.formulation.transformation.to_global(local)
    }

    /// The translation and the slope at a position, were the element's start clamped.
    fn deformation(&self, position: f64) -> [[T; 3]; 2] {
        let (formulation, start) = (self.element.formulation(), self.element.range[0]);
        let flexibility = formulation.bending_flexibility();
        let axial_rigidity = formulation.section.area * formulation.elastic_modulus;
        let (mut shifts, mut slopes) = ([T::zero(); 3], [T::zero(); 3]);
        shifts[0] = formulation.length * (self.loading.free_strain * (position - start));

        let mut deform = |at: f64, action: [T; 6]| {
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
        };
        deform(start, self.start_action());
        self.visit(Cut { position, after: true }, &mut deform);
        [shifts, slopes]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::Formulation;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::model::{LoadCase, MemberLoad, Model, Vec3};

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
        let force = held(&testing::beam(testing::section(), 4.0), MemberLoad::Temperature(20.0), |it| {
            it.forces(Cut::END)[0]
        });
        assert_near(force, -MODULUS * AREA * 2e-4, 1e-14);
    }
}
