//! Numbers for the translations of the nodes that some bars use.

use super::task::{Loading, Task};
use super::truss::Bar;
use crate::linalg::sdp::SparseVector;
use crate::model::Vec3;

pub struct Freedoms {
    numbers: Vec<[Option<usize>; 3]>,
    pub count: usize,
}

impl Freedoms {
    /// Every translation that is not fixed.
    pub fn elastic(task: &Task, bars: &[Bar]) -> Self {
        Self::new(task, bars, |node, axis| task.free[node][axis])
    }

    /// Those along which the bars must balance the load. A spring takes any force.
    pub fn plastic(task: &Task, bars: &[Bar]) -> Self {
        Self::new(task, bars, |node, axis| task.free[node][axis] && task.springs[node][axis] == 0.0)
    }

    fn new(task: &Task, bars: &[Bar], moves: impl Fn(usize, usize) -> bool) -> Self {
        let mut used: Vec<bool> = (0..task.free.len()).map(|node| task.is_burdened(node)).collect();
        bars.iter().flat_map(|bar| bar.nodes).for_each(|node| used[node] = true);
        let mut count = 0;
        let mut number = |node: usize, axis: usize| {
            (used[node] && moves(node, axis)).then(|| {
                count += 1;
                count - 1
            })
        };
        let numbers = (0..used.len()).map(|node| [0, 1, 2].map(|axis| number(node, axis))).collect();
        Self { numbers, count }
    }

    /// A vector at one node.
    pub fn at(&self, node: usize, vector: Vec3) -> impl Iterator<Item = (usize, f64)> + use<> {
        let numbers = self.numbers[node];
        (0..3).filter_map(move |axis| Some((numbers[axis]?, vector[axis]))).filter(|entry| entry.1 != 0.0)
    }

    /// The motion of a bar's end, less that of its start, along a direction.
    pub fn relative(&self, bar: &Bar, direction: Vec3) -> SparseVector {
        self.at(bar.nodes[0], -direction).chain(self.at(bar.nodes[1], direction)).collect()
    }

    /// The stretch of a bar, which is also the load that a unit of tension in it balances.
    pub fn stretch(&self, task: &Task, bar: &Bar) -> SparseVector {
        self.relative(bar, task.chord(bar).normalize())
    }

    /// The weight of a unit of a bar's area, half at each end.
    pub fn weight(&self, task: &Task, bar: &Bar, load: &Loading) -> SparseVector {
        let half = 0.5 * task.mass(bar) * load.gravity;
        bar.nodes.iter().flat_map(|&node| self.at(node, half)).collect()
    }

    /// A load with the weight of some bars.
    pub fn load(&self, task: &Task, load: &Loading, bars: &[Bar], areas: &[f64]) -> Vec<f64> {
        let mut sum = self.gather(&load.forces);
        for (bar, area) in bars.iter().zip(areas) {
            self.weight(task, bar, load)
                .into_iter()
                .for_each(|(number, weight)| sum[number] += area * weight);
        }
        sum
    }

    /// From a vector at each node to a number for each freedom.
    pub fn gather(&self, field: &[Vec3]) -> Vec<f64> {
        let mut values = vec![0.0; self.count];
        for (node, &vector) in field.iter().enumerate() {
            self.at(node, vector).for_each(|(number, value)| values[number] = value);
        }
        values
    }

    /// From a number for each freedom to a vector at each node.
    pub fn scatter(&self, values: &[f64]) -> Vec<Vec3> {
        let vector =
            |numbers: &[Option<usize>; 3]| numbers.map(|number| number.map_or(0.0, |k| values[k])).into();
        self.numbers.iter().map(vector).collect()
    }
}
