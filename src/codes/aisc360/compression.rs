//! Members in compression, by chapter E.

use super::method::{flange_restraint, slenderness_unit};
use crate::codes::steel::math::{at_most, complement, exceeds, max, min};
use crate::codes::steel::{CrossSection, Form, Steel, SteelMember};
use crate::linalg::Scalar;

/// c1 and c2 of Table E7.1.
const STIFFENED: [f64; 2] = [0.18, 1.31];
const BOX_WALL: [f64; 2] = [0.20, 1.38];
const UNSTIFFENED: [f64; 2] = [0.22, 1.49];

/// The nominal strength, with its working.
#[derive(Clone, Copy)]
pub(super) struct Column<T> {
    pub clause: &'static str,
    /// Fe.
    pub elastic_stress: T,
    /// Fn.
    pub nominal_stress: T,
    /// Ae.
    pub area: T,
}

impl<T: Scalar> Column<T> {
    pub fn of(member: &SteelMember<T>) -> Self {
        let (section, steel, critical) = (member.section, member.steel, member.critical_loads());
        let twists = match section.form {
            Form::I => exceeds(member.torsional_length().re(), member.buckling_lengths()[1].re()),
            Form::Angle => exceeds(
                (max(section.height, section.width) / section.web).re(),
                0.71 * slenderness_unit(steel),
            ),
            _ => true,
        };
        let flexural = min(critical.flexural[0], critical.flexural[1]);
        let load =
            critical.torsional.filter(|_| twists).map_or(flexural, |torsional| min(flexural, torsional));

        let elastic_stress = load / section.area;
        let ratio = elastic_stress.recip() * steel.yield_stress;
        let nominal_stress = if ratio.re() <= 2.25 {
            (ratio * 0.658f64.ln()).exp() * steel.yield_stress
        } else {
            elastic_stress * 0.877
        };
        let area = effective_area(section, steel, nominal_stress);
        let clause = if area.re() < section.area.re() {
            "E7"
        } else if exceeds(flexural.re(), load.re()) {
            "E4"
        } else {
            "E3"
        };
        Self { clause, elastic_stress, nominal_stress, area }
    }

    /// Pn.
    pub fn strength(&self) -> T {
        self.nominal_stress * self.area
    }
}

/// Ae at a stress, by E7.
fn effective_area<T: Scalar>(section: &CrossSection<T>, steel: &Steel, stress: T) -> T {
    let CrossSection { area, height, width, web, flange, .. } = *section;
    let unit = slenderness_unit(steel);
    let relief = (stress.recip() * steel.yield_stress).sqrt() * unit;
    let lost = |flat: T, thickness: T, limit: T, [c1, c2]: [f64; 2]| {
        let room = limit * relief * thickness / flat;
        if room.re() >= 1.0 {
            return T::zero();
        }
        flat * thickness * complement(at_most(complement(room * (c1 * c2)) * room * c2, 1.0))
    };
    let outstand = |flat: T| {
        let limit = if section.is_rolled() { T::from(0.56) } else { flange_restraint(section).sqrt() * 0.64 };
        lost(flat, flange, limit, UNSTIFFENED)
    };
    let of_web = || lost(section.web_flat(), web, T::from(1.49), STIFFENED);
    let wall = |flat: T| lost(flat, web, T::from(1.40), BOX_WALL);
    let leg = |flat: T| lost(flat, web, T::from(0.45), UNSTIFFENED);

    match section.form {
        Form::I => area - of_web() - outstand(width / 2.0) * 4.0,
        Form::Channel => area - of_web() - outstand(width) * 2.0,
        Form::Tee => area - lost(height, web, T::from(0.75), UNSTIFFENED) - outstand(width / 2.0) * 2.0,
        Form::Angle => area - leg(height) - leg(width),
        Form::Box => area - (wall(section.web_flat()) + wall(section.flange_flat())) * 2.0,
        Form::Pipe => area * at_most(web / height * (0.038 * unit * unit) + 2.0 / 3.0, 1.0),
    }
}

/// Tau_b of C2.3, for a member under alpha Pr. With no shape, its whole `area` counts.
pub fn stiffness_reduction(
    section: Option<&CrossSection>,
    area: f64,
    steel: &Steel,
    compression: f64,
) -> f64 {
    /// A member has failed in compression before this, and keeps some stiffness so that the check can say so.
    const FAILED: f64 = 0.96;
    let area = section.map_or(area, |section| effective_area(section, steel, steel.yield_stress));
    let ratio = (compression / (steel.yield_stress * area)).clamp(0.5, FAILED);
    4.0 * ratio * (1.0 - ratio)
}
