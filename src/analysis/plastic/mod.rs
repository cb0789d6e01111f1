//! Bars that yield and beams that form hinges: collapse, and the state on the way to it.

mod collapse;
mod holonomic;
mod interior;
mod limb;
mod newton;
mod program;
mod report;
mod torque;

pub use collapse::{Collapse, EXACT};
pub use holonomic::Holonomic;
pub use limb::{FACTOR, Limb};
pub use program::Program;
pub use report::Yielding;

use std::sync::Arc;

use super::{Memo, Structure};
use crate::error::{Error, Result};
use crate::model::Load;

/// A load this near to collapse has no state that the arithmetic can find.
const AT_COLLAPSE: f64 = 1e-8;

/// A load, and whether it is reversed.
type Sense = (usize, bool);

/// The plastic analyses of a structure so far.
#[derive(Default)]
pub(super) struct Known<'m> {
    programs: Memo<Sense, Program<'m>>,
    collapses: Memo<Sense, Option<Arc<Collapse<'m>>>>,
    states: Memo<(usize, u64), Holonomic<'m>>,
}

fn gave_up() -> Error {
    Error::numerical("the plastic analysis did not converge; look for members of extreme strength or length")
}

impl<'m> Structure<'m> {
    fn program(&self, (load, reversed): Sense) -> Result<Arc<Program<'m>>> {
        self.plastic.programs.get_or((load, reversed), || {
            let Load { id, cases, .. } = &self.model.loads[load];
            let cases =
                cases.iter().map(|&(case, factor)| (case, if reversed { -factor } else { factor })).collect();
            let case = Load { id: String::new(), cases, seismic: vec![] }.flatten(&self.model.load_cases);
            let program = Program::new(&self.stiffness, case, &format!("load {id}"), self.control)?;
            self.warn_of_mechanisms();
            Ok(program)
        })
    }

    fn collapse_in(&self, sense: Sense) -> Result<Option<Arc<Collapse<'m>>>> {
        let find = || Ok(Collapse::of(self.program(sense)?, self.control)?.map(Arc::new));
        Ok((*self.plastic.collapses.get_or(sense, find)?).clone())
    }

    /// The collapse under a load's static part, or `None` if no multiple of it causes one.
    pub fn possible_collapse(&self, load: usize) -> Result<Option<Arc<Collapse<'m>>>> {
        self.collapse_in((load, false))
    }

    /// The same, where a load that causes none is refused and a factor that rests on torsion is doubted.
    pub fn collapse(&self, load: usize) -> Result<Arc<Collapse<'m>>> {
        let collapse = self.possible_collapse(load)?.ok_or_else(|| {
            let message = format!(
                "load {} can never cause collapse, so its collapse factor is unbounded: it has no forces, or they are \
                 carried by supports, springs and torsion, which do not yield",
                self.model.loads[load].id
            );
            Error::unsolvable("NO_COLLAPSE", message)
        })?;
        self.vet_collapse(load, &collapse, collapse.factor)?;
        Ok(collapse)
    }

    /// The state under a multiple of a load's static part. One at or above collapse is refused.
    pub fn elasto_plastic(&self, load: usize, factor: f64) -> Result<Arc<Holonomic<'m>>> {
        self.plastic.states.get_or((load, factor.to_bits()), || {
            let sense = (load, factor < 0.0);
            let mut state = Holonomic::elastic(&self.program(sense)?, factor.abs())?;
            if !state.is_admissible() {
                let collapse = self.collapse_in(sense)?;
                if let Some(collapse) = &collapse
                    && factor.abs() >= collapse.factor * (1.0 - AT_COLLAPSE)
                {
                    return Err(self.above_collapse(load, factor, collapse));
                }
                state = state.yielded(collapse.as_deref(), self.control)?;
            }

            Ok(state)
        })
    }

    fn above_collapse(&self, load: usize, factor: f64, collapse: &Collapse) -> Error {
        let (id, most) = (&self.model.loads[load].id, six_digits(collapse.factor.copysign(factor)));
        let message = format!(
            "load {id} at a factor of {factor} is above collapse: its collapse factor is {most}. \
             Strengthen the structure or lessen the load"
        );
        let members =
            collapse.yielding().into_iter().map(|found| self.model.members[found.member].id.clone());
        Error::unsolvable("ABOVE_COLLAPSE", message).at_members(members)
    }

    /// The elasto-plastic state, with a warning if its motion or its torques are too large for the theory.
    pub fn vetted_elasto_plastic(&self, load: usize, factor: f64) -> Result<Arc<Holonomic<'m>>> {
        let state = self.elasto_plastic(load, factor)?;
        self.vet_motion(&state.displacements(), load)?;
        self.vet_torques(load, &state);
        Ok(state)
    }
}

fn six_digits(value: f64) -> String {
    format!("{value:.*}", (5.0 - value.abs().log10().floor()).clamp(0.0, 40.0) as usize)
}
