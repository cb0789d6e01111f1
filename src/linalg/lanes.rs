//! Blocks of vectors laid out by rows, so that one pass over a sparse matrix serves several of them.

use faer::MatMut;

/// A block of more entries of the matrix times columns than this is shared among threads.
const SHARED: usize = 8_000_000;
const WIDEST: usize = 8;

/// Something that is done to `W` vectors at once. Its `run` is inlined, and so compiled for the
/// processor's own vector instructions.
pub(super) trait Pass: Sync {
    fn run<const W: usize>(&self, rows: &mut [[f64; W]]);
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
    use faer::prelude::{Reborrow, ReborrowMut};
    let mut rows = vec![[0.0; W]; block.nrows()];
    for (lane, column) in block.rb().col_iter().enumerate() {
        rows.iter_mut().zip(column.iter()).for_each(|(row, entry)| row[lane] = *entry);
    }
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || pass.run(&mut rows),
    );
    for (lane, column) in block.rb_mut().col_iter_mut().enumerate() {
        rows.iter().zip(column.iter_mut()).for_each(|(row, entry)| *entry = row[lane]);
    }
}

/// `sum += factor * x`.
#[inline(always)]
pub(super) fn add_lanes<const W: usize>(sum: &mut [f64; W], factor: f64, x: &[f64; W]) {
    for lane in 0..W {
        sum[lane] += factor * x[lane];
    }
}
