//! Fixed-end forces. By Betti's theorem, each is the work of an element's loads on the shape of its DOF.

use super::element::Turning;
use super::shapes::Cubics;
use super::{BENDING, Element};
use crate::linalg::Scalar;

/// The work of some point actions on an element's shapes. Where those are tabulated, it is summed on the powers of the
/// position, so that the tables are read once for all the actions.
pub(super) struct ShapeWork<'e, 'a, T> {
    element: &'e Element<'a, T>,
    is_tabulated: bool,
    per_length: T,
    /// For stretching and twisting, on 1 - x and on x.
    on_lines: [[T; 2]; 2],
    /// For each plane of bending, on the powers 0 to 3 of x.
    on_powers: [[T; 4]; 2],
    /// On each DOF's own shape, where there are no tables.
    on_shapes: [T; 12],
}

impl<'e, 'a, T: Scalar> ShapeWork<'e, 'a, T> {
    #[inline]
    pub fn none(element: &'e Element<'a, T>) -> Self {
        Self {
            element,
            is_tabulated: element.basic.is_tabulated(),
            per_length: element.basic.length.recip(),
            on_lines: [[T::zero(); 2]; 2],
            on_powers: [[T::zero(); 4]; 2],
            on_shapes: [T::zero(); 12],
        }
    }

    /// Adds that of a force and a moment at a position.
    #[inline]
    pub fn add(&mut self, turning: Turning, position: f64, action: [T; 6]) {
        if !self.is_tabulated {
            let works = &mut self.on_shapes;
            return self.element.shapes_of(turning, position, &mut |component, dof, weight| {
                works[dof] += weight * action[component]
            });
        }

        let x = self.element.fraction(position);
        for (sums, along) in self.on_lines.iter_mut().zip([action[0], action[3]]) {
            sums[0] += along * (1.0 - x);
            sums[1] += along * x;
        }
        for (sums, (shift, turn, sign)) in self.on_powers.iter_mut().zip(BENDING) {
            let (force, moment) = (action[shift], action[turn] * self.per_length * sign);
            sums[0] += force;
            sums[1] += force * x + moment;
            sums[2] += (force * x + moment * 2.0) * x;
            sums[3] += (force * x + moment * 3.0) * (x * x);
        }
    }

    /// Takes it from the forces at the ends.
    #[inline]
    pub fn subtract_from(&self, ends: &mut [T; 12]) {
        if !self.is_tabulated {
            for (end, work) in ends.iter_mut().zip(self.on_shapes) {
                *end -= work;
            }
            return;
        }

        let element = self.element;
        for (dof, [on_start, on_end]) in [0, 3].into_iter().zip(self.on_lines) {
            for (node, [start, end]) in element.linear_shapes(dof).into_iter().enumerate() {
                ends[6 * node + dof] -= start * on_start + end * on_end;
            }
        }
        for (axis, on_powers) in self.on_powers.iter().enumerate() {
            let cubics = Cubics::of(element.basic.bending_releases(axis));
            for (shape, (dof, lever)) in element.bending_dofs(axis).into_iter().enumerate() {
                ends[dof] -= lever * cubics.work(shape, on_powers);
            }
        }
    }
}
