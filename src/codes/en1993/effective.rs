//! The effective section of class 4, by EN 1993-1-5, 4.4.

use crate::codes::steel::math::{at_most, complement, magnitude};
use crate::codes::steel::{CrossSection, Form};
use crate::linalg::Scalar;

/// What is left of a section as strips are taken out, seen across one axis of bending.
#[derive(Clone, Copy)]
struct Remainder<T> {
    area: T,
    /// About the gross centroid.
    first_moment: T,
    second_moment: T,
}

impl<T: Scalar> Remainder<T> {
    fn whole(section: &CrossSection<T>, axis: usize) -> Self {
        Self { area: section.area, first_moment: T::zero(), second_moment: section.inertia[axis] }
    }

    /// Takes out a rectangle whose middle is at `offset` from the axis, and whose `depth` lies across that.
    fn lose(&mut self, breadth: T, depth: T, offset: T) {
        let area = breadth * depth;
        self.area -= area;
        self.first_moment -= area * offset;
        self.second_moment -= area * (offset * offset + depth * depth / 12.0);
    }

    fn shift(&self) -> T {
        self.first_moment / self.area
    }

    /// At a fibre so far from the gross centroid, on the side that the centroid has left.
    fn modulus(&self, fibre: T) -> T {
        (self.second_moment - self.first_moment * self.shift()) / (fibre + magnitude(self.shift()))
    }
}

/// The effective section under compression alone.
#[derive(Clone, Copy)]
pub(super) struct Compressed<T> {
    pub area: T,
    /// The lever of the axial force about y and z, where the centroid moves.
    pub eccentricity: [T; 2],
    /// The moduli for the moment that this causes in a tee, about y, or a channel, about z.
    pub modulus: [T; 2],
}

/// 1 - rho, for a part between two others under the stress ratio `psi`.
fn internal_loss<T: Scalar>(flat: T, thickness: T, epsilon: f64, psi: T) -> T {
    let buckling = match psi.re() {
        0.0.. => (psi + 1.05).recip() * 8.2,
        -1.0.. => psi * psi * 9.78 - psi * 6.29 + 7.81,
        _ => complement(psi).powi(2) * 5.98,
    };
    let slenderness = flat / (thickness * buckling.sqrt() * (28.4 * epsilon));
    if slenderness.re() <= 0.5 + (0.085 - 0.055 * psi.re()).sqrt() {
        return T::zero();
    }
    complement(at_most((slenderness - (psi + 3.0) * 0.055) / slenderness.powi(2), 1.0))
}

/// The same for an outstand that is most compressed at its tip.
fn outstand_loss<T: Scalar>(flat: T, thickness: T, epsilon: f64, psi: T) -> T {
    let buckling = psi * psi * 0.07 - psi * 0.21 + 0.57;
    let slenderness = flat / (thickness * buckling.sqrt() * (28.4 * epsilon));
    if slenderness.re() <= 0.748 {
        return T::zero();
    }
    complement(at_most((slenderness - 0.188) / slenderness.powi(2), 1.0))
}

/// The width that one flange loses under uniform compression.
fn flange_loss<T: Scalar>(section: &CrossSection<T>, epsilon: f64) -> T {
    let flat = section.flange_flat();
    match section.form {
        Form::Box => flat * internal_loss(flat, section.flange, epsilon, T::one()),
        Form::Channel => flat * outstand_loss(flat, section.flange, epsilon, T::one()),
        _ => flat * outstand_loss(flat, section.flange, epsilon, T::one()) * 2.0,
    }
}

pub(super) fn compressed<T: Scalar>(section: &CrossSection<T>, epsilon: f64) -> Compressed<T> {
    let CrossSection { height, width, web, flange, .. } = *section;
    let outstand = |flat: T| flat * outstand_loss(flat, web, epsilon, T::one());
    let internal = |flat: T| flat * internal_loss(flat, web, epsilon, T::one());
    let centred = |area: T| Compressed { area, eccentricity: [T::zero(); 2], modulus: section.modulus };
    // The furthest fibre is the tip of a tee's stem, or the toe of a channel's flange.
    let fibre = |axis: usize| section.inertia[axis] / section.modulus[axis];
    let shifted = |axis: usize, left: Remainder<T>| {
        let mut effective = centred(left.area);
        effective.eccentricity[axis] = magnitude(left.shift());
        effective.modulus[axis] = left.modulus(fibre(axis));
        effective
    };

    match section.form {
        Form::Pipe => centred(section.area),
        Form::Angle => centred(section.area - (outstand(height) + outstand(width)) * web),
        Form::I | Form::Box => {
            let of_flanges = flange_loss(section, epsilon) * flange * 2.0;
            centred(section.area - of_flanges - internal(section.web_flat()) * section.webs())
        }
        Form::Tee => {
            let (mut left, tip) = (Remainder::whole(section, 0), outstand(section.web_flat()));
            left.lose(web, tip, fibre(0) - tip / 2.0);
            left.lose(flange_loss(section, epsilon), flange, fibre(0) - height + flange / 2.0);
            shifted(0, left)
        }
        Form::Channel => {
            let (mut left, toe) = (Remainder::whole(section, 1), flange_loss(section, epsilon));
            left.lose(flange * 2.0, toe, fibre(1) - toe / 2.0);
            left.lose(internal(section.web_flat()), web, fibre(1) - width + web / 2.0);
            shifted(1, left)
        }
    }
}

/// Weff about y, for an I, a channel or a box.
pub(super) fn major_modulus<T: Scalar>(section: &CrossSection<T>, epsilon: f64) -> T {
    // The compression flange, whose loss lowers the neutral axis.
    let mut left = Remainder::whole(section, 0);
    left.lose(flange_loss(section, epsilon), section.flange, (section.height - section.flange) / 2.0);

    // The web keeps 0.4 of its effective depth beside that flange, and the rest by the neutral axis.
    let (flat, top) = (section.web_flat(), section.web_flat() / 2.0);
    let psi = (-top - left.shift()) / (top - left.shift());
    let compressed = if psi.re() < 0.0 { flat / complement(psi) } else { flat };
    let lost = compressed * internal_loss(flat, section.web, epsilon, psi);
    left.lose(section.webs(), lost, top - (compressed - lost) * 0.4 - lost / 2.0);
    left.modulus(section.height / 2.0)
}

/// Weff about z, for an I.
pub(super) fn minor_modulus<T: Scalar>(section: &CrossSection<T>, epsilon: f64) -> T {
    let (flat, tip) = (section.flange_flat(), section.width / 2.0);
    let lost = flat * outstand_loss(flat, section.flange, epsilon, (tip - flat) / tip);
    let mut left = Remainder::whole(section, 1);
    left.lose(section.flange * 2.0, lost, tip - lost / 2.0);
    left.modulus(tip)
}
