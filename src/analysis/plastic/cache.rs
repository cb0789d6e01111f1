//! The plastic analyses that a structure has done.

use std::sync::Arc;

use super::collapse::Collapse;
use super::holonomic::Holonomic;
use super::program::Program;
use crate::analysis::memo::Memo;

/// A load, as it is or reversed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct SignedLoad {
    pub load: usize,
    pub is_reversed: bool,
}

/// A load, with the bits of a factor on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct LoadLevel {
    pub load: usize,
    pub factor_bits: u64,
}

/// Each is done once.
#[derive(Default)]
pub(in crate::analysis) struct Known<'m> {
    pub(in crate::analysis) programs: Memo<SignedLoad, Program<'m>>,
    pub(in crate::analysis) collapses: Memo<SignedLoad, Option<Arc<Collapse<'m>>>>,
    pub(in crate::analysis) states: Memo<LoadLevel, Holonomic<'m>>,
}
