//! The truss of least volume among many candidate bars.
//!
//! Stress alone is a linear program, solved by member adding. Buckling, frequency and compliance are matrix
//! inequalities, solved by semidefinite programs. Either answer is then cleaned, and analysed afresh.

mod adding;
mod assembly;
mod audit;
mod bar;
mod candidates;
mod chains;
mod clean;
mod descent;
mod dofs;
mod domain;
mod elastic;
mod inequalities;
mod iterations;
mod plastic;
mod problem;
mod program;
mod rescue;
mod search;
mod sizing;
mod solid;
mod surface;
mod task;
#[cfg(test)]
mod tests;
mod truss;
mod write;

pub use problem::{Ending, Ground, Limits, Problem, Progress};
pub use search::optimize;
pub use solid::Solid;
