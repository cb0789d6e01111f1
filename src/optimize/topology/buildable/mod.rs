//! From a layout on fixed nodes to a truss that can be built.
//!
//! Joints move and merge, and are added where bars cross (He and Gilbert, 2015). A local search then edits the truss,
//! one bar or joint at a time, until it keeps to the rules and no edit makes it lighter. Bars are sized as in the
//! layout or, where real sections will follow, as a stable elastic truss of those.

mod balance;
mod bracing;
mod edits;
mod flaws;
mod geometry;
mod proposal;
mod propose;
mod rationalise;
mod scheme;
mod seeds;
mod shifts;
mod simplify;
mod stressing;
mod workshop;

pub use proposal::Proposal;
pub use propose::propose;
pub use rationalise::rationalise;
