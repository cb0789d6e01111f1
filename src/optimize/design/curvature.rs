//! The curvature of the Lagrangian: a diagonal guess, corrected by the last steps as in BFGS.

use std::collections::VecDeque;

use faer::Mat;

use crate::linalg::{add_product, column, column_mut, dot};

const MEMORY: usize = 20;
/// Powell's damping: one step may lower the curvature along it to this share, and no further.
const DAMPING: f64 = 0.2;

/// Steps, oldest first, each with the change that it made to the gradient.
#[derive(Debug, Default)]
pub struct Curvature(VecDeque<[Vec<f64>; 2]>);

impl Curvature {
    pub fn learn(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if self.0.len() == MEMORY {
            self.0.pop_front();
        }
        self.0.push_back([step, change]);
    }

    pub fn forget(&mut self) {
        self.0.clear();
    }

    /// A positive definite matrix that starts from this diagonal and agrees with the steps.
    pub fn matrix(&self, diagonal: &[f64]) -> Mat<f64> {
        let mut matrix =
            Mat::from_fn(diagonal.len(), diagonal.len(), |i, j| if i == j { diagonal[i] } else { 0.0 });
        for [step, change] in &self.0 {
            let mut expected = vec![0.0; step.len()];
            add_product(column_mut(&mut expected), 1.0, matrix.as_ref(), column(step));
            let (guessed, seen) = (dot(step, &expected), dot(step, change));
            let share =
                if seen < DAMPING * guessed { (1.0 - DAMPING) * guessed / (guessed - seen) } else { 1.0 };
            let damped: Vec<f64> = change
                .iter()
                .zip(&expected)
                .map(|(seen, guessed)| share * seen + (1.0 - share) * guessed)
                .collect();
            let along = dot(step, &damped);
            // A change nearly at right angles to its step comes from a kink, and would add a huge curvature.
            let across: f64 =
                damped.iter().zip(diagonal).map(|(change, diagonal)| change * change / diagonal).sum();
            if guessed > 1e-20 && across < 1e3 * along {
                add_product(
                    matrix.as_mut(),
                    -guessed.recip(),
                    column(&expected),
                    column(&expected).transpose(),
                );
                add_product(matrix.as_mut(), along.recip(), column(&damped), column(&damped).transpose());
            }
        }
        matrix
    }
}
