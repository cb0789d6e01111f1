//! Sequential quadratic programming (SQP) on the continuous variables, in their logarithms and within move limits.

mod conditional;
mod coordinates;
mod cutting_planes;
mod dense;
mod dual;
mod hessian;
mod line_search;
mod linearisation;
mod merit;
mod sqp;
mod subproblem;
mod termination;

pub use linearisation::Linearisation;
pub use sqp::{Chooser, DescentResult, descend, first_descent};
pub use subproblem::Step;
pub use termination::Accuracy;
