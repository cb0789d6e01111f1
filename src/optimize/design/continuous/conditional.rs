//! Constraints that come and go with the sign of a force, and would make a member swing between two sizes.

use rustc_hash::FxHashMap;

use crate::optimize::design::constraints::{ActiveSet, Constraint, Key};

/// One that has come back violated this often is kept for good.
const RETURNS: usize = 2;

struct Sighting {
    iteration: usize,
    returns: usize,
}

#[derive(Default)]
pub struct Conditionals(FxHashMap<Key, Sighting>);

impl Conditionals {
    /// Whether the step of an iteration knew of a constraint. One that has only now appeared is no fault of the step.
    pub fn was_foreseen(&self, constraint: &Constraint, iteration: usize) -> bool {
        !constraint.behaviour.is_conditional
            || self.0.get(&constraint.key).is_some_and(|last| last.iteration == iteration)
    }

    pub fn watch(&mut self, constraints: &[Constraint], iteration: usize, active: &mut ActiveSet) {
        for constraint in constraints.iter().filter(|constraint| constraint.behaviour.is_conditional) {
            let last = self.0.entry(constraint.key).or_insert(Sighting { iteration, returns: 0 });
            if last.iteration + 1 < iteration && constraint.utilization > 1.0 {
                last.returns += 1;
            }
            last.iteration = iteration;
            if last.returns >= RETURNS {
                active.unconditional.insert(constraint.key);
            }
        }
    }
}
