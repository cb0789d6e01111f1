//! Forces together at one cross-section, by 6.2.8 to 6.2.10 and 6.2.1(7).

use super::factors::En1993;
use super::resistance::Classified;
use super::shear::Shear;
use crate::codes::steel::math::{at_least, at_most, complement, max, power, root};
use crate::codes::steel::{Check, CheckKind, Form, Sheet, Station, SteelMember};
use crate::linalg::Scalar;

/// A ratio below this adds nothing to another that could be seen.
const ABSENT: f64 = 1e-8;

/// The forces at a station, each over its own resistance with shear allowed for.
#[derive(Clone, Copy)]
struct Ratios<T> {
    axial: T,
    bending: [T; 2],
    /// Rho, for the shear along y and z.
    reductions: [T; 2],
    /// a: the share of the area that is not in the flanges of bending about y, and about z.
    web_shares: [T; 2],
}

impl<T: Scalar> Ratios<T> {
    fn sum(&self) -> T {
        self.axial + self.bending[0] + self.bending[1]
    }

    fn is_sheared(&self) -> bool {
        self.reductions.iter().any(|rho| rho.re() > 0.0)
    }

    /// Whether there is anything to combine.
    fn interact(&self) -> bool {
        let present =
            [self.axial, self.bending[0], self.bending[1]].map(|ratio| usize::from(ratio.re() > ABSENT));
        present.iter().sum::<usize>() + usize::from(self.is_sheared()) >= 2
    }

    /// MN / Mpl about y and z at an axial ratio, and the exponents of (6.41).
    fn reduced_moments(&self, form: Form, n: T) -> ([T; 2], [T; 2]) {
        let linear = |axis: usize| at_most(complement(n) / complement(self.web_shares[axis] / 2.0), 1.0);
        match form {
            Form::I => {
                let beyond_web = at_least((n - self.web_shares[0]) / complement(self.web_shares[0]), 0.0);
                ([linear(0), complement(beyond_web.powi(2))], [T::from(2.0), at_least(n * 5.0, 1.0)])
            }
            Form::Box => {
                let exponent = at_least(complement(n * n * 1.13), 1.66 / 6.0).recip() * 1.66;
                ([linear(0), linear(1)], [exponent; 2])
            }
            _ => ([complement(power(n, T::from(1.7))); 2], [T::from(2.0); 2]),
        }
    }

    /// Positive if the forces, divided by `utilization`, meet (6.41).
    fn margin(&self, form: Form, utilization: T) -> T {
        let n = self.axial / utilization;
        if n.re() >= 1.0 {
            return -T::one();
        }
        let (reduced, exponents) = self.reduced_moments(form, n);
        let term = |axis: usize| power(self.bending[axis] / (utilization * reduced[axis]), exponents[axis]);
        // This power of the left side is nearly linear in the utilisation.
        at_least(term(0) + term(1), 1e-12).sqrt().recip() - 1.0
    }

    /// One over the factor on the axial force and the moments at which they meet (6.41).
    fn plastic_utilization(&self, form: Form) -> T {
        let greatest = max(self.axial, max(self.bending[0], self.bending[1]));
        if self.sum().re() <= greatest.re() * (1.0 + 1e-6) {
            return greatest;
        }
        root(|utilization| self.margin(form, utilization), [greatest.re(), self.sum().re()])
    }
}

/// A section under one load.
pub(super) struct SectionInteraction<'a, T> {
    pub code: &'a En1993,
    pub member: &'a SteelMember<'a, T>,
    pub classified: &'a Classified<T>,
    pub shear: &'a Shear<T>,
}

impl<T: Scalar> SectionInteraction<'_, T> {
    /// Whether 6.2.9.1 applies, and not the sum of the ratios.
    fn is_plastic(&self) -> bool {
        self.classified.is_plastic() && matches!(self.member.section.form, Form::I | Form::Box | Form::Pipe)
    }

    fn ratios(&self, station: &Station<T>) -> Ratios<T> {
        let (section, reductions) = (self.member.section, self.shear.reductions(station));
        let (mut gross, mut area, mut modulus) =
            (section.area, self.classified.area, self.classified.modulus);
        let mut strength = complement(reductions[0]) * (self.member.steel.yield_stress / self.code.gamma_m0);

        // Shear along z weakens the webs alone where the section can yield throughout.
        if self.is_plastic() && section.form != Form::Pipe {
            let lost = reductions[1] * section.web_depth() * section.webs();
            let lever = if section.form == Form::Box {
                (section.width - section.web) / 2.0
            } else {
                section.web / 4.0
            };
            (gross, area) = (gross - lost, area - lost);
            modulus = [modulus[0] - lost * section.web_depth() / 4.0, modulus[1] - lost * lever];
        } else {
            strength *= complement(reductions[1]);
        }

        let compression = station.towards(0, -1.0);
        let moment = |axis: usize| station.force(4 + axis) + compression * self.classified.eccentricity[axis];
        let web_share =
            |side: T| at_most(at_least(complement(side * section.flange * 2.0 / gross), 0.0), 0.5);
        Ratios {
            axial: max(compression / area, station.towards(0, 1.0) / gross) / strength,
            bending: [0, 1].map(|axis| moment(axis) / (modulus[axis] * strength)),
            reductions,
            web_shares: [section.width, section.height].map(web_share),
        }
    }

    pub fn check(&self, sheet: &mut Sheet<T>) {
        let stations = self.member.stations.0;
        let all: Vec<Ratios<T>> = stations.iter().map(|station| self.ratios(station)).collect();
        if !all.iter().any(Ratios::interact) {
            return self.check_buckled_web(&all, sheet);
        }

        // The sum of the ratios is an upper bound, so most stations need no more than that.
        let form = self.member.section.form;
        let mut worst =
            (0..all.len()).fold(0, |a, b| if all[b].sum().re() > all[a].sum().re() { b } else { a });
        let mut utilization = all[worst].sum();
        if self.is_plastic() {
            utilization = all[worst].plastic_utilization(form);
            let first = worst;
            for (k, ratios) in all.iter().enumerate().filter(|(k, _)| *k != first) {
                if ratios.sum().re() > utilization.re() && ratios.margin(form, utilization).re() < -1e-9 {
                    (worst, utilization) = (k, ratios.plastic_utilization(form));
                }
            }
        }

        let ratios = &all[worst];
        let clause = match (ratios.is_sheared(), self.is_plastic()) {
            (true, _) if ratios.axial.re() > ABSENT => "6.2.10",
            (true, _) => "6.2.8",
            (false, true) => "6.2.9.1",
            (false, false) if self.classified.class == 4 => "6.2.9.3",
            (false, false) => "6.2.1(7)",
        };
        let check = Check::interaction(clause, stations[worst].position, utilization);
        sheet.enter(CheckKind::SectionInteraction, check, || {
            let mut values = self.values(&stations[worst], ratios);
            if self.is_plastic() {
                let ([y, z], [alpha, beta]) = ratios.reduced_moments(form, ratios.axial / utilization);
                values.extend([("MN_y/Mpl_y", y), ("MN_z/Mpl_z", z), ("alpha", alpha), ("beta", beta)]);
            }
            values
        });
        self.check_buckled_web(&all, sheet);
    }

    /// A web that nears shear buckling leaves the moment to the flanges, by EN 1993-1-5, 7.1.
    fn check_buckled_web(&self, all: &[Ratios<T>], sheet: &mut Sheet<T>) {
        let section = self.member.section;
        for (station, ratios) in self.member.stations.0.iter().zip(all) {
            let rho = self.shear.buckling_reduction(station);
            if rho.re() <= 0.0 {
                continue;
            }
            let effective = if self.classified.class == 4 {
                self.classified.modulus[0] / section.modulus[0]
            } else {
                T::one()
            };
            let modulus =
                section.plastic_modulus[0] - rho * section.web_depth().powi(2) * section.webs() / 4.0;
            let resistance = modulus * effective * (self.member.steel.yield_stress / self.code.gamma_m0);
            let utilization = ratios.axial + station.force(4) / resistance + ratios.bending[1];
            let check = Check::interaction("EN 1993-1-5, 7.1", station.position, utilization);
            sheet.enter(CheckKind::SectionInteraction, check, || {
                [self.values(station, ratios), vec![("rho_w", rho), ("MV_Rd", resistance)]].concat()
            });
        }
    }

    fn values(&self, station: &Station<T>, ratios: &Ratios<T>) -> Vec<(&'static str, T)> {
        vec![
            self.classified.noted(),
            ("N_Ed", station.force(0)),
            ("My_Ed", station.force(4)),
            ("Mz_Ed", station.force(5)),
            ("Vy_Ed", station.force(1)),
            ("Vz_Ed", station.force(2)),
            ("n", ratios.axial),
            ("m_y", ratios.bending[0]),
            ("m_z", ratios.bending[1]),
            ("rho_y", ratios.reductions[0]),
            ("rho_z", ratios.reductions[1]),
        ]
    }
}
