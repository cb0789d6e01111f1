//! A bar between two nodes.

/// A candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bar {
    pub nodes: [usize; 2],
    pub material: usize,
    /// The member of the model whose id it bears, if any.
    pub member: Option<usize>,
}

impl Bar {
    /// Its nodes, the lower first.
    pub fn pair(&self) -> [usize; 2] {
        let [start, end] = self.nodes;
        [start.min(end), start.max(end)]
    }

    /// The end that is not this node.
    pub fn other(&self, node: usize) -> usize {
        self.nodes[usize::from(self.nodes[0] == node)]
    }
}
