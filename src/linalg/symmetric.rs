//! A sparse symmetric matrix on a shared [`Pattern`].

use std::sync::Arc;

use faer::{ColRef, Mat, MatRef};
use pulp::Simd;

use super::lanes::{Pass, add_lanes, by_lanes};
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
    #[inline]
    pub fn add_within(&mut self, i: usize, j: usize, value: f64) {
        self.values[self.pattern.slot_within(i.max(j), i.min(j))] += value;
    }

    /// Adds to the entry, and its mirror image, between unknowns at the two ends of an edge.
    #[inline]
    pub fn add_across(&mut self, edge: usize, i: usize, j: usize, value: f64) {
        self.values[self.pattern.slot_across(edge, i.max(j), i.min(j))] += value;
    }

    /// Adds to entries of a column from its diagonal down, whose rows ascend. A zero may lie outside the pattern.
    pub fn add_to_column(&mut self, column: usize, entries: impl IntoIterator<Item = (usize, f64)>) {
        let (mut slot, end) = (self.pattern.column_starts[column], self.pattern.column_starts[column + 1]);
        for (row, value) in entries.into_iter().filter(|(_, value)| *value != 0.0) {
            // The unknowns of a block follow each other, so most need no search.
            let rows = &self.pattern.rows[slot..end];
            if rows.first() != Some(&row) {
                slot += rows.binary_search(&row).expect("the pattern couples these unknowns");
            }
            self.values[slot] += value;
            slot += 1;
        }
    }

    /// The stored entries, by the pattern's slots.
    pub(super) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The entry between two unknowns of one block.
    pub fn within(&self, i: usize, j: usize) -> f64 {
        self.values[self.pattern.slot_within(i.max(j), i.min(j))]
    }

    /// `self + factor * other`, both on one pattern.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        let mut sum = self.clone();
        sum.add_scaled(factor, other);
        sum
    }

    /// The same in place.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        add_scaled(&mut self.values, factor, &other.values);
    }

    /// Whether no entry is infinite or NaN.
    pub fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }

    /// The rows and values of a column, from its diagonal down.
    pub(super) fn column(&self, column: usize) -> (&[usize], &[f64]) {
        let stored = self.pattern.column_starts[column]..self.pattern.column_starts[column + 1];
        (&self.pattern.rows[stored.clone()], &self.values[stored])
    }

    /// `self * x`.
    pub fn times(&self, x: MatRef<f64>) -> Mat<f64> {
        let mut image = x.to_owned();
        by_lanes(self, self.values.len(), image.as_mut());
        image
    }

    /// What gives many such products, far sooner where it is diagonal, as most lumped masses are.
    pub fn multiplier(&self) -> impl Fn(MatRef<f64>) -> Mat<f64> {
        let alone = |column: usize| {
            let (_, values) = self.column(column);
            values[1..].iter().all(|&value| value == 0.0).then_some(values[0])
        };
        let diagonal: Option<Vec<f64>> = (0..self.order()).map(alone).collect();
        move |x| match &diagonal {
            Some(diagonal) => ColRef::from_slice(diagonal).as_diagonal() * x,
            None => self.times(x),
        }
    }
}

impl Pass for Symmetric {
    #[inline(always)]
    fn run<const W: usize>(&self, simd: impl Simd, x: &mut [[f64; W]]) {
        // From the last column back, each row is set before anything is added to it.
        let given = x.to_vec();
        for j in (0..given.len()).rev() {
            let ((rows, values), mut sum) = (self.column(j), [0.0; W]);
            add_lanes(simd, &mut sum, values[0], &given[j]);
            // A lumped mass consists mostly of stored zeros.
            for (&i, &value) in rows.iter().zip(values).skip(1).filter(|(_, value)| **value != 0.0) {
                add_lanes(simd, &mut sum, value, &given[i]);
                add_lanes(simd, &mut x[i], value, &given[j]);
            }
            x[j] = sum;
        }
    }
}
