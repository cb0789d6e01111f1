//! How the modes of a shaken structure add up, for a spectrum and for random vibration alike.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::{Modes, Solution, Structure};
use crate::error::{Error, Result, Warning};
use crate::fem::Mechanisms;
use crate::linalg::dot;
use crate::model::Vec3;

/// The search for modes by their mass gives up, with a warning, at this many.
const MOST_MODES: usize = 384;
/// A mode with less than this share of the mass does not answer the shaking.
pub(super) const NO_SHARE: f64 = 1e-12;
/// Less of the mass than this is a warning even where the caller chose the modes.
const ENOUGH_MASS: f64 = 0.9;

/// A response whose value in mode i is r_i has the magnitude sqrt(sum of c_ij a_i a_j), where a_i is
/// r_i times the mode's participation factor and c depends on the two eigenvalues alone.
#[derive(Clone, Debug)]
pub struct ModalCombination<'m> {
    pub modes: Arc<Modes<'m>>,
    /// The modes that count. What follows is indexed from the first of them.
    pub used: Range<usize>,
    pub direction: Vec3,
    pub participation: Vec<f64>,
    /// The share of the movable mass that they carry.
    pub mass_ratio: f64,
    /// `c`.
    pub kernel: Mat<f64>,
    /// The derivative of `c_ij` by eigenvalue `i`, as its first argument only.
    pub slopes: Mat<f64>,
    /// Whether magnitudes have derivatives at a repeated eigenvalue.
    pub smooth: bool,
}

/// Which modes to use.
#[derive(Clone, Copy, Debug)]
pub(super) enum Choice {
    Count(usize),
    /// The fewest that carry this share of the movable mass.
    Mass(f64),
}

impl<'m> Structure<'m> {
    /// The modes for a shaking, without splitting a cluster, and with a kernel of zeros to fill in.
    pub(super) fn shaken(&self, direction: Vec3, choice: Choice, what: &str) -> Result<ModalCombination<'m>> {
        let most = MOST_MODES.min(self.control.budget.modes);
        let (mut count, target) = match choice {
            Choice::Count(count) => (count, f64::INFINITY),
            Choice::Mass(share) => (most.min(6), share),
        };
        let mut rigid = 0;
        loop {
            let modes = self.modes(rigid + count)?;
            let (factors, movable) = modes.participation(direction);
            if movable <= 0.0 {
                let message =
                    format!("no mass can move along the direction of {what}; add density or nodal masses");
                return Err(Error::unsolvable("NO_MASS", message));
            }
            if let Some(free) = (0..modes.rigid).find(|&k| factors[k].powi(2) > NO_SHARE * movable) {
                let cause = format!("{what} shakes a mechanism");
                return Err(Mechanisms::refusal(&modes.mesh, modes.vectors.col_as_slice(free), &cause));
            }
            if std::mem::replace(&mut rigid, modes.rigid) != rigid {
                continue;
            }
            let carried = |end: usize| dot(&factors[rigid..end], &factors[rigid..end]) / movable;
            let last = (rigid + count).min(factors.len());
            let enough = (rigid + 1..=last).find(|&end| carried(end) >= target);
            if enough.is_none() && target.is_finite() && last == rigid + count && count < most {
                count = most.min(2 * count);
                continue;
            }
            let used =
                rigid..if last > rigid { modes.cluster(enough.unwrap_or(last) - 1).end } else { rigid };
            let mass_ratio = carried(used.end);
            if mass_ratio < if target.is_finite() { target.min(0.95) } else { ENOUGH_MASS } {
                let (count, percent) = (used.len(), 100.0 * mass_ratio);
                let message = format!(
                    "the {count} modes of {what} carry only {percent:.1}% of the mass, so its response is too low"
                );
                self.warn(Warning::new("LOW_MODAL_MASS", message));
            }
            self.warn_of_mechanisms();
            let (participation, kernel) =
                (factors[used.clone()].to_vec(), Mat::zeros(used.len(), used.len()));
            return Ok(ModalCombination {
                modes,
                used,
                direction,
                participation,
                mass_ratio,
                slopes: kernel.clone(),
                kernel,
                smooth: true,
            });
        }
    }
}

impl<'m> ModalCombination<'m> {
    /// The modes that count.
    pub fn shapes(&self) -> &[Solution<'m>] {
        &self.modes.shapes[self.used.clone()]
    }

    /// Their eigenvalues.
    pub fn values(&self) -> &[f64] {
        &self.modes.values[self.used.clone()]
    }

    /// A response's value in each mode, times that mode's participation.
    pub fn amplitudes(&self, modal: impl IntoIterator<Item = f64>) -> Vec<f64> {
        modal.into_iter().zip(&self.participation).map(|(value, factor)| value * factor).collect()
    }

    /// The covariance of two responses, given by their amplitudes.
    pub fn covariance(&self, a: &[f64], b: &[f64]) -> f64 {
        let column =
            |(j, b): (usize, &f64)| if *b == 0.0 { 0.0 } else { b * dot(self.kernel.col_as_slice(j), a) };
        b.iter().enumerate().map(column).sum()
    }

    /// The magnitude of a response with these values in the modes.
    pub fn magnitude(&self, modal: impl IntoIterator<Item = f64>) -> f64 {
        let amplitudes = self.amplitudes(modal);
        self.covariance(&amplitudes, &amplitudes).max(0.0).sqrt()
    }

    /// The magnitude of the sum of the inertia forces along the direction.
    pub fn base_shear(&self) -> f64 {
        self.magnitude(self.participation.iter().zip(self.values()).map(|(factor, value)| factor * value))
    }
}
