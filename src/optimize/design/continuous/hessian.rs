//! The Hessian of the Lagrangian: a diagonal estimate, corrected by limited-memory BFGS with the damping of
//! Powell (1978).

use std::collections::VecDeque;

use faer::Mat;

use crate::linalg::{add_product, column, column_mut, dot};

/// Older steps were taken too far away to tell of the present curvature.
const MEMORY: usize = 20;
/// One step may lower the curvature along it to this share, and no further.
const DAMPING: f64 = 0.2;
/// A change of gradient that would raise the curvature this many times over comes from a kink, and is left out.
const KINK: f64 = 1e3;
/// A step whose square is below this is rounding error.
const NO_STEP: f64 = 1e-20;

/// A step, with the change that it made to the gradient.
#[derive(Debug)]
struct Secant {
    step: Vec<f64>,
    change: Vec<f64>,
}

/// The last secants, oldest first.
#[derive(Debug, Default)]
pub struct Hessian(VecDeque<Secant>);

impl Hessian {
    pub fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back(Secant { step, change });
    }

    pub fn forget(&mut self) {
        self.0.clear();
    }

    /// A positive definite matrix that starts from this diagonal and agrees with the secants.
    pub fn matrix(&self, diagonal: &[f64]) -> Mat<f64> {
        let mut matrix =
            Mat::from_fn(diagonal.len(), diagonal.len(), |i, j| if i == j { diagonal[i] } else { 0.0 });
        for Secant { step, change } in &self.0 {
            let mut predicted = vec![0.0; step.len()];
            add_product(column_mut(&mut predicted), 1.0, matrix.as_ref(), column(step));
            let (assumed, seen) = (dot(step, &predicted), dot(step, change));

            // Damping.
            let share =
                if seen < DAMPING * assumed { (1.0 - DAMPING) * assumed / (assumed - seen) } else { 1.0 };
            let damped: Vec<f64> = change
                .iter()
                .zip(&predicted)
                .map(|(seen, predicted)| share * seen + (1.0 - share) * predicted)
                .collect();

            // The update.
            let along = dot(step, &damped);
            let across: f64 =
                damped.iter().zip(diagonal).map(|(change, diagonal)| change * change / diagonal).sum();
            if assumed > NO_STEP && across < KINK * along {
                add_product(
                    matrix.as_mut(),
                    -assumed.recip(),
                    column(&predicted),
                    column(&predicted).transpose(),
                );
                add_product(matrix.as_mut(), along.recip(), column(&damped), column(&damped).transpose());
            }
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    #[test]
    fn conjugate_steps_recover_a_quadratic() {
        // The matrix is [[2, 1], [1, 3]].
        let mut hessian = Hessian::default();
        hessian.learn(vec![1.0, 0.0], vec![2.0, 1.0]);
        hessian.learn(vec![-1.0, 2.0], vec![0.0, 5.0]);
        let matrix = hessian.matrix(&[1.0, 1.0]);
        for (place, entry) in [((0, 0), 2.0), ((0, 1), 1.0), ((1, 1), 3.0)] {
            assert_near(matrix[place], entry, 1e-12);
        }
    }

    #[test]
    fn negative_curvature_leaves_it_positive_definite() {
        let mut hessian = Hessian::default();
        hessian.learn(vec![1.0], vec![-7.0]);
        assert_near(hessian.matrix(&[5.0])[(0, 0)], 5.0 * DAMPING, 1e-12);
    }
}
