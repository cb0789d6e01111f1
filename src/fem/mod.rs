//! Finite elements: members as elements, their assembly, and the forces inside them.

mod assemble;
mod corotated;
mod diagram;
mod element;
mod loading;
mod mechanism;
mod mesh;
mod null_space;
mod part;
mod shapes;
mod stiffness;

pub use corotated::{Corotated, Rotation};
pub use diagram::{Diagram, Effect, Place};
pub use element::{BENDING, Element};
pub use loading::Loading;
pub use mechanism::Mechanisms;
pub use mesh::{Field, Mesh, Piece};
pub use part::{Part, Seed};
pub use shapes::gauss;
pub use stiffness::Stiffness;
