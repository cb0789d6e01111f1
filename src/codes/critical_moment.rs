//! The elastic critical moment of lateral-torsional buckling between fork supports.

use std::f64::consts::PI;

use nalgebra::{SMatrix, SVector};

use crate::linalg::Scalar;

/// The sines in which the twist is written.
const SINES: usize = 12;
/// The moment is sampled at the middles of this many equal intervals.
pub const SAMPLES: usize = 96;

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

impl Rigidities {
    /// The factor on a moment diagram at which the beam buckles, by Rayleigh-Ritz on the twist. `moments` are
    /// [`SAMPLES`] values. `destabilising` are forces at fractions of the length, each times its height above the
    /// shear centre.
    pub fn critical_factor(&self, length: f64, moments: &[f64], destabilising: &[(f64, f64)]) -> f64 {
        // Each sine is scaled to unit strain energy.
        let scales = SVector::<f64, SINES>::from_fn(|k, _| {
            let wave = (k + 1) as f64 * PI / length;
            (length / 2.0 * wave * wave * (self.torsion + self.warping * wave * wave)).sqrt().recip()
        });
        let sines =
            |at: f64| SVector::<f64, SINES>::from_fn(|k, _| scales[k] * ((k + 1) as f64 * PI * at).sin());
        let gram = |terms: &mut dyn Iterator<Item = (f64, f64)>| {
            let mut sum = SMatrix::<f64, SINES, SINES>::zeros();
            for (at, weight) in terms {
                let values = sines(at);
                sum += values * values.transpose() * weight;
            }
            sum
        };
        let step = 1.0 / moments.len() as f64;
        let weight = |(k, moment): (usize, &f64)| {
            ((k as f64 + 0.5) * step, moment * moment * length * step / self.minor)
        };
        let (bending, height) =
            (gram(&mut moments.iter().enumerate().map(weight)), gram(&mut destabilising.iter().copied()));

        // The least f with 1 = f^2 bending + f height. Each pass takes the worst twist at the last f, and solves for f.
        let mut factor = 0.0;
        for _ in 0..if destabilising.is_empty() { 1 } else { 8 } {
            let eigen = (if factor > 0.0 { bending * factor + height } else { bending }).symmetric_eigen();
            let twist = eigen.eigenvectors.column(eigen.eigenvalues.imax());
            let (a, b) = (twist.dot(&(bending * twist)), twist.dot(&(height * twist)));
            factor = 2.0 / (b + (b * b + 4.0 * a).sqrt());
        }
        factor
    }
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
