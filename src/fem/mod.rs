//! Finite elements: the DOF map, the member formulation, assembly, and the forces inside members.

mod assemble;
mod basic;
mod corotated;
mod diagram;
mod dofs;
mod element;
mod formulation;
mod loading;
mod mechanism;
mod mechanism_names;
mod mesh;
mod null_space;
mod shapes;
mod stiffness;
#[cfg(test)]
pub mod testing;
mod transformation;

pub use basic::{BENDING, BasicForces, BasicSystem, ForcePattern, axial_stiffness};
pub use corotated::{Corotated, Rotation, strain_energy};
pub use diagram::{Cut, Diagram, Effect};
pub use dofs::NodalField;
pub use element::Element;
pub use formulation::{Formulation, Seed, TributaryRate};
pub use loading::Loading;
pub use mechanism::Mechanisms;
pub use mesh::{Mesh, Segment};
pub use shapes::gauss;
pub use stiffness::Stiffness;
pub use transformation::Transformation;
