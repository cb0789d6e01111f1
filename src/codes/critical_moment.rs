//! The elastic critical moment of lateral-torsional buckling between fork supports.

use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

use crate::linalg::Scalar;

/// The sines in which the twist is written.
const SINES: usize = 12;
/// The moment is sampled at the middles of this many equal intervals.
pub const SAMPLES: usize = 96;

type Square = SMatrix<f64, SINES, SINES>;

/// What resists a beam's lateral-torsional buckling.
#[derive(Clone, Copy, Debug)]
pub struct Rigidities<T = f64> {
    /// EI about the minor axis.
    pub minor: T,
    /// GJ.
    pub torsion: T,
    /// E Iw.
    pub warping: T,
}

impl<T: Scalar> Rigidities<T> {
    /// The critical moment of a doubly symmetric beam under a uniform moment.
    pub fn uniform_critical_moment(&self, length: T) -> T {
        let wave = length.recip() * PI;
        wave * (self.minor * (self.torsion + self.warping * wave * wave)).sqrt()
    }
}

impl<T: Scalar> Rigidities<T> {
    /// The factor on a moment diagram at which the beam buckles, by Rayleigh-Ritz on the twist. `squares` are those of
    /// the moment, each times its share of the length. `heights` are the downward forces, each times its height above
    /// the shear centre.
    pub fn buckling_factor(&self, length: T, squares: &Harmonics<T>, heights: Option<&Harmonics<T>>) -> T {
        // Each sine is scaled to unit strain energy.
        let scales: [T; SINES] = std::array::from_fn(|k| {
            let squared = (length.recip() * ((k + 1) as f64 * PI)).powi(2);
            (length / 2.0 * squared * (self.torsion + self.warping * squared)).sqrt().recip()
        });
        let flexibility = length / self.minor;
        let real = scales.map(|scale| scale.re());
        let twist =
            worst_twist(&(squares.matrix(&real) * flexibility.re()), heights.map(|it| it.matrix(&real)));

        // The factor is stationary in the twist, which therefore needs no derivative.
        let amplitudes = std::array::from_fn(|k| scales[k] * twist[k]);
        let height = heights.map_or(T::zero(), |heights| heights.work(&amplitudes));
        least_factor(squares.work(&amplitudes) * flexibility, height)
    }
}

impl Rigidities {
    /// The same for [`SAMPLES`] moments, and for forces at fractions of the length, each times its height.
    pub fn critical_factor(&self, length: f64, moments: &[f64], destabilising: &[(f64, f64)]) -> f64 {
        let step = 1.0 / moments.len() as f64;
        let square = |(k, moment): (usize, &f64)| ((k as f64 + 0.5) * step, moment * moment * step);
        let heights = (!destabilising.is_empty()).then(|| Harmonics::of(destabilising.iter().copied()));
        self.buckling_factor(length, &Harmonics::of(moments.iter().enumerate().map(square)), heights.as_ref())
    }
}

/// Weights along a beam, as their sums with each cosine. Those give their sum with any product of two sines.
pub struct Harmonics<T>([T; 2 * SINES + 1]);

impl<T: Scalar> Harmonics<T> {
    /// Of weights at fractions of the length.
    pub fn of(weights: impl Iterator<Item = (f64, T)>) -> Self {
        // Each step of Chebyshev's recurrence waits for the last, so several run side by side.
        const LANES: usize = 4;
        let (mut sums, mut weights) = ([T::zero(); 2 * SINES + 1], weights.peekable());
        while weights.peek().is_some() {
            let (mut firsts, mut amounts) = ([0.0; LANES], [T::zero(); LANES]);
            for (lane, (at, weight)) in (0..LANES).zip(&mut weights) {
                (firsts[lane], amounts[lane]) = ((PI * at).cos(), weight);
            }
            let (mut cosines, mut previous) = ([1.0; LANES], firsts);
            for sum in &mut sums {
                *sum += (amounts[0] * cosines[0] + amounts[1] * cosines[1])
                    + (amounts[2] * cosines[2] + amounts[3] * cosines[3]);
                for lane in 0..LANES {
                    (cosines[lane], previous[lane]) =
                        (2.0 * firsts[lane] * cosines[lane] - previous[lane], cosines[lane]);
                }
            }
        }
        Self(sums)
    }

    fn with_sines(&self, i: usize, j: usize) -> T {
        (self.0[i.abs_diff(j)] - self.0[i + j + 2]) * 0.5
    }

    fn matrix(&self, scales: &[f64; SINES]) -> Square {
        Square::from_fn(|i, j| self.with_sines(i, j).re() * scales[i] * scales[j])
    }

    /// The sum of the weights times the square of a twist.
    fn work(&self, amplitudes: &[T; SINES]) -> T {
        let row =
            |i: usize| (0..SINES).map(|j| self.with_sines(i, j) * amplitudes[j]).sum::<T>() * amplitudes[i];
        (0..SINES).map(row).sum()
    }
}

/// The positive f with 1 = f^2 bending + f height.
fn least_factor<T: Scalar>(bending: T, height: T) -> T {
    (height + (height * height + bending * 4.0).sqrt()).recip() * 2.0
}

/// The unit twist with the least factor, by power iteration from a half wave, which it always resembles.
fn worst_twist(bending: &Square, height: Option<Square>) -> SVector<f64, SINES> {
    const SETTLED: f64 = 1e-13;
    const MOST_STEPS: usize = 300;
    // Loads that stabilise have negative eigenvalues, which a shift keeps from taking over.
    let shift = height.map_or(0.0, |height| height.norm());
    let (mut twist, mut factor) = (SVector::<f64, SINES>::ith(0, 1.0), f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let bent = bending * twist;
        let raised = height.as_ref().map_or_else(SVector::zeros, |height| height * twist);
        let previous = std::mem::replace(&mut factor, least_factor(twist.dot(&bent), twist.dot(&raised)));
        if !factor.is_finite() || (previous - factor).abs() <= SETTLED * factor {
            break;
        }
        twist = (bent * factor + raised + twist * shift).normalize();
    }
    twist
}

#[cfg(test)]
mod tests {
    use super::*;

    const NARROW: Rigidities = Rigidities { minor: 3.0, torsion: 2.0, warping: 0.0 };

    fn moment_factor(diagram: impl Fn(f64) -> f64, destabilising: &[(f64, f64)]) -> f64 {
        let moments: Vec<f64> = (0..SAMPLES).map(|k| diagram((k as f64 + 0.5) / SAMPLES as f64)).collect();
        NARROW.critical_factor(5.0, &moments, destabilising) / NARROW.uniform_critical_moment(5.0)
    }

    #[test]
    fn a_narrow_beam_has_timoshenkos_coefficients() {
        // P L^2 = 16.94 and q L^3 = 28.3, times sqrt(EI GJ).
        assert!((moment_factor(|_| 1.0, &[]) - 1.0).abs() < 1e-12);
        assert!((moment_factor(|x| 1.0 - (1.0 - 2.0 * x).abs(), &[]) * 4.0 * PI - 16.94).abs() < 0.01);
        assert!((moment_factor(|x| 4.0 * x * (1.0 - x), &[]) * 8.0 * PI - 28.3).abs() < 0.03);
    }

    #[test]
    fn a_load_above_the_shear_centre_lowers_the_critical_load() {
        // Timoshenko's table gives 16.0 for (a / L) sqrt(EI / GJ) = 0.03.
        let (triangle, height) = (|x: f64| 1.0 - (1.0 - 2.0 * x).abs(), 0.03 * 5.0 / 1.5f64.sqrt());
        assert!((moment_factor(triangle, &[(0.5, 4.0 / 5.0 * height)]) * 4.0 * PI - 16.0).abs() < 0.05);
    }
}
