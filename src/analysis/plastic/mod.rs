//! Bars that yield and beams that form hinges: collapse, and the state on the way to it.

mod analyses;
mod cache;
mod check;
mod collapse;
mod flexibility;
mod holonomic;
mod interior;
mod member;
mod newton;
mod overload;
mod program;
mod report;
mod span;
mod surface;
#[cfg(test)]
mod tests;

pub(super) use cache::Known;
pub use check::CheckKey;
pub use collapse::{Collapse, EXACT};
pub use holonomic::Holonomic;
pub use member::{FACTOR, ForceBasedMember};
pub use program::Program;
pub use report::Yielding;
