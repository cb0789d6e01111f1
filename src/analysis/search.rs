//! The largest value of a function along a member.

use crate::fem::Cut;

/// Samples of a smooth stretch, enough to set apart the turning points of a cubic.
pub const CURVED: usize = 8;
/// Each round of fitting a parabola narrows it twentyfold and squares the error in position.
const ROUNDS: usize = 4;

/// Where `f` is largest, and its value. It is smooth at its peaks between `breaks`, and each such
/// stretch is sampled at this many `intervals`: 1 if it is convex, 2 if quadratic, or [`CURVED`].
pub fn largest(breaks: &[f64], intervals: usize, f: impl Fn(Cut) -> f64) -> (Cut, f64) {
    let mut best = (Cut::START, f64::NEG_INFINITY);
    for pair in breaks.windows(2) {
        let (low, high) = (pair[0], pair[1]);
        let mut sample = |position: f64| {
            let place = Cut { position: position.clamp(low, high), after: position <= low };
            let value = f(place);
            if value > best.1 || value.is_nan() {
                best = (place, value);
            }
            value
        };
        let step = (high - low) / intervals as f64;
        let mut values = [0.0; CURVED + 1];
        (0..=intervals)
            .for_each(|k| values[k] = sample(if k == intervals { high } else { low + k as f64 * step }));
        let peaks = |&k: &usize| {
            values[k] >= values[k.saturating_sub(1)] && values[k] >= values[intervals.min(k + 1)]
        };
        for middle in
            (0..=intervals).filter(|_| intervals > 1).filter(peaks).map(|k| k.clamp(1, intervals - 1))
        {
            let three = [values[middle - 1], values[middle], values[middle + 1]];
            climb([low, high], low + middle as f64 * step, step, three, &mut sample);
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
        let settled = shift.abs() < 1e-9 && step < 0.01 * (high - low);
        if !(curvature < -1e-13 * middle.abs() && at > low && at < high) || settled {
            return;
        }
        step = (step / 20.0).min(at - low).min(high - at);
        three = [at - step, at, at + step].map(&mut *sample);
    }
}
