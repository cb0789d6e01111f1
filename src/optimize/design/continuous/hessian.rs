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
    pub fn matrix(&self, diagonal: Vec<f64>) -> LowRank {
        let vectors = Mat::with_capacity(diagonal.len(), 2 * self.0.len());
        let mut matrix = LowRank { diagonal, vectors, weights: vec![] };
        matrix.vectors.resize_with(matrix.diagonal.len(), 0, |_, _| 0.0);
        for Secant { step, change } in &self.0 {
            let predicted = matrix.times(step);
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
            let across: f64 = damped
                .iter()
                .zip(&matrix.diagonal)
                .map(|(change, diagonal)| change * change / diagonal)
                .sum();
            if assumed > NO_STEP && across < KINK * along {
                matrix.add(-assumed.recip(), &predicted);
                matrix.add(along.recip(), &damped);
            }
        }
        matrix
    }
}

/// A diagonal matrix plus some weighted products of vectors with themselves.
pub struct LowRank {
    pub diagonal: Vec<f64>,
    vectors: Mat<f64>,
    weights: Vec<f64>,
}

impl LowRank {
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut shares = vec![0.0; self.weights.len()];
        add_product(column_mut(&mut shares), 1.0, self.vectors.transpose(), column(vector));
        for (share, weight) in shares.iter_mut().zip(&self.weights) {
            *share *= weight;
        }
        let mut sum: Vec<f64> = self.diagonal.iter().zip(vector).map(|(entry, x)| entry * x).collect();
        add_product(column_mut(&mut sum), 1.0, self.vectors.as_ref(), column(&shares));
        sum
    }

    pub fn to_dense(&self) -> Mat<f64> {
        let order = self.diagonal.len();
        let mut matrix = Mat::from_fn(order, order, |i, j| if i == j { self.diagonal[i] } else { 0.0 });
        let weighted = Mat::from_fn(order, self.weights.len(), |i, k| self.vectors[(i, k)] * self.weights[k]);
        add_product(matrix.as_mut(), 1.0, weighted.as_ref(), self.vectors.transpose());
        matrix
    }

    /// Some of its rows and columns, each times a scale.
    pub fn scaled(&self, rows: &[usize], scales: &[f64]) -> Self {
        Self {
            diagonal: rows
                .iter()
                .zip(scales)
                .map(|(&row, scale)| self.diagonal[row] * scale * scale)
                .collect(),
            vectors: Mat::from_fn(rows.len(), self.weights.len(), |i, k| {
                self.vectors[(rows[i], k)] * scales[i]
            }),
            weights: self.weights.clone(),
        }
    }

    fn add(&mut self, weight: f64, vector: &[f64]) {
        self.weights.push(weight);
        self.vectors.resize_with(vector.len(), self.weights.len(), |i, _| vector[i]);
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
        let matrix = hessian.matrix(vec![1.0, 1.0]).to_dense();
        for (place, entry) in [((0, 0), 2.0), ((0, 1), 1.0), ((1, 1), 3.0)] {
            assert_near(matrix[place], entry, 1e-12);
        }
    }

    #[test]
    fn negative_curvature_leaves_it_positive_definite() {
        let mut hessian = Hessian::default();
        hessian.learn(vec![1.0], vec![-7.0]);
        assert_near(hessian.matrix(vec![5.0]).to_dense()[(0, 0)], 5.0 * DAMPING, 1e-12);
    }
}
