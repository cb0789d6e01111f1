//! A solved state as differentiation sees it: its tangent, and its pseudo-loads.

use std::cell::OnceCell;
use std::rc::Rc;

use faer::MatMut;
use nalgebra_sparse::CscMatrix;

use crate::error::Result;
use crate::linalg::sparse::SparseProduct;

/// The derivative of a state's equations by its unknowns. Each method overwrites a block of loads with solutions.
pub trait Tangent {
    /// For direct differentiation.
    fn solve(&self, block: MatMut<f64>) -> Result<()>;

    /// For adjoints. It is the same unless the tangent is unsymmetric.
    fn solve_transposed(&self, block: MatMut<f64>) -> Result<()> {
        self.solve(block)
    }

    /// Where its factor lies, if other states may have the same, so that their adjoints are solved together.
    fn factor_address(&self) -> Option<usize> {
        None
    }

    /// Frees what a later solve can make again.
    fn release(&mut self) {}
}

/// A function that solves is a symmetric tangent.
impl<F: Fn(MatMut<f64>) -> Result<()>> Tangent for F {
    fn solve(&self, block: MatMut<f64>) -> Result<()> {
        self(block)
    }
}

/// Matrices whose sum, each times its factor, is a state's pseudo-loads: one for each load case of a combination.
pub type LoadTerms = Vec<(f64, Rc<CscMatrix<f64>>)>;

/// A solution whose derivative by a variable is the tangent's response to that variable's pseudo-loads.
pub struct State<'s> {
    loads: OnceCell<LoadTerms>,
    /// Makes the pseudo-loads, where they are too large to keep for every state.
    make_loads: Option<Box<dyn Fn() -> LoadTerms + 's>>,
    /// The number of unknowns.
    pub order: usize,
    pub tangent: Box<dyn Tangent + 's>,
}

impl<'s> State<'s> {
    pub fn new(loads: CscMatrix<f64>, tangent: impl Tangent + 's) -> Self {
        Self::of_terms(loads.nrows(), vec![(1.0, Rc::new(loads))], tangent)
    }

    pub fn of_terms(order: usize, loads: LoadTerms, tangent: impl Tangent + 's) -> Self {
        Self { order, loads: loads.into(), make_loads: None, tangent: Box::new(tangent) }
    }

    /// A state whose pseudo-loads are made when they are needed.
    pub fn on_demand(
        order: usize,
        make_loads: impl Fn() -> LoadTerms + 's,
        tangent: impl Tangent + 's,
    ) -> Self {
        Self {
            order,
            loads: OnceCell::new(),
            make_loads: Some(Box::new(make_loads)),
            tangent: Box::new(tangent),
        }
    }

    /// Frees what can be made again.
    pub(super) fn release(&mut self) {
        self.tangent.release();
        if self.make_loads.is_some() {
            self.loads.take();
        }
    }

    pub(super) fn loads(&self) -> &LoadTerms {
        self.loads.get_or_init(|| self.make_loads.as_ref().map_or_else(Vec::new, |make| make()))
    }

    /// Adds the work of each variable's pseudo-loads on an adjoint to a gradient.
    pub(super) fn add_works(&self, gradient: &mut [f64], adjoint: &[f64]) {
        for (factor, loads) in self.loads() {
            loads.add_transposed_product(gradient, *factor, adjoint);
        }
    }

    /// The pseudo-loads for a change of all the variables.
    pub(super) fn loads_along(&self, direction: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.order];
        for (factor, loads) in self.loads() {
            loads.add_product(&mut sum, *factor, direction);
        }
        sum
    }

    /// Adds one variable's pseudo-loads to a vector.
    pub(super) fn add_loads_of(&self, sum: &mut [f64], variable: usize) {
        for (factor, loads) in self.loads() {
            let column = loads.col(variable);
            for (&unknown, value) in column.row_indices().iter().zip(column.values()) {
                sum[unknown] += factor * value;
            }
        }
    }
}
