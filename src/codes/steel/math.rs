//! The arithmetic of code formulas, on numbers that can carry a derivative.

use crate::linalg::Scalar;

/// Catalogues hold sizes that lie exactly on a code's limits, and a change of units must not move them across.
const ON_THE_LIMIT: f64 = 1e-9;

/// Whether a value is beyond a positive limit by more than rounding.
pub fn exceeds(value: f64, limit: f64) -> bool {
    value > limit * (1.0 + ON_THE_LIMIT)
}

pub fn min<T: Scalar>(a: T, b: T) -> T {
    if b.re() < a.re() { b } else { a }
}

pub fn max<T: Scalar>(a: T, b: T) -> T {
    if b.re() > a.re() { b } else { a }
}

pub fn at_most<T: Scalar>(value: T, limit: f64) -> T {
    min(value, T::from(limit))
}

pub fn at_least<T: Scalar>(value: T, limit: f64) -> T {
    max(value, T::from(limit))
}

pub fn magnitude<T: Scalar>(value: T) -> T {
    if value.re() < 0.0 { -value } else { value }
}

/// 1 less a value.
pub fn complement<T: Scalar>(value: T) -> T {
    -value + 1.0
}

/// The length of a vector, with no derivative where it is zero.
pub fn resultant<T: Scalar>(a: T, b: T) -> T {
    let squared = a * a + b * b;
    if squared.re() > 0.0 { squared.sqrt() } else { T::zero() }
}

/// A power of a value that may be zero.
pub fn power<T: Scalar>(base: T, exponent: T) -> T {
    if base.re() <= 0.0 {
        T::zero()
    } else if exponent == T::from(2.0) {
        base * base
    } else {
        (base.ln() * exponent).exp()
    }
}

/// The first of two values up to the first limit, the second from the second on, and linear between.
pub fn between<T: Scalar>([first, second]: [T; 2], [from, to]: [T; 2], at: T) -> T {
    if at.re() <= from.re() {
        first
    } else if at.re() >= to.re() {
        second
    } else {
        first + (second - first) * (at - from) / (to - from)
    }
}

/// The root of a rising function within a bracket, by the Illinois method, with its implicit derivative.
pub fn root<T: Scalar>(f: impl Fn(T) -> T, [mut low, mut high]: [f64; 2]) -> T {
    const SETTLED: f64 = 1e-13;
    const MOST_STEPS: usize = 60;
    let value = |at: f64| f(T::from(at)).re();
    let step = 1e-6 * (high - low);

    let (mut below, mut above) = (value(low), value(high));
    let (mut at, mut last_side) = (if below >= 0.0 { low } else { high }, 0.0);
    for _ in 0..MOST_STEPS {
        if below >= 0.0 || above <= 0.0 || high - low <= SETTLED * high {
            break;
        }
        at = (low * above - high * below) / (above - below);
        let found = value(at);
        if found.abs() < SETTLED {
            break;
        }
        let halving = if found * last_side > 0.0 { 0.5 } else { 1.0 };
        if found < 0.0 {
            (low, below, above) = (at, found, above * halving);
        } else {
            (high, above, below) = (at, found, below * halving);
        }
        last_side = found.signum();
    }

    // The root moves against what the parameters add to the function there.
    if T::NDERIV == 0 {
        return T::from(at);
    }
    let there = f(T::from(at));
    let change = there - there.re();
    let slope = (value(at + step) - there.re()) / step;
    if slope > 0.0 { -change / slope + at } else { T::from(at) }
}

#[cfg(test)]
mod tests {
    use num_dual::Dual64;

    use super::*;

    #[test]
    fn a_root_follows_its_parameter() {
        let found = root(|x: Dual64| x * x * x - Dual64::new(8.0, 1.0), [0.5, 5.0]);
        assert!((found.re - 2.0).abs() < 1e-12 && (found.eps - 1.0 / 12.0).abs() < 1e-6);
    }
}
