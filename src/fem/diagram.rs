//! The forces and deflections along one element, from the motion of its ends and its loads.

use super::{BENDING, Element, Loading};
use crate::model::Scalar;

/// A cut through a member.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// A fraction of its length.
    pub position: f64,
    /// Whether the cut lies just past a point load there, and not just before it.
    pub after: bool,
}

impl Place {
    /// Just inside the start.
    pub const START: Self = Self { position: 0.0, after: true };
    /// Just inside the end.
    pub const END: Self = Self { position: 1.0, after: false };

    /// Inside the member, and otherwise just before the position.
    pub fn at(position: f64) -> Self {
        Self { position, after: position == 0.0 }
    }
}

/// A load along an element that its own motion causes.
#[derive(Clone, Copy, Debug)]
pub enum Effect<T> {
    None,
    /// Its inertia, in vibration at this circular frequency squared.
    Inertia(T),
    /// The leverage of its axial force, for a member whose start is pulled with this tension.
    Axial(T),
}

/// An element in equilibrium, in local axes.
#[derive(Clone, Debug)]
pub struct Diagram<'a, T = f64> {
    pub element: Element<'a, T>,
    pub loading: Loading<T>,
    pub effect: Effect<T>,
    motion: [T; 12],
    /// What the nodes exert on it.
    pub ends: [T; 12],
}

impl<'a, T: Scalar> Diagram<'a, T> {
    /// The element whose nodes move by `motion`, in global axes.
    pub fn new(element: Element<'a, T>, loading: Loading<T>, effect: Effect<T>, motion: &[f64; 12]) -> Self {
        let motion = element.part.ends_to_local(motion);
        let mut ends = element.resist(&motion);
        let mut diagram = Self { element, loading, effect, motion, ends };
        diagram.visit(Place { position: element.range[1], after: true }, &mut |at, action| {
            element.shapes(at, &mut |component, dof, weight| ends[dof] -= weight * action[component]);
        });
        if diagram.loading.free_strain != 0.0 && element.joined[0] == [true; 2] {
            let thrust =
                element.part.section.area * (element.part.elastic_modulus * diagram.loading.free_strain);
            ends[0] += thrust;
            ends[6] -= thrust;
        }
        diagram.ends = ends;
        diagram
    }

    /// Whether the forces are linear along it.
    pub fn is_linear(&self) -> bool {
        self.loading.is_bare() && matches!(self.effect, Effect::None)
    }

    /// Visits point actions that stand for all that acts between the element's start and a cut.
    fn visit(&self, cut: Place, each: &mut impl FnMut(f64, [T; 6])) {
        let (element, range) = (&self.element, [self.element.range[0], cut.position]);
        self.loading.visit(range, cut.after, each);
        let zero = T::zero();
        match self.effect {
            Effect::None => {}
            Effect::Inertia(squared) => {
                let [mass, polar] =
                    element.line_inertia().map(|inertia| inertia * squared * element.part.length);
                let polar = if element.twists() { polar } else { zero };
                for (at, weight) in super::shapes::gauss(range) {
                    let [x, y, z, twist, ..] =
                        element.interpolate(&self.motion, at).map(|motion| motion * weight);
                    each(at, [x * mass, y * mass, z * mass, twist * polar, zero, zero]);
                }
            }
            Effect::Axial(tension) => self.loading.visit_axial(tension, range, &mut |at, force| {
                let [.., about_y, about_z] = element.interpolate(&self.motion, at);
                let leverage = -force * element.part.length;
                each(at, [zero, zero, zero, zero, about_y * leverage, about_z * leverage]);
            }),
        }
    }

    /// Like `visit`, with the start's own action first, and distances back from the cut for positions.
    fn visit_behind(&self, cut: Place, each: &mut impl FnMut(T, [T; 6])) {
        let mut behind = |at: f64, action| each(self.element.part.length * (cut.position - at), action);
        behind(self.element.range[0], std::array::from_fn(|dof| self.ends[dof]));
        self.visit(cut, &mut behind);
    }

    /// The force and the moment on the face of a cut whose outward normal is +x.
    pub fn forces(&self, cut: Place) -> [T; 6] {
        let mut forces = [T::zero(); 6];
        self.visit_behind(cut, &mut |arm, action| {
            (0..6).for_each(|dof| forces[dof] -= action[dof]);
            BENDING.into_iter().for_each(|(shift, turn, sign)| forces[turn] += arm * action[shift] * sign);
        });
        forces
    }
}

impl Diagram<'_> {
    /// The translation of the axis at a position, in global axes.
    pub fn displacement(&self, position: f64) -> [f64; 3] {
        let Element { part, range, length, joined, cubics } = self.element;
        let (motion, x) = (&self.motion, (position - range[0]) * part.length);
        let ((here, _), (end, end_slope)) = (self.deformation(position), self.deformation(range[1]));
        let mut local = here;
        local[0] += if joined[0][0] { motion[0] } else { motion[6] - end[0] };
        // The ends that are joined fix the straight line to which the deformation adds.
        for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
            let (start_at, end_at) = (motion[shift], motion[6 + shift] - end[shift]);
            let slope = match cubics[axis].released {
                [false, _, false, _] => (end_at - start_at) / length,
                [_, false, ..] => sign * motion[turn],
                _ => sign * motion[6 + turn] - end_slope[shift],
            };
            local[shift] +=
                if cubics[axis].released[0] { end_at + slope * (x - length) } else { start_at + slope * x };
        }
        part.to_global(local)
    }

    /// The translation and slope at a position, were the element's start clamped.
    fn deformation(&self, position: f64) -> ([f64; 3], [f64; 3]) {
        let part = self.element.part;
        let flexibility = |property: f64| match part.member.is_beam() && property > 0.0 {
            true => 1.0 / (part.elastic_modulus * property),
            false => 0.0,
        };
        let stretch = self.loading.free_strain * part.length * (position - self.element.range[0]);
        let (mut shifts, mut slopes) = ([stretch, 0.0, 0.0], [0.0; 3]);
        self.visit_behind(Place { position, after: true }, &mut |arm, action| {
            shifts[0] -= action[0] * arm / (part.elastic_modulus * part.section.area);
            for (axis, (shift, turn, sign)) in BENDING.into_iter().enumerate() {
                let (force, moment, bend) =
                    (action[shift], sign * action[turn], flexibility(part.section.inertia[axis]));
                shifts[shift] += bend * arm * arm * (force * arm / 6.0 - moment / 2.0);
                slopes[shift] += bend * arm * (force * arm / 2.0 - moment);
            }
        });
        (shifts, slopes)
    }
}
