//! One number read from a solution, with its partial derivatives.

use super::linearised::Linearised;
use super::reading::{Read, Reading};
use super::{SensitivityContext, Value};
use crate::analysis::Response;
use crate::error::Result;
use crate::fem::Cut;
use crate::model::{Dof, MemberIndex, NodeIndex, SupportIndex};
use crate::sections::Fibre;

/// Something that is linear in a solution's displacements and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    Displacement(NodeIndex, Dof),
    /// A member's axial force at a cut.
    Axial(MemberIndex, Cut),
    /// A member's normal stress at a fibre of a cut.
    Stress(MemberIndex, Cut, Fibre),
    /// A weighted sum of a member's six forces at a cut.
    Forces(MemberIndex, Cut, [f64; 6]),
    /// The translation of a member's axis at a fraction of its length, along a global axis.
    Deflection(MemberIndex, f64, usize),
    /// What a support exerts.
    Reaction(SupportIndex, Dof),
}

impl<'m> SensitivityContext<'_, 'm> {
    /// A probe under a load: its static part times `sense`, plus its peak.
    pub fn response(&self, load: usize, probe: Probe, sense: f64) -> Result<Value> {
        self.sum(load, &[(Value::constant(1.0), probe)], sense)
    }

    /// The same for a weighted sum of probes.
    pub fn sum(&self, load: usize, probes: &[(Value, Probe)], sense: f64) -> Result<Value> {
        let (response, mut sum) = (self.structure.response(load)?, Value::default());
        if response.steady.is_some() {
            sum = self.read(&*self.first_order(load)?, probes).value.times(sense);
        }
        sum.add(1.0, &self.peak(&response, probes)?);
        Ok(sum)
    }

    /// The seismic peak of a weighted sum of probes.
    pub(super) fn peak(&self, response: &Response<'m>, probes: &[(Value, Probe)]) -> Result<Value> {
        let mut peak = Value::default();
        for (factor, combination) in &response.seismic {
            peak.add(*factor, &self.magnitude(combination, probes)?);
        }
        Ok(peak)
    }

    /// A weighted sum of probes in a solution.
    pub(super) fn read(&self, state: &Linearised, probes: &[(Value, Probe)]) -> Read {
        let mut sum = Read::default();
        for (weight, probe) in probes {
            let Read { value, by_eigenvalue } = self.read_one(state, *probe);
            sum.value.add(weight.value, &value);
            sum.value.depend(value.value, weight);
            sum.by_eigenvalue += weight.value * by_eigenvalue;
        }
        sum
    }

    /// The tension at a member's start in a static solution, before any load there.
    pub(super) fn start_tension(&self, state: &Linearised, member: usize) -> Value {
        self.read_member(state, member, Cut::START, Reading::Tension).value
    }

    fn read_one(&self, state: &Linearised, probe: Probe) -> Read {
        match probe {
            Probe::Displacement(NodeIndex(node), Dof(dof)) => {
                let mut value = Value::constant(state.solution.displacements[node][dof]);
                state.add_displacement(&mut value, node, dof, 1.0);
                Read { value, by_eigenvalue: 0.0 }
            }
            Probe::Axial(MemberIndex(member), cut) => {
                self.read_member(state, member, cut, Reading::Axial(cut))
            }
            Probe::Stress(MemberIndex(member), cut, fibre) => {
                self.read_member(state, member, cut, Reading::Stress(cut, fibre))
            }
            Probe::Forces(MemberIndex(member), cut, weights) => {
                self.read_member(state, member, cut, Reading::Forces(cut, weights))
            }
            Probe::Deflection(MemberIndex(member), position, axis) => {
                self.read_member(state, member, Cut::at(position), Reading::Deflection(position, axis))
            }
            Probe::Reaction(SupportIndex(support), Dof(dof)) => self.read_reaction(state, support, dof),
        }
    }
}
