//! The reported state of an analysis that is not linear, from the forces that it found.

use super::{MemberState, Station, search};
use crate::fem::{Cut, Formulation, Mesh};
use crate::model::LoadCase;

/// A moment below this fraction of the largest force times the member's length is rounding error.
const UNBENT: f64 = 1e-7;

/// A member's forces along it.
pub(super) struct Traced<'a> {
    pub formulation: &'a Formulation<'a>,
    /// Positions, in order and with the ends, between which the forces are smooth.
    pub breaks: &'a [f64],
    /// Whether they are linear there.
    pub linear: bool,
    pub forces: &'a dyn Fn(Cut) -> [f64; 6],
}

impl Traced<'_> {
    fn largest(&self, of: impl Fn([f64; 6]) -> f64) -> (Cut, f64) {
        search::largest(self.breaks, if self.linear { 1 } else { search::CURVED }, |cut| {
            of((self.forces)(cut))
        })
    }

    /// Its state in a structure that has moved by `displacements`, and in which forces reach `scale`.
    pub fn state(&self, displacements: &[[f64; 6]], scale: f64) -> MemberState {
        let Formulation { member, section, length, .. } = self.formulation;
        let axial_force = (self.forces)(self.largest(|forces| forces[0].abs()).0)[0];
        if !member.is_beam() {
            return MemberState {
                axial_force,
                stress: Some(axial_force.abs() / section.area),
                stations: vec![],
            };
        }
        let known = |axis: usize| {
            section.modulus[axis] > 0.0
                || self.largest(|forces| forces[4 + axis].abs()).1 <= UNBENT * scale * length
        };
        let stress =
            |forces: [f64; 6]| self.formulation.fibres.greatest_stress(section.nominal_stresses(&forces));
        let station = |(cut, node): (Cut, usize)| Station {
            position: cut.position,
            forces: (self.forces)(cut),
            displacement: [0, 1, 2].map(|axis| displacements[node][axis]),
        };
        MemberState {
            axial_force,
            stress: (known(0) && known(1)).then(|| self.largest(stress).1),
            stations: [Cut::START, Cut::END].into_iter().zip(member.nodes).map(station).collect(),
        }
    }
}

/// What each support exerts, where the nodes exert `taken` on the members under `factor` times a case.
pub(super) fn reactions(mesh: &Mesh, taken: &[[f64; 6]], case: &LoadCase, factor: f64) -> Vec<[f64; 6]> {
    let mut needed = taken.to_vec();
    case.add_nodal(&mut needed, -factor);
    mesh.reactions(&needed, None)
}

/// A case's forces alone, without its temperatures and settlements.
pub(super) fn forces_of(case: &LoadCase) -> LoadCase {
    let mut forces = LoadCase { settlements: vec![], ..case.clone() };
    forces.member_loads.retain(|(_, load)| !matches!(load, crate::model::MemberLoad::Temperature { .. }));
    forces
}
