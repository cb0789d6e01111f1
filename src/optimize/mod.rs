//! Optimisers: of a given set of members, and of which members there should be.

pub mod design;
pub mod topology;
