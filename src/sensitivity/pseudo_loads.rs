//! Pseudo-loads: for each variable, the forces whose response is the derivative of a solution.

use nalgebra_sparse::CscMatrix;
use num_dual::Dual64;

use crate::fem::{Mesh, Segment};

/// The entries of a sparse matrix with a row for each unknown and a column for each variable. Entries add up.
#[derive(Clone, Debug, Default)]
pub struct PseudoLoads {
    /// Variable, unknown and value.
    entries: Vec<(u32, u32, f64)>,
    /// Those of others that were appended. Copying them into one list would cost more than making them.
    appended: Vec<Vec<(u32, u32, f64)>>,
}

impl PseudoLoads {
    #[inline]
    pub fn push(&mut self, variable: usize, unknown: usize, value: f64) {
        if value != 0.0 {
            self.entries.push((variable as u32, unknown as u32, value));
        }
    }

    /// Adds a force on one DOF of a node.
    #[inline]
    pub fn push_nodal(&mut self, mesh: &Mesh, variable: usize, node: usize, dof: usize, force: f64) {
        for (unknown, weight) in mesh.dofs.terms(node, dof) {
            self.push(variable, unknown, weight * force);
        }
    }

    /// Adds `factor` times the derivatives of the forces at an element's nodes.
    pub fn push_element(
        &mut self,
        mesh: &Mesh,
        variable: usize,
        segment: &Segment,
        forces: &[Dual64; 12],
        factor: f64,
    ) {
        for (k, force) in forces.iter().enumerate().filter(|(_, force)| force.eps != 0.0) {
            self.push_nodal(mesh, variable, segment.nodes[k / 6], k % 6, factor * force.eps);
        }
    }

    pub fn append(&mut self, other: Self) {
        self.appended.push(other.entries);
        self.appended.extend(other.appended);
    }

    /// The matrix, by a counting sort on the variables. The entries of a variable come in long ascending runs, and many
    /// fall on one unknown, so summing each column in a dense vector is several times as fast as sorting them all.
    pub fn into_matrix(mut self, unknowns: usize, variables: usize) -> CscMatrix<f64> {
        self.appended.push(self.entries);
        let mut starts = vec![0; variables + 2];
        for &(variable, ..) in self.appended.iter().flatten() {
            starts[variable as usize + 2] += 1;
        }
        for variable in 2..starts.len() {
            starts[variable] += starts[variable - 1];
        }
        let mut by_variable = vec![(0, 0.0); starts[variables + 1]];
        for (variable, unknown, value) in self.appended.into_iter().flatten() {
            by_variable[starts[variable as usize + 1]] = (unknown as usize, value);
            starts[variable as usize + 1] += 1;
        }

        let (mut offsets, mut rows, mut values) = (vec![0], vec![], vec![]);
        let (mut sums, mut last_column) = (vec![0.0; unknowns], vec![usize::MAX; unknowns]);
        for variable in 0..variables {
            let first = rows.len();
            for &(unknown, value) in &by_variable[starts[variable]..starts[variable + 1]] {
                if std::mem::replace(&mut last_column[unknown], variable) != variable {
                    rows.push(unknown);
                }
                sums[unknown] += value;
            }
            rows[first..].sort_unstable();
            values.extend(rows[first..].iter().map(|&unknown| std::mem::take(&mut sums[unknown])));
            offsets.push(rows.len());
        }
        CscMatrix::try_from_csc_data(unknowns, variables, offsets, rows, values)
            .expect("each column is sorted and distinct")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_in_any_order_add_up() {
        let mut loads = PseudoLoads::default();
        for (variable, unknown, value) in [(2, 1, 1.0), (0, 2, 2.0), (2, 0, 3.0), (2, 1, 4.0), (0, 0, 0.0)] {
            loads.push(variable, unknown, value);
        }
        let found: Vec<_> = loads
            .into_matrix(3, 4)
            .triplet_iter()
            .map(|(row, column, value)| (row, column, *value))
            .collect();
        assert_eq!(found, [(2, 0, 2.0), (0, 2, 3.0), (1, 2, 5.0)]);
    }
}
