//! Every check of one length of a member under one load.

use super::compression::Column;
use super::flexure::{self, COMPACT_FLANGE, COMPACT_WEB, NONCOMPACT_WEB, flange_slenderness};
use super::method::{Aisc360, RUPTURE, USUAL, slenderness_unit};
use super::shear::Sheared;
use crate::codes::steel::math::{exceeds, max, resultant};
use crate::codes::steel::{Check, CheckKind, Form, Sheet, SteelMember};
use crate::linalg::Scalar;

pub(in crate::codes) fn check<T: Scalar>(code: &Aisc360, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    note_gaps(member, sheet);
    check_tension(code, member, sheet);
    check_compression(code, member, sheet);
    if member.takes_bending() {
        check_flexure(code, member, sheet);
        check_shear_and_torsion(code, member, sheet);
        check_interaction(member, sheet);
    }
}

fn note_gaps<T: Scalar>(member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let (section, unit) = (member.section, slenderness_unit(member.steel));
    let [about_y, about_z] = [0, 1].map(|axis| member.is_bent(axis));
    let mut limit = |applies: bool, slenderness: T, limit: f64, reason| {
        if applies && exceeds(slenderness.re(), limit) {
            sheet.leave_out(reason, slenderness / limit);
        }
    };
    let web = section.web_flat() / section.web;
    match section.form {
        Form::Pipe => {
            let is_stressed = about_y || about_z || member.is_compressed();
            limit(
                is_stressed,
                section.height / section.web,
                0.45 * unit * unit,
                "a pipe's D/t is over 0.45 E/Fy",
            );
        }
        Form::Box => {
            let reason = "a box in bending has a slender web";
            limit(about_y, web, NONCOMPACT_WEB * unit, reason);
            limit(about_z, section.flange_flat() / section.flange, NONCOMPACT_WEB * unit, reason);
        }
        Form::Channel => {
            let reason = "a channel that is bent about y is not compact";
            limit(about_y, web, COMPACT_WEB * unit, reason);
            limit(about_y, flange_slenderness(section), COMPACT_FLANGE * unit, reason);
        }
        Form::I => limit(about_y, web, 0.4 * unit * unit, "an unstiffened web's h/tw is over 0.4 E/Fy"),
        Form::Tee | Form::Angle => {}
    }
}

fn check_tension<T: Scalar>(code: &Aisc360, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let (area, steel) = (member.section.area, member.steel);
    let states =
        [("D2-1", "Fy", Some(steel.yield_stress), USUAL), ("D2-2", "Fu", steel.ultimate_stress, RUPTURE)];
    for (clause, symbol, stress, factors) in states {
        let Some(stress) = stress else { continue };
        let check = Check::ratio(clause, member.in_span.tension, code.available(area * stress, factors));
        sheet.enter(CheckKind::Tension, check, || {
            vec![("Ag", area), (symbol, T::from(stress)), ("Pn", area * stress), code.noted(factors)]
        });
    }
}

fn check_compression<T: Scalar>(code: &Aisc360, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    if member.in_span.compression.value.re() <= 0.0 {
        return;
    }
    let column = Column::of(member);
    let check =
        Check::ratio(column.clause, member.in_span.compression, code.available(column.strength(), USUAL));
    sheet.enter(CheckKind::Compression, check, || {
        let [about_y, about_z] = member.buckling_lengths();
        vec![
            ("Fy", T::from(member.steel.yield_stress)),
            ("Lc_y", about_y),
            ("Lc_z", about_z),
            ("Lc_T", member.torsional_length()),
            ("Fe", column.elastic_stress),
            ("Fn", column.nominal_stress),
            ("Ag", member.section.area),
            ("Ae", column.area),
            ("Pn", column.strength()),
            code.noted(USUAL),
        ]
    });
}

fn check_flexure<T: Scalar>(code: &Aisc360, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let (section, yield_stress) = (member.section, member.steel.yield_stress);
    let values = |axis: usize, nominal: T| {
        vec![
            ("Fy", T::from(yield_stress)),
            ("Z", section.plastic_modulus[axis]),
            ("S", section.modulus[axis]),
            ("Mp", section.plastic_modulus[axis] * yield_stress),
            ("Mn", nominal),
            code.noted(USUAL),
        ]
    };
    let tipping = member.tipping_moment(member.in_length);
    let lateral = if tipping.value.re() > 0.0 { flexure::lateral(code, member) } else { None };
    let about_y = |nominal: T| {
        let mut values = values(0, nominal);
        if let Some(flexure::Lateral { moment_factor, limits, .. }) = lateral {
            values.extend([
                ("Cb", moment_factor),
                ("Lb", member.lateral_length()),
                ("Lp", limits[0]),
                ("Lr", limits[1]),
            ]);
        }
        values
    };

    for (axis, kind) in CheckKind::BENDING.into_iter().enumerate() {
        let strength = flexure::of_section(section, member.steel, axis);
        let available = code.available(strength.moment, USUAL);
        sheet.enter(kind, Check::ratio(strength.clause, member.in_length.moment[axis], available), || {
            if axis == 0 { about_y(strength.moment) } else { values(axis, strength.moment) }
        });
    }
    if let Some(flexure::Lateral { strength, .. }) = lateral {
        let check = Check::ratio(strength.clause, tipping, code.available(strength.moment, USUAL));
        sheet.enter(CheckKind::BendingY, check, || about_y(strength.moment));
    }
}

fn check_shear_and_torsion<T: Scalar>(code: &Aisc360, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let stress = |sheared: &Sheared<T>| sheared.share * (0.6 * member.steel.yield_stress);
    for (axis, kind) in CheckKind::SHEAR.into_iter().enumerate() {
        let demand = match (member.section.form, axis) {
            (Form::Pipe, 0) => continue,
            (Form::Pipe, _) => member.stations.peak(|station| resultant(station.force(1), station.force(2))),
            _ => member.in_length.shear[axis],
        };
        let shear = Sheared::shear(member, axis);
        let nominal = shear.strength(member);
        sheet.enter(kind, Check::ratio(shear.clause, demand, code.available(nominal, shear.factors)), || {
            vec![("Aw", shear.measure), ("Cv", shear.share), ("Vn", nominal), code.noted(shear.factors)]
        });
    }

    let torsion = Sheared::torsion(member);
    let nominal = torsion.strength(member);
    let check = Check::ratio(torsion.clause, member.in_length.torque, code.available(nominal, USUAL));
    sheet.enter(CheckKind::Torsion, check, || {
        vec![("C", torsion.measure), ("Fcr", stress(&torsion)), ("Tn", nominal), code.noted(USUAL)]
    });
}

/// H1-1 and H3-6, from the ratios that are on the sheet.
fn check_interaction<T: Scalar>(member: &SteelMember<T>, sheet: &mut Sheet<T>) {
    let [tension, compression, about_y, about_z, along_y, along_z, torsion, ..] =
        CheckKind::ALL.map(|kind| sheet.get(kind).map_or(T::zero(), |check| check.utilization));
    let (axial, bending) = (max(tension, compression), about_y + about_z);
    let values = || vec![("Pr/Pc", axial), ("Mry/Mcy", about_y), ("Mrz/Mcz", about_z)];

    if [axial, about_y, about_z].iter().filter(|ratio| ratio.re() > 0.0).count() >= 2 {
        let (clause, sum) = if axial.re() >= 0.2 {
            ("H1-1a", axial + bending * (8.0 / 9.0))
        } else {
            ("H1-1b", axial / 2.0 + bending)
        };
        let governing = CheckKind::BENDING[usize::from(about_z.re() > about_y.re())];
        let position = sheet.get(governing).map_or(0.0, |check| check.position);
        sheet.enter(CheckKind::MemberInteraction, Check::interaction(clause, position, sum), values);
    }

    if member.section.is_tube() && torsion.re() > 0.2 {
        let shear = max(along_y, along_z);
        let sum = axial + bending + (shear + torsion).powi(2);
        let check = Check::interaction("H3-6", member.in_length.torque.position, sum);
        sheet.enter(CheckKind::SectionInteraction, check, || {
            [values(), vec![("Vr/Vc", shear), ("Tr/Tc", torsion)]].concat()
        });
    }
}
