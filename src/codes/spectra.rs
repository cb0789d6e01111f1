//! Design response spectra.

use crate::linalg::Scalar;
use crate::model::{SeismicCase, Spectrum, Units, interpolate};

/// In seconds. Above 33 Hz an earthquake has too little energy for a mode to resonate.
pub const RIGID_PERIOD: f64 = 0.03;

/// The period up to which modes move rigidly with the ground: they are that stiff, and the spectrum is still level.
pub fn rigid_period(case: &SeismicCase) -> f64 {
    match &case.spectrum {
        Spectrum::Table(points) => {
            let level = points.iter().take_while(|point| point[1] == points[0][1]).count();
            if level == points.len() { RIGID_PERIOD } else { points[level - 1][0].min(RIGID_PERIOD) }
        }
        Spectrum::Jra => RIGID_PERIOD,
    }
}

/// The peak acceleration of an oscillator with this period.
pub fn acceleration<T: Scalar>(case: &SeismicCase, period: T, units: &Units) -> T {
    let standard = match &case.spectrum {
        Spectrum::Table(points) => interpolate(points, period),
        Spectrum::Jra => road_bridge_gal(period) * (0.01 / units.length),
    };
    standard * case.scale
}

/// A floor, a rise with the cube root of the period, a plateau, and a fall with its inverse.
fn road_bridge_gal<T: Scalar>(period: T) -> T {
    match period.re() {
        t if 431.0 * t.cbrt() < 160.0 => T::from(160.0),
        t if t < 0.1 => period.cbrt() * 431.0,
        t if t <= 1.1 => T::from(200.0),
        _ => period.recip() * 220.0,
    }
}
