//! Collapse and the elasto-plastic state, as a structure is asked for them.

use std::sync::Arc;

use super::cache::{LoadLevel, SignedLoad};
use super::collapse::Collapse;
use super::holonomic::Holonomic;
use super::interior::ACCEPTABLE;
use super::program::Program;
use super::report::six_digits;
use crate::analysis::Structure;
use crate::error::{Error, Result, Warning};
use crate::model::Load;

/// A load this near to collapse has no state that the arithmetic can find.
const AT_COLLAPSE: f64 = 1e-8;

impl<'m> Structure<'m> {
    /// The collapse under a load's static part, or `None` if no multiple of it causes one.
    pub fn possible_collapse(&self, load: usize) -> Result<Option<Arc<Collapse<'m>>>> {
        self.signed_collapse(SignedLoad { load, is_reversed: false })
    }

    /// The same, where a load that causes none is refused, and a factor that needs too much torque or shear warns.
    pub fn collapse(&self, load: usize) -> Result<Arc<Collapse<'m>>> {
        let Some(collapse) = self.possible_collapse(load)? else {
            let message = format!(
                "load {} can never cause collapse, so its collapse factor is unbounded: it has no forces, or they are \
                 carried by supports, springs and torsion, which do not yield",
                self.model.loads[load].id
            );
            return Err(Error::unsolvable("NO_COLLAPSE", message));
        };
        self.vet_accuracy(load, collapse.error);
        self.vet_collapse(load, &collapse, collapse.factor)?;
        Ok(collapse)
    }

    /// The state under a multiple of a load's static part. One at or above collapse is refused.
    pub fn elasto_plastic(&self, load: usize, factor: f64) -> Result<Arc<Holonomic<'m>>> {
        self.plastic.states.get_or(LoadLevel { load, factor_bits: factor.to_bits() }, || {
            let signed = SignedLoad { load, is_reversed: factor < 0.0 };
            let elastic = Holonomic::elastic(&self.program(signed)?, factor.abs())?;
            if elastic.is_admissible() {
                return Ok(elastic);
            }
            match self.signed_collapse(signed)? {
                Some(collapse) if factor.abs() >= collapse.factor * (1.0 - AT_COLLAPSE) => {
                    Err(self.above_collapse(load, factor, &collapse))
                }
                collapse => elastic.yielded(collapse.as_deref(), self.control),
            }
        })
    }

    /// The elasto-plastic state, with a warning if its displacements, torques or shears are too large for the theory.
    pub fn vetted_elasto_plastic(&self, load: usize, factor: f64) -> Result<Arc<Holonomic<'m>>> {
        let state = self.elasto_plastic(load, factor)?;
        self.check_displacements(&state.displacements(), load)?;
        self.vet_accuracy(load, state.error);
        self.vet_elastic_actions(load, &state);
        Ok(state)
    }

    fn program(&self, signed: SignedLoad) -> Result<Arc<Program<'m>>> {
        self.plastic.programs.get_or(signed, || {
            self.model.refuse_elastic_only("plastic analysis", [&self.model.loads[signed.load]])?;
            let Load { id, cases, .. } = &self.model.loads[signed.load];
            let sign = if signed.is_reversed { -1.0 } else { 1.0 };
            let cases = cases.iter().map(|&(case, factor)| (case, sign * factor)).collect();
            let case = self.model.flattened(&Load { cases, ..Load::default() });
            let program = Program::new(&self.stiffness, case, &format!("load {id}"), self.control)?;
            self.warn_of_mechanisms();
            Ok(program)
        })
    }

    fn signed_collapse(&self, signed: SignedLoad) -> Result<Option<Arc<Collapse<'m>>>> {
        let find = || Ok(Collapse::of(self.program(signed)?, self.control)?.map(Arc::new));
        Ok((*self.plastic.collapses.get_or(signed, find)?).clone())
    }

    fn vet_accuracy(&self, load: usize, error: f64) {
        if error > ACCEPTABLE {
            let message = format!(
                "strengths or stiffnesses differ so widely that the plastic analysis of load {} is accurate only to \
                 about {error:.0e}; weaken near-rigid members or join very short ones",
                self.model.loads[load].id
            );
            self.warn(Warning::new("ILL_CONDITIONED", message));
        }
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
}
