//! The truss of least volume among many candidate bars.
//!
//! Stress alone is a linear program, solved by member adding. Buckling, frequency and compliance are matrix
//! inequalities, solved by semidefinite programs. Either answer is then cleaned, and analysed afresh.
//! `buildable` goes on from there, to moved joints, fewer bars and real sections.

mod adding;
mod assembly;
mod audit;
mod bar;
mod buildable;
mod candidates;
mod chains;
mod clean;
mod descent;
mod dofs;
mod domain;
mod elastic;
mod inequalities;
mod iterations;
mod mirror;
mod modal;
mod plastic;
mod problem;
mod program;
mod rescue;
mod search;
mod site;
mod sizing;
mod solid;
mod stiffness;
mod surface;
mod task;
#[cfg(test)]
mod tests;
mod truss;
mod tubes;
mod write;

pub use buildable::{Proposal, propose};
pub use mirror::Mirror;
pub use problem::{Catalogue, Ending, Ground, Limits, Problem, Progress, Rules, Stage};
pub use search::optimize;
pub use solid::Solid;
