//! The forces along a span under one load, and what the codes read from them.

use std::ops::Range;

use super::math::{at_least, magnitude};
use crate::linalg::Scalar;

/// Stations this near, as fractions of the span, are the two sides of one place.
const SAME_PLACE: f64 = 1e-9;
/// A change of shear below this share of the greatest is rounding error.
const UNLOADED: f64 = 1e-6;

/// N, Vy, Vz, T, My and Mz at one cut. Tension is positive, and a positive My compresses the -z flange.
#[derive(Clone, Copy, Debug)]
pub struct Station<T = f64> {
    /// A fraction of the span.
    pub position: f64,
    pub steady: [T; 6],
    /// Of an earthquake, which acts in both senses.
    pub peak: [T; 6],
}

impl<T: Scalar> Station<T> {
    /// The magnitude of one of the six.
    pub fn force(&self, component: usize) -> T {
        magnitude(self.steady[component]) + self.peak[component]
    }

    /// How far one of them goes in a sense, or 0.
    pub fn towards(&self, component: usize, sense: f64) -> T {
        at_least(self.steady[component] * sense + self.peak[component], 0.0)
    }
}

/// The greatest of something, and where it is.
#[derive(Clone, Copy, Debug)]
pub struct Peak<T = f64> {
    pub value: T,
    pub position: f64,
}

/// The forces along a span.
#[derive(Clone, Debug)]
pub struct Actions<T = f64> {
    /// In order. Where a force jumps there is one on each side.
    pub stations: Vec<Station<T>>,
    /// The stations of each length between restraints.
    pub lengths: Vec<Range<usize>>,
    /// Whether the moment diagram has no known shape.
    pub is_seismic: bool,
}

/// The stations of a span, or of a length of it.
#[derive(Clone, Copy)]
pub struct Stations<'a, T>(pub &'a [Station<T>]);

/// The greatest forces among some stations.
#[derive(Clone, Copy, Debug)]
pub struct Demands<T> {
    pub compression: Peak<T>,
    pub tension: Peak<T>,
    pub shear: [Peak<T>; 2],
    pub torque: Peak<T>,
    pub moment: [Peak<T>; 2],
    /// The greatest My that compresses the -z flange.
    pub hogging: Peak<T>,
}

/// What EN 1993's Table B.3 asks of a moment diagram.
#[derive(Clone, Copy, Debug)]
pub struct Diagram<T> {
    pub ends: [T; 2],
    pub middle: T,
    pub has_point_loads_alone: bool,
}

impl<T: Scalar> Actions<T> {
    pub fn span(&self) -> Stations<'_, T> {
        Stations(&self.stations)
    }

    pub fn length(&self, index: usize) -> Stations<'_, T> {
        Stations(&self.stations[self.lengths[index].clone()])
    }
}

impl<T: Scalar> Stations<'_, T> {
    pub fn peak(&self, of: impl Fn(&Station<T>) -> T) -> Peak<T> {
        let mut peak = Peak { value: of(&self.0[0]), position: self.0[0].position };
        for station in &self.0[1..] {
            let value = of(station);
            if value.re() > peak.value.re() {
                peak = Peak { value, position: station.position };
            }
        }
        peak
    }

    pub fn demands(&self) -> Demands<T> {
        let force = |component: usize| self.peak(|station| station.force(component));
        Demands {
            compression: self.peak(|station| station.towards(0, -1.0)),
            tension: self.peak(|station| station.towards(0, 1.0)),
            shear: [force(1), force(2)],
            torque: force(3),
            moment: [force(4), force(5)],
            hogging: self.peak(|station| station.towards(4, 1.0)),
        }
    }

    /// The fractions of the span at which they begin and end.
    pub fn range(&self) -> [f64; 2] {
        [self.0[0].position, self.0[self.0.len() - 1].position]
    }

    /// The static moment about an axis at a fraction of their range. Where it jumps, the greater side.
    pub fn moment_at(&self, axis: usize, fraction: f64) -> T {
        let [from, to] = self.range();
        let at = from + fraction * (to - from);
        let first =
            self.0.partition_point(|station| station.position < at - SAME_PLACE).min(self.0.len() - 1);
        let sides = self.0[first + 1..].iter().take_while(|station| station.position <= at + SAME_PLACE);
        sides.fold(self.0[first].steady[4 + axis], |greatest, station| {
            let moment = station.steady[4 + axis];
            if moment.re().abs() > greatest.re().abs() { moment } else { greatest }
        })
    }

    pub fn diagram(&self, axis: usize) -> Diagram<T> {
        let shear = |station: &Station<T>| station.steady[2 - axis].re();
        let noise = UNLOADED * self.0.iter().map(|station| shear(station).abs()).fold(0.0, f64::max);
        let (mut has_point_loads, mut is_distributed) = (false, false);
        for pair in self.0.windows(2).filter(|pair| (shear(&pair[1]) - shear(&pair[0])).abs() > noise) {
            let is_jump = pair[1].position - pair[0].position <= SAME_PLACE;
            has_point_loads |= is_jump;
            is_distributed |= !is_jump;
        }
        Diagram {
            ends: [0, self.0.len() - 1].map(|end| self.0[end].steady[4 + axis]),
            middle: self.moment_at(axis, 0.5),
            has_point_loads_alone: has_point_loads && !is_distributed,
        }
    }
}
