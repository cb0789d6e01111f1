//! The yield checks of a member. A check is one face of the yield surface at one cut, and holds below 1.

use super::member::{FACTOR, ForceBasedMember, Forces, ROUNDING};
use super::span::{YIELDING, evaluate};
use super::surface::Face;
use crate::fem::ForcePattern;
use crate::linalg::Scalar;

/// Where in a piece of a member a check is made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Place {
    #[default]
    Start,
    End,
    /// Wherever between them the face is most used.
    Peak,
}

/// Names a check within its member, in every design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CheckKey {
    piece: u32,
    place: Place,
    face: u8,
}

/// A face of the yield surface, at the worst cut within a range of a piece.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub key: CheckKey,
    pub face: Face,
    /// As fractions of the piece.
    range: [f64; 2],
}

impl Check {
    /// Whether its cut moves with the forces.
    pub fn follows_peak(&self) -> bool {
        self.range[0] < self.range[1]
    }
}

/// A check, linearised at some forces.
#[derive(Clone, Copy, Debug)]
pub struct TangentPlane<T = f64> {
    /// Of its cut, as a fraction of the member.
    pub position: f64,
    /// The check is the product of these with the forces.
    pub slopes: Forces<T>,
    /// Its second derivative, which comes from the movement of its cut, is the square of these.
    pub curvature: Forces,
}

impl<T: Scalar> ForceBasedMember<T> {
    /// A check, linearised at these forces. A cut that follows a peak carries its own derivative.
    pub fn tangent(&self, check: &Check, forces: &Forces) -> TangentPlane<T> {
        let piece = check.key.piece as usize;
        let (cubic, [from, to]) = (self.cubic(check.face, piece), self.pieces[piece].range);
        let (along, curvature) = match check.follows_peak() {
            true => self.peak(check, &cubic, to - from, forces),
            false => (T::from(check.range[0]), [0.0; FACTOR + 1]),
        };

        let (position, mut slopes) = (along * (to - from) + from, [T::zero(); FACTOR + 1]);
        for (slope, pattern) in slopes.iter_mut().zip(&self.patterns) {
            let [start, end] = pattern.ends;
            *slope = self.weight(check, pattern) * (position * (end - start) + start);
        }
        slopes[FACTOR] = evaluate(cubic, along);
        TangentPlane { position: position.re(), slopes, curvature }
    }

    /// Where a check is greatest within its range of a piece of this `length`, and its curvature there.
    fn peak(&self, check: &Check, cubic: &[T; 4], length: f64, forces: &Forces) -> (T, Forces) {
        let rise = |pattern: &ForcePattern| {
            self.weight(check, pattern) * ((pattern.ends[1] - pattern.ends[0]) * length)
        };
        let tilt: T = self.patterns.iter().zip(forces).map(|(pattern, &force)| rise(pattern) * force).sum();
        let loaded = |t: f64| cubic[1] + cubic[2] * (2.0 * t) + cubic[3] * (3.0 * t * t);
        let slope = |t: f64| tilt + loaded(t) * forces[FACTOR];

        // At an end of the range.
        let ([first, last], mut curvature) = (check.range, [0.0; FACTOR + 1]);
        if slope(last).re() >= 0.0 {
            return (T::from(last), curvature);
        } else if slope(first).re() <= 0.0 {
            return (T::from(first), curvature);
        }

        // Or at the falling root of the slope, a t^2 + b t + c.
        let (a, b) = (3.0 * cubic[3].re() * forces[FACTOR], 2.0 * cubic[2].re() * forces[FACTOR]);
        let c = slope(0.0).re();
        let root = (b * b - 4.0 * a * c).max(1e-30).sqrt();
        let peak = if b > 0.0 { -(b + root) / (2.0 * a) } else { 2.0 * c / (root - b) };
        let peak = peak.clamp(first, last);
        for (entry, pattern) in curvature.iter_mut().zip(&self.patterns) {
            *entry = rise(pattern).re() / root.sqrt();
        }
        curvature[FACTOR] = loaded(peak).re() / root.sqrt();
        ((slope(peak) - slope(peak).re()) / root + peak, curvature)
    }

    /// What a unit of a pattern's force adds to a check.
    fn weight(&self, check: &Check, pattern: &ForcePattern) -> T {
        match YIELDING.iter().position(|&component| component == pattern.component) {
            Some(k) => self.inverse_capacities[k] * check.face[k],
            None => T::zero(),
        }
    }

    /// A face's value under the loads alone, along a piece.
    fn cubic(&self, face: Face, piece: usize) -> [T; 4] {
        let cubics = &self.pieces[piece].cubics;
        std::array::from_fn(|power| {
            (0..3).map(|k| cubics[k][power] * self.inverse_capacities[k] * face[k]).sum()
        })
    }
}

impl ForceBasedMember {
    /// Whether it is ever bent about local y and z.
    pub fn bent(&self) -> [bool; 2] {
        [1, 2].map(|k| self.inverse_capacities[k] > 0.0)
    }

    /// Checks that together keep every section within these faces, in order of their keys.
    pub fn checks(&self, faces: &[Face]) -> Vec<Check> {
        let mut checks = vec![];
        for (index, piece) in self.pieces.iter().enumerate() {
            // An end needs no check of its own where the forces are those of the next start.
            let size: f64 = (0..3).map(|k| self.inverse_capacities[k] * piece.size(k)).sum();
            let checks_end = match self.pieces.get(index + 1) {
                Some(next) => (0..3).any(|k| {
                    let jump = next.cubics[k][0] - piece.cubics[k].iter().sum::<f64>();
                    self.inverse_capacities[k] * jump.abs() > ROUNDING * size
                }),
                None => self.bent() != [false; 2] || size > 0.0,
            };

            for place in [Place::Start, Place::End, Place::Peak] {
                for (number, &face) in faces.iter().enumerate() {
                    let range = match place {
                        Place::Start => Some([0.0; 2]),
                        Place::End => checks_end.then_some([1.0; 2]),
                        Place::Peak => concave_range(self.cubic(face, index), ROUNDING * size),
                    };
                    if let Some(range) = range {
                        let key = CheckKey { piece: index as u32, place, face: number as u8 };
                        checks.push(Check { key, face, range });
                    }
                }
            }
        }
        checks
    }

    /// A check with its cut held at a position.
    pub fn pinned(&self, check: &Check, position: f64) -> TangentPlane {
        let [from, to] = self.pieces[check.key.piece as usize].range;
        self.tangent(&Check { range: [(position - from) / (to - from); 2], ..*check }, &[0.0; FACTOR + 1])
    }
}

/// The part of the range from 0 to 1 in which a cubic may have a peak.
fn concave_range([_, _, square, cube]: [f64; 4], floor: f64) -> Option<[f64; 2]> {
    let [start, end] = [square, square + 3.0 * cube];
    let inflection = start / (start - end);
    let range = [if start > floor { inflection } else { 0.0 }, if end > floor { inflection } else { 1.0 }];
    (start.min(end) < -floor).then_some(range)
}
