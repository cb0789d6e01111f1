//! All that the search knows of a limit.

use std::rc::Rc;

use crate::error::Result;
use crate::optimize::design::constraints::{Constraints, CuttingPlane, LimitIndex};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::Scope;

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

    /// Warns, through the structure, of what its theory leaves out for the design that is returned.
    fn review(&self, _design: &Evaluation) -> Result<()> {
        Ok(())
    }
}
