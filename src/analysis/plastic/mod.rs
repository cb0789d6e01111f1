//! Bars that yield and beams that form hinges: collapse, and the state on the way to it.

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

pub(super) use cache::{Known, LoadLevel, SignedLoad};
pub use check::CheckKey;
pub use collapse::{Collapse, EXACT};
pub use holonomic::Holonomic;
pub(super) use interior::ACCEPTABLE;
pub use member::{FACTOR, ForceBasedMember};
pub(super) use overload::Overload;
pub use program::Program;
pub use report::Yielding;
