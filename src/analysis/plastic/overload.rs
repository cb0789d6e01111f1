//! Torsion and shear never yield here. This finds the beams that carry more of them than they can bear.

use super::member::FACTOR;
use super::program::Program;

/// The yield stress in shear over that in tension, by von Mises. A unit of basic torque is the yield stress times
/// sqrt(J A), so this is also the plastic torque of a tube or a square box. Solid and open sections have a little less.
const SHEAR_YIELD: f64 = 0.577;

/// The beams that are past their strength in one action.
pub struct Overload {
    pub beams: Vec<String>,
    /// The greatest action over its strength.
    pub ratio: f64,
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

    /// The beams whose torque in a vector is past their strength.
    pub fn overload_in_torsion(&self, vector: &[f64]) -> Option<Overload> {
        self.overload(|index| {
            let member = &self.members[index];
            member.element.torque().map_or(0.0, |k| member.forces(vector)[k].abs() / SHEAR_YIELD)
        })
    }

    /// The same for shear.
    pub fn overload_in_shear(&self, vector: &[f64]) -> Option<Overload> {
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
