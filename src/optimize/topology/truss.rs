//! A set of bars with their areas.

use super::bar::Bar;
use super::task::Task;

/// A bar with a smaller share than this is what an interior-point method leaves of one that is not wanted.
pub const VANISHED: f64 = 1e-6;

/// A design.
#[derive(Clone, Debug, Default)]
pub struct Truss {
    pub bars: Vec<Bar>,
    pub areas: Vec<f64>,
    /// How much each bar matters, from 0 to 1: the largest of its area over the greatest area and,
    /// for each load, its force over the greatest force.
    pub shares: Vec<f64>,
}

impl Truss {
    /// A truss in which the bars have these `forces` under each load. Mirror images matter alike, and a bar that
    /// must stay matters most.
    pub fn new(task: &Task, bars: Vec<Bar>, areas: Vec<f64>, forces: &[Vec<f64>]) -> Self {
        let mut shares = vec![0.0f64; bars.len()];
        for values in forces.iter().chain([&areas]) {
            let largest = crate::linalg::max_abs(values).max(f64::MIN_POSITIVE);
            for (share, value) in shares.iter_mut().zip(values) {
                *share = share.max(value.abs() / largest);
            }
        }
        for (share, _) in shares.iter_mut().zip(&bars).filter(|(_, bar)| task.least_area(bar) > 0.0) {
            *share = 1.0;
        }
        task.symmetry.level(&bars, &mut shares);
        Self { bars, areas, shares }
    }

    pub fn push(&mut self, bar: Bar, area: f64, share: f64) {
        self.bars.push(bar);
        self.areas.push(area);
        self.shares.push(share);
    }

    /// For each node of the task, the indices of the bars that meet there.
    pub fn meeting(&self, task: &Task) -> Vec<Vec<usize>> {
        let mut meeting = vec![vec![]; task.model.nodes.len()];
        for (index, bar) in self.bars.iter().enumerate() {
            for node in bar.nodes {
                meeting[node].push(index);
            }
        }
        meeting
    }

    /// Its joints, with the nodes that every result has and their mirror images, in order.
    pub fn nodes(&self, task: &Task) -> Vec<usize> {
        let mut used = task.required.clone();
        task.symmetry.spread(&mut used);
        for node in self.bars.iter().flat_map(|bar| bar.nodes) {
            used[node] = true;
        }
        (0..used.len()).filter(|&node| used[node]).collect()
    }

    /// The objective.
    pub fn cost(&self, task: &Task) -> f64 {
        task.volume(&self.bars, &self.areas)
    }

    /// The nodes that its bars use, in order.
    pub fn joints(&self) -> Vec<usize> {
        let mut joints: Vec<usize> = self.bars.iter().flat_map(|bar| bar.nodes).collect();
        joints.sort_unstable();
        joints.dedup();
        joints
    }

    /// Only the bars whose share is above `least`.
    pub fn above(&self, least: f64) -> Self {
        self.only(|index| self.shares[index] > least)
    }

    /// Only the bars whose index `keep` accepts.
    pub fn only(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept = || (0..self.bars.len()).filter(|&index| keep(index));
        Self {
            bars: kept().map(|index| self.bars[index]).collect(),
            areas: kept().map(|index| self.areas[index]).collect(),
            shares: kept().map(|index| self.shares[index]).collect(),
        }
    }

    pub fn scale(&mut self, factor: f64) {
        for area in self.areas.iter_mut() {
            *area *= factor;
        }
    }
}
