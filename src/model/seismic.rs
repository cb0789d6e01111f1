//! Ground shaking as a response spectrum.

use super::{Scalar, Units, Vec3};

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
    /// The Japan Road Association's 1990 standard spectrum, for ground type I.
    Jra,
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
    /// How many modes to use, or `None` to choose by mass.
    pub modes: Option<usize>,
}

impl SeismicCase {
    /// The peak acceleration of an oscillator with this period.
    pub fn acceleration<T: Scalar>(&self, period: T, units: &Units) -> T {
        let standard = match &self.spectrum {
            Spectrum::Table(points) => interpolate(points, period),
            Spectrum::Jra => road_bridge_gal(period) * (0.01 / units.length),
        };
        standard * self.scale
    }
}

pub(super) fn interpolate<T: Scalar>(points: &[[f64; 2]], x: T) -> T {
    let next = points.partition_point(|[known, _]| *known <= x.re());
    match (next.checked_sub(1).map(|before| points[before]), points.get(next)) {
        (Some([x0, y0]), Some([x1, y1])) => (x - x0) * ((y1 - y0) / (x1 - x0)) + y0,
        (Some([_, level]), None) | (None, Some(&[_, level])) => T::from(level),
        (None, None) => T::zero(),
    }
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
