//! Sequential quadratic programming (SQP) on the continuous variables, in their logarithms and within move limits.

mod augmented;
mod conditional;
mod coordinates;
mod cutting_planes;
mod dense;
mod descent;
mod hessian;
mod line_search;
mod linearisation;
mod merit;
mod multipliers;
mod optimality;
mod scaling;
mod sqp;
mod subproblem;
mod termination;

pub use descent::{DescentResult, descend, finish_trial, first_descent};
pub use linearisation::Linearisation;
pub use optimality::OPTIMALITY_GAP;
pub use sqp::Chooser;
pub use subproblem::Step;
pub use termination::Accuracy;
