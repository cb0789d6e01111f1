//! Stationary random vibration: the standard deviations of responses, and the damage that they lead to.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use faer::{Mat, c64};

use super::frequencies::quadrature;
use super::mode_selection::Excitation;
use super::{ModalCombination, Response, Structure};
use crate::error::{Error, Result, Warning, list_some};
use crate::fem::{Cut, gauss};
use crate::linalg::product;
use crate::model::{Dof, Exposed, Hazard, MemberIndex, NodeIndex};
use crate::sections::Fibre;

/// Up to this many unknowns, every mode is used.
const ALL_MODES: usize = 240;
/// Otherwise modes are added until more would change no standard deviation by this share.
const TOLERANCE: f64 = 0.01;
/// A change below this share of a limit's collapse level is nothing, even for a response that is nearly zero.
const NEGLIGIBLE: f64 = 1e-7;
/// Variance builds up as 1 - exp(-2 z w t), so below this value of 2 z w T its mean is a tenth short.
const STATIONARY: f64 = 10.0;
/// A mode with less of the mass than this does not decide whether the response is stationary.
const TELLING_SHARE: f64 = 0.01;

/// A limit's response, pinned down to one number.
#[derive(Clone, Copy, Debug)]
pub enum Watched {
    Displacement(NodeIndex, Dof),
    Stress(MemberIndex, Cut, Fibre),
}

/// A structure's response to a hazard.
pub struct Random<'m> {
    /// Gives the standard deviation of a response.
    pub response: Arc<ModalCombination<'m>>,
    /// Gives that of its rate.
    pub rate: Arc<ModalCombination<'m>>,
    /// For each of the hazard's limits, what is watched and those two standard deviations.
    pub watched: Vec<Watched>,
    pub deviations: Vec<[f64; 2]>,
}

impl<'m> Structure<'m> {
    /// The response to a hazard, with the terms between modes.
    pub fn random(&self, hazard: &Hazard) -> Result<Random<'m>> {
        let members = &self.model.members;
        let is_continuous = (0..members.len()).any(|member| self.model.vibrates(member));
        let inner: usize =
            members.iter().filter_map(|member| member.segments).map(|count| 6 * (count - 1)).sum();
        let order = self.stiffness.mesh.order() + inner;
        let excitation =
            Excitation { direction: hazard.direction, name: "the hazard", rigid_from: f64::INFINITY };

        let combination = if !is_continuous && order <= ALL_MODES.min(self.control.budget.modes / 2) {
            self.counted_modes(&excitation, order.max(1), false)?
        } else {
            let selected = self
                .converged_modes(&excitation, |own, enriched| self.unsettled_limits(hazard, own, enriched))?;
            if !selected.unsettled.is_empty() {
                let (count, ids) = (
                    selected.combination.used.len(),
                    selected.unsettled.iter().map(|&k| &hazard.limits[k].id),
                );
                let message = format!(
                    "after {count} modes, the standard deviations of limits {} would still change by more than 1% with more",
                    list_some(ids)
                );
                self.warn(Warning::new("MODES_NOT_CONVERGED", message));
            }
            selected.combination
        };
        self.warn_of_short_duration(hazard, &combination);
        self.statistics(hazard, &combination)
    }

    fn unsettled_limits(
        &self,
        hazard: &Hazard,
        own: &ModalCombination<'m>,
        enriched: &ModalCombination<'m>,
    ) -> Result<Vec<usize>> {
        let (rough, fine) =
            (self.statistics(hazard, own)?.deviations, self.statistics(hazard, enriched)?.deviations);
        let is_unsettled = |&k: &usize| {
            let is_idle = fine[k][0] < NEGLIGIBLE * hazard.limits[k].collapse;
            !is_idle
                && (0..2).any(|which| (rough[k][which] - fine[k][which]).abs() > TOLERANCE * fine[k][which])
        };
        Ok((0..hazard.limits.len()).filter(is_unsettled).collect())
    }

    /// What each limit watches, and its standard deviations.
    fn statistics(&self, hazard: &Hazard, combination: &ModalCombination<'m>) -> Result<Random<'m>> {
        let [response, rate] = self.covariances(hazard, combination)?.map(Arc::new);
        let both =
            [&response, &rate].map(|each| Response { steady: None, seismic: vec![(1.0, each.clone())] });
        let (mut watched, mut deviations) = (vec![], vec![]);
        for limit in &hazard.limits {
            self.control.check()?;
            match limit.response {
                Exposed::Displacement(node, dof) => {
                    watched.push(Watched::Displacement(NodeIndex(node), Dof(dof)));
                    deviations.push(
                        both.each_ref().map(|each| each.read(|shape| shape.displacements[node][dof]).1),
                    );
                }
                Exposed::Stress(member) => {
                    let along = both
                        .each_ref()
                        .map(|each| each.member(&self.stiffness.mesh.formulations[member], member));
                    along[0].require_modulus()?;
                    let [start, end] = [Cut::START, Cut::END].map(|cut| (cut, along[0].cut(cut).worst(1.0)));
                    let (cut, (fibre, _)) = if end.1.1 > start.1.1 { end } else { start };
                    watched.push(Watched::Stress(MemberIndex(member), cut, fibre));
                    deviations.push(along.each_ref().map(|each| each.cut(cut).stress(fibre, 1.0)));
                }
            }
        }
        Ok(Random { response, rate, watched, deviations })
    }

    /// Fills in the covariances of unit oscillators' displacements, and of their velocities.
    fn covariances(
        &self,
        hazard: &Hazard,
        combination: &ModalCombination<'m>,
    ) -> Result<[ModalCombination<'m>; 2]> {
        let (values, damping) = (&combination.values, hazard.damping_ratio);
        if !values.iter().all(|value| value.is_normal() && *value > 0.0) {
            let message =
                "a natural frequency is lost in rounding; look for masses or stiffnesses of extreme size";
            return Err(Error::unsolvable("ILL_CONDITIONED", message));
        }

        // The missing mass follows the ground up to the frequency of the last mode, and without resonance no further.
        // Rounding that to a power of two keeps it fixed as the design changes.
        let last = values.last().map_or(1.0, |value| value.sqrt());
        let corner = combination.static_shape().map(|_| last.log2().ceil().exp2());
        let resonances = values
            .iter()
            .map(|value| (value.sqrt(), damping))
            .chain(corner.map(|omega| (omega, FRAC_1_SQRT_2)));
        let points = quadrature(&hazard.density, resonances, f64::INFINITY);
        self.control.budget.allow_numbers(4 * points.len(), combination.shapes.len())?;

        // Each shape's transfer function, and its derivative by the eigenvalue.
        let transfer = |shape: usize, omega: f64| {
            let rigid = corner.map_or(c64::ZERO, |corner| {
                oscillator(corner * corner, FRAC_1_SQRT_2, omega) * corner * corner
            });
            let Some(&value) = values.get(shape) else { return [rigid, c64::ZERO] };
            let own = oscillator(value, damping, omega);
            [
                own - rigid / value,
                rigid / (value * value) - own * own * c64::new(1.0, damping * omega / value.sqrt()),
            ]
        };
        Ok([0, 1].map(|power| {
            // Rows hold the real and the imaginary parts.
            let [transfers, derivatives] = [0, 1].map(|which| {
                Mat::from_fn(2 * points.len(), combination.shapes.len(), |row, shape| {
                    let (omega, weight) = points[row / 2];
                    let entry = transfer(shape, omega)[which];
                    [entry.re, entry.im][row % 2] * weight.sqrt() * omega.powi(power)
                })
            });
            let [kernel, slopes] =
                [&transfers, &derivatives].map(|left| product(left.transpose(), transfers.as_ref()));
            ModalCombination { kernel, slopes, ..combination.clone() }
        }))
    }

    fn warn_of_short_duration(&self, hazard: &Hazard, combination: &ModalCombination) {
        let modal = &combination.participation[..combination.values.len()];
        let total: f64 = modal.iter().map(|factor| factor * factor).sum();
        let Some(slowest) = modal.iter().position(|factor| factor * factor > TELLING_SHARE * total) else {
            return;
        };
        let needed = STATIONARY / (2.0 * hazard.damping_ratio * combination.values[slowest].sqrt());
        if hazard.duration < needed {
            let message = format!(
                "the response takes a duration of {needed:.1} s to become stationary, and the hazard's is {} s, so \
                 standard deviations and damage are overstated",
                hazard.duration
            );
            self.warn(Warning::new("NOT_STATIONARY", message));
        }
    }
}

/// The displacement of an oscillator of unit mass under a unit harmonic force.
fn oscillator(eigenvalue: f64, damping: f64, omega: f64) -> c64 {
    c64::new(eigenvalue - omega * omega, 2.0 * damping * eigenvalue.sqrt() * omega).inv()
}

/// The expected damage ratio, and its derivatives by each limit's two standard deviations.
///
/// With n(d) the crossings of every limit at the fraction d of its way to collapse, and v the exponent, it is the
/// integral over d of v d^(v-1) (1 - exp(-n(d))).
pub fn damage_ratio(hazard: &Hazard, deviations: &[[f64; 2]]) -> (f64, Vec<[f64; 2]>) {
    // Intervals shrink towards 0, where a small standard deviation puts all of the integral.
    const INTERVALS: i32 = 200;
    const SHRINK: f64 = 0.88;
    let power = hazard.exponent;
    let points = (0..INTERVALS).flat_map(|k| gauss([SHRINK.powi(k + 1), SHRINK.powi(k)]));
    let weighted = points.map(|(at, weight)| (at, weight * power * at.powf(power - 1.0)));

    let (mut ratio, mut slopes) = (0.0, vec![[0.0; 2]; deviations.len()]);
    for (at, weight) in weighted.chain([(0.0, SHRINK.powi(INTERVALS).powf(power))]) {
        let levels =
            hazard.limits.iter().map(|limit| limit.allowable + at * (limit.collapse - limit.allowable));
        let counts: Vec<(f64, f64)> =
            levels.zip(deviations).map(|(level, &pair)| (level, hazard.crossings(pair, level))).collect();
        let crossings: f64 = counts.iter().map(|(_, count)| count).sum();
        ratio -= weight * (-crossings).exp_m1();

        for ((slope, [deviation, rate]), (level, count)) in slopes.iter_mut().zip(deviations).zip(counts) {
            if count > 0.0 {
                let share = weight * (-crossings).exp() * count;
                slope[0] += share * ((level / deviation).powi(2) - 1.0) / deviation;
                slope[1] += share / rate;
            }
        }
    }
    (ratio.min(1.0), slopes)
}
