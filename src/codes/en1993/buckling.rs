//! The buckling resistance of members, by 6.3.1 and 6.3.2.

use super::factors::En1993;
use crate::codes::steel::math::{at_least, at_most, complement, exceeds, min};
use crate::codes::steel::{CriticalLoads, CriticalMoment, Form, SteelMember};
use crate::linalg::Scalar;

/// The imperfection factors of the buckling curves.
const A: f64 = 0.21;
const B: f64 = 0.34;
const C: f64 = 0.49;
const D: f64 = 0.76;

/// One mode of buckling.
#[derive(Clone, Copy)]
pub(super) struct Reduction<T> {
    pub imperfection: f64,
    pub slenderness: T,
    pub chi: T,
}

impl<T: Scalar> Reduction<T> {
    /// By (6.49) and (6.56).
    fn general(slenderness: T, imperfection: f64) -> Self {
        Self::on_curve(slenderness, imperfection, 0.2, 1.0)
    }

    fn on_curve(slenderness: T, imperfection: f64, plateau: f64, beta: f64) -> Self {
        let squared = slenderness * slenderness * beta;
        let phi = ((slenderness - plateau) * imperfection + squared + 1.0) / 2.0;
        let chi =
            if slenderness.re() <= plateau { T::one() } else { (phi + (phi * phi - squared).sqrt()).recip() };
        Self { imperfection, slenderness, chi: at_most(chi, 1.0) }
    }
}

/// The modes of a member in compression.
#[derive(Clone, Copy)]
pub(super) struct Column<T> {
    /// About y and z.
    pub flexural: [Reduction<T>; 2],
    pub torsional: Option<Reduction<T>>,
}

impl<T: Scalar> Column<T> {
    /// With the area that the section's class allows.
    pub fn of(member: &SteelMember<T>, critical: &CriticalLoads<T>, area: T) -> Self {
        let curves = flexural_curves(member);
        let mode =
            |load: T, curve: f64| Reduction::general((area * member.steel.yield_stress / load).sqrt(), curve);
        Self {
            flexural: [0, 1].map(|axis| mode(critical.flexural[axis], curves[axis])),
            torsional: critical.torsional.map(|load| mode(load, curves[1])),
        }
    }

    /// Chi about z, or in torsion if that is less.
    pub fn lateral_chi(&self) -> T {
        self.torsional.map_or(self.flexural[1].chi, |torsional| min(self.flexural[1].chi, torsional.chi))
    }
}

/// About y and z, by Table 6.2.
fn flexural_curves<T: Scalar>(member: &SteelMember<T>) -> [f64; 2] {
    let section = member.section;
    let is_thicker = |millimetres: f64| exceeds(section.flange.re(), millimetres * member.steel.millimetre);
    let is_deep = exceeds(section.height.re(), 1.2 * section.width.re());
    match (section.form, section.is_rolled()) {
        (Form::I, true) if is_deep && !is_thicker(40.0) => [A, B],
        (Form::I, true) if !is_deep && is_thicker(100.0) => [D, D],
        (Form::I, false) if is_thicker(40.0) => [C, D],
        (Form::I, _) => [B, C],
        (Form::Box | Form::Pipe, true) => [A, A],
        (Form::Angle, _) => [B, B],
        _ => [C, C],
    }
}

/// The lateral-torsional buckling of a length.
#[derive(Clone, Copy)]
pub(super) struct Beam<T> {
    pub clause: &'static str,
    pub critical: CriticalMoment<T>,
    /// Before the factor f.
    pub reduction: Reduction<T>,
    pub f: T,
    /// Chi_LT,mod.
    pub chi: T,
}

impl<T: Scalar> Beam<T> {
    /// With the modulus that the section's class allows.
    pub fn of(code: &En1993, member: &SteelMember<T>, modulus: T) -> Self {
        let (section, critical) = (member.section, member.critical_moment());
        let slenderness = (modulus * member.steel.yield_stress / critical.value()).sqrt();
        let is_deep = usize::from(exceeds(section.height.re(), 2.0 * section.width.re()));
        if code.general_case || section.form != Form::I {
            let curves = match (section.form, section.is_rolled()) {
                (Form::I, true) => [A, B],
                (Form::I, false) => [C, D],
                _ => [D, D],
            };
            let reduction = Reduction::general(slenderness, curves[is_deep]);
            return Self { clause: "6.3.2.2", critical, reduction, f: T::one(), chi: reduction.chi };
        }

        let curves = if section.is_rolled() { [B, C] } else { [C, D] };
        let limit = at_most(slenderness.powi(2).recip(), 1.0);
        let mut reduction = Reduction::on_curve(slenderness, curves[is_deep], 0.4, 0.75);
        reduction.chi = min(reduction.chi, limit);
        let kc = at_least(critical.moment_factor, 1.0).sqrt().recip();
        let f =
            at_most(complement(complement(kc) * complement((slenderness - 0.8).powi(2) * 2.0) / 2.0), 1.0);
        Self { clause: "6.3.2.3", critical, reduction, f, chi: min(reduction.chi / f, limit) }
    }
}
