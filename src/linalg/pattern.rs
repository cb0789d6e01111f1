//! The sparsity of a symmetric matrix of small blocks, ordered and analysed once and then shared.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::SymbolicSupernodalParams;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};

use super::ordering::{Adjacency, fill_reducing, inverse};
use crate::control::Budget;
use crate::error::{Error, Result};

/// The cache holds at most this many patterns, and this many matrix entries in all (about 400 MB).
const CACHED_PATTERNS: usize = 64;
const CACHED_ENTRIES: usize = 30_000_000;
/// Nor does it take more than about an eighth of the memory that calls may have.
const CACHED_ENTRIES_PER_MB: usize = 10_000;
/// Fewer entries of a factor than this are swept sooner than another thread wakes.
const LEAST_BRANCH: usize = 250_000;

/// Most recently used first. A designer sends the same connectivity again and again, and so
/// does the design loop.
static CACHE: Mutex<VecDeque<Arc<Pattern>>> = Mutex::new(VecDeque::new());

/// Blocks of unknowns, and which are coupled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    /// The unknowns in each block, which may be none.
    pub sizes: Vec<u8>,
    /// Pairs of different blocks. A pair may repeat.
    pub edges: Vec<[usize; 2]>,
}

/// The lower triangle's layout. Unknowns are numbered in their order of elimination, so nothing is
/// ever permuted.
#[derive(Debug)]
pub struct Pattern {
    graph: Graph,
    first: Vec<usize>,
    /// For each edge, the rows between the two blocks that the earlier block's columns do not have.
    skipped: Vec<usize>,
    pub(super) column_starts: Vec<usize>,
    pub(super) rows: Vec<usize>,
    symbolic: supernodal::SymbolicSupernodalCholesky<usize>,
    /// The elimination tree of the supernodes.
    tree: Adjacency,
    /// Subtrees that a solve may sweep at once, and the supernodes above them.
    pub(super) branches: Vec<Range<usize>>,
    pub(super) trunk: Vec<Range<usize>>,
    pub(super) flops: f64,
}

/// Columns of the factor that share their rows.
pub(super) struct Supernode<'a> {
    pub columns: Range<usize>,
    /// The rows below the diagonal block, ascending.
    pub rows: &'a [usize],
}

impl Supernode<'_> {
    /// Where each of some ascending rows lies among its columns and then its own rows.
    pub fn places(&self, rows: &[usize]) -> impl Iterator<Item = usize> {
        let mut below = 0;
        rows.iter().map(move |&row| {
            if row < self.columns.end {
                return row - self.columns.start;
            }
            if self.rows[below] < row {
                below += 1;
            }
            if self.rows[below] < row {
                below += self.rows[below..].partition_point(|&other| other < row);
            }
            self.columns.len() + below
        })
    }
}

impl Pattern {
    /// The pattern of a graph, from the cache if it was seen lately.
    pub fn of(graph: Graph, budget: &Budget) -> Result<Arc<Self>> {
        let lock = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        let cached = lock().iter().find(|pattern| pattern.graph == graph).cloned();
        let pattern = match cached {
            Some(pattern) => pattern,
            None => Arc::new(Self::analyse(graph, budget)?),
        };
        budget.allow_numbers(pattern.symbolic.len_val(), 1)?;

        let mut cache = lock();
        cache.retain(|other| !Arc::ptr_eq(other, &pattern));
        cache.push_front(pattern.clone());
        cache.truncate(CACHED_PATTERNS);
        let most = CACHED_ENTRIES.min(budget.memory_mb.saturating_mul(CACHED_ENTRIES_PER_MB));
        while cache.iter().map(|pattern| pattern.rows.len()).sum::<usize>() > most {
            cache.pop_back();
        }
        Ok(pattern)
    }

    /// The pattern of a graph that is not expected again.
    pub(super) fn analyse(graph: Graph, budget: &Budget) -> Result<Self> {
        let _span = tracing::debug_span!("order").entered();
        let size = |block: usize| usize::from(graph.sizes[block]);
        let blocks = graph.sizes.len();
        let coupled = graph.edges.iter().copied().filter(|&[a, b]| size(a) > 0 && size(b) > 0);
        let adjacency = Adjacency::new(blocks, coupled);
        let n: usize = (0..blocks).map(size).sum();
        let occupied = (0..blocks).filter(|&block| size(block) > 0).count();
        let ordering = fill_reducing(&adjacency, n as f64 / occupied.max(1) as f64);
        budget.allow_numbers(ordering.entries as usize, 1)?;

        let (order, mut first, mut next) = (&ordering.order, vec![0; blocks], 0);
        for &block in order {
            first[block] = next;
            next += size(block);
        }
        let ordered = adjacency.renumbered(order);
        let unknowns = |rank: &usize| first[order[*rank]]..first[order[*rank]] + size(order[*rank]);
        let (mut column_starts, mut rows) = (vec![0], vec![]);
        let (mut upper_starts, mut upper_rows) = (vec![0], vec![]);
        for rank in 0..blocks {
            let neighbours = ordered.of(rank);
            let (earlier, later) = neighbours.split_at(neighbours.partition_point(|&other| other < rank));
            for unknown in unknowns(&rank) {
                rows.extend((unknown..unknowns(&rank).end).chain(later.iter().flat_map(unknowns)));
                column_starts.push(rows.len());
                upper_rows.extend(earlier.iter().flat_map(unknowns).chain(unknowns(&rank).start..=unknown));
                upper_starts.push(upper_rows.len());
            }
        }
        let ranks = inverse(order);
        let skipped = |&[a, b]: &[usize; 2]| {
            let (early, late) = if ranks[a] < ranks[b] { (a, b) } else { (b, a) };
            if size(early) == 0 || size(late) == 0 {
                return 0;
            }
            let below = &rows[column_starts[first[early]] + size(early)..column_starts[first[early] + 1]];
            first[late] - first[early] - size(early) - below.partition_point(|&row| row < first[late])
        };
        let skipped = graph.edges.iter().map(skipped).collect();
        let symbolic =
            supernodes(SymbolicSparseColMatRef::new_checked(n, n, &upper_starts, None, &upper_rows))?;
        let parent = |node: usize| {
            let row = *symbolic.supernode(node).pattern().first()?;
            Some([node, symbolic.supernode_end().partition_point(|&end| end <= row)])
        };
        let tree = Adjacency::new(symbolic.n_supernodes(), (0..symbolic.n_supernodes()).filter_map(parent));
        let (branches, trunk, flops) = (vec![], vec![], ordering.flops);
        Ok(Self { graph, first, skipped, column_starts, rows, symbolic, tree, branches, trunk, flops }
            .branched())
    }

    /// Finds the greatest subtrees that are worth a thread and hold at most a third of the factor.
    fn branched(mut self) -> Self {
        let (count, starts) = (self.supernode_count(), self.symbolic.col_ptr_for_val());
        // A subtree's supernodes run from its first to its root, wherever its children's do and adjoin.
        let mut firsts: Vec<Option<usize>> = vec![];
        for node in 0..count {
            let adjoin = |first: usize, &child: &usize| firsts[child].filter(|_| child + 1 == first);
            firsts.push(self.children(node).iter().rev().try_fold(node, adjoin));
        }
        let (mut branches, mut trunk, mut end) = (vec![], vec![], count);
        while end > 0 {
            let worth =
                |first: &usize| (LEAST_BRANCH..=starts[count] / 3).contains(&(starts[end] - starts[*first]));
            let first = firsts[end - 1].filter(worth);
            match (first, trunk.last_mut()) {
                (Some(first), _) => branches.push(first..end),
                (None, Some(Range { start, .. })) if *start == end => *start -= 1,
                (None, _) => trunk.push(end - 1..end),
            }
            end = first.unwrap_or(end - 1);
        }
        trunk.reverse();
        (self.branches, self.trunk) = (branches, trunk);
        self
    }

    pub(super) fn supernode_count(&self) -> usize {
        self.symbolic.n_supernodes()
    }

    pub(super) fn supernode(&self, node: usize) -> Supernode<'_> {
        let columns = self.symbolic.supernode_begin()[node]..self.symbolic.supernode_end()[node];
        Supernode { columns, rows: self.symbolic.supernode(node).pattern() }
    }

    /// A parent comes after its children.
    pub(super) fn parent(&self, node: usize) -> Option<usize> {
        self.tree.of(node).last().copied().filter(|&last| last > node)
    }

    pub(super) fn children(&self, node: usize) -> &[usize] {
        &self.tree.of(node)[..self.tree.of(node).len() - usize::from(self.parent(node).is_some())]
    }

    /// The number of unknowns.
    pub fn order(&self) -> usize {
        self.column_starts.len() - 1
    }

    /// The numbers in a factor.
    pub fn factor_size(&self) -> usize {
        self.symbolic.len_val()
    }

    /// The first unknown of a block; its others follow.
    pub fn first(&self, block: usize) -> usize {
        self.first[block]
    }

    /// Where any entry of the pattern is stored. It takes a search.
    pub(super) fn slot(&self, i: usize, j: usize) -> usize {
        let (row, column) = (i.max(j), i.min(j));
        let rows = &self.rows[self.column_starts[column]..self.column_starts[column + 1]];
        self.column_starts[column] + rows.binary_search(&row).expect("the pattern couples these unknowns")
    }

    /// Where the entry for `row >= column`, both of one block, is stored.
    #[inline]
    pub(super) fn slot_within(&self, row: usize, column: usize) -> usize {
        self.column_starts[column] + row - column
    }

    /// Where the entry for `row > column`, one at each end of an edge, is stored.
    #[inline]
    pub(super) fn slot_across(&self, edge: usize, row: usize, column: usize) -> usize {
        self.slot_within(row, column) - self.skipped[edge]
    }
}

fn supernodes(
    upper: SymbolicSparseColMatRef<usize>,
) -> Result<supernodal::SymbolicSupernodalCholesky<usize>> {
    let n = upper.nrows();
    let needs = simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(n, upper.compute_nnz())
        .or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<usize>(n));
    let mut scratch = MemBuffer::new(needs);
    let stack = MemStack::new(&mut scratch);
    let (mut parents, mut counts) = (vec![0isize; n], vec![0usize; n]);
    let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper, stack);
    // Supernodes up to these widths are merged at these shares of zeros, since each costs a pass over its front.
    let merging =
        SymbolicSupernodalParams { relax: Some(&[(6, 1.0), (36, 0.4), (72, 0.15), (usize::MAX, 0.05)]) };
    supernodal::factorize_supernodal_symbolic_cholesky(upper, tree, &counts, stack, merging)
        .map_err(|error| Error::numerical(format!("the symbolic factorisation failed: {error}")))
}
