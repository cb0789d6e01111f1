//! The plastic moduli of a section without double symmetry, from its outline as a polygon.

use std::f64::consts::FRAC_PI_2;

/// Chords to a fillet. They change a rolled section's plastic modulus by about 1e-4.
const CHORDS: u32 = 12;
/// Each step halves a range or better, so these leave nothing of it that matters.
const STEPS: usize = 40;

/// A point's y and z.
type Point = [f64; 2];

/// A section's boundary, anticlockwise.
pub(super) struct Outline(Vec<Point>);

impl Outline {
    /// From its right-angled corners, each with the radius of its rounding.
    pub fn rounded(corners: &[(Point, f64)]) -> Self {
        let mut points = vec![];
        for (k, &(corner, radius)) in corners.iter().enumerate() {
            if radius == 0.0 {
                points.push(corner);
                continue;
            }
            let [back, ahead] = [k + corners.len() - 1, k + 1].map(|other| {
                let side = [0, 1].map(|axis| corners[other % corners.len()].0[axis] - corner[axis]);
                side.map(|length| radius * length / side[0].hypot(side[1]))
            });
            for step in 0..=CHORDS {
                let (sin, cos) = (FRAC_PI_2 * f64::from(step) / f64::from(CHORDS)).sin_cos();
                points.push(
                    [0, 1].map(|axis| corner[axis] + back[axis] * (1.0 - sin) + ahead[axis] * (1.0 - cos)),
                );
            }
        }
        Self(points)
    }

    /// The plastic modulus for a moment about local y (axis 0) or z (axis 1) alone. Where `skews`, the neutral axis
    /// is not parallel to the moment, and by the upper-bound theorem lies where the modulus is least.
    pub fn plastic_modulus(&self, axis: usize, skews: bool) -> f64 {
        let at_slope = |slope: f64| self.moment_about_halving_line(axis, slope);
        if !skews {
            return at_slope(0.0);
        }

        // Golden-section search on the angle. The modulus is convex in the slope, so it has one minimum.
        let golden = (5f64.sqrt() - 1.0) / 2.0;
        let (mut low, mut high) = (-1.5, 1.5);
        let mut best = high - golden * (high - low);
        let mut least = at_slope(f64::tan(best));
        for _ in 0..STEPS / 2 {
            let trial = low + high - best;
            let modulus = at_slope(trial.tan());
            let worse = if modulus < least { std::mem::replace(&mut best, trial) } else { trial };
            least = least.min(modulus);
            if worse < best {
                low = worse;
            } else {
                high = worse;
            }
        }
        least
    }

    /// The integral of the distance from the line of this slope that halves the area, measured square to the axis.
    fn moment_about_halving_line(&self, axis: usize, slope: f64) -> f64 {
        let sheared: Vec<Point> =
            self.0.iter().map(|at| [at[axis], at[1 - axis] - slope * at[axis]]).collect();
        let mut low = sheared.iter().map(|at| at[1]).fold(f64::INFINITY, f64::min);
        let mut high = sheared.iter().map(|at| at[1]).fold(f64::NEG_INFINITY, f64::max);
        let (base, [area, moment]) = (low, above(&sheared, low));
        for _ in 0..STEPS / 2 {
            let level = (low + high) / 2.0;
            if above(&sheared, level)[0] > area / 2.0 {
                low = level;
            } else {
                high = level;
            }
        }
        2.0 * above(&sheared, low)[1] - (moment - area * (low - base))
    }
}

/// The area above a level, and its first moment about that level, by Green's theorem.
fn above(points: &[Point], level: f64) -> [f64; 2] {
    let (mut area, mut moment) = (0.0, 0.0);
    for (from, to) in points.iter().zip(points.iter().cycle().skip(1)) {
        let (start, end) = (from[1] - level, to[1] - level);
        if start <= 0.0 && end <= 0.0 {
            continue;
        }
        let (a, b) = (start.max(0.0), end.max(0.0));
        let share = if start.min(end) < 0.0 { (a + b) / (start - end).abs() } else { 1.0 };
        let run = (to[0] - from[0]) * share;
        area += run * (a + b) / 2.0;
        moment += run * (a * a + a * b + b * b) / 6.0;
    }
    [area.abs(), moment.abs()]
}
