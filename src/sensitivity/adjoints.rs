//! Gradients by blocks of adjoint solves, for values that read states with one tangent.

use faer::Mat;
use nalgebra_sparse::CscMatrix;
use rayon::prelude::*;

use super::state::State;
use super::value::Term;
use crate::error::Result;
use crate::linalg::add_scaled;
use crate::linalg::sparse::SparseProduct;

/// Loads that are in proportion to within this share of their greatest entry have one adjoint.
const PROPORTIONAL: f64 = 1e-13;
/// The adjoints that one pass over some pseudo-loads serves, and the fewest for which that is quicker than a pass each.
const LANES: usize = 8;
const FEWEST_LANES: usize = 3;
/// From this many unknowns times adjoints on, a second thread is worth waking.
const SHARED: usize = 50_000;

/// Some derivatives of one of several values by the unknowns of a state.
#[derive(Clone, Copy)]
pub(super) struct Partials<'v> {
    pub value: usize,
    pub terms: &'v [Term],
}

/// One solve, whose load is all the derivatives of one value by the unknowns of a state.
pub(super) struct Adjoint<'v> {
    load: &'v [Partials<'v>],
    /// The states whose pseudo-loads work on it, each with a factor.
    states: Vec<(usize, f64)>,
}

impl<'v> Adjoint<'v> {
    pub fn new(state: usize, load: &'v [Partials<'v>]) -> Self {
        Self { load, states: vec![(state, 1.0)] }
    }

    fn value(&self) -> usize {
        self.load[0].value
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.load.iter().flat_map(|partials| partials.terms)
    }

    /// The factor by which another's load is this one's, if there is one.
    fn ratio(&self, other: &Self) -> Option<f64> {
        let pairs = || self.terms().zip(other.terms());
        let (own, theirs) = pairs().max_by(|a, b| a.0.slope.abs().total_cmp(&b.0.slope.abs()))?;
        let (ratio, noise) = (theirs.slope / own.slope, PROPORTIONAL * theirs.slope.abs());
        let agrees =
            |(a, b): (&Term, &Term)| a.index == b.index && (ratio * a.slope - b.slope).abs() <= noise;
        (self.terms().count() == other.terms().count() && pairs().all(agrees)).then_some(ratio)
    }
}

/// Joins the adjoints of one value whose loads are in proportion, as they are where it reads one force in many modes.
pub(super) fn merged(mut adjoints: Vec<Adjoint>) -> Vec<Adjoint> {
    adjoints.sort_by_key(Adjoint::value);
    let mut merged: Vec<Adjoint> = vec![];
    for adjoint in adjoints {
        let mut of_value = merged.iter_mut().rev().take_while(|known| known.value() == adjoint.value());
        match of_value.find_map(|known| Some((known.ratio(&adjoint)?, known))) {
            Some((ratio, known)) => known.states.push((adjoint.states[0].0, ratio)),
            None => merged.push(adjoint),
        }
    }
    merged
}

/// Solves for some adjoints, and adds the work of the pseudo-loads on each to its value's column of `gradients`.
pub(super) fn add_gradients(states: &[State], adjoints: &[Adjoint], gradients: &mut Mat<f64>) -> Result<()> {
    let first = &states[adjoints[0].states[0].0];
    let mut block = Mat::zeros(first.order, adjoints.len());
    for (column, adjoint) in adjoints.iter().enumerate() {
        for term in adjoint.terms() {
            block[(term.index as usize, column)] += term.slope;
        }
    }
    first.tangent.solve_transposed(block.as_mut())?;

    // The last few, one at a time.
    let rest = adjoints.len() % LANES;
    let in_lanes = adjoints.len() - if rest < FEWEST_LANES { rest } else { 0 };
    for (column, adjoint) in adjoints.iter().enumerate().skip(in_lanes) {
        for (factor, loads) in pseudo_loads(states, adjoint) {
            let gradient = gradients.col_as_slice_mut(adjoint.value());
            loads.add_transposed_product(gradient, factor, block.col_as_slice(column));
        }
    }

    // The others, several at a time.
    let groups: Vec<_> = adjoints[..in_lanes].chunks(LANES).map(|group| by_matrix(states, group)).collect();
    let variables = gradients.nrows();
    let of_group = |(group, loads): (usize, &Vec<_>)| works(&block, LANES * group, loads, variables);
    let works: Vec<Vec<[f64; LANES]>> = match first.order * in_lanes < SHARED {
        true => groups.iter().enumerate().map(of_group).collect(),
        false => groups.par_iter().enumerate().map(of_group).collect(),
    };
    for (column, adjoint) in adjoints[..in_lanes].iter().enumerate() {
        for (slope, work) in
            gradients.col_as_slice_mut(adjoint.value()).iter_mut().zip(&works[column / LANES])
        {
            *slope += work[column % LANES];
        }
    }
    Ok(())
}

/// The matrices that work on an adjoint, each with its factor.
fn pseudo_loads<'a>(
    states: &'a [State],
    adjoint: &'a Adjoint,
) -> impl Iterator<Item = (f64, &'a CscMatrix<f64>)> {
    adjoint.states.iter().flat_map(|&(state, ratio)| {
        states[state].loads().iter().map(move |(factor, loads)| (ratio * factor, &**loads))
    })
}

/// Pseudo-loads, with their factor for each adjoint of a group.
type Weighted<'a> = (&'a CscMatrix<f64>, [f64; LANES]);

fn by_matrix<'a>(states: &'a [State], group: &'a [Adjoint]) -> Vec<Weighted<'a>> {
    let mut matrices: Vec<Weighted> = vec![];
    for (lane, adjoint) in group.iter().enumerate() {
        for (factor, loads) in pseudo_loads(states, adjoint) {
            let place = matrices.iter().position(|(known, _)| std::ptr::eq(*known, loads));
            let place = place.unwrap_or_else(|| {
                matrices.push((loads, [0.0; LANES]));
                matrices.len() - 1
            });
            matrices[place].1[lane] += factor;
        }
    }
    matrices
}

/// For each variable, the work of its pseudo-loads on the columns of a block from `first` on.
fn works(block: &Mat<f64>, first: usize, matrices: &[Weighted], variables: usize) -> Vec<[f64; LANES]> {
    let mut rows = vec![[0.0; LANES]; block.nrows()];
    for lane in 0..LANES.min(block.ncols() - first) {
        for (row, &entry) in rows.iter_mut().zip(block.col_as_slice(first + lane)) {
            row[lane] = entry;
        }
    }

    let mut works = vec![[0.0; LANES]; variables];
    for (loads, factors) in matrices {
        for (works, column) in works.iter_mut().zip(loads.col_iter()) {
            let mut sums = [0.0; LANES];
            for (&unknown, &force) in column.row_indices().iter().zip(column.values()) {
                add_scaled(&mut sums, force, &rows[unknown]);
            }
            for lane in 0..LANES {
                works[lane] += factors[lane] * sums[lane];
            }
        }
    }
    works
}
