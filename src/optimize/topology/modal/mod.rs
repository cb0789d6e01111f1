//! Buckling and frequency limits on a large truss of given bars, with no dense matrix of its order.
//!
//! A limit holds if a demand, the geometric stiffness or the mass, is at most the stiffness in every mode. Only the modes
//! near the limit matter, so each step bounds those, as one small matrix inequality to which repeated eigenvalues do no
//! harm. The rest of the response is approximated as in the method of moving asymptotes (Svanberg, 1987).

mod analysis;
mod descent;
mod subproblem;

pub use descent::{repair, search, suits};
