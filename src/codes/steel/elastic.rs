//! The elastic critical loads and moment of a member.

use std::f64::consts::PI;

use super::SteelMember;
use super::math::{at_most, complement, magnitude, min};
use crate::codes::critical_moment::Harmonics;
use crate::linalg::Scalar;

/// Newton's method only halves its error at a double root.
const MOST_STEPS: usize = 60;

/// Ncr in each mode.
#[derive(Clone, Copy, Debug)]
pub struct CriticalLoads<T> {
    /// About y and z.
    pub flexural: [T; 2],
    /// Torsional or flexural-torsional. A tube has none.
    pub torsional: Option<T>,
}

/// Mcr, as the product of its factors.
#[derive(Clone, Copy, Debug)]
pub struct CriticalMoment<T> {
    /// Under a uniform moment.
    pub uniform: T,
    /// C1, for loads at the shear centre.
    pub moment_factor: T,
    /// For loads on the top flange. At most 1.
    pub height_factor: T,
}

impl<T: Scalar> CriticalMoment<T> {
    pub fn value(&self) -> T {
        self.uniform * self.moment_factor * self.height_factor
    }
}

impl<T: Scalar> SteelMember<'_, T> {
    pub fn critical_loads(&self) -> CriticalLoads<T> {
        let (section, lengths) = (self.section, self.buckling_lengths());
        let euler =
            |inertia: T, length: T| inertia * (PI * PI * self.steel.elastic_modulus) / (length * length);
        let flexural = [0, 1].map(|axis| euler(section.inertia[axis], lengths[axis]));
        if section.is_tube() {
            return CriticalLoads { flexural, torsional: None };
        }

        let offsets = section.shear_centre.map(|offset| offset * offset);
        let polar = (section.inertia[0] + section.inertia[1]) / section.area + offsets[0] + offsets[1];
        let resisting =
            section.torsion * self.steel.shear_modulus + euler(section.warping, self.torsional_length());
        let (twisting, couplings) = (resisting / polar, offsets.map(|offset| offset / polar));
        let is_coupled = couplings.iter().any(|coupling| coupling.re() > 0.0);
        let torsional = if is_coupled { least_coupled_load(flexural, twisting, couplings) } else { twisting };
        CriticalLoads { flexural, torsional: Some(torsional) }
    }

    /// Mcr between forks at the ends of the length, from its own moment diagram.
    pub fn critical_moment(&self) -> CriticalMoment<T> {
        let uniform = self.rigidities(0).uniform_critical_moment(self.lateral_length());
        let needs_diagram = self.bracing.moment_factor.is_none() && self.has_diagram();
        let [moment_factor, height_factor] = self.diagram_factors(needs_diagram);
        let moment_factor = self.bracing.moment_factor.map_or(moment_factor, T::from);
        CriticalMoment { uniform, moment_factor, height_factor }
    }

    /// Mcr with the loads at their height, over Mcr with them at the shear centre.
    pub fn height_factor(&self) -> T {
        self.diagram_factors(false)[1]
    }

    /// C1 if it is wanted, and the factor for the height of the loads. Each is 1 where it does not apply.
    fn diagram_factors(&self, wants_moment_factor: bool) -> [T; 2] {
        let is_on_top = self.bracing.loaded_on_top && !self.unbraced.is_cantilever;
        if !wants_moment_factor && !is_on_top {
            return [T::one(); 2];
        }
        let greatest = self.stations.peak(|station| magnitude(station.steady[4])).value;
        let is_bent = greatest.re() > 1e-9 * self.section.modulus[0].re() * self.steel.yield_stress;
        let ([from, to], stations) = (self.stations.range(), self.stations.0);
        if !is_bent || to <= from {
            return [T::one(); 2];
        }

        // The square of the diagram, by the trapezoidal rule.
        let at = |k: usize| (stations[k.min(stations.len() - 1)].position - from) / (to - from);
        let weight = |k: usize| (at(k + 1) - at(k.saturating_sub(1))) / 2.0;
        let squares =
            Harmonics::of((0..stations.len()).map(|k| (at(k), stations[k].steady[4].powi(2) * weight(k))));
        let (rigidities, length) = (self.rigidities(0), self.lateral_length());
        let centred = rigidities.buckling_factor(length, &squares, None);

        let mut factors = [T::one(); 2];
        if wants_moment_factor {
            factors[0] = centred * greatest / rigidities.uniform_critical_moment(length);
        }
        if is_on_top {
            // Each rise of the shear is a downward load.
            let load =
                |k: usize| (stations[k].steady[2] - stations[k - 1].steady[2]) * self.section.height / 2.0;
            let heights = Harmonics::of((1..stations.len()).map(|k| ((at(k - 1) + at(k)) / 2.0, load(k))));
            factors[1] = at_most(rigidities.buckling_factor(length, &squares, Some(&heights)) / centred, 1.0);
        }
        factors
    }
}

/// The least root of the cubic for flexural-torsional buckling. Its roots are real, so Newton's method climbs to it.
fn least_coupled_load<T: Scalar>([about_y, about_z]: [T; 2], twisting: T, [along_y, along_z]: [T; 2]) -> T {
    let least = min(min(about_y, about_z), twisting);
    let [y, z, t] = [about_y, about_z, twisting].map(|load| least / load);
    let cubic = y * z * t * complement(along_y + along_z);
    let quadratic = -(y * z + t * (y + z)) + t * (y * along_y + z * along_z);
    let linear = y + z + t;

    let mut root = T::zero();
    for _ in 0..MOST_STEPS {
        let value = ((cubic * root + quadratic) * root + linear) * root - 1.0;
        let slope = (cubic * root * 3.0 + quadratic * 2.0) * root + linear;
        if slope.re() <= 1e-7 {
            break;
        }
        root -= value / slope;
        if value.re().abs() < 1e-14 {
            break;
        }
    }
    at_most(root, 1.0) * least
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_channel_buckles_at_the_root_of_timoshenkos_quadratic() {
        let (flexural, twisting, coupling): (f64, f64, f64) = (900.0, 400.0, 0.3);
        let (sum, share) = (flexural + twisting, 1.0 - coupling);
        let expected = (sum - (sum * sum - 4.0 * share * flexural * twisting).sqrt()) / (2.0 * share);
        assert!(
            (least_coupled_load([flexural, 5e3], twisting, [coupling, 0.0]) / expected - 1.0).abs() < 1e-12
        );
        assert!((least_coupled_load([flexural, 100.0], twisting, [coupling, 0.0]) - 100.0).abs() < 1e-9);
    }
}
