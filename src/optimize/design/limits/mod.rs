//! The demands on a design: a file for each, which reads and checks its fields and gives its constraints.

mod input;
mod limit;

// What several limits share.
mod bundle;
mod eigenvalues;
mod mechanisms;
mod order;
mod shortlist;
mod steel_screening;
mod steel_trials;
mod yielding;

pub mod buckling;
pub mod collapse;
pub mod critical;
pub mod deflection;
pub mod displacement;
pub mod drift;
pub mod ductility;
pub mod frequency;
pub mod reaction;
pub mod relation;
pub mod slenderness;
pub mod stacking;
pub mod steel;
pub mod stress;
mod stress_checks;
pub mod total;
pub mod variety;

pub use input::{Field, Input, LoadKind, Subject};
pub use limit::{Fidelity, Governing, Limit};
