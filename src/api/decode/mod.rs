//! Requests into validated types. Every fault is collected, so that a caller can mend them all at once.

mod faults;
mod hazard;
mod loads;
mod members;
mod model;
mod names;
mod parts;
mod quantities;
mod request;
mod variables;

pub use faults::{At, Faults};
pub use hazard::hazard;
pub use model::model;
pub use names::{Index, Names};
pub use quantities::quantity;
pub use request::{Loads, Selection};
pub use variables::variables;
