//! All that the search knows of a limit.

use std::rc::Rc;

use crate::error::Result;

use crate::optimize::design::constraints::{Constraint, Constraints, CuttingPlane, Key, LimitIndex, Region};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::Scope;

/// A constraint that is among the most used of its region in some design.
#[derive(Clone, Copy, Debug)]
pub struct Governing {
    pub key: Key,
    pub region: Region,
    pub utilization: f64,
}

impl Governing {
    pub fn of(design: &Evaluation, constraint: &Constraint) -> Self {
        let region = Region::of(design, constraint.origin.member);
        Self { key: constraint.key, region, utilization: constraint.utilization }
    }
}

/// What an approximation may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fidelity {
    /// Second-order effects too.
    FirstOrder,
    /// Of a code check's second-order effects, only those that need a refined mesh.
    Coarse,
    /// Only what does not govern, as it must near instability.
    Screened,
}

impl Fidelity {
    pub fn finer(self) -> Option<Self> {
        match self {
            Self::FirstOrder => Some(Self::Coarse),
            Self::Coarse => Some(Self::Screened),
            Self::Screened => None,
        }
    }
}

/// A demand on the design.
pub trait Limit: Send + Sync {
    /// Adds its constraints for one design.
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()>;

    fn scope(&self) -> Scope {
        Scope::default()
    }

    /// The cutting planes that would govern after a `change` of the variables. `own` is this limit's index.
    fn foresee(
        &self,
        _design: &Evaluation,
        _own: LimitIndex,
        _change: &[f64],
    ) -> Result<Vec<Rc<dyn CuttingPlane>>> {
        Ok(vec![])
    }

    /// A much cheaper limit whose utilisations follow this one's, if there is one. `governing` are this limit's own in an
    /// earlier design, the most used first, or none before any is known.
    fn approximate(&self, _fidelity: Fidelity, _governing: &[Governing]) -> Option<Box<dyn Limit>> {
        None
    }

    /// Warns, through the structure, of what its theory leaves out for the design that is returned.
    fn review(&self, _design: &Evaluation) -> Result<()> {
        Ok(())
    }
}
