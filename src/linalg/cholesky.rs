//! Supernodal factorisations of a [`Symmetric`] matrix, on faer.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::prelude::ReborrowMut;
use faer::sparse::linalg::cholesky::supernodal::{self, SupernodalLdltRef, SupernodalLltRef};
use faer::{Conj, MatMut, Par};

use super::{Pattern, Symmetric, threads_for};

/// `A = L L^T` of a positive definite matrix.
#[derive(Debug)]
pub struct Cholesky {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
}

impl Cholesky {
    /// The factor, or `None` if the matrix is not positive definite.
    pub fn new(matrix: &Symmetric) -> Option<Self> {
        let _span = tracing::info_span!("factorize", order = matrix.order()).entered();
        let pattern = matrix.pattern.clone();
        let (symbolic, threads) = (&pattern.symbolic, threads_for(pattern.flops));
        let mut values = vec![0.0; symbolic.len_val()];
        let needs = supernodal::factorize_supernodal_numeric_llt_scratch::<usize, f64>(
            symbolic,
            threads,
            Default::default(),
        );
        supernodal::factorize_supernodal_numeric_llt(
            &mut values,
            matrix.lower(),
            Default::default(),
            symbolic,
            threads,
            MemStack::new(&mut MemBuffer::new(needs)),
            Default::default(),
        )
        .ok()?;
        Some(Self { pattern, values })
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.pattern.order()
    }

    /// Overwrites `b` with `A^-1 b`.
    pub fn solve(&self, b: MatMut<f64>) {
        by_columns(&self.pattern, b, &|b, stack| {
            self.view().solve_in_place_with_conj(Conj::No, b, Par::Seq, stack)
        });
    }

    /// Overwrites `b` with `L^-1 b`.
    pub fn forward(&self, b: MatMut<f64>) {
        by_columns(&self.pattern, b, &|b, stack| self.view().l_solve_with_conj(Conj::No, b, Par::Seq, stack));
    }

    /// Overwrites `b` with `L^-T b`.
    pub fn backward(&self, b: MatMut<f64>) {
        by_columns(&self.pattern, b, &|b, stack| {
            self.view().l_transpose_solve_with_conj(Conj::No, b, Par::Seq, stack);
        });
    }

    fn view(&self) -> SupernodalLltRef<'_, usize, f64> {
        SupernodalLltRef::new(&self.pattern.symbolic, &self.values)
    }
}

/// `A = L D L^T` of an indefinite matrix, without pivoting: refine what it solves.
#[derive(Debug)]
pub struct Ldlt {
    pattern: Arc<Pattern>,
    values: Vec<f64>,
}

impl Ldlt {
    /// The factor, or `None` if a pivot is zero or not finite.
    pub fn new(matrix: &Symmetric) -> Option<Self> {
        let _span = tracing::info_span!("factorize", order = matrix.order()).entered();
        let pattern = matrix.pattern.clone();
        let (symbolic, threads) = (&pattern.symbolic, threads_for(pattern.flops));
        let mut values = vec![0.0; symbolic.len_val()];
        let needs = supernodal::factorize_supernodal_numeric_ldlt_scratch::<usize, f64>(
            symbolic,
            threads,
            Default::default(),
        );
        supernodal::factorize_supernodal_numeric_ldlt(
            &mut values,
            matrix.lower(),
            Default::default(),
            symbolic,
            threads,
            MemStack::new(&mut MemBuffer::new(needs)),
            Default::default(),
        )
        .ok()?;
        Some(Self { pattern, values })
    }

    /// How many eigenvalues of the matrix are negative, by Sylvester's law of inertia.
    pub fn negative_count(&self) -> usize {
        let negatives = |node| {
            let block = self.view().supernode(node).val();
            (0..block.ncols()).filter(|&k| block[(k, k)] < 0.0).count()
        };
        (0..self.pattern.symbolic.n_supernodes()).map(negatives).sum()
    }

    /// Overwrites `b` with `A^-1 b`.
    pub fn solve(&self, b: MatMut<f64>) {
        by_columns(&self.pattern, b, &|b, stack| {
            self.view().solve_in_place_with_conj(Conj::No, b, Par::Seq, stack)
        });
    }

    fn view(&self) -> SupernodalLdltRef<'_, usize, f64> {
        SupernodalLdltRef::new(&self.pattern.symbolic, &self.values)
    }
}

/// Runs a solve on slices of the columns, in parallel where they are worth it. The slices depend
/// on the sizes alone, so the answer does not depend on the number of threads.
fn by_columns(pattern: &Pattern, mut b: MatMut<f64>, solve: &(dyn Fn(MatMut<f64>, &mut MemStack) + Sync)) {
    const NARROWEST: usize = 4;
    const WORTH_SPLITTING: usize = 4_000_000;
    const WIDEST: usize = 64;
    let (columns, work) = (b.ncols(), b.ncols() * pattern.symbolic.len_val());
    if columns >= 2 * NARROWEST && work > WORTH_SPLITTING {
        let halves = b.rb_mut().split_at_col_mut(columns / 2);
        let half = |part: MatMut<f64>| match part.ncols() > WIDEST {
            true => by_columns(pattern, part, solve),
            false => solve_alone(pattern, part, solve),
        };
        rayon::join(|| half(halves.0), || half(halves.1));
    } else {
        solve_alone(pattern, b, solve);
    }
}

fn solve_alone(pattern: &Pattern, b: MatMut<f64>, solve: &dyn Fn(MatMut<f64>, &mut MemStack)) {
    let needs = pattern.symbolic.solve_in_place_scratch::<f64>(b.ncols(), Par::Seq);
    solve(b, MemStack::new(&mut MemBuffer::new(needs)));
}
