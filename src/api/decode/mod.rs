//! Requests into validated types. Every fault is collected, so that a caller can mend them all at once.

mod constraints;
mod faults;
mod hazard;
mod limits;
mod loads;
mod materials;
mod members;
mod model;
mod names;
mod objective;
mod panels;
mod plane;
mod quantities;
mod request;
mod sections;
mod seismic;
mod spans;
mod steel;
mod topology;
mod topology_sizing;
mod variables;

pub use faults::{At, Faults};
pub use hazard::hazard;
pub use limits::limits;
pub use model::model;
pub use names::{Index, Names};
pub use objective::objective;
pub use quantities::quantity;
pub use request::{Loads, Selection};
pub use steel::steel_rules;
pub use topology::topology;
pub use topology_sizing::{BUCKLING_LIMIT, named_members, sizing_limits};
pub use variables::variables;
