//! Every check of one length of a member under one load.

use super::buckling::{Beam, Column};
use super::class::{PIPE, Stressing};
use super::factors::{En1993, epsilon};
use super::member_interaction::MemberInteraction;
use super::resistance::Classified;
use super::section_interaction::SectionInteraction;
use super::shear::Shear;
use crate::codes::steel::math::{exceeds, min};
use crate::codes::steel::{Check, CheckKind, CriticalLoads, Form, Sheet, SteelMember};
use crate::linalg::Scalar;

pub(in crate::codes) fn check<T: Scalar>(code: &En1993, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let stressing = Stressing {
        compression: member.is_compressed().then(|| member.in_span.compression.value.re()),
        is_bent: [0, 1].map(|axis| member.is_bent(axis)),
    };
    let classified = &Classified::of(member.section, member.steel, stressing);
    note_gaps(member, classified, sheet);

    // Each force alone.
    let critical = &member.critical_loads();
    check_tension(code, member, sheet);
    check_compression(code, member, critical, sheet);
    let lateral_chi = check_bending(code, member, classified, sheet);
    let shear = &Shear::of(code, member);
    if member.takes_bending() {
        shear.check(member, sheet);
    }

    // The forces together.
    let is_shifted = classified.eccentricity.iter().any(|lever| lever.re() > 0.0);
    if !member.takes_bending() && !is_shifted {
        return;
    }
    SectionInteraction { code, member, classified, shear }.check(sheet);
    if member.is_compressed() || !member.section.is_tube() && stressing.is_bent == [true; 2] {
        MemberInteraction { code, member, classified, critical, lateral_chi }.check(sheet);
    }
}

fn note_gaps<T: Scalar>(member: &SteelMember<T>, classified: &Classified<T>, sheet: &mut Sheet<T>) {
    let section = member.section;
    if classified.class == 4 && section.form == Form::Pipe {
        let excess = section.height / (section.web * (PIPE[2] * epsilon(member.steel).powi(2)));
        sheet.leave_out("a pipe of class 4 is a shell, for EN 1993-1-6", excess);
    }
    if classified.class == 4 && section.form == Form::Channel && member.is_bent(1) {
        sheet.leave_out("a channel of class 4 is bent about z", T::one());
    }
}

fn check_tension<T: Scalar>(code: &En1993, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let (area, steel) = (member.section.area, member.steel);
    let yielding = area * (steel.yield_stress / code.gamma_m0);
    let fracture = steel.ultimate_stress.map(|ultimate| area * (0.9 * ultimate / code.gamma_m2));
    let resistance = fracture.map_or(yielding, |fracture| min(yielding, fracture));
    sheet.enter(CheckKind::Tension, Check::ratio("6.2.3", member.in_span.tension, resistance), || {
        let mut values = vec![("A", area), ("fy", T::from(steel.yield_stress)), ("Npl_Rd", yielding)];
        values.extend(fracture.map(|fracture| ("Nu_Rd", fracture)));
        values
    });
}

fn check_compression<T: Scalar>(
    code: &En1993,
    member: &SteelMember<T>,
    critical: &CriticalLoads<T>,
    sheet: &mut Sheet<T>,
) {
    let (demand, yield_stress) = (member.in_span.compression, member.steel.yield_stress);
    if demand.value.re() <= 0.0 {
        return;
    }
    let alone = Stressing { compression: Some(demand.value.re()), is_bent: [false; 2] };
    let classified = Classified::of(member.section, member.steel, alone);
    let (column, squash) = (Column::of(member, critical, classified.area), classified.area * yield_stress);

    let flexural = min(column.flexural[0].chi, column.flexural[1].chi);
    let chi = min(flexural, column.lateral_chi());
    let (clause, resistance) = if chi.re() / code.gamma_m1 >= 1.0 / code.gamma_m0 {
        ("6.2.4", squash / code.gamma_m0)
    } else {
        (if exceeds(flexural.re(), chi.re()) { "6.3.1.4" } else { "6.3.1.1" }, squash * chi / code.gamma_m1)
    };
    sheet.enter(CheckKind::Compression, Check::ratio(clause, demand, resistance), || {
        let ([y, z], lengths) = (column.flexural, member.buckling_lengths());
        let mut values = vec![
            classified.noted(),
            (if classified.class == 4 { "Aeff" } else { "A" }, classified.area),
            ("fy", T::from(yield_stress)),
            ("Lcr_y", lengths[0]),
            ("Lcr_z", lengths[1]),
            ("Ncr_y", critical.flexural[0]),
            ("Ncr_z", critical.flexural[1]),
            ("alpha_y", T::from(y.imperfection)),
            ("alpha_z", T::from(z.imperfection)),
            ("lambda_y", y.slenderness),
            ("lambda_z", z.slenderness),
            ("chi_y", y.chi),
            ("chi_z", z.chi),
        ];
        if let (Some(load), Some(mode)) = (critical.torsional, column.torsional) {
            let length = member.torsional_length();
            values.extend([
                ("Lcr_T", length),
                ("Ncr_T", load),
                ("lambda_T", mode.slenderness),
                ("chi_T", mode.chi),
            ]);
        }
        values
    });
}

/// Returns chi_LT, or 1 where lateral-torsional buckling does not arise.
fn check_bending<T: Scalar>(
    code: &En1993,
    member: &SteelMember<T>,
    classified: &Classified<T>,
    sheet: &mut Sheet<T>,
) -> T {
    let yield_stress = member.steel.yield_stress;
    let of_section = |axis: usize| {
        vec![
            classified.noted(),
            (["Wy", "Wz"][axis], classified.modulus[axis]),
            ("fy", T::from(yield_stress)),
        ]
    };
    let resistances = classified.modulus.map(|modulus| modulus * (yield_stress / code.gamma_m0));
    if member.takes_bending() {
        for (axis, kind) in CheckKind::BENDING.into_iter().enumerate() {
            let check = Check::ratio("6.2.5", member.in_length.moment[axis], resistances[axis]);
            sheet.enter(kind, check, || of_section(axis));
        }
    }

    let is_shifted = classified.eccentricity[0].re() > 0.0;
    if !member.can_tip() || member.tipping_moment(member.in_span).value.re() <= 0.0 && !is_shifted {
        return T::one();
    }
    let beam = Beam::of(code, member, classified.modulus[0]);
    if member.takes_bending() {
        let resistance = beam.chi * classified.modulus[0] * (yield_stress / code.gamma_m1);
        let check = Check::ratio(beam.clause, member.tipping_moment(member.in_length), resistance);
        sheet.enter(CheckKind::BendingY, check, || {
            let buckling = vec![
                ("Mc_Rd", resistances[0]),
                ("L", member.lateral_length()),
                ("Mcr_0", beam.critical.uniform),
                ("C1", beam.critical.moment_factor),
                ("load_height_factor", beam.critical.height_factor),
                ("Mcr", beam.critical.value()),
                ("alpha_LT", T::from(beam.reduction.imperfection)),
                ("lambda_LT", beam.reduction.slenderness),
                ("chi_LT", beam.reduction.chi),
                ("f", beam.f),
                ("chi_LT_mod", beam.chi),
            ];
            [of_section(0), buckling].concat()
        });
    }
    beam.chi
}
