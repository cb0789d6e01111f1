//! Torsion never yields here, so an answer that counts on more of it than a beam can bear says so.

use super::{Collapse, Holonomic, Program};
use crate::analysis::Structure;
use crate::error::{Result, Warning, list_some};

/// A unit of basic torque is the yield stress times sqrt(J A). The plastic torque of a tube or a square
/// box is that with the yield stress in shear, and of solid and open sections a little less.
const PLASTIC_TORQUE: f64 = 0.577;
/// A collapse factor that loses less than this share without any torsion does not depend on it.
const SLIGHT: f64 = 0.02;

impl Program<'_> {
    /// The beams whose torque in a vector is past their strength.
    fn overtwisted(&self, vector: &[f64]) -> Vec<String> {
        let beams = self.links.iter().zip(&self.mesh().model.members);
        beams
            .filter(|(link, _)| link.torque().is_some_and(|k| link.forces(vector)[k].abs() > PLASTIC_TORQUE))
            .map(|(_, member)| member.id.clone())
            .collect()
    }
}

impl Structure<'_> {
    /// Warns if a load's collapse factor needs such torques to come up to `needed`.
    pub fn vet_collapse(&self, load: usize, collapse: &Collapse, needed: f64) -> Result<()> {
        // Torques in the parts that stay rigid are arbitrary, so a large one may not be needed.
        let beams = collapse.program.overtwisted(&collapse.vector);
        if beams.is_empty() {
            return Ok(());
        }
        let mut model = self.model.clone();
        model.sections.iter_mut().for_each(|section| section.properties.torsion = 0.0);
        let untwisted = Structure::new(&model, self.control).and_then(|other| other.collapse(load));
        let safe = untwisted.map_or(0.0, |collapse| collapse.factor);
        self.control.check()?;
        if safe < (1.0 - SLIGHT) * needed {
            let message = format!(
                "the collapse factor of load {} may be too high, because it counts on more torque than beams {} can \
                 bear; with no torsion in any beam it is {}",
                model.loads[load].id,
                list_some(&beams),
                if safe > 0.0 { super::six_digits(safe) } else { "0".to_owned() },
            );
            self.warn(Warning::new("TORSION_PAST_YIELD", message).at_members(beams));
        }
        Ok(())
    }

    /// Warns if a load's elasto-plastic state has such torques.
    pub(super) fn vet_torques(&self, load: usize, state: &Holonomic) {
        let beams = state.program.overtwisted(&state.vector);
        if beams.is_empty() {
            return;
        }
        let message = format!(
            "under load {}, beams {} carry more torque than they can bear and are taken to stay elastic in torsion, \
             so the state is too stiff",
            self.model.loads[load].id,
            list_some(&beams)
        );
        self.warn(Warning::new("TORSION_PAST_YIELD", message).at_members(beams));
    }
}
