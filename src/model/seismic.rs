//! Ground shaking as a response spectrum.

use super::Vec3;
use crate::linalg::Scalar;

/// How the peaks of different modes add.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The complete quadratic combination, in which close modes correlate.
    Cqc,
    /// The square root of the sum of squares.
    Srss,
}

/// Peak acceleration against period.
#[derive(Clone, Debug)]
pub enum Spectrum {
    /// Periods, ascending, with accelerations: linear between them and level beyond.
    Table(Vec<[f64; 2]>),
    /// The Japan Road Association's level 1 spectrum, for ground type I (0), II or III.
    Jra(usize),
    /// The horizontal design spectrum of EN 1998-1.
    En1998 {
        ground_acceleration: f64,
        /// From A (0) to E.
        ground_type: usize,
        /// Type 1 (0) or type 2.
        spectrum_type: usize,
        behaviour_factor: f64,
    },
    /// ASCE 7's two-period spectrum, in multiples of gravity.
    Asce7 { short_period: f64, one_second: f64, long_period_transition: f64 },
}

/// Ground shaking along one direction.
#[derive(Clone, Debug)]
pub struct SeismicCase {
    /// The caller's name for it.
    pub id: String,
    /// A unit vector.
    pub direction: Vec3,
    /// Its spectrum.
    pub spectrum: Spectrum,
    /// Multiplies the spectrum.
    pub scale: f64,
    /// How modes add.
    pub rule: Rule,
    /// Of every mode, for CQC.
    pub damping_ratio: f64,
    /// How many modes to use, or `None` for as many as every member needs.
    pub modes: Option<usize>,
    /// Whether a set number of modes is followed by the static response of the mass that they miss.
    pub missing_mass: bool,
    /// How far each diaphragm's mass may be off its place, as a fraction of its width across the shaking.
    pub accidental_eccentricity: f64,
}

/// A curve that is linear between points in ascending order, and level beyond them.
pub fn interpolate<T: Scalar>(points: &[[f64; 2]], x: T) -> T {
    let next = points.partition_point(|[known, _]| *known <= x.re());
    match (next.checked_sub(1).map(|before| points[before]), points.get(next)) {
        (Some([x0, y0]), Some([x1, y1])) => (x - x0) * ((y1 - y0) / (x1 - x0)) + y0,
        (Some([_, level]), None) | (None, Some(&[_, level])) => T::from(level),
        (None, None) => T::zero(),
    }
}
