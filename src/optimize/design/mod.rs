//! The best sizes, sections, materials and shape for a given set of members.
//!
//! Each [`Limit`] expands into constraints, each a utilisation with its gradient, so any limits combine and the
//! search knows none by name. Sequential quadratic programming moves the continuous variables. Sections are
//! chosen on a separable model of the constraints, as a knapsack. `docs/design.md` has the method.

// From the bottom up: each module imports only from those before it.

mod relaxation;

mod member_check;

mod space;

mod scope;

mod ending;
mod evaluation;

mod constraints;

pub mod limits;

mod approximation;

mod objective;

mod problem;

mod search;

mod continuous;

mod discrete;

mod audit;

mod result;

mod multistart;

#[cfg(test)]
mod testing;

pub use limits::Limit;
pub use multistart::{Options, design};
pub use objective::{Aim, Land, Objective, Risk};
pub use problem::{NamedLimit, Problem};
pub use result::{Design, Outcome};
pub use search::Progress;
pub use space::{DesignSpace, Point};
