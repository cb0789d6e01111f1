//! The least and greatest forces over many loads, each with the load that gives it.

use super::{MemberResponse, Response, Structure};
use crate::error::Result;
use crate::fem::Cut;

/// A curved stretch is first read in this many steps...
const STEPS: usize = 8;
/// ...which can miss its extreme by less than this share of the force's range along the member.
const MISSED: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    pub value: f64,
    pub load: usize,
    /// Along a member, as a fraction of its length.
    pub position: f64,
}

/// The least and the greatest value of one force.
#[derive(Clone, Copy, Debug)]
pub struct Extremes(pub [Extreme; 2]);

impl Default for Extremes {
    fn default() -> Self {
        Self([f64::INFINITY, f64::NEG_INFINITY].map(|value| Extreme { value, load: 0, position: 0.0 }))
    }
}

impl Extremes {
    #[inline]
    pub(super) fn include(&mut self, value: f64, load: usize, position: f64) {
        if value < self.0[0].value {
            self.0[0] = Extreme { value, load, position };
        }
        if value > self.0[1].value {
            self.0[1] = Extreme { value, load, position };
        }
    }
}

/// For each of the model's members the six forces at a cut, and for each support the six that it exerts.
#[derive(Clone, Debug)]
pub struct Envelope {
    pub members: Vec<[Extremes; 6]>,
    pub reactions: Vec<[Extremes; 6]>,
}

impl<'m> Structure<'m> {
    /// The envelope of no loads.
    pub fn empty_envelope(&self) -> Envelope {
        let none = [Extremes::default(); 6];
        Envelope {
            members: vec![none; self.model.members.len()],
            reactions: vec![none; self.model.supports.len()],
        }
    }

    /// Widens an envelope to hold the response to a load, with any peak in both senses.
    pub fn widen(&self, envelope: &mut Envelope, load: usize, response: &Response<'m>) -> Result<()> {
        for (extremes, forces) in
            envelope.reactions.iter_mut().zip(response.reactions(self.model.supports.len()))
        {
            for (extremes, (steady, peak)) in extremes.iter_mut().zip(forces) {
                extremes.include(steady - peak, load, 0.0);
                extremes.include(steady + peak, load, 0.0);
            }
        }
        envelope.members = self.for_each_member(|member| {
            self.control.check()?;
            let (formulation, mut known) =
                (&self.stiffness.mesh.formulations[member], envelope.members[member]);
            let along = response.member(formulation, member);
            if formulation.member.is_beam() {
                widen_beam(&mut known, load, &along);
                return Ok(known);
            }
            for sense in [-1.0, 1.0] {
                let (cut, force) = along.axial(sense);
                known[0].include(sense * force, load, cut.position);
            }
            Ok(known)
        })?;
        Ok(())
    }
}

/// Reads all six forces in steps, and searches only for those that may pass the envelope.
fn widen_beam(known: &mut [Extremes; 6], load: usize, along: &MemberResponse) {
    let (breaks, steps) = (along.breaks([0.0, 1.0]), if along.is_linear() { 1 } else { STEPS });
    let mut own = [Extremes::default(); 6];
    for (stretch, step) in breaks.windows(2).flat_map(|stretch| (0..=steps).map(move |step| (stretch, step)))
    {
        let share = step as f64 / steps as f64;
        let cut = Cut { position: stretch[0] * (1.0 - share) + stretch[1] * share, after: step == 0 };
        let (steady, peak) = along.read_forces(cut, |forces| forces);
        for (k, own) in own.iter_mut().enumerate() {
            own.include(steady[k] - peak[k], load, cut.position);
            own.include(steady[k] + peak[k], load, cut.position);
        }
    }

    for (k, (known, Extremes([least, greatest]))) in known.iter_mut().zip(own).enumerate() {
        let margin = if steps > 1 { MISSED * (greatest.value - least.value) } else { 0.0 };
        for (side, (sense, found)) in [(-1.0, least), (1.0, greatest)].into_iter().enumerate() {
            known.include(found.value, load, found.position);
            if sense * (found.value - known.0[side].value) + margin > 0.0 {
                let (cut, force) = along.largest([0.0, 1.0], k == 0, |cut| {
                    let ([steady], [peak]) = along.read_forces(cut, |forces| [forces[k]]);
                    sense * steady + peak
                });
                known.include(sense * force, load, cut.position);
            }
        }
    }
}
