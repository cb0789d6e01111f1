//! A constraint is one limit at one place under one load. All are valued; few are kept, and fewer differentiated.

mod collector;
mod constraint;
mod key;
mod leaders;
mod matrix;
mod screening;

pub use collector::{ActiveSet, Constraints, CuttingPlane, Extent};
pub use constraint::{Behaviour, Constraint, FEASIBLE, Origin};
pub use key::{Key, LimitIndex, Site};
pub use matrix::{MatrixInequality, Mixing};
pub use screening::{REPEATED, Region};
