//! Stationary random vibration: the deviations of responses, and the damage that they lead to.

use std::sync::Arc;

use faer::{Mat, c64};

use super::frequencies::quadrature;
use super::modal_combination::Choice;
use super::solution::vibrates;
use super::{ModalCombination, Response, Solution, Structure};
use crate::error::{Error, Result, Warning};
use crate::fem::{Cut, gauss};
use crate::linalg::product;
use crate::model::{Exposed, Hazard};
use crate::sections::Fibre;

/// Up to this many unknowns, every mode is used.
const ALL_MODES: usize = 240;
/// Otherwise the modes carry this share of the mass; less where continuous beams make the rest dear.
const MASS_RATIOS: [f64; 2] = [0.99, 0.95];
/// Variance builds up as 1 - exp(-2 z w t), so below this value of 2 z w T its mean is a tenth short.
const STATIONARY: f64 = 10.0;
/// A mode with less of the mass than this does not decide whether the response is stationary.
const TELLING_SHARE: f64 = 0.01;

/// A limit's response, pinned down to one number.
#[derive(Clone, Copy, Debug)]
pub enum Watched {
    Displacement(usize, usize),
    Stress(usize, Cut, Fibre),
}

/// A structure's response to a hazard.
pub struct Random<'m> {
    /// Gives the deviation of a response.
    pub response: Arc<ModalCombination<'m>>,
    /// Gives the deviation of its rate.
    pub rate: Arc<ModalCombination<'m>>,
    /// For each of the hazard's limits, what is watched and those two deviations.
    pub watched: Vec<Watched>,
    pub deviations: Vec<[f64; 2]>,
}

impl<'m> Structure<'m> {
    /// The response to a hazard, with the terms between modes.
    pub fn random(&self, hazard: &Hazard) -> Result<Random<'m>> {
        let continuous = (0..self.model.members.len()).any(|member| vibrates(self.model, member));
        let stated: usize =
            self.model.members.iter().filter_map(|member| member.segments).map(|count| 6 * (count - 1)).sum();
        let choice = match self.stiffness.mesh.order() + stated {
            order if !continuous && order <= ALL_MODES.min(self.control.budget.modes / 2) => {
                Choice::Count(order.max(1))
            }
            _ => Choice::Mass(MASS_RATIOS[usize::from(continuous)]),
        };
        let shaking = self.shaken(hazard.direction, choice, "the hazard")?;
        self.warn_of_short_duration(hazard, &shaking);
        let [response, rate] = self.covariances(hazard, shaking)?.map(Arc::new);

        let (mut watched, mut deviations) = (vec![], vec![]);
        let both = [&response, &rate]
            .map(|shaking| Response { steady: None, seismic: vec![(1.0, shaking.clone())] });
        for limit in &hazard.limits {
            self.control.check()?;
            match limit.response {
                Exposed::Displacement(node, dof) => {
                    watched.push(Watched::Displacement(node, dof));
                    deviations.push(
                        both.each_ref()
                            .map(|each| each.read(|shape: &Solution| shape.displacements[node][dof]).1),
                    );
                }
                Exposed::Stress(member) => {
                    let along = both
                        .each_ref()
                        .map(|each| each.member(&self.stiffness.mesh.formulations[member], member));
                    along[0].require_modulus()?;
                    let [start, end] =
                        [Cut::START, Cut::END].map(|place| (place, along[0].cut(place).worst(1.0)));
                    let (place, (fibre, _)) = if end.1.1 > start.1.1 { end } else { start };
                    watched.push(Watched::Stress(member, place, fibre));
                    deviations.push(along.each_ref().map(|each| each.cut(place).stress(fibre, 1.0)));
                }
            }
        }
        Ok(Random { response, rate, watched, deviations })
    }

    /// Fills in the covariances of unit oscillators' motions, and of their velocities.
    fn covariances(
        &self,
        hazard: &Hazard,
        shaking: ModalCombination<'m>,
    ) -> Result<[ModalCombination<'m>; 2]> {
        let (values, damping) = (shaking.values(), hazard.damping_ratio);
        if !values.iter().all(|value| value.is_normal() && *value > 0.0) {
            let message =
                "a natural frequency is lost in rounding; look for masses or stiffnesses of extreme size";
            return Err(Error::unsolvable("ILL_CONDITIONED", message));
        }
        let points =
            quadrature(&hazard.density, values.iter().map(|value| (value.sqrt(), damping)), f64::INFINITY);
        self.control.budget.allow_numbers(4 * points.len(), values.len())?;
        Ok([0, 1].map(|power| {
            // Rows hold the real and imaginary parts of each transfer function, or of its derivative.
            let table = |derivative: bool| {
                Mat::from_fn(2 * points.len(), values.len(), |row, mode| {
                    let ((omega, weight), root) = (points[row / 2], values[mode].sqrt());
                    let transfer = c64::new(values[mode] - omega * omega, 2.0 * damping * root * omega).inv();
                    let entry = if derivative {
                        -transfer * transfer * c64::new(1.0, damping * omega / root)
                    } else {
                        transfer
                    };
                    [entry.re, entry.im][row % 2] * weight.sqrt() * omega.powi(power)
                })
            };
            let transfers = table(false);
            let [kernel, slopes] =
                [&transfers, &table(true)].map(|left| product(left.transpose(), transfers.as_ref()));
            ModalCombination { kernel, slopes, ..shaking.clone() }
        }))
    }

    fn warn_of_short_duration(&self, hazard: &Hazard, shaking: &ModalCombination) {
        let total: f64 = shaking.participation.iter().map(|factor| factor * factor).sum();
        let slowest = shaking.participation.iter().position(|factor| factor * factor > TELLING_SHARE * total);
        let needed = slowest
            .map_or(0.0, |mode| STATIONARY / (2.0 * hazard.damping_ratio * shaking.values()[mode].sqrt()));
        if hazard.duration < needed {
            let message = format!(
                "the response takes a duration of {needed:.1} s to become stationary, and the hazard's is {} s, so \
                 deviations and damage are overstated",
                hazard.duration
            );
            self.warn(Warning::new("NOT_STATIONARY", message));
        }
    }
}

/// The expected damage ratio, and its derivatives by each limit's two deviations.
///
/// With n(d) the crossings of every limit at the fraction d of its way to collapse, and v the
/// exponent, it is the integral over d of v d^(v-1) (1 - exp(-n(d))).
pub fn damage_ratio(hazard: &Hazard, deviations: &[[f64; 2]]) -> (f64, Vec<[f64; 2]>) {
    // Panels shrink towards 0, where a small deviation puts all of the integral.
    const PANELS: i32 = 200;
    const SHRINK: f64 = 0.88;
    let power = hazard.exponent;
    let panels = (0..PANELS).flat_map(|k| gauss([SHRINK.powi(k + 1), SHRINK.powi(k)]));
    let weighted = panels.map(|(at, weight)| (at, weight * power * at.powf(power - 1.0)));
    let (mut ratio, mut slopes) = (0.0, vec![[0.0; 2]; deviations.len()]);
    for (at, weight) in weighted.chain([(0.0, SHRINK.powi(PANELS).powf(power))]) {
        let levels =
            hazard.limits.iter().map(|limit| limit.allowable + at * (limit.collapse - limit.allowable));
        let counts: Vec<(f64, f64)> =
            levels.zip(deviations).map(|(level, &pair)| (level, hazard.crossings(pair, level))).collect();
        let sum: f64 = counts.iter().map(|(_, count)| count).sum();
        ratio -= weight * (-sum).exp_m1();
        for ((slope, [deviation, rate]), (level, count)) in
            slopes.iter_mut().zip(deviations).zip(counts).filter(|(_, (_, count))| *count > 0.0)
        {
            let share = weight * (-sum).exp() * count;
            slope[0] += share * ((level / deviation).powi(2) - 1.0) / deviation;
            slope[1] += share / rate;
        }
    }
    (ratio.min(1.0), slopes)
}
