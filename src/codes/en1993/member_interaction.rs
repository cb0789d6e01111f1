//! Compression and bending together with buckling: (6.61) and (6.62), with the factors of Annex B.

use super::buckling::Column;
use super::factors::En1993;
use super::resistance::Classified;
use crate::codes::steel::math::{at_least, at_most, complement, exceeds, max, min};
use crate::codes::steel::{Check, CheckKind, CriticalLoads, Demands, Diagram, Form, Sheet, SteelMember};
use crate::linalg::Scalar;

/// Cm of a member that buckles in a sway mode.
const SWAY: f64 = 0.9;

/// Cm, by Table B.3.
fn equivalent_moment_factor<T: Scalar>(diagram: Diagram<T>) -> T {
    let Diagram { ends: [first, second], middle, has_point_loads_alone } = diagram;
    let (end, other) = if first.re().abs() >= second.re().abs() { (first, second) } else { (second, first) };
    if end.re() == 0.0 && middle.re() == 0.0 {
        return T::one();
    }
    let psi = if end.re() == 0.0 { T::zero() } else { other / end };

    let factor = if middle.re().abs() < end.re().abs() {
        let (ratio, reversal) = (middle / end, at_most(psi, 0.0));
        match (ratio.re() >= 0.0, has_point_loads_alone) {
            (true, _) => ratio * 0.8 + 0.2,
            (false, true) => -reversal * 0.2 - ratio * 0.8,
            (false, false) => complement(reversal) * 0.1 - ratio * 0.8,
        }
    } else {
        let mut ratio = end / middle;
        if ratio.re() < 0.0 && psi.re() < 0.0 {
            ratio *= psi * 2.0 + 1.0;
        }
        if has_point_loads_alone { ratio * 0.1 + 0.9 } else { ratio * 0.05 + 0.95 }
    };
    at_least(factor, 0.4)
}

/// A length under one load.
pub(super) struct MemberInteraction<'a, T> {
    pub code: &'a En1993,
    pub member: &'a SteelMember<'a, T>,
    pub classified: &'a Classified<T>,
    pub critical: &'a CriticalLoads<T>,
    /// Chi_LT, or 1.
    pub lateral_chi: T,
}

impl<T: Scalar> MemberInteraction<'_, T> {
    /// Cmy, Cmz and CmLT.
    fn moment_factors(&self) -> [T; 3] {
        let member = self.member;
        // The moment from a shift of the centroid is uniform.
        let is_shifted = |axis: usize| self.classified.eccentricity[axis].re() > 0.0;
        let lengths = [(member.length, member.actions.span()), (member.unbraced_length(), member.stations)];
        let [y, z] = [0, 1].map(|axis| {
            let (length, stations) = lengths[axis];
            if member.actions.is_seismic || is_shifted(axis) {
                T::one()
            } else if exceeds(member.buckling_lengths()[axis].re(), 1.001 * length.re()) {
                T::from(SWAY)
            } else {
                equivalent_moment_factor(stations.diagram(axis))
            }
        });
        let follows_diagram = member.has_diagram() && !is_shifted(0);
        [y, z, if follows_diagram { equivalent_moment_factor(member.stations.diagram(0)) } else { T::one() }]
    }

    /// kyy, kyz, kzy and kzz, by Tables B.1 and B.2.
    fn interaction_factors(&self, column: &Column<T>, axial: [T; 2], [cm_y, cm_z, cm_lt]: [T; 3]) -> [T; 4] {
        // Past its buckling load a member has failed, and the formulas would turn back.
        let [ny, nz] = axial.map(|ratio| at_most(ratio, 1.0));
        let [ly, lz] = column.flexural.map(|mode| at_most(mode.slenderness, 1.0));
        let section = self.member.section;
        let twisting = |weight: f64| complement(lz * nz * weight / (cm_lt - 0.25));

        if !self.classified.is_plastic() || !matches!(section.form, Form::I | Form::Box | Form::Pipe) {
            let (yy, zz) = (cm_y * (ly * ny * 0.6 + 1.0), cm_z * (lz * nz * 0.6 + 1.0));
            return [yy, zz, if section.is_tube() { yy * 0.8 } else { twisting(0.05) }, zz];
        }
        let yy = cm_y * ((ly - 0.2) * ny + 1.0);
        if section.is_tube() {
            let zz = cm_z * ((lz - 0.2) * nz + 1.0);
            return [yy, zz * 0.6, yy * 0.6, zz];
        }
        let zz = cm_z * ((lz * 2.0 - 0.6) * nz + 1.0);
        [yy, zz * 0.6, if lz.re() < 0.4 { min(lz + 0.6, twisting(0.1)) } else { twisting(0.1) }, zz]
    }

    pub fn check(&self, sheet: &mut Sheet<T>) {
        let (member, classified) = (self.member, self.classified);
        let strength = member.steel.yield_stress / self.code.gamma_m1;
        let (compression, column) =
            (member.in_span.compression.value, Column::of(member, self.critical, classified.area));
        let axial = [column.flexural[0].chi, column.lateral_chi()]
            .map(|chi| compression / (chi * classified.area * strength));

        // Each moment over its resistance.
        let added = classified.eccentricity.map(|lever| lever * compression);
        let about_y = |demands: &Demands<T>| {
            let tipping = (member.tipping_moment(demands).value + added[0]) / self.lateral_chi;
            max(tipping, demands.moment[0].value + added[0]) / (classified.modulus[0] * strength)
        };
        let about_z = (member.in_length.moment[1].value + added[1]) / (classified.modulus[1] * strength);
        if about_y(member.in_span).re() + about_z.re() < 1e-8 {
            return;
        }

        let moment_factors = self.moment_factors();
        let [yy, yz, zy, zz] = self.interaction_factors(&column, axial, moment_factors);
        let equations =
            [("6.61", member.in_span, axial[0], [yy, yz]), ("6.62", member.in_length, axial[1], [zy, zz])];
        let sums = equations
            .map(|(_, demands, axial, [by_y, by_z])| axial + by_y * about_y(demands) + by_z * about_z);
        for ((clause, demands, ..), sum) in equations.into_iter().zip(sums) {
            let is_minor = about_z.re() > about_y(demands).re();
            let position = if is_minor { member.in_length.moment[1] } else { demands.moment[0] }.position;
            sheet.enter(CheckKind::MemberInteraction, Check::interaction(clause, position, sum), || {
                vec![
                    classified.noted(),
                    ("N_Ed", compression),
                    ("My_Ed", demands.moment[0].value + added[0]),
                    ("Mz_Ed", member.in_length.moment[1].value + added[1]),
                    ("n_y", axial[0]),
                    ("n_z", axial[1]),
                    ("m_y", about_y(demands)),
                    ("m_z", about_z),
                    ("lambda_y", column.flexural[0].slenderness),
                    ("lambda_z", column.flexural[1].slenderness),
                    ("chi_y", column.flexural[0].chi),
                    ("chi_z", column.lateral_chi()),
                    ("chi_LT", self.lateral_chi),
                    ("Cmy", moment_factors[0]),
                    ("Cmz", moment_factors[1]),
                    ("CmLT", moment_factors[2]),
                    ("kyy", yy),
                    ("kyz", yz),
                    ("kzy", zy),
                    ("kzz", zz),
                    ("eq_6.61", sums[0]),
                    ("eq_6.62", sums[1]),
                ]
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_diagrams_have_the_factors_of_table_b3() {
        let factor = |ends, middle, has_point_loads_alone| {
            equivalent_moment_factor::<f64>(Diagram { ends, middle, has_point_loads_alone })
        };
        for (found, expected) in [
            (factor([1.0, 1.0], 1.0, false), 1.0),
            (factor([0.0, -2.0], -1.0, false), 0.6),
            (factor([1.0, -1.0], 0.0, false), 0.4),
            (factor([0.0, 0.0], 1.0, false), 0.95),
            (factor([0.0, 0.0], 1.0, true), 0.9),
            (factor([2.0, 2.0], -1.0, false), 0.5),
            (factor([1.0, 1.0], -1.0, true), 0.8),
        ] {
            assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
        }
    }
}
