//! Substitution for many right-hand sides by dense products, which read a large factor once for all of them.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use super::fronts::Panel;
use super::pattern::Supernode;
use super::{Pattern, add_scaled};

/// It pays from this many right-hand sides on, with a factor of this many entries, which no cache holds.
const LEAST_COLUMNS: usize = 24;
const LEAST_ENTRIES: usize = 500_000;
/// The most right-hand sides for one thread.
const WIDEST: usize = 48;

pub(super) fn pays(pattern: &Pattern, columns: usize) -> bool {
    columns >= LEAST_COLUMNS && pattern.factor_size() >= LEAST_ENTRIES
}

/// Overwrites a block with its solution by a factor's `panels`, with at least two threads.
pub(super) fn solve(pattern: &Pattern, panels: &[Panel], block: MatMut<f64>) {
    let middle = block.ncols() / 2;
    let (left, right) = block.split_at_col_mut(middle);
    let half = |half: MatMut<f64>| match half.ncols() > WIDEST {
        true => solve(pattern, panels, half),
        false => solve_together(pattern, panels, half),
    };
    rayon::join(|| half(left), || half(right));
}

fn solve_together(pattern: &Pattern, panels: &[Panel], mut block: MatMut<f64>) {
    let (order, lanes) = block.shape();
    let mut rows = Rows { values: vec![0.0; order * lanes], lanes, below: vec![] };
    MatMut::from_row_major_slice_mut(&mut rows.values, order, lanes).copy_from(block.rb());

    for (index, panel) in panels.iter().enumerate() {
        rows.forward(&pattern.supernode(index), panel);
    }
    for (index, panel) in panels.iter().enumerate().rev() {
        rows.backward(&pattern.supernode(index), panel);
    }
    block.copy_from(MatRef::from_row_major_slice(&rows.values, order, lanes));
}

/// The right-hand sides, with each unknown's values together.
struct Rows {
    values: Vec<f64>,
    lanes: usize,
    /// Those of the rows below the present supernode.
    below: Vec<f64>,
}

impl Rows {
    fn forward(&mut self, node: &Supernode, panel: &Panel) {
        let (lanes, (diagonal, lower)) = (self.lanes, split(node, panel));
        let own = &mut self.values[lanes * node.columns.start..lanes * node.columns.end];
        // An adjoint's load is on a few nodes, and reaches only their ancestors.
        if own.iter().all(|&value| value == 0.0) {
            return;
        }

        let mut own = MatMut::from_column_major_slice_mut(own, lanes, node.columns.len());
        solve_lower_triangular_in_place(diagonal, own.rb_mut().transpose_mut(), Par::Seq);
        self.below.resize(lanes * node.rows.len(), 0.0);
        let below = MatMut::from_column_major_slice_mut(&mut self.below, lanes, node.rows.len());
        matmul(below, Accum::Replace, own.rb(), lower.transpose(), 1.0, Par::Seq);

        for &column in &panel.negatives {
            for value in own.rb_mut().col_mut(column).iter_mut() {
                *value = -*value;
            }
        }
        for (&row, change) in node.rows.iter().zip(self.below.chunks_exact(lanes)) {
            add_scaled(&mut self.values[lanes * row..], -1.0, change);
        }
    }

    fn backward(&mut self, node: &Supernode, panel: &Panel) {
        let (lanes, (diagonal, lower)) = (self.lanes, split(node, panel));
        self.below.clear();
        for &row in node.rows {
            self.below.extend_from_slice(&self.values[lanes * row..][..lanes]);
        }

        let own = &mut self.values[lanes * node.columns.start..lanes * node.columns.end];
        let mut own = MatMut::from_column_major_slice_mut(own, lanes, node.columns.len());
        let below = MatRef::from_column_major_slice(&self.below, lanes, node.rows.len());
        matmul(own.rb_mut(), Accum::Add, below, lower, -1.0, Par::Seq);
        solve_upper_triangular_in_place(diagonal.transpose(), own.transpose_mut(), Par::Seq);
    }
}

/// A panel's diagonal block, and the rest.
fn split<'a>(node: &Supernode, panel: &'a Panel) -> (MatRef<'a, f64>, MatRef<'a, f64>) {
    let width = node.columns.len();
    MatRef::from_column_major_slice(&panel.values, width + node.rows.len(), width).split_at_row(width)
}
