//! How constraints pass on a change of shape. The DOF map `T` depends on where their nodes are.
//!
//! A node that moves by `dx` on a body which has turned by `t` is displaced by a further `t x dx`, which is its drift.
//! The force `f` of its ties gains the moment `dx x f`. So `d(T^T A T) q` is `T^T (dA u + A drift + dx x f)`.

use std::collections::BTreeMap;

use super::linearised::Drifts;
use super::{PseudoLoads, SensitivityContext};
use crate::fem::{MatrixSum, Mesh, NodalField};
use crate::linalg::{add_scaled, max_abs};
use crate::model::Vec3;

/// A drift below this fraction of the greatest is rounding error.
const NO_DRIFT: f64 = 1e-14;

/// What one variable does to the ties.
pub(super) struct TieMoves {
    pub variable: usize,
    /// Ties of translations, each with the velocity of its node.
    moves: Vec<(usize, Vec3)>,
}

impl TieMoves {
    /// The drift of a field.
    pub fn drift(&self, mesh: &Mesh, displacements: &[[f64; 6]]) -> NodalField {
        let mut drift = mesh.dofs.field();
        let Some(ties) = &mesh.dofs.ties else { return drift };
        let mut gaps = vec![0.0; ties.ties.len()];
        for &(k, velocity) in &self.moves {
            gaps[k] += ties.swing(&ties.ties[k], displacements).cross(&velocity)[ties.ties[k].dof];
        }
        ties.add_following(&mut drift, &gaps);

        let floor = NO_DRIFT * max_abs(drift.as_flattened());
        for value in drift.as_flattened_mut().iter_mut().filter(|value| value.abs() < floor) {
            *value = 0.0;
        }
        drift
    }
}

impl SensitivityContext<'_, '_> {
    /// The variables that move nodes of rigid bodies or diaphragms.
    pub(super) fn tie_moves(&self, mesh: &Mesh) -> Vec<TieMoves> {
        let Some(ties) = &mesh.dofs.ties else { return vec![] };
        let mut by_variable: BTreeMap<usize, Vec<(usize, Vec3)>> = BTreeMap::new();
        for (k, tie) in ties.ties.iter().enumerate() {
            if tie.dof < 3 && ties.swing_axes[tie.constraint] != Vec3::zeros() {
                for &(variable, velocity) in &self.derivatives.moves[tie.node] {
                    by_variable.entry(variable).or_default().push((k, velocity));
                }
            }
        }
        by_variable.into_iter().map(|(variable, moves)| TieMoves { variable, moves }).collect()
    }

    pub(super) fn drifts(&self, mesh: &Mesh, displacements: &[[f64; 6]]) -> Drifts {
        let mut drifts = Drifts::default();
        for moves in self.tie_moves(mesh) {
            for (node, drift) in moves.drift(mesh, displacements).into_iter().enumerate() {
                if drift != [0.0; 6] {
                    drifts.entry(node).or_default().push((moves.variable, drift));
                }
            }
        }
        drifts
    }

    /// Adds `factor` times what the change of `T` does to the forces `needed`, which follow the displacements by `matrix`.
    pub(super) fn add_tie_loads(
        &self,
        loads: &mut PseudoLoads,
        mesh: &Mesh,
        (matrix, displacements): (MatrixSum, &[[f64; 6]]),
        needed: impl FnOnce() -> NodalField,
        factor: f64,
    ) {
        let all_moves = self.tie_moves(mesh);
        let Some(ties) = mesh.dofs.ties.as_ref().filter(|_| !all_moves.is_empty()) else { return };
        let tie_forces = ties.forces(&needed());
        for moves in all_moves {
            let mut forces = mesh.times(matrix, &moves.drift(mesh, displacements));
            for &(k, velocity) in &moves.moves {
                let tie = &ties.ties[k];
                let moment = velocity.cross(&Vec3::ith(tie.dof, tie_forces[k]));
                add_scaled(
                    &mut forces[tie.node][3..],
                    1.0,
                    moment.component_mul(&ties.swing_axes[tie.constraint]).as_slice(),
                );
            }
            for (unknown, load) in mesh.dofs.restrict(&forces).into_iter().enumerate() {
                loads.push(moves.variable, unknown, factor * load);
            }
        }
    }
}
