//! Products of nalgebra-sparse's matrices with plain vectors.

use nalgebra::{DMatrixView, DMatrixViewMut};
use nalgebra_sparse::ops::Op;
use nalgebra_sparse::ops::serial::{spmm_csc_dense, spmm_csr_dense};
use nalgebra_sparse::{CscMatrix, CsrMatrix};

/// A sparse matrix that multiplies slices, whose lengths must match it.
pub trait SparseProduct {
    /// `sum += factor * self * x`.
    fn add_product(&self, sum: &mut [f64], factor: f64, x: &[f64]);

    /// `sum += factor * self^T * x`.
    fn add_transposed_product(&self, sum: &mut [f64], factor: f64, x: &[f64]);
}

impl SparseProduct for CsrMatrix<f64> {
    fn add_product(&self, sum: &mut [f64], factor: f64, x: &[f64]) {
        spmm_csr_dense(1.0, column_mut(sum), factor, Op::NoOp(self), Op::NoOp(column(x)));
    }

    fn add_transposed_product(&self, sum: &mut [f64], factor: f64, x: &[f64]) {
        spmm_csr_dense(1.0, column_mut(sum), factor, Op::Transpose(self), Op::NoOp(column(x)));
    }
}

impl SparseProduct for CscMatrix<f64> {
    fn add_product(&self, sum: &mut [f64], factor: f64, x: &[f64]) {
        spmm_csc_dense(1.0, column_mut(sum), factor, Op::NoOp(self), Op::NoOp(column(x)));
    }

    fn add_transposed_product(&self, sum: &mut [f64], factor: f64, x: &[f64]) {
        spmm_csc_dense(1.0, column_mut(sum), factor, Op::Transpose(self), Op::NoOp(column(x)));
    }
}

fn column(values: &[f64]) -> DMatrixView<'_, f64> {
    DMatrixView::from_slice(values, values.len(), 1)
}

fn column_mut(values: &mut [f64]) -> DMatrixViewMut<'_, f64> {
    let rows = values.len();
    DMatrixViewMut::from_slice(values, rows, 1)
}

/// A matrix from its rows. Each lists columns, in ascending order and once each, with their entries.
pub fn from_rows<Row>(columns: usize, rows: impl IntoIterator<Item = Row>) -> CsrMatrix<f64>
where
    Row: IntoIterator<Item = (usize, f64)>,
{
    let (mut offsets, mut indices, mut values) = (vec![0], vec![], vec![]);
    for row in rows {
        for (column, value) in row {
            indices.push(column);
            values.push(value);
        }
        offsets.push(indices.len());
    }
    CsrMatrix::try_from_csr_data(offsets.len() - 1, columns, offsets, indices, values)
        .expect("each row lists its columns in order")
}

/// A matrix from rows that list their columns in any order. Entries in one place add up.
pub fn from_unsorted_rows<Row>(columns: usize, rows: impl IntoIterator<Item = Row>) -> CsrMatrix<f64>
where
    Row: IntoIterator<Item = (usize, f64)>,
{
    let sorted = rows.into_iter().map(|row| {
        let mut entries: Vec<_> = row.into_iter().collect();
        entries.sort_by_key(|&(column, _)| column);
        entries.dedup_by(|later, kept| {
            let is_repeat = later.0 == kept.0;
            if is_repeat {
                kept.1 += later.1;
            }
            is_repeat
        });
        entries
    });
    from_rows(columns, sorted)
}

/// The columns and entries of one row.
#[inline]
pub fn row_entries(matrix: &CsrMatrix<f64>, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let (offsets, columns, values) = matrix.csr_data();
    (offsets[row]..offsets[row + 1]).map(|entry| (columns[entry], values[entry]))
}
