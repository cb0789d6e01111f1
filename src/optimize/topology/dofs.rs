//! The unknowns that some bars use, and those bars' sparse matrices on them.

use nalgebra_sparse::CsrMatrix;

use super::bar::Bar;
use super::task::{DesignLoad, Task};
use crate::fem::DofMap;
use crate::linalg::sdp::SparseVector;
use crate::linalg::sparse::{SparseProduct, from_unsorted_rows};
use crate::model::Vec3;

/// A numbering of those unknowns of the DOF map that move a loaded node, or one of some bars.
pub struct Dofs<'a> {
    map: &'a DofMap,
    /// For each of the map's unknowns.
    numbers: Vec<Option<usize>>,
    pub count: usize,
}

impl<'a> Dofs<'a> {
    /// Every translation that is not fixed.
    pub fn elastic(task: &'a Task, bars: &[Bar]) -> Self {
        Self::new(task, bars, |_, _| true)
    }

    /// Those along which the bars must balance the load. A spring takes any force.
    pub fn plastic(task: &'a Task, bars: &[Bar]) -> Self {
        Self::new(task, bars, |node, axis| task.springs[node][axis] == 0.0)
    }

    fn new(task: &'a Task, bars: &[Bar], moves: impl Fn(usize, usize) -> bool) -> Self {
        let mut used: Vec<bool> = (0..task.free.len()).map(|node| task.is_burdened(node)).collect();
        for node in bars.iter().flat_map(|bar| bar.nodes) {
            used[node] = true;
        }

        let mut dofs = Self { map: &task.dof_map, numbers: vec![None; task.dof_map.order()], count: 0 };
        for node in (0..used.len()).filter(|&node| used[node]) {
            for (unknown, _) in
                (0..3).filter(|&axis| moves(node, axis)).flat_map(|axis| task.dof_map.terms(node, axis))
            {
                if dofs.numbers[unknown].is_none() {
                    dofs.numbers[unknown] = Some(dofs.count);
                    dofs.count += 1;
                }
            }
        }
        dofs
    }

    /// The unknowns that a node's translation follows, with their weights.
    fn terms(&self, node: usize, axis: usize) -> impl Iterator<Item = (usize, f64)> {
        self.map.terms(node, axis).filter_map(|(unknown, weight)| Some((self.numbers[unknown]?, weight)))
    }

    /// The node of each unknown.
    pub fn nodes(&self) -> Vec<usize> {
        let mut nodes = vec![0; self.count];
        for node in 0..self.map.node_count() {
            for (number, _) in self.at(node, Vec3::repeat(1.0)) {
                nodes[number] = node;
            }
        }
        nodes
    }

    /// A vector at one node.
    pub fn at(&self, node: usize, vector: Vec3) -> impl Iterator<Item = (usize, f64)> {
        let axes = (0..3).filter(move |&axis| vector[axis] != 0.0);
        axes.flat_map(move |axis| {
            self.terms(node, axis).map(move |(number, weight)| (number, weight * vector[axis]))
        })
    }

    /// The displacement of a bar's end, less that of its start, along a direction.
    pub fn relative(&self, bar: &Bar, direction: Vec3) -> SparseVector {
        self.at(bar.nodes[0], -direction).chain(self.at(bar.nodes[1], direction)).collect()
    }

    /// The compatibility matrix, with each bar's elongation as a row. Its transpose is the equilibrium matrix.
    pub fn compatibility(&self, task: &Task, bars: &[Bar]) -> CsrMatrix<f64> {
        from_unsorted_rows(self.count, bars.iter().map(|bar| self.relative(bar, task.chord(bar).normalize())))
    }

    /// The weight of a unit of each bar's area as a row, half at each end.
    pub fn weights(&self, task: &Task, bars: &[Bar], load: &DesignLoad) -> CsrMatrix<f64> {
        let row = |bar: &Bar| {
            let half = 0.5 * task.mass(bar) * load.gravity;
            bar.nodes.into_iter().flat_map(move |node| self.at(node, half))
        };
        from_unsorted_rows(self.count, bars.iter().map(row))
    }

    /// A load with the [`Self::weights`] of some areas, or of none.
    pub fn load(&self, load: &DesignLoad, weights: &CsrMatrix<f64>, areas: &[f64]) -> Vec<f64> {
        let mut sum = self.gather(&load.forces);
        if !areas.is_empty() {
            weights.add_transposed_product(&mut sum, 1.0, areas);
        }
        sum
    }

    /// From a vector at each node to a number for each unknown.
    pub fn gather(&self, field: &[Vec3]) -> Vec<f64> {
        let mut values = vec![0.0; self.count];
        for (node, &vector) in field.iter().enumerate() {
            for (number, value) in self.at(node, vector) {
                values[number] += value;
            }
        }
        values
    }

    /// From a number for each unknown to a vector at each node.
    pub fn scatter(&self, values: &[f64]) -> Vec<Vec3> {
        let component =
            |node, axis| self.terms(node, axis).map(|(number, weight)| weight * values[number]).sum();
        (0..self.map.node_count()).map(|node| Vec3::from_fn(|axis, _| component(node, axis))).collect()
    }
}
