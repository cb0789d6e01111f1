//! Semidefinite programs whose matrices are sums of sparse rank-one terms.
//!
//! The method is primal-dual path following from an infeasible start, with the HKM direction (Helmberg,
//! Rendl, Vanderbei and Wolkowicz; Kojima, Shindoh and Hara; Monteiro) and
//! Mehrotra's predictor and corrector. Scale the matrices to a diagonal near 1, the variables to
//! near 1, and the costs to a sum near 1.

mod inequality;
mod newton;
mod point;
mod program;
mod solver;
#[cfg(test)]
mod tests;

pub use inequality::{MatrixInequality, SparseVector, Term};
pub use program::{Affine, Program, Status};
