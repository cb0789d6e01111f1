//! Fill-reducing orderings of a graph: minimum degree, and nested dissection where it pays.

use std::sync::{Mutex, PoisonError};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;

/// Nested dissection takes about as long as this many operations per vertex would.
const DISSECTION_FLOPS_PER_VERTEX: f64 = 1e5;

/// An undirected graph with sorted neighbours and no loops.
#[derive(Debug)]
pub(super) struct Adjacency {
    start: Vec<usize>,
    neighbours: Vec<usize>,
}

impl Adjacency {
    pub fn new(vertices: usize, edges: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut pairs: Vec<[usize; 2]> =
            edges.filter(|[a, b]| a != b).flat_map(|[a, b]| [[a, b], [b, a]]).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut start = vec![0; vertices + 1];
        for [from, _] in pairs.iter() {
            start[from + 1] += 1;
        }
        for vertex in 0..vertices {
            start[vertex + 1] += start[vertex];
        }
        Self { start, neighbours: pairs.into_iter().map(|[_, to]| to).collect() }
    }

    fn len(&self) -> usize {
        self.start.len() - 1
    }

    pub fn of(&self, vertex: usize) -> &[usize] {
        &self.neighbours[self.start[vertex]..self.start[vertex + 1]]
    }

    /// The same graph with vertex `order[k]` renamed `k`.
    pub fn renumbered(&self, order: &[usize]) -> Self {
        let rank = inverse(order);
        let mut graph = Self { start: vec![0], neighbours: Vec::with_capacity(self.neighbours.len()) };
        for &vertex in order {
            let from = graph.neighbours.len();
            graph.neighbours.extend(self.of(vertex).iter().map(|&other| rank[other]));
            graph.neighbours[from..].sort_unstable();
            graph.start.push(graph.neighbours.len());
        }
        graph
    }

    fn as_matrix(&self) -> SymbolicSparseColMatRef<'_, usize> {
        SymbolicSparseColMatRef::new_checked(self.len(), self.len(), &self.start, None, &self.neighbours)
    }
}

/// The inverse of a permutation.
pub(super) fn inverse(order: &[usize]) -> Vec<usize> {
    let mut rank = vec![0; order.len()];
    for (k, &vertex) in order.iter().enumerate() {
        rank[vertex] = k;
    }
    rank
}

/// An order of elimination, with estimates of the factor that it gives.
pub(super) struct Ordering {
    pub order: Vec<usize>,
    pub entries: f64,
    pub flops: f64,
}

/// The better ordering of a graph whose vertices each stand for about `block` unknowns.
pub(super) fn fill_reducing(graph: &Adjacency, block: f64) -> Ordering {
    let natural = || (0..graph.len()).collect();
    let by_degree = postordered(graph, minimum_degree(graph).unwrap_or_else(natural), block);
    if by_degree.flops <= DISSECTION_FLOPS_PER_VERTEX * graph.len() as f64 {
        return by_degree;
    }
    let dissected = nested_dissection(graph).map(|order| postordered(graph, order, block));
    dissected.filter(|dissected| dissected.flops < by_degree.flops).unwrap_or(by_degree)
}

fn minimum_degree(graph: &Adjacency) -> Option<Vec<usize>> {
    let (mut order, mut rank) = (vec![0; graph.len()], vec![0; graph.len()]);
    let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(graph.len(), graph.neighbours.len()));
    let stack = MemStack::new(&mut scratch);
    amd::order(&mut order, &mut rank, graph.as_matrix(), amd::Control::default(), stack).ok()?;
    Some(order)
}

fn nested_dissection(graph: &Adjacency) -> Option<Vec<usize>> {
    // METIS seeds and draws from C's global generator, so two calls at once would disturb each other.
    static METIS: Mutex<()> = Mutex::new(());

    let narrow = |values: &[usize]| -> Option<Vec<metis_sys::idx_t>> {
        values.iter().map(|&value| value.try_into().ok()).collect()
    };
    let (mut start, mut neighbours) = (narrow(&graph.start)?, narrow(&graph.neighbours)?);
    let vertices = graph.len().try_into().ok()?;
    let (mut order, mut rank) = (vec![0; graph.len()], vec![0; graph.len()]);
    // The better of two separators, with parts up to 40% uneven, saves a fifth of a space frame's work.
    let mut options = [-1; metis_sys::METIS_NOPTIONS as usize];
    options[metis_sys::moptions_et_METIS_OPTION_NSEPS as usize] = 2;
    options[metis_sys::moptions_et_METIS_OPTION_UFACTOR as usize] = 400;
    let _alone = METIS.lock().unwrap_or_else(PoisonError::into_inner);
    // `METIS_NodeND` takes over SIGTERM and SIGABRT for the whole process while it runs, with a handler that jumps
    // into its own thread's stack. This entry leaves signals alone, and for one part gives the same order.
    let (parts, mut part_sizes) = (1, [0]);
    // SAFETY: the arrays describe a symmetric graph without loops on `vertices` vertices, both orders have that
    // length, `part_sizes` has `2 * parts - 1`, and METIS takes null for default weights and -1 for a default option.
    let status = unsafe {
        metis_sys::METIS_NodeNDP(
            vertices,
            start.as_mut_ptr(),
            neighbours.as_mut_ptr(),
            std::ptr::null_mut(),
            parts,
            options.as_mut_ptr(),
            order.as_mut_ptr(),
            rank.as_mut_ptr(),
            part_sizes.as_mut_ptr(),
        )
    };
    (status == metis_sys::rstatus_et_METIS_OK).then(|| order.iter().map(|&vertex| vertex as usize).collect())
}

/// Makes each subtree of the elimination tree consecutive, which gives the largest supernodes.
fn postordered(graph: &Adjacency, order: Vec<usize>, block: f64) -> Ordering {
    let n = order.len();
    let (mut parents, mut counts) = (vec![0isize; n], vec![0usize; n]);
    let mut scratch = MemBuffer::new(simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(n, 0));
    let renumbered = graph.renumbered(&order);
    let stack = MemStack::new(&mut scratch);
    simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, renumbered.as_matrix(), stack);

    // Roots hang from a vertex n. A parent always comes after its children.
    let parent = |vertex: usize| usize::try_from(parents[vertex]).unwrap_or(n);
    let mut sizes = vec![1; n + 1];
    for vertex in 0..n {
        sizes[parent(vertex)] += sizes[vertex];
    }
    let mut ends = vec![n; n + 1];
    let mut result = vec![0; n];
    for vertex in (0..n).rev() {
        ends[vertex] = ends[parent(vertex)] - 1;
        ends[parent(vertex)] -= sizes[vertex];
        result[ends[vertex]] = order[vertex];
    }
    let heights = counts.iter().map(|&count| count as f64 * block);
    Ordering {
        order: result,
        entries: block * heights.clone().sum::<f64>(),
        flops: block * heights.map(|height| height * height).sum::<f64>(),
    }
}
