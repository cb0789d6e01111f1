//! Products with a basis of far more rows than columns, whose rows are shared among threads in bands.

use faer::linalg::matmul::matmul;
use faer::prelude::Reborrow;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

/// A band has at least this many rows, and this many operations, which outweigh waking a thread.
const BAND_ROWS: usize = 1_024;
const BAND_FLOPS: usize = 1_000_000;

fn band(basis: MatRef<f64>, columns: usize) -> usize {
    BAND_ROWS.max(BAND_FLOPS / (2 * basis.ncols() * columns).max(1))
}

/// Takes out of a block what lies along an orthonormal basis, and returns its coefficients.
pub(super) fn remove(basis: MatRef<f64>, block: MatMut<f64>) -> Mat<f64> {
    let (rows, zeros) = (band(basis, block.ncols()), || Mat::zeros(basis.ncols(), block.ncols()));
    let overlap = |(basis, block): (MatRef<f64>, MatRef<f64>)| {
        let mut overlap = zeros();
        matmul(overlap.as_mut(), Accum::Replace, basis.transpose(), block, 1.0, Par::Seq);
        overlap
    };
    let overlaps: Vec<Mat<f64>> =
        basis.par_row_chunks(rows).zip(block.rb().par_row_chunks(rows)).map(overlap).collect();
    let coefficients = overlaps.iter().fold(zeros(), |sum, overlap| sum + overlap);
    add_by_bands(block, -1.0, basis, coefficients.as_ref());
    coefficients
}

/// `basis * weights`.
pub(super) fn combined(basis: MatRef<f64>, weights: MatRef<f64>) -> Mat<f64> {
    let mut result = Mat::zeros(basis.nrows(), weights.ncols());
    add_by_bands(result.as_mut(), 1.0, basis, weights);
    result
}

/// `sum += factor * basis * weights`, with one thread to a band.
fn add_by_bands(sum: MatMut<f64>, factor: f64, basis: MatRef<f64>, weights: MatRef<f64>) {
    let rows = band(basis, weights.ncols());
    let bands = sum.par_row_chunks_mut(rows).zip(basis.par_row_chunks(rows));
    bands.for_each(|(sum, basis)| matmul(sum, Accum::Add, basis, weights, factor, Par::Seq));
}
