//! A whole structure's motion, forces and reactions, as they are reported.

use rayon::prelude::*;

use super::{Response, Structure};
use crate::error::Result;
use crate::fem::{Cut, Formulation};

/// Fewer members than this are not worth another thread.
const MEMBERS_PER_THREAD: usize = 1_024;

/// A cut through a beam.
#[derive(Clone, Debug)]
pub struct Station {
    pub position: f64,
    /// The force, then the moment, in local axes.
    pub forces: [f64; 6],
    /// In global axes.
    pub displacement: [f64; 3],
}

#[derive(Clone, Debug, Default)]
pub struct MemberState {
    /// The value of largest magnitude.
    pub axial_force: f64,
    /// The largest magnitude, if the section has the moduli for it.
    pub stress: Option<f64>,
    pub stations: Vec<Station>,
}

/// In the order of the model's nodes, members and supports.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub nodes: Vec<[f64; 6]>,
    pub members: Vec<MemberState>,
    pub reactions: Vec<[f64; 6]>,
}

impl<'m> Structure<'m> {
    /// The state of a response that has only a static part, or only a peak, with this many stations
    /// along each beam.
    pub fn state(&self, response: &Response<'m>, stations: usize) -> Result<State> {
        let (model, formulations) = (self.model, &self.stiffness.mesh.formulations);
        let either = |(steady, peak): (f64, f64)| steady + peak;
        let steady_alone = response.steady.as_deref().filter(|_| response.seismic.is_empty());
        let member = |(index, formulation): (usize, &Formulation<'m>)| {
            if index % MEMBERS_PER_THREAD == 0 || !response.seismic.is_empty() || stations > 2 {
                self.control.check()?;
            }
            let bar = |axial_force: f64| MemberState {
                axial_force,
                stress: Some(axial_force.abs() / formulation.section.area),
                stations: vec![],
            };
            if let Some(force) = steady_alone.and_then(|solution| solution.plain_force(index)) {
                return Ok(bar(force));
            }
            let along = response.member(formulation, index);
            let forces = |cut: Cut| {
                let (steady, peak) = along.read(|span| span.forces(cut));
                std::array::from_fn(|k| steady[k] + peak[k])
            };
            if !formulation.member.is_beam() && along.is_linear() {
                let [axial_force, ..]: [f64; 6] = forces(Cut::START);
                return Ok(bar(axial_force));
            }
            let station = |k: usize| {
                let position = k as f64 / (stations - 1) as f64;
                let (steady, peak) = along.read(|span| span.displacement(position));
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
        };
        let node = |node: usize| {
            std::array::from_fn(|dof| either(response.read(|solution| solution.displacements[node][dof])))
        };
        let members = match formulations.len() > MEMBERS_PER_THREAD {
            true => formulations
                .par_iter()
                .enumerate()
                .with_min_len(MEMBERS_PER_THREAD / 4)
                .map(member)
                .collect::<Result<_>>()?,
            false => formulations.iter().enumerate().map(member).collect::<Result<_>>()?,
        };
        let reactions =
            response.reactions(model.supports.len()).into_iter().map(|support| support.map(either)).collect();
        Ok(State { nodes: (0..model.nodes.len()).map(node).collect(), members, reactions })
    }
}

impl Response<'_> {
    /// The static part and the peak of what each of the supports exerts.
    pub fn reactions(&self, supports: usize) -> Vec<[(f64, f64); 6]> {
        let steady =
            self.steady.as_ref().map_or_else(|| vec![[0.0; 6]; supports], |solution| solution.reactions());
        let mut reactions: Vec<_> =
            steady.into_iter().map(|support| support.map(|steady| (steady, 0.0))).collect();
        for (factor, shaking) in &self.seismic {
            let modal: Vec<_> = shaking.shapes().iter().map(|shape| shape.reactions()).collect();
            for (support, dof) in (0..supports).flat_map(|support| (0..6).map(move |dof| (support, dof))) {
                reactions[support][dof].1 +=
                    factor * shaking.magnitude(modal.iter().map(|mode| mode[support][dof]));
            }
        }
        reactions
    }
}
