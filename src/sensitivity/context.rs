//! The sensitivity context, which records each response's partial derivatives for one design.

use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use nalgebra_sparse::CscMatrix;
use num_dual::Dual64;
use rustc_hash::FxHashMap;

use super::driver::Driver;
use super::linearised::{Linearised, ModeDerivatives};
use super::{Collapsing, ModelDerivatives, Value, Yielded};
use crate::analysis::Structure;
use crate::fem::{Formulation, Seed};

/// A design's analyses, with the states that have been set up for differentiation. It is also their [`Driver`].
pub struct SensitivityContext<'s, 'm> {
    pub structure: &'s Structure<'m>,
    pub derivatives: &'s ModelDerivatives,
    driver: Driver<'s>,
    /// The pseudo-loads of each load case.
    pub(super) cases: RefCell<FxHashMap<usize, Rc<CscMatrix<f64>>>>,
    /// The static solutions that have been read, by their addresses.
    pub(super) solutions: RefCell<FxHashMap<usize, Rc<Linearised<'m>>>>,
    pub(super) modes: RefCell<Vec<Rc<ModeDerivatives<'m>>>>,
    /// The moments of each accidental torsion, by its address.
    pub(super) floor_moments: RefCell<FxHashMap<usize, Vec<Value>>>,
    /// The plastic analyses of each load, the first by the bits of its factor too.
    pub(super) yielded: RefCell<FxHashMap<(usize, u64), Rc<Yielded<'m>>>>,
    pub(super) collapses: RefCell<FxHashMap<usize, Rc<Collapsing<'m>>>>,
}

impl<'s> Deref for SensitivityContext<'s, '_> {
    type Target = Driver<'s>;

    fn deref(&self) -> &Driver<'s> {
        &self.driver
    }
}

impl<'s, 'm> SensitivityContext<'s, 'm> {
    pub fn new(structure: &'s Structure<'m>, derivatives: &'s ModelDerivatives) -> Self {
        Self {
            structure,
            derivatives,
            driver: Driver::new(derivatives.count, structure.control),
            cases: RefCell::default(),
            solutions: RefCell::default(),
            modes: RefCell::default(),
            floor_moments: RefCell::default(),
            yielded: RefCell::default(),
            collapses: RefCell::default(),
        }
    }

    /// A member as each of the variables that change it sees it.
    pub fn seeded(
        &self,
        member: usize,
    ) -> impl Iterator<Item = (usize, Formulation<'s, Dual64>)> + use<'s, 'm> {
        self.derivatives.seeded(&self.structure.stiffness.mesh, member)
    }

    /// A function of one member's own length and section. Separate properties leave it alone.
    pub fn of_member(&self, member: usize, f: impl Fn(&Formulation<Dual64>) -> Dual64) -> Value {
        let mut value = None;
        for (variable, formulation) in
            self.seeded(member).filter(|(variable, _)| !self.derivatives.is_property(*variable))
        {
            let dual = f(&formulation);
            value.get_or_insert_with(|| Value::constant(dual.re)).vary(variable, dual.eps);
        }
        value.unwrap_or_else(|| {
            Value::constant(f(&Formulation::seeded(self.structure.model, member, &Seed::default())).re)
        })
    }
}
