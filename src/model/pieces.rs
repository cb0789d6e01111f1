//! The separate pieces of a model.

use super::Model;
use crate::linalg::DisjointSets;

impl Model {
    /// The nodes that members and constraints join into one piece.
    pub(super) fn pieces(&self) -> DisjointSets {
        let mut pieces = DisjointSets::new(self.nodes.len());
        for member in &self.members {
            pieces.join_all(member.nodes);
        }
        for constraint in &self.constraints {
            pieces.join_all(constraint.nodes.iter().copied());
        }
        pieces
    }

    /// The members of each piece that reaches no support.
    pub fn unsupported_pieces(&self) -> Vec<Vec<usize>> {
        let (mut pieces, mut members) = (self.pieces(), vec![vec![]; self.nodes.len()]);
        for (index, member) in self.members.iter().enumerate() {
            members[pieces.root(member.nodes[0])].push(index);
        }
        for support in &self.supports {
            members[pieces.root(support.node)].clear();
        }
        members.retain(|members| !members.is_empty());
        members.sort();
        members
    }
}
