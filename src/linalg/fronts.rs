//! The multifrontal factorisation `A = L S L^T`, with `S` a diagonal of signs, on faer's dense kernels.
//!
//! faer's own sparse loop shares only single products among threads and cannot be stopped. Here whole
//! branches of the elimination tree run at once. The work is divided by sizes alone, so the factor does
//! not depend on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::prelude::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::pattern::Supernode;
use super::{Symmetric, add_scaled};

/// Columns that are eliminated together.
const BLOCK: usize = 48;
/// Below this many operations, plain loops are quicker than a call to a kernel.
const TINY: usize = 1_500;
/// Work of more operations than this, about a millisecond, is shared among threads.
const SHARED: usize = 20_000_000;

/// A supernode's columns of `L`, from its diagonal down.
#[derive(Debug, Default)]
pub(super) struct Panel {
    pub values: Vec<f64>,
    /// The columns whose sign is -1.
    pub negatives: Vec<usize>,
}

/// A factorisation under way.
struct Fronts<'a> {
    matrix: &'a Symmetric,
    definite: bool,
    stopped: &'a (dyn Fn() -> bool + Sync),
    /// What each supernode leaves for its parent, in the lower triangle of a square.
    updates: Vec<Mutex<Vec<f64>>>,
    /// Updates that have been used.
    spare: Mutex<Vec<Vec<f64>>>,
}

/// A panel for each supernode. `None` if a pivot is zero or not finite, or negative where the matrix
/// should be `definite`, or once `stopped` says so.
pub(super) fn factorise(
    matrix: &Symmetric,
    definite: bool,
    stopped: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Panel>> {
    let _span = tracing::info_span!("factorize", order = matrix.order()).entered();
    let (pattern, count) = (&*matrix.pattern, matrix.pattern.supernode_count());
    let fronts = Fronts {
        matrix,
        definite,
        stopped,
        spare: Mutex::default(),
        updates: (0..count).map(|_| Mutex::default()).collect(),
    };
    if pattern.flops < SHARED as f64 {
        return (0..count).map(|node| fronts.eliminate(node)).collect();
    }
    let panels: Vec<OnceLock<Panel>> = (0..count).map(|_| OnceLock::new()).collect();
    let waiting: Vec<AtomicUsize> = (0..count).map(|node| pattern.children(node).len().into()).collect();
    let leaves: Vec<usize> = (0..count).filter(|&node| pattern.children(node).is_empty()).collect();
    // Whoever finishes a supernode's last child goes on with it.
    let climb = |&leaf: &usize| {
        let mut next = Some(leaf);
        while let Some(node) = next {
            panels[node].set(fronts.eliminate(node)?).ok()?;
            next = pattern.parent(node).filter(|&parent| waiting[parent].fetch_sub(1, Ordering::AcqRel) == 1);
        }
        Some(())
    };
    leaves.par_iter().with_max_len(1).try_for_each(climb)?;
    panels.into_iter().map(OnceLock::into_inner).collect()
}

impl Fronts<'_> {
    fn eliminate(&self, index: usize) -> Option<Panel> {
        let (pattern, node) = (&*self.matrix.pattern, self.matrix.pattern.supernode(index));
        let (width, rest, mut panel) = (node.columns.len(), node.rows.len(), self.gather(&node));
        let left_by = |&child: &usize| {
            Left::new(
                node.places(pattern.supernode(child).rows).collect(),
                std::mem::take(&mut *lock(&self.updates[child])),
            )
        };
        let children: Vec<Left> = pattern.children(index).iter().map(left_by).collect();
        for child in children.iter() {
            child.add_to(&mut panel.values, 0..width, width + rest);
        }
        self.factorise_panel(&mut panel, width + rest, width)?;

        let mut buffer = self.buffer(rest * rest);
        let update = &mut buffer[..rest * rest];
        if width * rest * rest < TINY && panel.negatives.is_empty() {
            update.fill(0.0);
            for column in panel.values.chunks_exact(width + rest).map(|column| &column[width..]) {
                for j in 0..rest {
                    add_scaled(&mut update[j * rest + j..(j + 1) * rest], -column[j], &column[j..]);
                }
            }
        } else if rest > 0 {
            let below =
                MatRef::from_column_major_slice(&panel.values, width + rest, width).subrows(width, rest);
            let update = MatMut::from_column_major_slice_mut(update, rest, rest);
            with_signs(below, &panel.negatives, |signed| self.negate_lower(update, below, signed))?;
        }
        for child in children.iter() {
            child.add_to(update, width..width + rest, rest);
        }
        *lock(&self.updates[index]) = buffer;
        lock(&self.spare).extend(children.into_iter().map(|child| child.values));
        Some(panel)
    }

    /// At least so many numbers, of any value. Fresh memory costs as much to clear as to fill.
    fn buffer(&self, length: usize) -> Vec<f64> {
        let mut spare = lock(&self.spare);
        let misfit = |k: &usize| (spare[*k].len() < length, spare[*k].len().abs_diff(length));
        let nearest = (0..spare.len()).min_by_key(misfit).map(|k| spare.swap_remove(k));
        drop(spare);
        nearest.filter(|buffer| buffer.len() >= length).unwrap_or_else(|| vec![0.0; length + length / 4])
    }

    /// The matrix's own entries in a supernode's columns.
    fn gather(&self, node: &Supernode) -> Panel {
        let height = node.columns.len() + node.rows.len();
        let mut values = vec![0.0; height * node.columns.len()];
        for (column, target) in node.columns.clone().zip(values.chunks_exact_mut(height)) {
            let (rows, entries) = self.matrix.column(column);
            for (place, entry) in node.places(rows).zip(entries) {
                target[place] = *entry;
            }
        }
        Panel { values, negatives: vec![] }
    }

    fn factorise_panel(&self, panel: &mut Panel, height: usize, width: usize) -> Option<()> {
        if height * width * width < 4 * TINY {
            return self.pivot(panel, height, 0..width, height);
        }
        for first in (0..width).step_by(BLOCK) {
            let (end, size) = ((first + BLOCK).min(width), BLOCK.min(width - first));
            let whole = MatMut::from_column_major_slice_mut(&mut panel.values, height, width);
            let (done, block) = whole.get_mut(first.., ..end).split_at_col_mut(first);
            if first > 0 {
                with_signs(done.rb().subrows(0, size), &panel.negatives, |signed| {
                    self.subtract(block, Accum::Add, done.rb(), signed)
                })?;
            }
            self.pivot(panel, height, first..end, end)?;
            let whole = MatMut::from_column_major_slice_mut(&mut panel.values, height, width);
            let (diagonal, mut below) = whole.get_mut(first.., first..end).split_at_row_mut(size);
            solve_lower_triangular_in_place(diagonal.rb(), below.rb_mut().transpose_mut(), Par::Seq);
            for &column in panel.negatives.iter().filter(|&&column| column >= first) {
                for entry in below.rb_mut().col_mut(column - first).iter_mut() {
                    *entry = -*entry;
                }
            }
        }
        Some(())
    }

    /// Eliminates some columns one by one, down to the row `end`.
    fn pivot(&self, panel: &mut Panel, height: usize, columns: Range<usize>, end: usize) -> Option<()> {
        for j in columns.clone() {
            let (own, later) = panel.values[j * height..columns.end * height].split_at_mut(height);
            let (pivot, sign) = (own[j], own[j].signum());
            if !pivot.is_normal() || self.definite && pivot < 0.0 {
                return None;
            }
            panel.negatives.extend((pivot < 0.0).then_some(j));
            let scale = sign / pivot.abs().sqrt();
            for entry in own[j..end].iter_mut() {
                *entry *= scale;
            }
            for (k, other) in (j + 1..).zip(later.chunks_exact_mut(height)) {
                add_scaled(&mut other[k..end], -sign * own[k], &own[k..end]);
            }
        }
        Some(())
    }

    /// Takes `a b^T` from a sum, or from zero.
    fn subtract(&self, sum: MatMut<f64>, from: Accum, a: MatRef<f64>, b: MatRef<f64>) -> Option<()> {
        let (rows, columns) = sum.shape();
        if 2 * rows * columns * a.ncols() < SHARED / 2 || rows.max(columns) < 4 * BLOCK {
            matmul(sum, from, a, b.transpose(), -1.0, Par::Seq);
            return (!(self.stopped)()).then_some(());
        }
        let done = if rows >= columns {
            let ((top, bottom), (a0, a1)) = (sum.split_at_row_mut(half(rows)), a.split_at_row(half(rows)));
            rayon::join(|| self.subtract(top, from, a0, b), || self.subtract(bottom, from, a1, b))
        } else {
            let ((left, right), (b0, b1)) =
                (sum.split_at_col_mut(half(columns)), b.split_at_row(half(columns)));
            rayon::join(|| self.subtract(left, from, a, b0), || self.subtract(right, from, a, b1))
        };
        done.0.and(done.1)
    }

    /// `sum = -a b^T`, in the lower triangle of a square.
    fn negate_lower(&self, sum: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) -> Option<()> {
        let order = sum.nrows();
        if order * order * a.ncols() < SHARED || order < 4 * BLOCK {
            let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
            triangular::matmul(sum, lower, Accum::Replace, a, whole, b.transpose(), whole, -1.0, Par::Seq);
            return (!(self.stopped)()).then_some(());
        }
        let (top, _, across, bottom) = sum.split_at_mut(half(order), half(order));
        let ((a0, a1), (b0, b1)) = (a.split_at_row(half(order)), b.split_at_row(half(order)));
        let corners = || self.negate_lower(top, a0, b0).and_then(|()| self.negate_lower(bottom, a1, b1));
        let done = rayon::join(corners, || self.subtract(across, Accum::Replace, a1, b0));
        done.0.and(done.1)
    }
}

/// About half, in whole blocks.
fn half(count: usize) -> usize {
    (count + BLOCK) / (2 * BLOCK) * BLOCK
}

/// Calls `then` with these columns of `L` times their signs.
fn with_signs<R>(columns: MatRef<f64>, negatives: &[usize], then: impl FnOnce(MatRef<f64>) -> R) -> R {
    if negatives.is_empty() {
        return then(columns);
    }
    let mut signed = columns.to_owned();
    for &column in negatives.iter() {
        for entry in signed.col_as_slice_mut(column).iter_mut() {
            *entry = -*entry;
        }
    }
    then(signed.as_ref())
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What a child leaves for its parent.
struct Left {
    /// Where each of its rows lies in the parent's front.
    places: Vec<usize>,
    /// Rows come in runs, a node's DOFs at least. For each row, where its run ends.
    ends: Vec<usize>,
    values: Vec<f64>,
}

impl Left {
    fn new(places: Vec<usize>, values: Vec<f64>) -> Self {
        let mut ends = vec![places.len(); places.len()];
        for i in (1..places.len()).rev() {
            ends[i - 1] = if places[i] == places[i - 1] + 1 { ends[i] } else { i };
        }
        Self { places, ends, values }
    }

    /// Adds it to some columns of the front, which `block` holds from the first one's diagonal down.
    fn add_to(&self, block: &mut [f64], columns: Range<usize>, height: usize) {
        let Self { places, ends, values } = self;
        for j in (0..places.len()).filter(|&j| columns.contains(&places[j])) {
            let (target, column) =
                (&mut block[(places[j] - columns.start) * height..], &values[j * places.len()..]);
            let mut i = j;
            while i < places.len() {
                for (sum, more) in target[places[i] - columns.start..].iter_mut().zip(&column[i..ends[i]]) {
                    *sum += more;
                }
                i = ends[i];
            }
        }
    }
}
