//! The equations of a model's constraints, and which DOFs they leave independent.
//!
//! Each constraint has DOFs of its own, at the centre of its nodes, and each node is tied to those. So no node is
//! singled out, and a floor couples its nodes through three unknowns. Variables are numbered six to a node, in the
//! node's own axes, and then six to a constraint.

use crate::error::{Error, Result};
use crate::linalg::elimination::{Elimination, Terms};
use crate::model::{Model, NodeAxes, Vec3};

/// A DOF that follows more unknowns than this makes the stiffness matrix dense.
const MOST_TERMS: usize = 240;

/// One DOF of one node, in global axes, that moves with a constraint.
#[derive(Clone, Copy, Debug)]
pub struct Tie {
    pub constraint: usize,
    pub node: usize,
    pub dof: usize,
}

pub(super) struct TieEquations {
    pub ties: Vec<Tie>,
    /// For each tie, the node's displacement less the constraint's there, without the DOFs that supports fix.
    pub rows: Vec<Terms>,
    /// For each constraint, where its DOFs are.
    pub centres: Vec<Vec3>,
    /// For each variable, whether an equation holds it.
    pub is_tied: Vec<bool>,
    /// Whether a support fixes a DOF that is tied.
    pub reach_supports: bool,
    /// In which a rotation counts times `size`.
    elimination: Elimination,
    size: f64,
}

impl TieEquations {
    pub fn new(model: &Model, free: &[[bool; 6]], axes: &[NodeAxes]) -> Result<Self> {
        let count = 6 * (model.nodes.len() + model.constraints.len());
        let position = |node: &usize| model.nodes[*node].position;
        let (mut centres, mut size) = (vec![], 0.0f64);
        for constraint in &model.constraints {
            let centre = constraint.nodes.iter().map(position).sum::<Vec3>() / constraint.nodes.len() as f64;
            size = constraint.nodes.iter().map(|node| (position(node) - centre).norm()).fold(size, f64::max);
            centres.push(centre);
        }
        let mut equations = Self {
            ties: vec![],
            rows: vec![],
            centres,
            is_tied: vec![false; count],
            reach_supports: false,
            elimination: Elimination::new(count),
            size: if size > 0.0 { size } else { 1.0 },
        };

        for (index, constraint) in model.constraints.iter().enumerate() {
            for &node in &constraint.nodes {
                for dof in (0..6).filter(|&dof| constraint.ties(model.plane, dof)) {
                    equations.add(model, Tie { constraint: index, node, dof }, &free[node], axes[node]);
                }
                if equations.elimination.longest > MOST_TERMS {
                    let fault = format!(
                        "constraint {} ends a linkage in which one node follows more than {MOST_TERMS} others; join \
                         some of the links by members",
                        constraint.id
                    );
                    return Err(Error::invalid("model.constraints", fault));
                }
            }
        }
        Ok(equations)
    }

    fn add(&mut self, model: &Model, tie: Tie, free: &[bool; 6], axes: NodeAxes) {
        // The node's displacement.
        let mut row = vec![];
        for (own, &is_free) in free.iter().enumerate() {
            if let Some((_, part)) = axes.parts(own).find(|&(global, _)| global == tie.dof) {
                self.reach_supports |= !is_free;
                row.extend(is_free.then_some((6 * tie.node + own, part)));
            }
        }

        // The constraint's translation or rotation, and the swing of the node about its centre.
        let first = 6 * (model.nodes.len() + tie.constraint);
        row.push((first + tie.dof, -1.0));
        if tie.dof < 3 {
            let arm = model.nodes[tie.node].position - self.centres[tie.constraint];
            let swing = model.constraints[tie.constraint].swing_axes(model.plane);
            let levers = arm.cross(&Vec3::ith(tie.dof, 1.0)).component_mul(&swing);
            row.extend(
                (0..3).filter(|&axis| levers[axis] != 0.0).map(|axis| (first + 3 + axis, -levers[axis])),
            );
        }

        let scaled: Terms =
            row.iter().map(|&(variable, weight)| (variable, weight / self.scale(variable))).collect();
        self.elimination.impose(&scaled, |variable| variable >= 6 * model.nodes.len());
        for &(variable, _) in &row {
            self.is_tied[variable] = true;
        }
        self.ties.push(tie);
        self.rows.push(row);
    }

    fn scale(&self, variable: usize) -> f64 {
        if variable % 6 < 3 { 1.0 } else { self.size }
    }

    pub fn is_dependent(&self, variable: usize) -> bool {
        self.elimination.expression(variable).is_some()
    }

    /// The independent variables that a dependent one follows, with their weights.
    pub fn terms(&self, variable: usize) -> impl Iterator<Item = (usize, f64)> {
        let terms = self.elimination.expression(variable).into_iter().flatten();
        terms.map(move |&(other, weight)| (other, weight * self.scale(other) / self.scale(variable)))
    }
}
