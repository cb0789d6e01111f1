//! The reported state of a linear response.

use rayon::prelude::*;

use super::{MemberState, Response, State, Station, Structure};
use crate::error::Result;
use crate::fem::Cut;

/// Fewer members than this are not worth another thread.
const MEMBERS_PER_THREAD: usize = 1_024;

impl<'m> Structure<'m> {
    /// The state of a response that has only a static part, or only a peak, with this many stations along each beam.
    pub fn state(&self, response: &Response<'m>, stations: usize) -> Result<State> {
        let model = self.model;
        let either = |(steady, peak): (f64, f64)| steady + peak;
        let node = |node: usize| {
            std::array::from_fn(|dof| either(response.read(|solution| solution.displacements[node][dof])))
        };
        let reactions =
            response.reactions(model.supports.len()).into_iter().map(|support| support.map(either)).collect();
        let members = self.for_each_member(|member| self.member_state(response, member, stations))?;
        Ok(State { nodes: (0..model.nodes.len()).map(node).collect(), members, reactions })
    }

    /// Something of each member, on several threads where there are many.
    pub(super) fn for_each_member<R: Send>(
        &self,
        of: impl Fn(usize) -> Result<R> + Sync + Send,
    ) -> Result<Vec<R>> {
        let members = 0..self.model.members.len();
        if members.len() > MEMBERS_PER_THREAD {
            members.into_par_iter().with_min_len(MEMBERS_PER_THREAD / 4).map(of).collect()
        } else {
            members.map(of).collect()
        }
    }

    fn member_state(&self, response: &Response<'m>, member: usize, stations: usize) -> Result<MemberState> {
        if member.is_multiple_of(MEMBERS_PER_THREAD) || !response.seismic.is_empty() || stations > 2 {
            self.control.check()?;
        }
        let formulation = &self.stiffness.mesh.formulations[member];
        let bar = |axial_force: f64| MemberState {
            axial_force,
            stress: Some(axial_force.abs() / formulation.section.area),
            stations: vec![],
        };

        // A bar with a constant force.
        if response.seismic.is_empty()
            && let Some(force) = response.steady.as_ref().and_then(|solution| solution.plain_force(member))
        {
            return Ok(bar(force));
        }
        let along = response.member(formulation, member);
        let forces = |cut: Cut| -> [f64; 6] {
            let (steady, peak) = along.read_forces(cut, |forces| forces);
            std::array::from_fn(|k| steady[k] + peak[k])
        };
        if !formulation.member.is_beam() && along.is_linear() {
            return Ok(bar(forces(Cut::START)[0]));
        }

        let station = |k: usize| {
            let position = k as f64 / (stations - 1) as f64;
            let (steady, peak) = along.read(|each| each.displacement(position));
            Station {
                position,
                forces: forces(Cut::at(position)),
                displacement: [0, 1, 2].map(|k| steady[k] + peak[k]),
            }
        };
        Ok(MemberState {
            axial_force: forces(along.axial(0.0).0)[0],
            stress: (!along.lacks_modulus()).then(|| along.worst_stress().3),
            stations: (0..if formulation.member.is_beam() { stations } else { 0 }).map(station).collect(),
        })
    }
}
