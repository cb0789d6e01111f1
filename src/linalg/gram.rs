//! Sparse matrices `V' W V`, for fixed rows `V` and any diagonal `W`: stiffnesses and normal equations.

use std::sync::Arc;

use faer::{Mat, MatRef};
use nalgebra_sparse::CsrMatrix;

use super::sparse::row_entries;
use super::{Cholesky, Graph, Pattern, Symmetric};
use crate::control::{Budget, Control};
use crate::error::Result;

/// The shares by which a diagonal is raised, in turn, until rounding no longer leaves the matrix indefinite.
const NUDGES: [f64; 5] = [1e-15, 1e-13, 1e-11, 1e-9, 1e-7];

/// The rows, with the pattern of their products ordered and analysed.
pub struct Gram {
    pub rows: CsrMatrix<f64>,
    pattern: Arc<Pattern>,
    /// Each column's number in the order of elimination.
    places: Vec<usize>,
    /// Where the product of each two entries of each row is stored.
    slots: Vec<usize>,
}

impl Gram {
    /// `blocks` labels each column. Columns of one label are eliminated together, which speeds the ordering.
    pub fn new(rows: CsrMatrix<f64>, blocks: &[usize], budget: &Budget) -> Result<Self> {
        let products: usize = rows.row_iter().map(|row| row.nnz() * (row.nnz() + 1) / 2).sum();
        budget.allow_numbers(products, 2)?;

        // Number the blocks, and start another where one is full.
        let mut open = vec![usize::MAX; blocks.iter().max().map_or(0, |last| last + 1)];
        let (mut sizes, mut homes) = (Vec::<u8>::new(), vec![]);
        for &label in blocks {
            if sizes.get(open[label]).is_none_or(|&size| size == u8::MAX) {
                open[label] = sizes.len();
                sizes.push(0);
            }
            homes.push((open[label], usize::from(sizes[open[label]])));
            sizes[open[label]] += 1;
        }

        sizes.resize(sizes.len().max(1), 0);

        // A row couples all the blocks that it touches.
        let (mut edges, mut touched, mut last) = (vec![], vec![], vec![]);
        for row in rows.row_iter() {
            touched.clear();
            touched.extend(row.col_indices().iter().map(|&column| homes[column].0));
            touched.sort_unstable();
            touched.dedup();
            if touched != last {
                for (k, &block) in touched.iter().enumerate() {
                    edges.extend(touched[..k].iter().map(|&other| [other, block]));
                }
                std::mem::swap(&mut touched, &mut last);
            }
        }
        let pattern = Arc::new(Pattern::analyse(Graph { sizes, edges }, budget)?);
        let places: Vec<usize> = homes.iter().map(|&(block, offset)| pattern.first(block) + offset).collect();

        let mut slots = Vec::with_capacity(products);
        for row in rows.row_iter() {
            let columns = row.col_indices();
            for (k, &i) in columns.iter().enumerate() {
                slots.extend(columns[..=k].iter().map(|&j| pattern.slot(places[i], places[j])));
            }
        }
        Ok(Self { rows, pattern, places, slots })
    }

    /// About how many operations it takes to form and factorise the matrix.
    pub fn operations(&self) -> f64 {
        self.pattern.flops + self.slots.len() as f64
    }

    /// The matrix with a weight for each row, in the order of elimination.
    pub fn matrix(&self, weight: impl Fn(usize) -> f64) -> Symmetric {
        let mut matrix = Symmetric::zeros(&self.pattern);
        let (values, mut slots) = (matrix.values_mut(), self.slots.iter());
        for (index, row) in self.rows.row_iter().enumerate() {
            let (weight, entries) = (weight(index), row.values());
            for (k, left) in entries.iter().enumerate() {
                for (right, &slot) in entries[..=k].iter().zip(&mut slots) {
                    values[slot] += weight * left * right;
                }
            }
        }
        matrix
    }

    /// Factorises that matrix plus `shift` times the identity, with its diagonal raised as little as will do.
    pub fn factor(
        &self,
        weight: impl Fn(usize) -> f64,
        shift: f64,
        control: &Control,
    ) -> Result<Option<Cholesky>> {
        let mut matrix = self.matrix(weight);
        for (tries, nudge) in NUDGES.into_iter().enumerate() {
            for i in 0..matrix.order() {
                matrix.add_within(i, i, nudge * matrix.within(i, i) + if tries == 0 { shift } else { 0.0 });
            }
            if let Some(factor) = Cholesky::unless_stopped(&matrix, control)? {
                return Ok(Some(factor));
            }
        }
        Ok(None)
    }

    /// Solves with a factor of [`Self::matrix`], for vectors that follow each other in `right`, in place.
    pub fn solve(&self, factor: &Cholesky, right: &mut [f64]) {
        let order = self.places.len();
        if order == 0 {
            return;
        }
        let mut ordered = Mat::zeros(order, right.len() / order);
        for (k, vector) in right.chunks(order).enumerate() {
            let column = ordered.col_as_slice_mut(k);
            for (&place, &value) in self.places.iter().zip(vector) {
                column[place] = value;
            }
        }
        factor.solve(ordered.as_mut());
        for (k, vector) in right.chunks_mut(order).enumerate() {
            let column = ordered.col_as_slice(k);
            for (&place, value) in self.places.iter().zip(vector) {
                *value = column[place];
            }
        }
    }

    /// `V` times vectors that are in the order of elimination.
    pub fn project(&self, vectors: MatRef<f64>) -> Mat<f64> {
        Mat::from_fn(self.rows.nrows(), vectors.ncols(), |row, k| {
            row_entries(&self.rows, row).map(|(i, entry)| entry * vectors[(self.places[i], k)]).sum()
        })
    }

    /// `V x`.
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let product = |row| row_entries(&self.rows, row).map(|(i, entry)| entry * x[i]).sum();
        (0..self.rows.nrows()).map(product).collect()
    }

    /// `sum += factor V' x`, where `x` may leave out the last rows.
    pub fn add_transposed(&self, sum: &mut [f64], factor: f64, x: &[f64]) {
        for (row, value) in x.iter().enumerate() {
            for (i, entry) in row_entries(&self.rows, row) {
                sum[i] += factor * value * entry;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::sparse::from_unsorted_rows;

    /// Springs in series from a wall, with more unknowns under one label than a block can hold.
    #[test]
    fn a_chain_of_springs_stretches_by_their_flexibilities() {
        let count = 600;
        let spring = |k: usize| [(k, 1.0)].into_iter().chain(k.checked_sub(1).map(|before| (before, -1.0)));
        let (rows, control) = (from_unsorted_rows(count, (0..count).map(spring)), Control::default());
        let labels: Vec<usize> = (0..count).map(|k| k % 2).collect();
        let gram = Gram::new(rows, &labels, &control.budget).unwrap();
        let factor = gram.factor(|k| 1.0 + k as f64, 0.0, &control).unwrap().unwrap();
        let mut pulled = vec![0.0; count];
        pulled[count - 1] = 1.0;
        gram.solve(&factor, &mut pulled);
        for (k, stretch) in gram.times(&pulled).into_iter().enumerate() {
            assert!((stretch * (1.0 + k as f64) - 1.0).abs() < 1e-7);
        }
    }
}
