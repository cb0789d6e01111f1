//! The elastic path of a load under large displacements, to its first critical point.

mod arc_length;
mod critical;
mod recovery;
mod refinement;
mod system;
#[cfg(test)]
mod tests;
mod trace;

pub use arc_length::PathEnd;
pub use critical::MemberRates;
