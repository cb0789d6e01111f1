//! A member's flexibility in factored form, which stays accurate as yielding adds terms 1e20 times its own.

use super::member::{FACTOR, Forces};

/// The matrix `U^T D U`, with `U` unit upper triangular.
#[derive(Clone, Copy, Debug)]
pub struct Flexibility {
    count: usize,
    /// With `D` on the diagonal.
    upper: [[f64; FACTOR]; FACTOR],
}

impl Flexibility {
    /// A diagonal matrix.
    pub fn diagonal(entries: &[f64]) -> Self {
        let mut upper = [[0.0; FACTOR]; FACTOR];
        for (k, &entry) in entries.iter().enumerate() {
            upper[k][k] = entry;
        }
        Self { count: entries.len(), upper }
    }

    /// The factors of a positive definite matrix.
    pub fn of(rows: &[Forces]) -> Self {
        let mut upper = [[0.0; FACTOR]; FACTOR];
        for (i, row) in rows.iter().enumerate() {
            for j in i..rows.len() {
                let rest = row[j] - (0..i).map(|k| upper[k][i] * upper[k][k] * upper[k][j]).sum::<f64>();
                upper[i][j] = if j == i { rest } else { rest / upper[i][i] };
            }
        }
        Self { count: rows.len(), upper }
    }

    /// Adds `weight` times the square of a row, by Gentleman's square-root-free rotations (1973).
    pub fn add(&mut self, mut weight: f64, mut row: Forces) {
        for i in 0..self.count {
            let (own, added) = (self.upper[i][i], weight * row[i] * row[i]);
            if added > 0.0 {
                let (keep, take, lead) = (own / (own + added), weight * row[i] / (own + added), row[i]);
                (self.upper[i][i], weight) = (own + added, weight * keep);
                for (entry, rest) in self.upper[i][i + 1..self.count].iter_mut().zip(&mut row[i + 1..]) {
                    (*entry, *rest) = (keep * *entry + take * *rest, *rest - lead * *entry);
                }
            }
        }
    }

    /// `U^-T` times a vector.
    pub fn forward(&self, mut x: Forces) -> Forces {
        for i in 0..self.count {
            for k in i + 1..self.count {
                x[k] -= self.upper[i][k] * x[i];
            }
        }
        x
    }

    /// `D^-1` times a vector.
    pub fn divide(&self, mut x: Forces) -> Forces {
        for (k, entry) in x.iter_mut().enumerate().take(self.count) {
            *entry /= self.upper[k][k];
        }
        x
    }

    /// The forces that give these deformations.
    pub fn solve(&self, deformations: Forces) -> Forces {
        let mut x = self.divide(self.forward(deformations));
        for i in (0..self.count).rev() {
            x[i] -= (i + 1..self.count).map(|k| self.upper[i][k] * x[k]).sum::<f64>();
        }
        x[FACTOR] = 0.0;
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn padded([a, b, c]: [f64; 3]) -> Forces {
        [a, b, c, 0.0, 0.0, 0.0, 0.0]
    }

    #[test]
    fn solves_a_matrix_with_a_square_added() {
        let mut matrix = Flexibility::of(&[[4.0, 1.0, 2.0], [1.0, 3.0, 0.0], [2.0, 0.0, 5.0]].map(padded));
        matrix.add(2.0, padded([1.0, -1.0, 1.0]));
        for (found, expected) in matrix.solve(padded([16.0, 3.0, 21.0])).into_iter().zip([1.0, 2.0, 3.0]) {
            assert!((found - expected).abs() < 1e-14);
        }
    }

    /// Summing the terms would round the identity away.
    #[test]
    fn keeps_the_stiffness_that_a_huge_term_leaves() {
        let mut matrix = Flexibility::diagonal(&[1.0, 1.0]);
        matrix.add(1e20, padded([1.0, 1.0, 0.0]));
        let found = matrix.solve(padded([1.0, -1.0, 0.0]));
        assert!((found[0] - 1.0).abs() + (found[1] + 1.0).abs() < 1e-14);
    }
}
