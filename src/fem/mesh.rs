//! Members divided into elements.

use std::sync::{Arc, OnceLock};

use num_dual::Dual64;

use super::dofs::DofMap;
use super::{Cut, Formulation, Seed};
use crate::control::Budget;
use crate::error::Result;
use crate::linalg::max_abs;
use crate::model::{Joints, Model};

/// From this many members on, work on a mesh is worth a second thread.
pub(super) const SHARED_MEMBERS: usize = 2_048;

/// Where one element lies.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// Its number in the mesh.
    pub index: usize,
    pub nodes: [usize; 2],
    /// Its start and end, as fractions of its member.
    pub range: [f64; 2],
}

impl Segment {
    /// A field's values at the two ends.
    #[inline]
    pub fn gather(&self, field: &[[f64; 6]]) -> [f64; 12] {
        let mut ends = [0.0; 12];
        ends[..6].copy_from_slice(&field[self.nodes[0]]);
        ends[6..].copy_from_slice(&field[self.nodes[1]]);
        ends
    }

    /// Adds values at the two ends to a field.
    #[inline]
    pub fn scatter(&self, ends: &[f64; 12], field: &mut [[f64; 6]]) {
        for (k, value) in ends.iter().enumerate() {
            field[self.nodes[k / 6]][k % 6] += value;
        }
    }
}

/// A model's elements and unknowns. The model's own nodes come first, then those inside members.
#[derive(Clone, Debug)]
pub struct Mesh<'m> {
    pub model: &'m Model,
    /// One for each member.
    pub formulations: Vec<Formulation<'m>>,
    pub dofs: Arc<DofMap>,
    /// For each member and one past the last, the number of its first element.
    first: Vec<usize>,
    lever: f64,
    supported_members: OnceLock<Vec<usize>>,
    members_at: OnceLock<Vec<Vec<usize>>>,
}

impl<'m> Mesh<'m> {
    /// The mesh with this many elements in each member.
    pub fn new(model: &'m Model, counts: &[usize], budget: &Budget) -> Result<Self> {
        let mut first = vec![0];
        for count in counts {
            first.push(first[first.len() - 1] + count);
        }
        let elements = (0..counts.len()).flat_map(|member| segments(model, &first, member));
        let inner_nodes = first[counts.len()] - counts.len();
        let map = || DofMap::new(model, inner_nodes, elements.map(|segment| segment.nodes), budget);
        let formulate = || (0..counts.len()).map(|member| Formulation::of(model, member)).collect::<Vec<_>>();
        let (dofs, formulations) =
            if counts.len() < SHARED_MEMBERS { (map(), formulate()) } else { rayon::join(map, formulate) };

        let total_length: f64 = formulations.iter().map(|formulation| formulation.length).sum();
        let lever = if counts.is_empty() { 1.0 } else { total_length / counts.len() as f64 };
        let (supported_members, members_at) = Default::default();
        Ok(Self { model, formulations, dofs: Arc::new(dofs?), first, lever, supported_members, members_at })
    }

    /// A member with its derivatives.
    pub fn seeded(&self, member: usize, seed: &Seed<'m>) -> Formulation<'m, Dual64> {
        let mut formulation = Formulation::seeded(self.model, member, seed);
        formulation.engagement = self.formulations[member].engagement;
        formulation
    }

    /// The number of unknowns.
    pub fn order(&self) -> usize {
        self.dofs.order()
    }

    /// The number of elements in a member.
    pub fn segment_count(&self, member: usize) -> usize {
        self.first[member + 1] - self.first[member]
    }

    /// A member's elements, from its start.
    pub fn segments(&self, member: usize) -> impl Iterator<Item = Segment> + use<'m> {
        segments(self.model, &self.first, member)
    }

    /// Every element, with its member.
    pub fn elements(&self) -> impl Iterator<Item = (usize, &Formulation<'m>, Segment)> {
        let members = self.formulations.iter().enumerate();
        members.flat_map(|(member, formulation)| {
            self.segments(member).map(move |segment| (member, formulation, segment))
        })
    }

    /// Which of a member's elements holds a cut.
    pub fn segment_at(&self, member: usize, cut: Cut) -> usize {
        let count = self.segment_count(member);
        let nearest = ((cut.position * count as f64).round() as usize).min(count);
        let joint = nearest as f64 / count as f64;
        let past_joint = cut.position > joint || cut.position == joint && cut.after;
        (if past_joint { nearest } else { nearest.saturating_sub(1) }).min(count - 1)
    }

    /// The members that start or end at one of the model's nodes.
    pub fn members_at(&self, node: usize) -> &[usize] {
        &self.members_at.get_or_init(|| Joints::of(self.model).members)[node]
    }

    /// The members that start or end at a support.
    pub fn supported_members(&self) -> &[usize] {
        self.supported_members.get_or_init(|| {
            let mut is_read = vec![false; self.model.nodes.len()];
            for support in &self.model.supports {
                is_read[support.node] = true;
            }
            let members = &self.model.members;
            (0..members.len())
                .filter(|&member| members[member].nodes.iter().any(|&node| is_read[node]))
                .collect()
        })
    }

    /// The unknown of each of an element's twelve DOFs, where its nodes are plain.
    pub fn unknowns_of(&self, segment: &Segment) -> [Option<usize>; 12] {
        std::array::from_fn(|k| self.dofs.unknown(segment.nodes[k / 6], k % 6))
    }

    /// A length by which rotations compare with translations, and moments with forces: the mean of the members'.
    pub fn lever(&self) -> f64 {
        self.lever
    }

    /// For each unknown, the length that one unit of it stands for.
    pub fn levers(&self) -> Vec<f64> {
        self.dofs.is_rotation.iter().map(|&is_rotation| if is_rotation { self.lever } else { 1.0 }).collect()
    }

    /// The largest force in a field, or moment over the lever.
    pub fn force_scale(&self, forces: &[[f64; 6]]) -> f64 {
        forces.iter().fold(0.0, |most, at| max_abs(&at[..3]).max(max_abs(&at[3..]) / self.lever).max(most))
    }

    /// The model's node that is, or starts the member that holds, a node of the mesh.
    pub fn own_node(&self, node: usize) -> usize {
        let Some(inner) = node.checked_sub(self.model.nodes.len()) else { return node };
        let member =
            (0..self.formulations.len()).position(|member| self.first[member + 1] - (member + 1) > inner);
        member.map_or(0, |member| self.model.members[member].nodes[0])
    }
}

fn segments<'m>(model: &'m Model, first: &[usize], member: usize) -> impl Iterator<Item = Segment> + use<'m> {
    let (start, count) = (first[member], first[member + 1] - first[member]);
    let node = move |joint: usize| match joint {
        0 => model.members[member].nodes[0],
        _ if joint == count => model.members[member].nodes[1],
        _ => model.nodes.len() + start - member + joint - 1,
    };
    (0..count).map(move |k| Segment {
        index: start + k,
        nodes: [node(k), node(k + 1)],
        range: [k, k + 1].map(|joint| joint as f64 / count as f64),
    })
}
