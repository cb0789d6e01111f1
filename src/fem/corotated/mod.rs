//! The bar and the beam after displacements and rotations of any size.
//!
//! An element's strain energy depends on six measures that no rigid motion changes: its stretch, its
//! twist, and the slopes of its two ends to its chord, about y and then about z. A node's rotation is
//! a vector, its axis times its angle. Forces and stiffness are the energy's exact derivatives.

mod element;
mod energy;
mod measures;
mod rotation;

pub use element::Corotated;
pub use energy::strain_energy;
pub use rotation::Rotation;
