//! The forces that constraints pass, and how their nodes follow a displacement that is imposed on one of them.
//!
//! With `C` the ties' equations on the dependent DOFs, both come from the factor of `C^T W C`: the stiffness that the
//! ties would have as equal springs. Where statics leaves the forces open, that gives the least which keep
//! equilibrium, so that a support takes what reaches its own node, however the nodes are numbered.

use nalgebra::DVector;
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

use super::tie_equations::{Tie, TieEquations};
use crate::error::{Error, Result};
use crate::linalg::sparse::SparseProduct;
use crate::linalg::{add_scaled, dot};
use crate::model::{Model, NodeAxes, Vec3};

/// A DOF that follows others.
#[derive(Clone, Copy, Debug)]
enum Dependent {
    /// A node's translation (from DOF 0) or rotation (from 3) along a direction.
    Node {
        node: usize,
        first_dof: usize,
        direction: Vec3,
    },
    Constraint {
        constraint: usize,
        dof: usize,
    },
}

#[derive(Debug)]
pub struct Ties {
    pub ties: Vec<Tie>,
    /// For each constraint, the point to which its nodes' arms are measured.
    pub centres: Vec<Vec3>,
    /// Whether a support fixes a DOF that is tied, so that the ties' forces count in the reactions.
    pub reach_supports: bool,
    /// For each constraint, 1 for each axis about which it swings.
    pub swing_axes: Vec<Vec3>,
    dependents: Vec<Dependent>,
    /// `C`, with a row for each tie.
    matrix: CsrMatrix<f64>,
    /// `W`, by which a moment compares with a force at a metre.
    weights: Vec<f64>,
    factor: Option<CscCholesky<f64>>,
}

impl Ties {
    pub(super) fn new(model: &Model, equations: TieEquations, axes: &[NodeAxes]) -> Result<Self> {
        // Nodes first and large constraints last, which keeps the factor sparse.
        let nodes = model.nodes.len();
        let mut variables: Vec<usize> =
            (0..equations.is_tied.len()).filter(|&k| equations.is_dependent(k)).collect();
        variables
            .sort_by_key(|&k| (k / 6).checked_sub(nodes).map(|index| model.constraints[index].nodes.len()));
        let mut columns = vec![None; equations.is_tied.len()];
        for (column, &variable) in variables.iter().enumerate() {
            columns[variable] = Some(column);
        }
        let dependent = |&variable: &usize| match (variable / 6, variable % 6) {
            (node, dof) if node < nodes => {
                Dependent::Node { node, first_dof: dof / 3 * 3, direction: axes[node].direction(dof) }
            }
            (block, dof) => Dependent::Constraint { constraint: block - nodes, dof },
        };

        // The two matrices.
        let TieEquations { ties, rows, centres, reach_supports, .. } = equations;
        let weight = |tie: &Tie| if tie.dof < 3 { 1.0 } else { model.units.length.powi(-2) };
        let weights: Vec<f64> = ties.iter().map(weight).collect();
        let mut matrix = CooMatrix::new(ties.len(), variables.len());
        let mut springs = CooMatrix::new(variables.len(), variables.len());
        for (row, terms) in rows.iter().enumerate() {
            let entries = || terms.iter().filter_map(|&(variable, entry)| Some((columns[variable]?, entry)));
            for (i, first) in entries() {
                matrix.push(row, i, first);
                for (j, second) in entries() {
                    springs.push(i, j, first * weights[row] * second);
                }
            }
        }
        let factor =
            (!variables.is_empty()).then(|| CscCholesky::factor(&CscMatrix::from(&springs))).transpose();
        let fault = "they, or their supports, are too nearly in line for the arithmetic; look for numbers of extreme size";
        Ok(Self {
            factor: factor.map_err(|_| Error::invalid("model.constraints", fault))?,
            swing_axes: model
                .constraints
                .iter()
                .map(|constraint| constraint.swing_axes(model.plane))
                .collect(),
            dependents: variables.iter().map(dependent).collect(),
            matrix: CsrMatrix::from(&matrix),
            ties,
            centres,
            reach_supports,
            weights,
        })
    }

    /// `W C y`.
    fn spring_forces(&self, values: &[f64]) -> Vec<f64> {
        let mut stretches = vec![0.0; self.ties.len()];
        self.matrix.add_product(&mut stretches, 1.0, values);
        stretches.iter().zip(&self.weights).map(|(stretch, weight)| stretch * weight).collect()
    }

    /// Solves `C^T W C y = loads`, with one step of refinement.
    fn solve(&self, mut loads: Vec<f64>) -> Vec<f64> {
        let Some(factor) = &self.factor else { return loads };
        let solve = |loads: &[f64]| factor.solve(&DVector::from_column_slice(loads)).as_slice().to_vec();
        let mut values = solve(&loads);
        self.matrix.add_transposed_product(&mut loads, -1.0, &self.spring_forces(&values));
        add_scaled(&mut values, 1.0, &solve(&loads));
        values
    }

    fn values_under(&self, needed: &[[f64; 6]]) -> Vec<f64> {
        let load = |dependent: &Dependent| match *dependent {
            Dependent::Node { node, first_dof, direction } => {
                dot(&needed[node][first_dof..], direction.as_slice())
            }
            Dependent::Constraint { .. } => 0.0,
        };
        self.solve(self.dependents.iter().map(load).collect())
    }

    fn values_closing(&self, gaps: &[f64]) -> Vec<f64> {
        let weighted: Vec<f64> = gaps.iter().zip(&self.weights).map(|(gap, weight)| gap * weight).collect();
        let mut loads = vec![0.0; self.dependents.len()];
        self.matrix.add_transposed_product(&mut loads, 1.0, &weighted);
        self.solve(loads)
    }

    fn misfits(&self, gaps: &[f64], values: &[f64]) -> Vec<f64> {
        let mut misfits = gaps.to_vec();
        self.matrix.add_product(&mut misfits, -1.0, values);
        misfits
    }

    /// What each tie exerts on its node, where the nodes need `needed` to stay in equilibrium.
    pub fn forces(&self, needed: &[[f64; 6]]) -> Vec<f64> {
        self.spring_forces(&self.values_under(needed))
    }

    /// Takes those forces from what the nodes ask of their supports.
    pub fn pass_on(&self, needed: &[[f64; 6]], asked: &mut [[f64; 6]]) {
        for (tie, force) in self.ties.iter().zip(self.forces(needed)) {
            asked[tie.node][tie.dof] -= force;
        }
    }

    /// Adds to a field the displacements by which each tie's node moves by its gap, relative to its constraint, with
    /// the unknowns held. Returns the part of each gap that no displacements can give.
    pub fn add_following(&self, field: &mut [[f64; 6]], gaps: &[f64]) -> Vec<f64> {
        let values = self.values_closing(gaps);
        for (dependent, &value) in self.dependents.iter().zip(&values) {
            if let Dependent::Node { node, first_dof, direction } = *dependent {
                add_scaled(&mut field[node][first_dof..], value, direction.as_slice());
            }
        }
        self.misfits(gaps, &values)
    }

    /// The rotation with which a tie's constraint swings, where the nodes have these displacements.
    pub fn swing(&self, tie: &Tie, displacements: &[[f64; 6]]) -> Vec3 {
        Vec3::from_column_slice(&displacements[tie.node][3..]).component_mul(&self.swing_axes[tie.constraint])
    }

    /// For each tie of a translation, its node and the derivative by that node's position of a weighted sum of the
    /// [`Self::forces`], with `needed` held.
    pub fn force_slopes(&self, needed: &[[f64; 6]], weights: &[f64]) -> Vec<(usize, Vec3)> {
        let (actual, virtual_values) = (self.values_under(needed), self.values_closing(weights));
        let (forces, misfits) = (self.spring_forces(&actual), self.misfits(weights, &virtual_values));
        let [actual, virtual_swings] = [actual, virtual_values].map(|values| {
            let mut swings = vec![Vec3::zeros(); self.centres.len()];
            for (dependent, value) in self.dependents.iter().zip(values) {
                if let Dependent::Constraint { constraint, dof: dof @ 3.. } = *dependent {
                    swings[constraint][dof - 3] = value * self.swing_axes[constraint][dof - 3];
                }
            }
            swings
        });
        let slope = |(k, tie): (usize, &Tie)| {
            let swing = virtual_swings[tie.constraint] * forces[k] - actual[tie.constraint] * misfits[k];
            (tie.node, Vec3::ith(tie.dof, 1.0).cross(&swing))
        };
        self.ties.iter().enumerate().filter(|(_, tie)| tie.dof < 3).map(slope).collect()
    }
}
