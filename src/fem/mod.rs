//! Finite elements: the DOF map, the member formulation, assembly, and the forces inside members.

mod assemble;
mod basic;
mod corotated;
mod diagram;
mod dofs;
mod element;
mod fixed_end;
mod formulation;
mod loading;
mod mass;
mod mechanism;
mod mechanism_names;
mod mesh;
mod null_space;
mod numbering;
mod prestress;
mod products;
mod shapes;
mod stiffness;
#[cfg(test)]
pub mod testing;
mod tie_equations;
mod ties;
mod transformation;

pub use basic::{BENDING, BasicForces, BasicSystem, ForcePattern, axial_stiffness};
pub use corotated::{Corotated, Rotation, strain_energy};
pub use diagram::{Cut, Diagram, Effect};
pub use dofs::{DofMap, NodalField};
pub use element::{Element, Turning};
pub use formulation::{Formulation, Seed, TributaryRate};
pub use loading::{Departure, Loading};
pub use mechanism::Mechanisms;
pub use mesh::{Mesh, Segment};
pub use prestress::{LoadedPart, Prestress, RigidPart, arm_stiffness};
pub use products::MatrixSum;
pub use shapes::gauss;
pub use stiffness::Stiffness;
pub use ties::Ties;
pub use transformation::Transformation;
