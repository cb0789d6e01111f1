//! Design response spectra.

use std::f64::consts::TAU;

use crate::linalg::Scalar;
use crate::model::{SeismicCase, Spectrum, Units, interpolate};

/// In seconds. Above 33 Hz an earthquake has too little energy for a mode to resonate.
const RIGID_PERIOD: f64 = 0.03;
/// The circular frequency squared at that period.
pub const RIGID_EIGENVALUE: f64 = (TAU / RIGID_PERIOD) * (TAU / RIGID_PERIOD);

/// For road-bridge grounds I to III, in gal and seconds: the floor, the factor on the cube root of the period, and
/// the plateau with its start and end.
const ROAD_BRIDGE: [[f64; 5]; 3] =
    [[160.0, 431.0, 200.0, 0.1, 1.1], [200.0, 427.0, 250.0, 0.2, 1.3], [240.0, 430.0, 300.0, 0.34, 1.5]];

/// EN 1998-1's recommended S, TB, TC and TD, for spectrum types 1 and 2 on grounds A to E.
const EUROCODE: [[[f64; 4]; 5]; 2] = [
    [
        [1.0, 0.15, 0.4, 2.0],
        [1.2, 0.15, 0.5, 2.0],
        [1.15, 0.2, 0.6, 2.0],
        [1.35, 0.2, 0.8, 2.0],
        [1.4, 0.15, 0.5, 2.0],
    ],
    [
        [1.0, 0.05, 0.25, 1.2],
        [1.35, 0.05, 0.25, 1.2],
        [1.5, 0.1, 0.25, 1.2],
        [1.8, 0.1, 0.3, 1.2],
        [1.6, 0.05, 0.25, 1.2],
    ],
];
/// Its lower bound factor, beta.
const LOWER_BOUND: f64 = 0.2;

/// The period up to which modes move rigidly with the ground: they are that stiff, and the spectrum is still level.
pub fn rigid_period(case: &SeismicCase) -> f64 {
    match &case.spectrum {
        Spectrum::Table(points) => {
            let level = points.iter().take_while(|point| point[1] == points[0][1]).count();
            if level == points.len() { RIGID_PERIOD } else { points[level - 1][0].min(RIGID_PERIOD) }
        }
        Spectrum::Jra(_) => RIGID_PERIOD,
        Spectrum::En1998 { .. } | Spectrum::Asce7 { .. } => 0.0,
    }
}

/// The peak acceleration of an oscillator with this period.
pub fn acceleration<T: Scalar>(case: &SeismicCase, period: T, units: &Units) -> T {
    let standard = match case.spectrum {
        Spectrum::Table(ref points) => interpolate(points, period),
        Spectrum::Jra(ground) => road_bridge_gal(ROAD_BRIDGE[ground], period) * (0.01 / units.length),
        Spectrum::En1998 { ground_acceleration, ground_type, spectrum_type, behaviour_factor } => {
            eurocode(EUROCODE[spectrum_type][ground_type], behaviour_factor, period) * ground_acceleration
        }
        Spectrum::Asce7 { short_period, one_second, long_period_transition } => {
            asce(short_period, one_second, long_period_transition, period) * units.gravity()
        }
    };
    standard * case.scale
}

/// A floor, a rise with the cube root of the period, a plateau, and a fall with its inverse.
fn road_bridge_gal<T: Scalar>([floor, rise, plateau, start, end]: [f64; 5], period: T) -> T {
    match period.re() {
        t if rise * t.cbrt() < floor => T::from(floor),
        t if t < start => period.cbrt() * rise,
        t if t <= end => T::from(plateau),
        _ => period.recip() * (plateau * end),
    }
}

/// Equations 3.13 to 3.16, over the ground's acceleration.
fn eurocode<T: Scalar>([soil, start, end, corner]: [f64; 4], behaviour_factor: f64, period: T) -> T {
    let plateau = 2.5 * soil / behaviour_factor;
    let falling = match period.re() {
        t if t < start => return period * ((plateau - soil * 2.0 / 3.0) / start) + soil * 2.0 / 3.0,
        t if t <= end => return T::from(plateau),
        t if t <= corner => period.recip() * (plateau * end),
        _ => period.powi(-2) * (plateau * end * corner),
    };
    if falling.re() < LOWER_BOUND { T::from(LOWER_BOUND) } else { falling }
}

/// Section 11.4.6 of ASCE 7-16, over gravity.
fn asce<T: Scalar>(short_period: f64, one_second: f64, transition: f64, period: T) -> T {
    let end = one_second / short_period;
    match period.re() {
        t if t < end / 5.0 => (period * (3.0 / end) + 0.4) * short_period,
        t if t <= end => T::from(short_period),
        t if t <= transition => period.recip() * one_second,
        _ => period.powi(-2) * (one_second * transition),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eurocode_8_gives_the_worked_values_for_ground_c() {
        for (period, expected) in [(0f64, 1.9167), (0.1, 1.8568), (0.4, 1.7969), (1.0, 1.0781), (3.0, 0.5)] {
            assert!((2.5 * eurocode(EUROCODE[0][2], 4.0, period) - expected).abs() < 1e-4, "{period}");
        }
    }

    #[test]
    fn asce_7_gives_the_worked_values_on_each_branch() {
        for (period, expected) in [(0f64, 0.4), (0.06, 0.7), (0.3, 1.0), (2.0, 0.3), (10.0, 0.048)] {
            assert!((asce(1.0, 0.6, 8.0, period) - expected).abs() < 1e-12, "{period}");
        }
    }

    #[test]
    fn softer_road_bridge_grounds_fall_as_325_and_450_over_the_period() {
        assert_eq!(ROAD_BRIDGE.map(|ground| road_bridge_gal(ground, 2.0f64).round()), [110.0, 163.0, 225.0]);
        assert_eq!(ROAD_BRIDGE.map(|ground| road_bridge_gal(ground, 0.01)), [160.0, 200.0, 240.0]);
    }
}
