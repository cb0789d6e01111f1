//! Cross-sections: their shapes, properties and stress points, and the built-in profiles.
//!
//! Height lies along local z and width along local y. A member's line is the section's centroid.

mod designation;
mod figure;
mod geometry;
mod outline;
pub mod profile;
mod properties;
mod section;
mod shape;
mod stress;
mod torsion;

pub use properties::Properties;
pub use section::{Fabrication, Section};
pub use shape::{Plates, Shape};
pub use stress::{Fibre, Fibres};
