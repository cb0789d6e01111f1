//! The plastic analyses that a sensitivity context keeps.

use std::cell::OnceCell;
use std::sync::Arc;

use nalgebra_sparse::CscMatrix;

use super::value::Source;
use crate::analysis::plastic::{Collapse, Holonomic};

/// An elasto-plastic state from which values are read.
pub struct Yielded<'m> {
    pub(super) state: Arc<Holonomic<'m>>,
    pub(super) source: Source,
}

/// A load's collapse, with the derivatives of its equations.
pub struct Collapsing<'m> {
    pub load: usize,
    pub collapse: Arc<Collapse<'m>>,
    pub(super) loads: OnceCell<CscMatrix<f64>>,
}
