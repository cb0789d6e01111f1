//! Members divided into elements, and the numbering of their nodes' freedoms.

use std::sync::Arc;

use super::{Part, Place};
use crate::control::{Budget, Resource};
use crate::error::Result;
use crate::linalg::{Graph, Pattern};
use crate::model::Model;

/// Three translations and three rotations, or forces and moments, for each node of a mesh.
pub type Field = Vec<[f64; 6]>;

const NOT_FREE: u32 = u32::MAX;

/// Where one element lies.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Its number in the mesh.
    pub index: usize,
    pub nodes: [usize; 2],
    /// Its start and end, as fractions of its member.
    pub range: [f64; 2],
}

impl Piece {
    /// A field's values at the two ends.
    pub fn gather(&self, field: &[[f64; 6]]) -> [f64; 12] {
        let mut ends = [0.0; 12];
        ends[..6].copy_from_slice(&field[self.nodes[0]]);
        ends[6..].copy_from_slice(&field[self.nodes[1]]);
        ends
    }

    /// Adds values at the two ends to a field.
    pub fn scatter(&self, ends: &[f64; 12], field: &mut [[f64; 6]]) {
        (0..12).for_each(|k| field[self.nodes[k / 6]][k % 6] += ends[k]);
    }
}

/// A model's elements and unknowns. The model's own nodes come first, then those inside members.
#[derive(Debug)]
pub struct Mesh<'m> {
    pub model: &'m Model,
    pub parts: Vec<Part<'m>>,
    pub pattern: Arc<Pattern>,
    /// For each member and one past the last, the number of its first element.
    first: Vec<usize>,
    unknowns: Vec<[u32; 6]>,
}

impl<'m> Mesh<'m> {
    /// The mesh with this many elements in each member.
    pub fn new(model: &'m Model, segments: &[usize], budget: &Budget) -> Result<Self> {
        let mut first = vec![0];
        segments.iter().for_each(|count| first.push(first[first.len() - 1] + count));
        let inner = first[segments.len()] - segments.len();
        let mut free = model.free_freedoms();
        let inside = std::array::from_fn(|dof| model.plane.allows(dof));
        let count = |free: &[bool; 6]| free.iter().filter(|&&is| is).count();
        let freedoms = free.iter().map(count).sum::<usize>() + inner * count(&inside);
        budget.allow(Resource::Freedoms, freedoms)?;
        free.resize(model.nodes.len() + inner, inside);

        let pieces = (0..segments.len()).flat_map(|member| pieces(model, &first, member));
        let sizes = free.iter().map(|free| count(free) as u8).collect();
        let pattern = Pattern::of(Graph { sizes, edges: pieces.map(|piece| piece.nodes).collect() }, budget)?;
        let number = |(node, free): (usize, &[bool; 6])| {
            let mut next = pattern.first(node) as u32..;
            free.map(|is| if is { next.next().unwrap_or(NOT_FREE) } else { NOT_FREE })
        };
        let unknowns = free.iter().enumerate().map(number).collect();
        let parts = (0..segments.len()).map(|member| Part::of(model, member)).collect();
        Ok(Self { model, parts, pattern, first, unknowns })
    }

    /// The number of unknowns.
    pub fn order(&self) -> usize {
        self.pattern.order()
    }

    /// The number of nodes, those inside members included.
    pub fn node_count(&self) -> usize {
        self.unknowns.len()
    }

    /// The number of elements in a member.
    pub fn segments(&self, member: usize) -> usize {
        self.first[member + 1] - self.first[member]
    }

    /// A member's elements, from its start.
    pub fn pieces(&self, member: usize) -> impl Iterator<Item = Piece> + use<'m> {
        pieces(self.model, &self.first, member)
    }

    /// Which of a member's elements holds a cut.
    pub fn segment_at(&self, member: usize, cut: Place) -> usize {
        let count = self.segments(member);
        let nearest = ((cut.position * count as f64).round() as usize).min(count);
        let joint = nearest as f64 / count as f64;
        let past_joint = cut.position > joint || cut.position == joint && cut.after;
        (if past_joint { nearest } else { nearest.saturating_sub(1) }).min(count - 1)
    }

    /// The unknown of a freedom, unless it is fixed, out of the plane or a turn that nothing has.
    pub fn unknown(&self, node: usize, dof: usize) -> Option<usize> {
        Some(self.unknowns[node][dof]).filter(|&unknown| unknown != NOT_FREE).map(|unknown| unknown as usize)
    }

    /// The unknown of each of an element's twelve freedoms.
    pub fn unknowns_of(&self, piece: &Piece) -> [Option<usize>; 12] {
        std::array::from_fn(|k| self.unknown(piece.nodes[k / 6], k % 6))
    }

    /// Node, freedom and unknown, in the order of the nodes.
    pub fn freedoms(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        (0..self.node_count())
            .flat_map(move |node| (0..6).filter_map(move |dof| Some((node, dof, self.unknown(node, dof)?))))
    }

    /// A field of zeros.
    pub fn field(&self) -> Field {
        vec![[0.0; 6]; self.node_count()]
    }

    /// A vector of unknowns as a field.
    pub fn expand(&self, vector: &[f64]) -> Field {
        self.unknowns
            .iter()
            .map(|node| node.map(|unknown| vector.get(unknown as usize).copied().unwrap_or(0.0)))
            .collect()
    }

    /// A field's values at the unknowns.
    pub fn restrict(&self, field: &[[f64; 6]]) -> Vec<f64> {
        let mut vector = vec![0.0; self.order()];
        self.freedoms().for_each(|(node, dof, unknown)| vector[unknown] = field[node][dof]);
        vector
    }

    /// A length by which rotations compare with translations, and moments with forces.
    pub fn lever(&self) -> f64 {
        match self.parts.len() {
            0 => 1.0,
            count => self.parts.iter().map(|part| part.length).sum::<f64>() / count as f64,
        }
    }

    /// For each unknown, the length that one unit of it stands for.
    pub fn levers(&self) -> Vec<f64> {
        let lever = self.lever();
        self.restrict(&vec![[1.0, 1.0, 1.0, lever, lever, lever]; self.node_count()])
    }

    /// The model's node that is, or starts the member that holds, a node of the mesh.
    pub fn own_node(&self, node: usize) -> usize {
        let Some(inner) = node.checked_sub(self.model.nodes.len()) else { return node };
        let member = (0..self.parts.len()).position(|member| self.first[member + 1] - (member + 1) > inner);
        member.map_or(0, |member| self.model.members[member].nodes[0])
    }
}

fn pieces<'m>(model: &'m Model, first: &[usize], member: usize) -> impl Iterator<Item = Piece> + use<'m> {
    let (start, count) = (first[member], first[member + 1] - first[member]);
    let node = move |joint: usize| match joint {
        0 => model.members[member].nodes[0],
        _ if joint == count => model.members[member].nodes[1],
        _ => model.nodes.len() + start - member + joint - 1,
    };
    (0..count).map(move |k| Piece {
        index: start + k,
        nodes: [node(k), node(k + 1)],
        range: [k, k + 1].map(|joint| joint as f64 / count as f64),
    })
}
