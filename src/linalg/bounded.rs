//! Minimisation of a smooth convex function within a box, by projected L-BFGS.

use std::collections::VecDeque;

use super::{add_scaled, dot};
use crate::error::Result;

const MEMORY: usize = 8;
/// The share of the predicted fall that a step must achieve.
const SUFFICIENT: f64 = 1e-4;
/// A step whose curvature is below this teaches nothing.
const FLAT: f64 = 1e-8;

/// A function's value and gradient at a point, with whatever else its caller wants of that point.
pub struct Evaluation<T> {
    pub point: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    pub extra: T,
}

/// When a minimisation ends, and how it starts.
pub struct BoxSearch<'a> {
    pub bounds: &'a [[f64; 2]],
    pub most_evaluations: usize,
    /// It ends once the gradient among the free variables has shrunk to this share.
    pub reduction: f64,
    /// The curvature that the first step assumes.
    pub curvature: f64,
}

/// A step, with the change that it made to the gradient.
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

impl BoxSearch<'_> {
    /// Goes down `f` from a point within the bounds. The variables should be scaled to about the same curvature.
    pub fn minimise<T>(
        &self,
        mut here: Evaluation<T>,
        mut f: impl FnMut(Vec<f64>) -> Result<Evaluation<T>>,
    ) -> Result<Evaluation<T>> {
        let (mut secants, mut spent, mut first_slope) = (VecDeque::<Secant>::new(), 0, None);
        let mut was_free = vec![true; self.bounds.len()];
        while spent < self.most_evaluations {
            // The variables that no bound holds. Any other leaves the secants for good.
            let mut direction = here.gradient.clone();
            let mut held = vec![];
            for (j, &[low, high]) in self.bounds.iter().enumerate() {
                let is_free = if direction[j] > 0.0 { here.point[j] > low } else { here.point[j] < high };
                if !is_free {
                    direction[j] = 0.0;
                    held.extend(was_free[j].then_some(j));
                }
                was_free[j] = is_free;
            }
            for secant in &mut secants {
                secant.leave_out(&held);
            }
            let slope = dot(&direction, &direction).sqrt();
            if slope <= self.reduction * *first_slope.get_or_insert(slope) {
                break;
            }
            self.quasi_newton(&secants, &mut direction);

            // Search along the projection of that direction.
            let mut length = 1.0;
            while spent < self.most_evaluations {
                let moved = |(j, &[low, high]): (usize, &[f64; 2])| {
                    (here.point[j] - length * direction[j]).clamp(low, high)
                };
                let next: Vec<f64> = self.bounds.iter().enumerate().map(moved).collect();
                let step: Vec<f64> = next.iter().zip(&here.point).map(|(next, now)| next - now).collect();
                let predicted = dot(&step, &here.gradient);
                if predicted >= 0.0 && length > 1e-3 {
                    length *= 0.25;
                    continue;
                } else if predicted >= 0.0 && secants.is_empty() {
                    return Ok(here);
                } else if predicted >= 0.0 {
                    secants.clear();
                    break;
                }

                let there = f(next)?;
                spent += 1;
                if there.value <= here.value + SUFFICIENT * predicted {
                    let change =
                        |j: usize| if was_free[j] { there.gradient[j] - here.gradient[j] } else { 0.0 };
                    let change: Vec<f64> = (0..step.len()).map(change).collect();
                    secants.push_front(Secant { curvature: dot(&step, &change), step, change });
                    secants.truncate(MEMORY);
                    here = there;
                    break;
                }
                length *= (predicted / (2.0 * (predicted - (there.value - here.value)))).clamp(0.02, 0.5);
            }
        }
        Ok(here)
    }

    /// Multiplies a gradient by the inverse curvature, by the two-loop recursion.
    fn quasi_newton(&self, secants: &VecDeque<Secant>, direction: &mut [f64]) {
        let mut used = vec![];
        for secant in secants.iter().filter(|it| it.curvature > FLAT * dot(&it.step, &it.step)) {
            let share = dot(&secant.step, direction) / secant.curvature;
            add_scaled(direction, -share, &secant.change);
            used.push((secant, share));
        }
        let curvature =
            used.first().map_or(self.curvature, |(it, _)| dot(&it.change, &it.change) / it.curvature);
        for entry in direction.iter_mut() {
            *entry /= curvature;
        }
        for (secant, share) in used.into_iter().rev() {
            add_scaled(direction, share - dot(&secant.change, direction) / secant.curvature, &secant.step);
        }
    }
}

impl Secant {
    fn leave_out(&mut self, variables: &[usize]) {
        for &j in variables {
            self.curvature -= std::mem::take(&mut self.step[j]) * std::mem::take(&mut self.change[j]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The free minimum of (x - 3)^2 + (y + 1)^2 + (z - x / 4)^2 lies outside the unit box.
    #[test]
    fn ends_on_the_bounds_that_hold_it() {
        let function = |x: Vec<f64>| {
            let [a, b, c] = [x[0] - 3.0, x[1] + 1.0, x[2] - x[0] / 4.0];
            let gradient = vec![2.0 * a - c / 2.0, 2.0 * b, 2.0 * c];
            Ok(Evaluation { point: x, value: a * a + b * b + c * c, gradient, extra: () })
        };
        let search =
            BoxSearch { bounds: &[[0.0, 1.0]; 3], most_evaluations: 50, reduction: 0.0, curvature: 1.0 };
        let x = search.minimise(function(vec![0.5; 3]).unwrap(), function).unwrap().point;
        assert!(
            x.iter().zip([1.0, 0.0, 0.25]).all(|(found, expected)| (found - expected).abs() < 1e-7),
            "{x:?}"
        );
    }
}
