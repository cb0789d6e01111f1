//! Members in flexure, by chapter F.

use std::f64::consts::PI;

use super::method::{Aisc360, flange_restraint, slenderness_unit};
use crate::codes::steel::math::{at_least, at_most, between, complement, exceeds, magnitude, min};
use crate::codes::steel::{CrossSection, Form, Steel, SteelMember};
use crate::linalg::Scalar;

/// A web's limits of slenderness, over the root of E / Fy: compact in an I or channel, and noncompact.
pub(super) const COMPACT_WEB: f64 = 3.76;
pub(super) const NONCOMPACT_WEB: f64 = 5.7;
/// That of a compact flange.
pub(super) const COMPACT_FLANGE: f64 = 0.38;

/// Mn in one limit state.
#[derive(Clone, Copy)]
pub(super) struct Strength<T> {
    pub clause: &'static str,
    pub moment: T,
}

impl<T: Scalar> Strength<T> {
    fn or_less(self, clause: &'static str, moment: T) -> Self {
        if moment.re() < self.moment.re() { Self { clause, moment } } else { self }
    }
}

/// Lateral-torsional buckling, with its working.
#[derive(Clone, Copy)]
pub(super) struct Lateral<T> {
    /// It may be above the section's own.
    pub strength: Strength<T>,
    /// Cb, with the factor for the height of the loads.
    pub moment_factor: T,
    /// Lp and Lr.
    pub limits: [T; 2],
}

/// The ratio of a flange's outstand to its thickness.
pub(super) fn flange_slenderness<T: Scalar>(section: &CrossSection<T>) -> T {
    section.width / section.flange / if section.form == Form::Channel { 1.0 } else { 2.0 }
}

/// Yielding and local buckling about an axis.
pub(super) fn of_section<T: Scalar>(section: &CrossSection<T>, steel: &Steel, axis: usize) -> Strength<T> {
    match (section.form, axis) {
        (Form::Pipe, _) => of_pipe(section, steel),
        (Form::Box, 0) => of_box(section, steel),
        (Form::Box, _) => of_box(&section.turned(), steel),
        (_, 0) => Girder::of(section, steel).of_section(),
        _ => about_minor_axis(section, steel),
    }
}

/// `None` for a shape that does not buckle so.
pub(super) fn lateral<T: Scalar>(code: &Aisc360, member: &SteelMember<T>) -> Option<Lateral<T>> {
    if !member.can_tip() {
        return None;
    }
    let (section, steel, length) = (member.section, member.steel, member.lateral_length());
    let moment_factor = moment_factor(code, member) * member.height_factor();
    if section.form != Form::Box {
        return Some(Girder::of(section, steel).lateral(length, moment_factor));
    }

    let (plastic, reduced) =
        (section.plastic_modulus[0] * steel.yield_stress, section.modulus[0] * (0.7 * steel.yield_stress));
    let rigidity = (section.inertia[1] * section.torsion).sqrt() * steel.elastic_modulus;
    let limits = [rigidity * 0.13 / plastic, rigidity * 2.0 / reduced];
    let (clause, moment) = if length.re() <= limits[0].re() {
        ("F7-1", plastic)
    } else if length.re() <= limits[1].re() {
        ("F7-10", between([plastic, reduced], limits, length) * moment_factor)
    } else {
        ("F7-11", rigidity * 2.0 / length * moment_factor)
    };
    Some(Lateral { strength: Strength { clause, moment }, moment_factor, limits })
}

/// Cb by F1-1, with the gain from tension of H1.2.
fn moment_factor<T: Scalar>(code: &Aisc360, member: &SteelMember<T>) -> T {
    let greatest = member.in_length.moment[0].value;
    if let Some(given) = member.bracing.moment_factor {
        return T::from(given);
    }
    if !member.has_diagram() || greatest.re() <= 0.0 {
        return T::one();
    }
    let [a, b, c] = [0.25, 0.5, 0.75].map(|at| magnitude(member.stations.moment_at(0, at)));
    let factor = greatest * 12.5 / (greatest * 2.5 + (a + c) * 3.0 + b * 4.0);

    // Only the tension that the whole length has can be counted on.
    let tension = -member.stations.peak(|station| -station.steady[0]).value;
    if member.section.form != Form::I || tension.re() <= 0.0 {
        return factor;
    }
    let euler = member.rigidities(0).minor * (PI * PI) / member.unbraced_length().powi(2);
    factor * (tension * code.force_level() / euler + 1.0).sqrt()
}

/// Which of F2 and F3, F4 or F5 applies.
#[derive(Clone, Copy, PartialEq)]
enum Web {
    Compact,
    Noncompact,
    Slender,
}

/// An I or a channel that is bent about y.
struct Girder<'a, T> {
    section: &'a CrossSection<T>,
    steel: &'a Steel,
    web: Web,
    /// aw.
    web_share: T,
    /// Mp, Rpc My or My.
    greatest: T,
    /// Rpg.
    shedding: T,
}

impl<'a, T: Scalar> Girder<'a, T> {
    fn of(section: &'a CrossSection<T>, steel: &'a Steel) -> Self {
        let (unit, slenderness) = (slenderness_unit(steel), section.web_flat() / section.web);
        let limits = [COMPACT_WEB, NONCOMPACT_WEB].map(|limit| T::from(limit * unit));
        let web = match limits.map(|limit| exceeds(slenderness.re(), limit.re())) {
            [false, _] => Web::Compact,
            [true, false] => Web::Noncompact,
            [true, true] => Web::Slender,
        };
        let moments =
            [section.plastic_modulus[0], section.modulus[0]].map(|modulus| modulus * steel.yield_stress);
        let web_share = at_most(section.web_flat() * section.web / (section.width * section.flange), 10.0);
        let shed = web_share * at_least(slenderness - limits[1], 0.0) / (web_share * 300.0 + 1200.0);
        let shedding = at_least(complement(shed), 0.01);
        Self { section, steel, web, web_share, greatest: between(moments, limits, slenderness), shedding }
    }

    /// The clause, among those for each kind of web.
    fn clause(&self, clauses: [&'static str; 3]) -> &'static str {
        clauses[self.web as usize]
    }

    /// 0.7 My.
    fn reduced(&self) -> T {
        self.section.modulus[0] * (0.7 * self.steel.yield_stress)
    }

    fn of_section(&self) -> Strength<T> {
        let (section, unit) = (self.section, slenderness_unit(self.steel));
        let (slenderness, restraint) = (flange_slenderness(section), flange_restraint(section));
        let noncompact =
            if section.is_rolled() { T::from(unit) } else { (restraint / 0.7).sqrt() * (0.95 * unit) };
        let (clauses, moment) = if exceeds(slenderness.re(), noncompact.re()) {
            let stress = restraint * (0.9 * self.steel.elastic_modulus) / slenderness.powi(2);
            (["F3-2", "F4-14", "F5-9"], stress * section.modulus[0])
        } else {
            let limits = [T::from(COMPACT_FLANGE * unit), noncompact];
            (["F3-1", "F4-13", "F5-8"], between([self.greatest, self.reduced()], limits, slenderness))
        };
        Strength { clause: self.clause(["F2-1", "F4-1", "F5-1"]), moment: self.greatest * self.shedding }
            .or_less(self.clause(clauses), moment * self.shedding)
    }

    fn lateral(&self, length: T, moment_factor: T) -> Lateral<T> {
        let (section, unit) = (self.section, slenderness_unit(self.steel));
        let (modulus, minor, lever) =
            (section.modulus[0], section.inertia[1], section.height - section.flange);

        // rts or rt, Lp, and J c / (Sx ho).
        let (radius, plastic_limit) = if self.web == Web::Compact {
            (
                ((minor * section.warping).sqrt() / modulus).sqrt(),
                (minor / section.area).sqrt() * (1.76 * unit),
            )
        } else {
            let radius = section.width / (self.web_share * 2.0 + 12.0).sqrt();
            (radius, radius * (1.1 * unit))
        };
        let mut torsion = section.torsion / (modulus * lever);
        if section.form == Form::Channel {
            torsion *= lever / 2.0 * (minor / section.warping).sqrt();
        }
        let strain = 0.7 / (unit * unit);
        let elastic_limit = if self.web == Web::Slender {
            torsion = T::zero();
            radius * (PI / strain.sqrt())
        } else {
            radius * (1.95 / strain) * (torsion + (torsion * torsion + 6.76 * strain * strain).sqrt()).sqrt()
        };

        let limits = [plastic_limit, elastic_limit];
        let (clauses, moment) = if length.re() <= plastic_limit.re() {
            (["F2-1", "F4-1", "F5-1"], self.greatest)
        } else if length.re() <= elastic_limit.re() {
            (
                ["F2-2", "F4-2", "F5-3"],
                between([self.greatest, self.reduced()], limits, length) * moment_factor,
            )
        } else {
            let squared = (length / radius).powi(2);
            let stress =
                (torsion * squared * 0.078 + 1.0).sqrt() * (PI * PI * self.steel.elastic_modulus) / squared;
            (["F2-3", "F4-3", "F5-4"], stress * modulus * moment_factor)
        };
        let strength = Strength { clause: self.clause(clauses), moment: moment * self.shedding };
        Lateral { strength, moment_factor, limits }
    }
}

/// An I or a channel, by F6.
fn about_minor_axis<T: Scalar>(section: &CrossSection<T>, steel: &Steel) -> Strength<T> {
    let (unit, slenderness) = (slenderness_unit(steel), flange_slenderness(section));
    let yielding = section.modulus[1] * steel.yield_stress;
    let plastic = min(section.plastic_modulus[1] * steel.yield_stress, yielding * 1.6);
    let strength = Strength { clause: "F6-1", moment: plastic };
    if exceeds(slenderness.re(), unit) {
        return strength
            .or_less("F6-3", section.modulus[1] * (0.7 * steel.elastic_modulus) / slenderness.powi(2));
    }
    let limits = [COMPACT_FLANGE * unit, unit].map(T::from);
    strength.or_less("F6-2", between([plastic, yielding * 0.7], limits, slenderness))
}

/// About y, by F7.
fn of_box<T: Scalar>(section: &CrossSection<T>, steel: &Steel) -> Strength<T> {
    let (unit, thickness) = (slenderness_unit(steel), section.web);
    let moments =
        [section.plastic_modulus[0], section.modulus[0]].map(|modulus| modulus * steel.yield_stress);
    let local = |flat: T, limits: [f64; 2]| {
        between(moments, limits.map(|limit| T::from(limit * unit)), flat / thickness)
    };
    let flat = section.flange_flat();
    let strength = Strength { clause: "F7-1", moment: moments[0] }
        .or_less("F7-2", local(flat, [1.12, 1.40]))
        .or_less("F7-6", local(section.web_flat(), [2.42, NONCOMPACT_WEB]));
    if !exceeds((flat / thickness).re(), 1.40 * unit) {
        return strength;
    }

    // Both flanges keep only their effective width, so that the neutral axis stays.
    let kept = min(thickness * (1.92 * unit) * complement(thickness * (0.38 * unit) / flat), flat);
    let lever = (section.height - thickness) / 2.0;
    let lost = (flat - kept) * thickness * (lever * lever + thickness * thickness / 12.0) * 2.0;
    strength.or_less("F7-3", (section.inertia[0] - lost) * (2.0 * steel.yield_stress) / section.height)
}

/// By F8.
fn of_pipe<T: Scalar>(section: &CrossSection<T>, steel: &Steel) -> Strength<T> {
    let (slenderness, scale) = (section.height / section.web, steel.elastic_modulus / steel.yield_stress);
    let strength = Strength { clause: "F8-1", moment: section.plastic_modulus[0] * steel.yield_stress };
    let wrinkling = slenderness.recip() * steel.elastic_modulus;
    if exceeds(slenderness.re(), 0.31 * scale) {
        strength.or_less("F8-3", wrinkling * 0.33 * section.modulus[0])
    } else if exceeds(slenderness.re(), 0.07 * scale) {
        strength.or_less("F8-2", (wrinkling * 0.021 + steel.yield_stress) * section.modulus[0])
    } else {
        strength
    }
}
