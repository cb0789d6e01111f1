//! A rough derivative of a seismic peak, at about the cost of a static one.
//!
//! Each shape that matters to the peak counts as a static solution under its own inertia forces. Those keep their
//! pattern, and follow the spectrum as the period changes. That is exact for one mass, and unlike the true derivative
//! it does not grow without bound as two frequencies meet, so it holds better over the step to another section.

use super::state::State;
use super::{Probe, SensitivityContext, Value};
use crate::analysis::{ModalCombination, Solution};
use crate::error::Result;
use crate::linalg::dot;

/// A shape with less than this share of a peak's square is left out of its derivative.
const MINOR: f64 = 0.03;

impl Probe {
    /// Its value alone.
    fn value_in(self, solution: &Solution) -> f64 {
        match self {
            Self::Displacement(node, dof) => solution.displacements[node.0][dof.0],
            Self::Axial(member, cut) => solution.member_forces(member.0).forces(cut)[0],
            Self::Stress(member, cut, fibre) => {
                let forces = solution.member_forces(member.0).forces(cut);
                solution.mesh.formulations[member.0].section.stress(&forces, fibre)
            }
            Self::Forces(member, cut, weights) => {
                dot(&solution.member_forces(member.0).forces(cut), &weights)
            }
            Self::Deflection(member, at, axis) => solution.member_forces(member.0).displacement(at)[axis],
            Self::Reaction(support, dof) => solution.reactions()[support.0][dof.0],
        }
    }
}

impl<'m> SensitivityContext<'_, 'm> {
    /// The magnitude of a weighted sum of probes, with that derivative.
    pub(super) fn under_frozen_inertia(
        &self,
        combination: &ModalCombination<'m>,
        probes: &[(Value, Probe)],
    ) -> Result<Value> {
        let sum_in =
            |shape: &Solution| probes.iter().map(|(weight, it)| weight.value * it.value_in(shape)).sum();
        let amplitudes = combination.amplitudes(combination.shapes.iter().map(|shape| sum_in(shape)));
        let magnitude = combination.covariance(&amplitudes, &amplitudes).max(0.0).sqrt();

        let mut peak = Value::constant(magnitude);
        for (i, shape) in combination.shapes.iter().enumerate().filter(|_| magnitude > 0.0) {
            let by_amplitude = dot(combination.kernel.col_as_slice(i), &amplitudes) / magnitude;
            let part = by_amplitude * amplitudes[i];
            if part.abs() < MINOR * magnitude {
                continue;
            }

            // Through the stiffness, under the same forces.
            let state = self.linearised(shape, || {
                let loads = self.as_matrix(self.static_loads(shape), &shape.mesh);
                Ok(self.linearise(shape, self.add_state(State::new(loads, shape.tangent.clone()))))
            })?;
            peak.depend(by_amplitude * combination.participation[i], &self.read(&state, probes).value);

            // Through the spectral acceleration, which is the spectral displacement times the eigenvalue.
            let Some(eigenvalue) = combination.values.get(i) else { continue };
            let slope = combination.slopes[(i, i)] / combination.kernel[(i, i)] + eigenvalue.recip();
            if (slope * eigenvalue).abs() > MINOR {
                let mode = combination.used.start + i;
                peak.depend(part * slope, &self.modal_entry(&combination.modes, mode, mode)?);
            }
        }
        Ok(peak)
    }
}
