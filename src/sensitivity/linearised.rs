//! Solutions and modes that have been set up for differentiation.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use faer::Mat;
use nalgebra_sparse::CscMatrix;
use rustc_hash::FxHashMap;

use super::Value;
use super::value::Source;
use crate::analysis::{Modes, Solution};
use crate::model::Vec3;

/// Pseudo-loads, with a column for each variable.
type SharedLoads = Rc<CscMatrix<f64>>;

/// For each node that has any, the variables that displace it while the unknowns are held, and how.
pub(super) type Drifts = FxHashMap<usize, Vec<(usize, [f64; 6])>>;

/// A solution, with the source by which values depend on its unknowns.
pub(super) struct Linearised<'m> {
    pub solution: Arc<Solution<'m>>,
    pub source: Source,
    /// In second order, the tension at each member's start.
    pub tensions: Vec<Value>,
    pub drifts: Drifts,
}

impl Linearised<'_> {
    /// Adds `slope` times the change of one of a node's displacements to a value.
    #[inline]
    pub fn add_displacement(&self, value: &mut Value, node: usize, dof: usize, slope: f64) {
        for (unknown, weight) in self.solution.mesh.dofs.terms(node, dof) {
            value.push(self.source, unknown, slope * weight);
        }
        if !self.drifts.is_empty() {
            for (variable, drift) in self.drifts.get(&node).into_iter().flatten() {
                value.vary(*variable, slope * drift[dof]);
            }
        }
    }

    /// The same for all six.
    pub fn add_displacements(&self, value: &mut Value, node: usize, slopes: &[f64; 6]) {
        for (dof, &slope) in slopes.iter().enumerate() {
            self.add_displacement(value, node, dof, slope);
        }
    }
}

/// Which matrix of a set of modes changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum ModalMatrix {
    /// `dK - lambda dM`, whose diagonal is the change of the eigenvalues.
    Dynamic,
    /// `dM`.
    Mass,
}

/// The change of such a matrix between two modes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Coupling {
    pub matrix: ModalMatrix,
    pub row: usize,
    pub column: usize,
}

/// What has been worked out about one set of modes.
pub(super) struct ModeDerivatives<'m> {
    pub modes: Arc<Modes<'m>>,
    /// The mass matrix times the modes.
    pub weighted: Mat<f64>,
    /// For each mode, each [`ModalMatrix`] times its shape, while that is kept.
    pub loads: RefCell<Vec<Option<[SharedLoads; 2]>>>,
    pub shapes: Vec<OnceCell<Linearised<'m>>>,
    pub couplings: RefCell<FxHashMap<Coupling, Value>>,
    /// The participation factors of modes along directions.
    pub participation: RefCell<Vec<(Vec3, usize, Value)>>,
    /// For directions, the derivatives of the members' inertia forces at every DOF under a unit ground acceleration.
    pub ground_inertia: RefCell<Vec<(Vec3, SharedLoads)>>,
}

impl<'m> ModeDerivatives<'m> {
    pub fn new(modes: &Arc<Modes<'m>>) -> Self {
        Self {
            modes: modes.clone(),
            weighted: modes.mass.times(modes.vectors.as_ref()),
            loads: RefCell::new(vec![None; modes.values.len()]),
            shapes: modes.values.iter().map(|_| OnceCell::new()).collect(),
            couplings: RefCell::default(),
            participation: RefCell::default(),
            ground_inertia: RefCell::default(),
        }
    }
}
