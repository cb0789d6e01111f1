//! A sparse symmetric matrix on a shared [`Pattern`].

use std::sync::Arc;

use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, MatRef};

use super::{Pattern, add_scaled};

/// A sparse symmetric matrix, of which the lower triangle is stored.
#[derive(Clone, Debug)]
pub struct Symmetric {
    pub(super) pattern: Arc<Pattern>,
    values: Vec<f64>,
}

impl Symmetric {
    /// A matrix of zeros.
    pub fn zeros(pattern: &Arc<Pattern>) -> Self {
        Self { pattern: pattern.clone(), values: vec![0.0; pattern.rows.len()] }
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.pattern.order()
    }

    /// Adds to the entry, and its mirror image, between two unknowns of one block.
    pub fn add_within(&mut self, i: usize, j: usize, value: f64) {
        self.values[self.pattern.slot_within(i.max(j), i.min(j))] += value;
    }

    /// Adds to the entry, and its mirror image, between unknowns at the two ends of an edge.
    pub fn add_across(&mut self, edge: usize, i: usize, j: usize, value: f64) {
        self.values[self.pattern.slot_across(edge, i.max(j), i.min(j))] += value;
    }

    /// The entry between two unknowns of one block.
    pub fn within(&self, i: usize, j: usize) -> f64 {
        self.values[self.pattern.slot_within(i.max(j), i.min(j))]
    }

    /// `self + factor * other`, both on one pattern.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.clone();
        add_scaled(&mut sum.values, factor, &other.values);
        sum
    }

    /// Whether no entry is infinite or NaN.
    pub fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }

    /// Row, column and value, without the stored zeros of which a lumped mass mostly consists.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let Pattern { column_starts, rows, .. } = &*self.pattern;
        (0..self.order())
            .flat_map(move |j| {
                (column_starts[j]..column_starts[j + 1]).map(move |at| (rows[at], j, self.values[at]))
            })
            .filter(|&(_, _, value)| value != 0.0)
    }

    /// `self * x`.
    pub fn times(&self, x: MatRef<f64>) -> Mat<f64> {
        // Rows are made contiguous, so that one pass over the matrix serves every column.
        let width = x.ncols();
        let mut input = Vec::with_capacity(x.nrows() * width);
        x.row_iter().for_each(|row| input.extend(row.iter()));
        let mut output = vec![0.0; input.len()];
        self.entries().for_each(|(i, j, value)| {
            add_scaled(&mut output[i * width..][..width], value, &input[j * width..][..width]);
            if i != j {
                add_scaled(&mut output[j * width..][..width], value, &input[i * width..][..width]);
            }
        });
        MatRef::from_row_major_slice(&output, x.nrows(), width).to_owned()
    }

    pub(super) fn lower(&self) -> SparseColMatRef<'_, usize, f64> {
        let (n, pattern) = (self.order(), &self.pattern);
        let layout = SymbolicSparseColMatRef::new_checked(n, n, &pattern.column_starts, None, &pattern.rows);
        SparseColMatRef::new(layout, &self.values)
    }
}
