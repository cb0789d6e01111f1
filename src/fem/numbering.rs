//! Choosing a mesh's unknowns, and numbering them in an order that keeps the factor sparse.
//!
//! Unknowns come in blocks: one for each of the model's nodes, then for each inner node, then for each constraint.

use std::sync::Arc;

use nalgebra_sparse::CsrMatrix;

use super::tie_equations::TieEquations;
use crate::control::{Budget, Resource};
use crate::error::Result;
use crate::linalg::elimination::{Terms, merged};
use crate::linalg::sparse::from_rows;
use crate::linalg::{Graph, Pattern};
use crate::model::{Model, NodeAxes};

/// What becomes of the DOFs of one of the model's nodes, in its own axes.
#[derive(Clone, Debug)]
pub(super) struct NodeDofs {
    pub axes: NodeAxes,
    pub is_tied: bool,
    pub fixed: [bool; 6],
    /// Those in the model's space that neither move nor are fixed.
    pub dropped: [bool; 6],
    /// The unknown of each that is free and that nothing ties.
    pub own: [Option<u32>; 6],
}

impl NodeDofs {
    pub fn fixed_part(&self, action: &[f64; 6]) -> [f64; 6] {
        self.axes.diagonal_times(&self.fixed.map(f64::from), action)
    }
}

pub(super) struct Numbering {
    pub pattern: Arc<Pattern>,
    pub equations: Option<TieEquations>,
    pub axes: Vec<NodeAxes>,
    /// For each of the model's nodes.
    free: Vec<[bool; 6]>,
    inner_nodes: usize,
    /// For each block, which of its DOFs are unknowns.
    unknowns: Vec<[bool; 6]>,
}

fn count(dofs: &[bool]) -> usize {
    dofs.iter().filter(|&&is_unknown| is_unknown).count()
}

impl Numbering {
    pub fn new(
        model: &Model,
        inner_nodes: usize,
        elements: impl Iterator<Item = [usize; 2]>,
        budget: &Budget,
    ) -> Result<Self> {
        // Count before allocating.
        let (free, axes) = (model.free_dofs(), model.node_axes());
        let inside: [bool; 6] = std::array::from_fn(|dof| model.plane.allows(dof));
        budget.allow(Resource::Freedoms, count(free.as_flattened()) + inner_nodes * count(&inside))?;
        let mut unknowns = free.clone();
        unknowns.resize(free.len() + inner_nodes, inside);

        // Constraints take unknowns from the nodes, and bring their own.
        let equations =
            (!model.constraints.is_empty()).then(|| TieEquations::new(model, &free, &axes)).transpose()?;
        let mut edges: Vec<[usize; 2]> = elements.collect();
        if let Some(equations) = &equations {
            unknowns.resize(unknowns.len() + model.constraints.len(), [false; 6]);
            for variable in (0..equations.is_tied.len()).filter(|&variable| equations.is_tied[variable]) {
                unknowns[block_of(variable, free.len(), inner_nodes)][variable % 6] =
                    !equations.is_dependent(variable);
            }
            edges.extend(tied_edges(equations, &edges, [free.len(), inner_nodes], budget)?);
        }

        let sizes = unknowns.iter().map(|dofs| count(dofs) as u8).collect();
        let pattern = Pattern::of(Graph { sizes, edges }, budget)?;
        Ok(Self { pattern, equations, axes, free, inner_nodes, unknowns })
    }

    fn unknown(&self, block: usize, dof: usize) -> Option<usize> {
        self.unknowns[block][dof].then(|| self.pattern.first(block) + count(&self.unknowns[block][..dof]))
    }

    /// Whether a constraint ties a node's DOF, in its own axes.
    fn is_tied(&self, node: usize, dof: usize) -> bool {
        self.equations.as_ref().is_some_and(|equations| equations.is_tied[6 * node + dof])
    }

    /// The row of `T` for a DOF of one of the model's nodes.
    fn row(&self, node: usize, global: usize) -> Terms {
        let mut row = vec![];
        for own in 0..6 {
            let Some((_, part)) = self.axes[node].parts(own).find(|&(dof, _)| dof == global) else {
                continue;
            };
            row.extend(self.unknown(node, own).map(|unknown| (unknown, part)));
            for (variable, weight) in
                self.equations.iter().flat_map(|equations| equations.terms(6 * node + own))
            {
                let unknown =
                    self.unknown(block_of(variable, self.free.len(), self.inner_nodes), variable % 6);
                row.extend(unknown.map(|unknown| (unknown, part * weight)));
            }
        }
        merged(row)
    }

    /// `T`.
    pub fn transform(&self) -> CsrMatrix<f64> {
        let rows = (0..6 * (self.free.len() + self.inner_nodes)).map(|index| {
            let (node, dof) = (index / 6, index % 6);
            let is_plain = node >= self.free.len() || self.axes[node].0.is_none() && !self.is_tied(node, dof);
            let (own, others) =
                if is_plain { (self.unknown(node, dof), vec![]) } else { (None, self.row(node, dof)) };
            own.map(|unknown| (unknown, 1.0)).into_iter().chain(others)
        });
        from_rows(self.pattern.order(), rows)
    }

    /// For each unknown, whether it is a rotation.
    pub fn rotations(&self) -> Vec<bool> {
        let mut is_rotation = vec![false; self.pattern.order()];
        for block in 0..self.unknowns.len() {
            for unknown in (3..6).filter_map(|dof| self.unknown(block, dof)) {
                is_rotation[unknown] = true;
            }
        }
        is_rotation
    }

    pub fn nodes(&self, model: &Model) -> Vec<NodeDofs> {
        let of_node = |(node, &axes): (usize, &NodeAxes)| NodeDofs {
            axes,
            is_tied: false,
            fixed: [false; 6],
            dropped: std::array::from_fn(|dof| !self.free[node][dof] && axes.allows(model.plane, dof)),
            own: std::array::from_fn(|dof| {
                self.unknown(node, dof).filter(|_| !self.is_tied(node, dof)).map(|unknown| unknown as u32)
            }),
        };
        let mut nodes: Vec<NodeDofs> = self.axes.iter().enumerate().map(of_node).collect();
        for support in &model.supports {
            let node = &mut nodes[support.node];
            node.fixed = std::array::from_fn(|dof| support.fixed[dof] && node.dropped[dof]);
            node.dropped = std::array::from_fn(|dof| node.dropped[dof] && !support.fixed[dof]);
        }
        for &node in model.constraints.iter().flat_map(|constraint| &constraint.nodes) {
            nodes[node].is_tied = true;
        }
        nodes
    }
}

/// The block that holds a variable of the ties' equations.
fn block_of(variable: usize, nodes: usize, inner_nodes: usize) -> usize {
    variable / 6 + if variable / 6 < nodes { 0 } else { inner_nodes }
}

/// The further pairs of blocks that elements, springs and masses couple where their nodes follow others.
fn tied_edges(
    equations: &TieEquations,
    elements: &[[usize; 2]],
    [nodes, inner_nodes]: [usize; 2],
    budget: &Budget,
) -> Result<Vec<[usize; 2]>> {
    let followed = |node: usize| -> Vec<usize> {
        let terms = (6 * node..6 * node + 6).flat_map(|variable| equations.terms(variable));
        let mut blocks: Vec<usize> =
            terms.map(|(variable, _)| block_of(variable, nodes, inner_nodes)).collect();
        blocks.sort_unstable();
        blocks.dedup();
        blocks
    };
    let followed: Vec<Vec<usize>> = (0..nodes).map(followed).collect();

    let mut edges = rustc_hash::FxHashSet::default();
    for ends in elements.iter().copied().chain((0..nodes).map(|node| [node; 2])) {
        let others = || ends.iter().filter_map(|&node| followed.get(node)).flatten().copied();
        for first in others() {
            let pairs = others().chain(ends).filter(|&second| second != first);
            edges.extend(pairs.map(|second| [first.min(second), first.max(second)]));
        }
        budget.allow_numbers(edges.len(), 36)?;
    }
    let mut edges: Vec<[usize; 2]> = edges.into_iter().collect();
    edges.sort_unstable();
    Ok(edges)
}
