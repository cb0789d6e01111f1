//! The exit codes beyond success.

/// The exit code for a design that breaks its limits; a refusal is 1 and a wrong flag 2.
pub(super) const INFEASIBLE: u8 = 3;
/// The exit code for a job that has yet to end.
pub(super) const UNFINISHED: u8 = 4;
