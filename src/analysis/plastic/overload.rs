//! Torsion and shear never yield here, so an answer that counts on more of them than a beam can bear says so.

use super::collapse::Collapse;
use super::holonomic::Holonomic;
use super::member::FACTOR;
use super::program::Program;
use super::report::six_digits;
use crate::analysis::Structure;
use crate::error::{Result, Warning, list_some};

/// The yield stress in shear over that in tension, by von Mises. A unit of basic torque is the yield stress times
/// sqrt(J A), so this is also the plastic torque of a tube or a square box. Solid and open sections have a little less.
const SHEAR_YIELD: f64 = 0.577;
/// A collapse factor that is within this share of a safe one needs no warning.
const SLIGHT: f64 = 0.02;

/// The beams that are past their strength in one action.
struct Overload {
    beams: Vec<String>,
    /// The greatest action over its strength.
    ratio: f64,
}

impl Program<'_> {
    fn overload(&self, ratio_of: impl Fn(usize) -> f64) -> Option<Overload> {
        let mut found = Overload { beams: vec![], ratio: 1.0 };
        for (index, member) in self.mesh().model.members.iter().enumerate() {
            let ratio = if member.is_beam() { ratio_of(index) } else { 0.0 };
            if ratio > 1.0 {
                found.beams.push(member.id.clone());
                found.ratio = found.ratio.max(ratio);
            }
        }
        (!found.beams.is_empty()).then_some(found)
    }

    fn overload_in_torsion(&self, vector: &[f64]) -> Option<Overload> {
        self.overload(|index| {
            let member = &self.members[index];
            member.element.torque().map_or(0.0, |k| member.forces(vector)[k].abs() / SHEAR_YIELD)
        })
    }

    fn overload_in_shear(&self, vector: &[f64]) -> Option<Overload> {
        self.overload(|index| self.shear_ratio(index, vector))
    }

    /// A beam's greatest shear over its plastic shear. A section with no shear area is given its whole area.
    fn shear_ratio(&self, index: usize, vector: &[f64]) -> f64 {
        let (member, formulation) = (&self.members[index], &self.mesh().formulations[index]);
        let (section, forces) = (&formulation.section, member.forces(vector));
        let stress = SHEAR_YIELD / (member.element.inverse_capacities[0] * section.area);
        // The moment about y changes with the shear along z.
        let strengths = [1, 0].map(|axis| {
            stress * if section.shear_area[axis] > 0.0 { section.shear_area[axis] } else { section.area }
        });

        let (basic, mut greatest) = (member.element.basic_forces(&forces), 0.0f64);
        for piece in &member.element.pieces {
            let ratio = |axis: usize, at: f64| {
                let [_, b, c, d] = piece.cubics[1 + axis];
                let loaded = (b + (2.0 * c + 3.0 * d * at) * at) / (piece.range[1] - piece.range[0]);
                let slope = forces[FACTOR] * loaded + basic[3 + 2 * axis] - basic[2 + 2 * axis];
                slope.abs() / (formulation.length * strengths[axis])
            };
            // A shear is greatest at an end of the piece, or where its load changes sign.
            let [first, second] = [1, 2].map(|k| -piece.cubics[k][2] / (3.0 * piece.cubics[k][3]));
            for at in [0.0, 1.0, first, second].into_iter().filter(|at| (0.0..=1.0).contains(at)) {
                let [a, b] = [0, 1].map(|axis| ratio(axis, at));
                greatest = greatest.max(if section.is_round() { a.hypot(b) } else { a.max(b) });
            }
        }
        greatest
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
    pub(super) fn vet_elastic_actions(&self, load: usize, state: &Holonomic) {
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
