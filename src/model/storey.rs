//! A building's storeys: their levels, their column lines, and what carries load through each.

use super::{ConstraintKind, Model, PointTree, Vec3};

/// A node is on a level within this fraction of the height of the lowest storey.
const ON_LEVEL: f64 = 0.02;
/// Found levels are one if they are nearer than this fraction of the longest column.
const SAME_LEVEL: f64 = 0.1;
/// A member is a column, and a node is above another, up to this run for each unit of rise.
const PLUMB: f64 = 0.2;
/// A member is a floor beam up to this slope.
const FLAT: f64 = 0.02;

/// The part of a building between two levels.
#[derive(Clone, Debug)]
pub struct Storey {
    /// The heights of its floor and of the one above.
    pub levels: [f64; 2],
    /// The height up to which nodes are beneath it.
    pub cut: f64,
    /// The nodes at the foot and at the head of each column line.
    pub columns: Vec<[usize; 2]>,
    /// The members that rise through the cut, each with its lower end.
    pub crossing: Vec<(usize, usize)>,
}

impl Model {
    pub fn height(&self, node: usize) -> f64 {
        self.nodes[node].position[self.plane.vertical()]
    }

    /// The levels of the lowest support and of the diaphragms, or without those the levels where beams meet columns.
    pub fn levels(&self) -> Vec<f64> {
        let diaphragms =
            self.constraints.iter().filter(|constraint| constraint.kind == ConstraintKind::Diaphragm);
        let mut levels: Vec<f64> = diaphragms
            .map(|floor| {
                floor.nodes.iter().map(|&node| self.height(node)).sum::<f64>() / floor.nodes.len() as f64
            })
            .collect();

        let (mut has_column, mut has_beam, mut tallest) =
            (vec![false; self.nodes.len()], vec![false; self.nodes.len()], 0.0f64);
        for member in &self.members {
            let [start, end] = self.ends(member);
            let rise = (end - start).dot(&self.up()).abs();
            let run = (end - start).cross(&self.up()).norm();
            tallest = tallest.max(if run <= PLUMB * rise { rise } else { 0.0 });
            for node in member.nodes {
                has_column[node] |= run <= PLUMB * rise;
                has_beam[node] |= rise <= FLAT * run;
            }
        }
        if levels.is_empty() {
            let joints = (0..self.nodes.len()).filter(|&node| has_column[node] && has_beam[node]);
            levels.extend(joints.map(|node| self.height(node)));
        }

        levels.extend(self.supports.iter().map(|support| self.height(support.node)).min_by(f64::total_cmp));
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|higher, lower| *higher - *lower <= SAME_LEVEL * tallest);
        levels
    }

    /// The storeys between levels that ascend.
    pub fn storeys<'a>(&'a self, levels: &'a [f64]) -> impl Iterator<Item = Storey> + 'a {
        let reach = ON_LEVEL * levels.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min);
        levels.windows(2).map(move |pair| self.storey([pair[0], pair[1]], reach))
    }

    fn storey(&self, levels: [f64; 2], reach: f64) -> Storey {
        // The members that rise from the floor, and those that reach the one above.
        let through = |cut: f64| -> Vec<(usize, usize)> {
            let lower_end = |member: usize| {
                let is_above = self.members[member].nodes.map(|node| self.height(node) > cut);
                (is_above[0] != is_above[1]).then_some((member, usize::from(is_above[0])))
            };
            (0..self.members.len()).filter_map(lower_end).collect()
        };
        let (cut, rise) = (levels[0] + reach, levels[1] - levels[0]);
        let crossing = through(cut);
        let nodes_on = |level: f64, members: &[(usize, usize)]| {
            let nodes = members.iter().flat_map(|&(member, _)| self.members[member].nodes);
            let mut nodes: Vec<usize> =
                nodes.filter(|&node| (self.height(node) - level).abs() <= reach).collect();
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        let (feet, heads) =
            (nodes_on(levels[0], &crossing), nodes_on(levels[1], &through(levels[1] - reach)));

        // Each head stands over the nearest foot in plan.
        let on_plan = |node: usize| self.nodes[node].position - self.up() * self.height(node);
        let tree = PointTree::new(feet.iter().map(|&foot| on_plan(foot)));
        let line = |head: usize| {
            let at: Vec3 = on_plan(head);
            let mut distances = [0.01, 0.1, 0.3, 1.0].into_iter().map(|share| share * PLUMB * rise);
            let foot = distances
                .find_map(|near| tree.find([at, at], near, &|_, there| (there - at).norm() <= near))?;
            Some([feet[foot], head])
        };
        Storey { levels, cut, columns: heads.into_iter().filter_map(line).collect(), crossing }
    }
}
