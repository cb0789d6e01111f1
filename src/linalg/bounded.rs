//! Minimisation of a smooth convex function within a box, by projected L-BFGS.

use std::collections::VecDeque;

use super::{add_scaled, dot};
use crate::error::Result;

const MEMORY: usize = 8;
/// The share of the predicted fall that a step must achieve.
const SUFFICIENT: f64 = 1e-4;

/// A function's value and gradient, and whether the point is good enough.
pub struct Evaluation {
    pub value: f64,
    pub gradient: Vec<f64>,
    pub settled: bool,
}

/// Moves `x` down `f` between 0 and `upper`, for at most `budget` evaluations. The variables should be
/// scaled so that the curvature in each is near 1.
pub fn minimise_in_box(
    x: &mut Vec<f64>,
    upper: &[f64],
    budget: usize,
    mut f: impl FnMut(&[f64]) -> Result<Evaluation>,
) -> Result<()> {
    let (mut here, mut spent) = (f(x)?, 1);
    let mut pairs: VecDeque<[Vec<f64>; 2]> = VecDeque::new();
    while !here.settled && spent < budget {
        let free =
            |j: usize| (x[j] > 0.0 || here.gradient[j] < 0.0) && (x[j] < upper[j] || here.gradient[j] > 0.0);
        let mask: Vec<f64> = (0..x.len()).map(|j| f64::from(free(j))).collect();
        let direction = quasi_newton(&pairs, &mask, &here.gradient);
        let mut length = 1.0;
        while spent < budget {
            let next: Vec<f64> =
                (0..x.len()).map(|j| (x[j] - length * direction[j]).clamp(0.0, upper[j])).collect();
            let step: Vec<f64> = next.iter().zip(&*x).map(|(next, now)| next - now).collect();
            let predicted = dot(&step, &here.gradient);
            if predicted >= 0.0 && length < 1e-3 {
                if pairs.is_empty() {
                    return Ok(());
                }
                pairs.clear();
                break;
            } else if predicted >= 0.0 {
                length *= 0.25;
                continue;
            }
            let there = f(&next)?;
            spent += 1;
            if there.value <= here.value + SUFFICIENT * predicted {
                let change = there.gradient.iter().zip(&here.gradient).map(|(new, old)| new - old).collect();
                pairs.push_front([step, change]);
                pairs.truncate(MEMORY);
                (*x, here) = (next, there);
                break;
            }
            length *= (predicted / (2.0 * (predicted - (there.value - here.value)))).clamp(0.02, 0.5);
        }
    }
    Ok(())
}

/// The inverse curvature times the gradient, among the free variables, by the two-loop recursion.
fn quasi_newton(pairs: &VecDeque<[Vec<f64>; 2]>, mask: &[f64], gradient: &[f64]) -> Vec<f64> {
    let masked =
        |vector: &[f64]| -> Vec<f64> { vector.iter().zip(mask).map(|(entry, keep)| entry * keep).collect() };
    let (mut direction, mut used) = (masked(gradient), vec![]);
    for [step, change] in pairs {
        let (step, change) = (masked(step), masked(change));
        let curvature = dot(&step, &change);
        if curvature > 1e-8 * dot(&step, &step) {
            let share = dot(&step, &direction) / curvature;
            add_scaled(&mut direction, -share, &change);
            used.push((step, change, curvature, share));
        }
    }
    let scale = used.first().map_or(1.0, |(_, change, curvature, _)| curvature / dot(change, change));
    for entry in direction.iter_mut() {
        *entry *= scale;
    }
    for (step, change, curvature, share) in used.iter().rev() {
        let correction = share - dot(change, &direction) / curvature;
        add_scaled(&mut direction, correction, step);
    }
    direction
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The free minimum of (x - 3)^2 + (y + 1)^2 + (z - x / 4)^2 lies outside the unit box.
    #[test]
    fn ends_on_the_bounds_that_hold_it() {
        let mut x = vec![0.5; 3];
        let function = |x: &[f64]| {
            let [a, b, c] = [x[0] - 3.0, x[1] + 1.0, x[2] - x[0] / 4.0];
            let gradient = vec![2.0 * a - c / 2.0, 2.0 * b, 2.0 * c];
            Ok(Evaluation { value: a * a + b * b + c * c, gradient, settled: false })
        };
        minimise_in_box(&mut x, &[1.0; 3], 50, function).unwrap();
        assert!(
            x.iter().zip([1.0, 0.0, 0.25]).all(|(found, expected)| (found - expected).abs() < 1e-7),
            "{x:?}"
        );
    }
}
