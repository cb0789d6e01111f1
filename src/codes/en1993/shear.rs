//! Shear and torsion, by 6.2.6, 6.2.7 and EN 1993-1-5, 5.2.

use std::f64::consts::PI;

use super::factors::{ETA, En1993, epsilon};
use crate::codes::steel::math::{at_least, at_most, complement, exceeds, max, min, resultant};
use crate::codes::steel::{Check, CheckKind, CrossSection, Form, Peak, Sheet, Station, SteelMember};
use crate::linalg::Scalar;

/// What is left of a resistance that another force has used up, so that ratios stay finite.
pub(super) const LEAST_SHARE: f64 = 0.01;

/// A section's resistances to shear along y and z, and to torsion.
pub(super) struct Shear<T> {
    form: Form,
    areas: [T; 2],
    plastic: [T; 2],
    /// Vb and the web's slenderness, where it can buckle.
    buckling: [Option<(T, T)>; 2],
    torsion: T,
}

impl<T: Scalar> Shear<T> {
    pub fn of(code: &En1993, member: &SteelMember<T>) -> Self {
        let (section, epsilon) = (member.section, epsilon(member.steel));
        let strength = member.steel.yield_stress / 3f64.sqrt();
        let buckling = |section: &CrossSection<T>| {
            let ratio = section.web_depth() / (section.web * epsilon);
            exceeds(ratio.re(), 72.0 / ETA).then(|| {
                let slenderness = ratio / 86.4;
                let share = at_most(slenderness.recip() * 0.83, ETA);
                (share * section.web_depth() * section.webs() * (strength / code.gamma_m1), slenderness)
            })
        };
        let areas = areas(section);
        Self {
            form: section.form,
            areas,
            plastic: areas.map(|area| area * (strength / code.gamma_m0)),
            buckling: match section.form {
                Form::Box => [buckling(&section.turned()), buckling(section)],
                Form::Pipe => [None; 2],
                _ => [None, buckling(section)],
            },
            torsion: section.torsion_modulus * (strength / code.gamma_m0),
        }
    }

    /// The shear along y or z. A pipe's resultant counts along z.
    pub fn demand(&self, station: &Station<T>, axis: usize) -> T {
        match (self.form, axis) {
            (Form::Pipe, 0) => T::zero(),
            (Form::Pipe, _) => resultant(station.force(1), station.force(2)),
            _ => station.force(1 + axis),
        }
    }

    /// The share of Vpl that the torque at a station leaves.
    fn left_by_torsion(&self, station: &Station<T>) -> T {
        let used = station.force(3) / self.torsion;
        match self.form {
            Form::Box | Form::Pipe => at_least(complement(used), LEAST_SHARE),
            _ => at_least(complement(used / 1.25), LEAST_SHARE * LEAST_SHARE).sqrt(),
        }
    }

    /// Rho of 6.2.8, for the shear along y and z.
    pub fn reductions(&self, station: &Station<T>) -> [T; 2] {
        let left = self.left_by_torsion(station);
        [0, 1].map(|axis| reduction(self.demand(station, axis), self.plastic[axis] * left))
    }

    /// The same against the buckling resistance of a web that has one.
    pub fn buckling_reduction(&self, station: &Station<T>) -> T {
        self.buckling[1].map_or(T::zero(), |(resistance, _)| reduction(station.force(2), resistance))
    }

    pub fn check(&self, member: &SteelMember<T>, sheet: &mut Sheet<T>) {
        let torsion = Check::ratio("6.2.7", member.in_length.torque, self.torsion);
        sheet.enter(CheckKind::Torsion, torsion, || vec![("Wt", member.section.torsion_modulus)]);

        for (axis, kind) in CheckKind::SHEAR.into_iter().enumerate() {
            // Yield, where shear and torsion together are worst.
            let used =
                |station: &Station<T>| (self.demand(station, axis) / self.left_by_torsion(station)).re();
            let stations = member.stations.0.iter().map(|station| (station, used(station)));
            let Some((worst, _)) = stations.reduce(|a, b| if b.1 > a.1 { b } else { a }) else { continue };
            let demand = Peak { value: self.demand(worst, axis), position: worst.position };
            let left = self.left_by_torsion(worst);
            let clause = if left.re() < 0.999 { "6.2.7(9)" } else { "6.2.6" };
            sheet.enter(kind, Check::ratio(clause, demand, self.plastic[axis] * left), || {
                vec![("Av", self.areas[axis]), ("Vpl_Rd", self.plastic[axis]), ("T_Ed", worst.force(3))]
            });

            if let Some((resistance, slenderness)) = self.buckling[axis] {
                let check = Check::ratio("EN 1993-1-5, 5.2", member.in_length.shear[axis], resistance);
                sheet.enter(kind, check, || vec![("lambda_w", slenderness), ("Vpl_Rd", self.plastic[axis])]);
            }
        }
    }
}

fn reduction<T: Scalar>(demand: T, resistance: T) -> T {
    if 2.0 * demand.re() <= resistance.re() {
        return T::zero();
    }
    at_most((demand * 2.0 / resistance - 1.0).powi(2), 1.0 - LEAST_SHARE)
}

/// Av along y and z.
fn areas<T: Scalar>(section: &CrossSection<T>) -> [T; 2] {
    let CrossSection { area, height, width, web, flange, root_radius, .. } = *section;
    let (of_web, between_flanges) = (section.web_depth() * web, area - width * flange * 2.0);
    let along_z = match section.form {
        Form::Pipe => return [area * (2.0 / PI); 2],
        Form::Box => return [width, height].map(|side| area * side / (width + height)),
        Form::I if section.is_rolled() => {
            max(between_flanges + (web + root_radius * 2.0) * flange, of_web * ETA)
        }
        Form::I => of_web * ETA,
        // No shear is covered in these, but their axial force must not seem to be reduced by one.
        Form::Tee | Form::Angle => return [area; 2],
        Form::Channel => between_flanges + (web + root_radius) * flange,
    };
    [area - of_web, min(along_z, area)]
}
