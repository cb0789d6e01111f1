//! The largest value of a function along a member.

use crate::fem::Cut;

/// Samples of a smooth stretch, enough to set apart the turning points of a cubic.
pub const CURVED: usize = 8;
/// Each round of fitting a parabola narrows it twentyfold and squares the error in position.
const ROUNDS: usize = 4;

/// Where `f` is largest, and its value. It is smooth at its peaks between `breaks`, and each such stretch is sampled
/// at this many `intervals`: 1 if it is convex, 2 if quadratic, or [`CURVED`].
pub fn largest(breaks: &[f64], intervals: usize, f: impl Fn(Cut) -> f64) -> (Cut, f64) {
    let mut best = (Cut::START, f64::NEG_INFINITY);
    for pair in breaks.windows(2) {
        let (low, high) = (pair[0], pair[1]);
        let mut sample = |position: f64| {
            let cut = Cut { position: position.clamp(low, high), after: position <= low };
            let value = f(cut);
            if value > best.1 || value.is_nan() {
                best = (cut, value);
            }
            value
        };

        // Sample evenly.
        let (step, mut values) = ((high - low) / intervals as f64, [0.0; CURVED + 1]);
        for (k, value) in values.iter_mut().enumerate().take(intervals + 1) {
            *value = sample(if k == intervals { high } else { low + k as f64 * step });
        }
        if intervals == 1 {
            continue;
        }

        // Climb from each sample that is above its neighbours.
        for k in 0..=intervals {
            if values[k] >= values[k.saturating_sub(1)] && values[k] >= values[intervals.min(k + 1)] {
                let middle = k.clamp(1, intervals - 1);
                let three = [values[middle - 1], values[middle], values[middle + 1]];
                climb([low, high], low + middle as f64 * step, step, three, &mut sample);
            }
        }
    }
    best
}

/// Moves from `at` to the top of parabolas through three values `step` apart.
fn climb(
    [low, high]: [f64; 2],
    mut at: f64,
    mut step: f64,
    mut three: [f64; 3],
    sample: &mut impl FnMut(f64) -> f64,
) {
    for _ in 0..ROUNDS {
        let [left, middle, right] = three;
        let curvature = left - 2.0 * middle + right;
        let shift = step * (left - right) / (2.0 * curvature);
        at += shift;
        let has_peak = curvature < -1e-13 * middle.abs() && at > low && at < high;
        let is_settled = shift.abs() < 1e-9 && step < 0.01 * (high - low);
        if !has_peak || is_settled {
            return;
        }
        step = (step / 20.0).min(at - low).min(high - at);
        three = [at - step, at, at + step].map(&mut *sample);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peak_of_a_cubic_is_placed_exactly() {
        let (cut, value) = largest(&[0.0, 1.0], CURVED, |cut| cut.position - cut.position.powi(3));
        assert!((cut.position - 3f64.sqrt().recip()).abs() < 1e-7);
        assert!((value - 2.0 / 27f64.sqrt()).abs() < 1e-14);
    }

    #[test]
    fn both_sides_of_a_jump_are_seen() {
        let (cut, _) =
            largest(&[0.0, 0.4, 1.0], 1, |cut| f64::from(cut == Cut { position: 0.4, after: true }));
        assert_eq!(cut, Cut { position: 0.4, after: true });
    }
}
