//! Collapse and the elasto-plastic state, as a structure is asked for them.

use std::sync::Arc;

use super::Structure;
use super::plastic::{ACCEPTABLE, Collapse, Holonomic, LoadLevel, Overload, Program, SignedLoad};
use crate::error::{Error, Result, Warning, list_some};
use crate::model::Load;

/// A load this near to collapse has no state that the arithmetic can find.
const AT_COLLAPSE: f64 = 1e-8;
/// A collapse factor that is within this share of a safe one needs no warning.
const SLIGHT: f64 = 0.02;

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

impl Structure<'_> {
    /// Warns if a load's collapse factor needs such torques or shears to come up to `needed`.
    pub fn vet_collapse(&self, load: usize, collapse: &Collapse, needed: f64) -> Result<()> {
        let warn = |code: &'static str, action: &str, beams: Vec<String>, condition: &str, safe: f64| {
            if safe < (1.0 - SLIGHT) * needed {
                let message = format!(
                    "the collapse factor of load {} may be too high, because it counts on more {action} than beams {} \
                     can bear; {condition} it is {}",
                    self.model.loads[load].id,
                    list_some(&beams),
                    six_digits(safe),
                );
                self.warn(Warning::new(code, message).at_members(beams));
            }
        };
        // By the lower-bound theorem, the forces at collapse may be scaled down until the beams bear them.
        const SCALED: &str = "with all forces scaled down until they can,";

        // Torques in the parts that stay rigid are arbitrary, so a large one may not be needed.
        if let Some(Overload { beams, ratio }) = collapse.program.overload_in_torsion(&collapse.vector) {
            let (condition, safe) = match self.collapse_without_torsion(load)? {
                Some(factor) => ("with no torsion in any beam", factor),
                None => (SCALED, collapse.factor / ratio),
            };
            warn("TORSION_PAST_YIELD", "torque", beams, condition, safe);
        }
        if let Some(Overload { beams, ratio }) = collapse.program.overload_in_shear(&collapse.vector) {
            warn("SHEAR_PAST_YIELD", "shear", beams, SCALED, collapse.factor / ratio);
        }
        Ok(())
    }

    /// The factor is 0 only where the load then pushes on a mechanism. `None` if it could not be found.
    fn collapse_without_torsion(&self, load: usize) -> Result<Option<f64>> {
        let mut model = self.model.clone();
        for section in &mut model.sections {
            section.properties.torsion = 0.0;
        }
        let found = Structure::new(&model, self.control)
            .and_then(|other| Ok(other.possible_collapse(load)?.map(|collapse| collapse.factor)));
        self.control.check()?;
        Ok(found.unwrap_or_else(|error| (error.reason == "MECHANISM").then_some(0.0)))
    }

    /// Warns if a load's elasto-plastic state has such torques or shears.
    fn vet_elastic_actions(&self, load: usize, state: &Holonomic) {
        for (code, action, overload) in [
            ("TORSION_PAST_YIELD", "torque", state.program.overload_in_torsion(&state.vector)),
            ("SHEAR_PAST_YIELD", "shear", state.program.overload_in_shear(&state.vector)),
        ] {
            if let Some(Overload { beams, .. }) = overload {
                let message = format!(
                    "under load {}, beams {} carry more {action} than they can bear and are taken not to yield under \
                     it, so the state is too stiff",
                    self.model.loads[load].id,
                    list_some(&beams)
                );
                self.warn(Warning::new(code, message).at_members(beams));
            }
        }
    }
}

/// A factor as a message gives it.
fn six_digits(value: f64) -> String {
    if value == 0.0 {
        return "0".to_owned();
    }
    format!("{value:.*}", (5.0 - value.abs().log10().floor()).clamp(0.0, 40.0) as usize)
}
