//! Rough derivatives of forces under many second-order loads, at about the cost of first-order ones.
//!
//! The axial forces count as fixed, and every adjoint is solved on one K + Kg, under their mean. That still shows how a
//! stiffer storey lessens the amplification, which is what a choice of sections must know.

use std::sync::Arc;

use super::state::State;
use super::{Probe, SensitivityContext, Value};
use crate::analysis::code_check::Deflected;
use crate::analysis::{Effects, Solution, Tangent};
use crate::error::{Error, Result};
use crate::fem::Prestress;
use crate::linalg::add_scaled;

/// A weighted sum of probes under one of a structure's loads.
pub(super) struct ProbeSum<'a> {
    pub load: usize,
    /// With one element in each member.
    pub state: &'a Deflected,
    pub probes: &'a [(Value, Probe)],
}

impl SensitivityContext<'_, '_> {
    /// Those of one load should come together.
    pub(super) fn under_mean_forces(&self, sums: &[ProbeSum]) -> Result<Vec<Value>> {
        let (structure, elastic) = (self.structure, &self.structure.stiffness);
        let mut tensions = vec![0.0; structure.model.members.len()];
        for sum in sums {
            add_scaled(&mut tensions, (sums.len() as f64).recip(), &sum.state.prestress.tensions);
        }
        let stressed = structure.stressed_factor(elastic, &Prestress { tensions, parts: vec![] })?;
        let stressed = stressed.ok_or_else(|| Error::numerical("the mean of stable states is not stable"))?;
        let tangent = Tangent { elastic: elastic.clone(), stressed: Some(Arc::new(stressed)) };

        let mut values = vec![];
        for together in sums.chunk_by(|a, b| a.load == b.load) {
            structure.control.check()?;
            let (load, Deflected { displacements, prestress }) = (together[0].load, together[0].state);
            let solution = Solution::new(elastic, displacements.clone(), Effects::Axial(prestress.clone()))
                .under(structure.model.flattened(&structure.model.loads[load]), 0.0);

            let loads = self.as_matrix(self.static_loads(&solution), &elastic.mesh);
            let state =
                self.linearise(&Arc::new(solution), self.add_state(State::new(loads, tangent.clone())));
            values.extend(together.iter().map(|sum| self.read(&state, sum.probes).value));
        }
        Ok(values)
    }
}
