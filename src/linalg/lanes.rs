//! Blocks of vectors laid out by rows, so that one pass over a sparse matrix serves several of them.

use faer::MatMut;
use faer::prelude::{Reborrow, ReborrowMut};
use pulp::{Simd, WithSimd};

/// A block of more entries of the matrix times columns than this is shared among threads.
const SHARED: usize = 8_000_000;
const WIDEST: usize = 8;

/// Something that is done to `W` vectors at once. Its `run` is inlined, and so compiled for the
/// processor's own vector instructions.
pub(super) trait Pass: Sync {
    fn run<const W: usize>(&self, simd: impl Simd, rows: &mut [[f64; W]]);
}

/// Runs a pass over a matrix with this many `entries` on every column of a block.
pub(super) fn by_lanes(pass: &impl Pass, entries: usize, block: MatMut<f64>) {
    match block.ncols() {
        0 => {}
        1 => in_lanes::<1>(pass, block),
        2..=4 => in_lanes::<4>(pass, block),
        5..=WIDEST => in_lanes::<WIDEST>(pass, block),
        columns => {
            let (left, right) = block.split_at_col_mut(columns.div_ceil(2).next_multiple_of(WIDEST));
            let halves = (|| by_lanes(pass, entries, left), || by_lanes(pass, entries, right));
            if entries * columns > SHARED {
                rayon::join(halves.0, halves.1)
            } else {
                (halves.0(), halves.1())
            };
        }
    }
}

fn in_lanes<const W: usize>(pass: &impl Pass, mut block: MatMut<f64>) {
    let mut rows = vec![[0.0; W]; block.nrows()];
    for (lane, column) in block.rb().col_iter().enumerate() {
        for (row, entry) in rows.iter_mut().zip(column.iter()) {
            row[lane] = *entry;
        }
    }
    vectorised(pass, &mut rows);
    for (lane, column) in block.rb_mut().col_iter_mut().enumerate() {
        for (row, entry) in rows.iter().zip(column.iter_mut()) {
            *entry = row[lane];
        }
    }
}

/// Runs a pass with the best instructions that this processor has.
pub(super) fn vectorised<const W: usize>(pass: &impl Pass, rows: &mut [[f64; W]]) {
    pulp::Arch::new().dispatch(Run(pass, rows));
}

struct Run<'a, P, const W: usize>(&'a P, &'a mut [[f64; W]]);

impl<P: Pass, const W: usize> WithSimd for Run<'_, P, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.run(simd, self.1);
    }
}

/// `sum += factor * x`.
#[inline(always)]
pub(super) fn add_lanes<S: Simd, const W: usize>(simd: S, sum: &mut [f64; W], factor: f64, x: &[f64; W]) {
    let ((sums, sum_rest), (xs, x_rest)) = (S::as_mut_simd_f64s(sum), S::as_simd_f64s(x));
    for k in 0..sums.len() {
        sums[k] = simd.mul_add_e_f64s(simd.splat_f64s(factor), xs[k], sums[k]);
    }
    for k in 0..sum_rest.len() {
        sum_rest[k] += factor * x_rest[k];
    }
}
