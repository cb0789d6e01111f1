//! Mesh refinement: the loop that divides beams until each has the elements that it needs.

use super::Structure;
use crate::error::{Result, Warning, list_some};
use crate::fem::Formulation;
use crate::model::Model;

/// Past this the stiffness of one beam is too ill-conditioned for more elements to help.
const MOST_SEGMENTS: usize = 512;
/// A coarse mesh overstates its eigenvalues, and so the need; one pass multiplies by at most this.
const GROWTH: usize = 4;

/// The elements that the model itself asks for: 1 where it does not say.
pub fn stated(model: &Model) -> Vec<usize> {
    model
        .members
        .iter()
        .map(|member| if member.is_beam() { member.segments.unwrap_or(1) } else { 1 })
        .collect()
}

/// The elements that a beam needs under an axial force, for the error from their constant shear strain: (kh)^2 / 12
/// of the force over the shear rigidity, with k the wave number and h the element's length.
pub fn for_shear(model: &Model, beam: &Formulation, force: f64, error: f64) -> f64 {
    let strain = (force * beam.most_shear_flexibility(model)).min(0.9);
    beam.length * (force / beam.least_rigidity(model) / (1.0 - strain) * strain / (12.0 * error)).sqrt()
}

impl Structure<'_> {
    /// Solves on finer and finer meshes until `needs`, a list of members with the elements that each should have, is
    /// met. An infinite need means only "more".
    pub(super) fn refine<R>(
        &self,
        mut segments: Vec<usize>,
        solve: impl Fn(&[usize]) -> Result<R>,
        needs: impl Fn(&R) -> Vec<(usize, f64)>,
    ) -> Result<R> {
        let most = self.most_segments();
        loop {
            self.control.check()?;
            let result = solve(&segments)?;

            let mut coarse = needs(&result);
            coarse.retain(|&(member, need)| need > segments[member] as f64);
            if coarse.iter().all(|&(member, _)| segments[member] >= most) {
                self.warn_of_coarse_beams(coarse.iter().map(|&(member, _)| member));
                return Ok(result);
            }

            for (member, need) in coarse {
                let growth = if need.is_finite() { GROWTH } else { 2 };
                segments[member] = (need.ceil() as usize).min(growth * segments[member]).min(most);
            }
        }
    }

    pub(super) fn most_segments(&self) -> usize {
        MOST_SEGMENTS.min(self.control.budget.segments).max(1)
    }

    pub(super) fn warn_of_coarse_beams(&self, members: impl Iterator<Item = usize>) {
        let ids: Vec<String> = members.map(|member| self.model.members[member].id.clone()).collect();
        if !ids.is_empty() {
            let (most, listed) = (self.most_segments(), list_some(&ids));
            let message = format!(
                "beams {listed} need more than {most} elements, so results may be out by more than 0.1%"
            );
            self.warn(Warning::new("COARSE_DIVISION", message).at_members(ids));
        }
    }
}
