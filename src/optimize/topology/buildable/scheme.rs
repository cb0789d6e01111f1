//! A truss with nodes of its own, and the changes of form that need no analysis.

use crate::error::Result;
use crate::linalg::DisjointSets;
use crate::model::Vec3;
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::chains::{join_chains, join_twins, split_at, touching_distance, untangled};
use crate::optimize::topology::site::Site;
use crate::optimize::topology::task::Task;
use crate::optimize::topology::truss::Truss;

/// A chain with no more of a kink than this, in radians, is straight.
const STRAIGHT: f64 = 1e-4;

#[derive(Clone)]
pub struct Scheme<'a> {
    /// With the nodes where this truss has them.
    pub task: Task<'a>,
    pub truss: Truss,
    /// For each load, the force in each bar. Empty once the bars change.
    pub forces: Vec<Vec<f64>>,
    /// For each bar, the derivative of the cost by its chord, if the sizing gave that.
    pub slopes: Vec<Vec3>,
    /// The cost, raised for what is undesirable.
    pub score: f64,
    /// How far it is from keeping the rules: a count of bars too many, and of flaws.
    pub excess: usize,
}

impl<'a> Scheme<'a> {
    /// A truss on a task like `task`, less the grid's nodes that it does not use.
    pub fn new(site: &Site, task: &Task<'a>, mut truss: Truss) -> Result<Self> {
        let own = site.problem.model.nodes.len();
        let added: Vec<usize> = truss.joints().into_iter().filter(|&node| node >= own).collect();
        for node in truss.bars.iter_mut().flat_map(|bar| &mut bar.nodes) {
            *node = added.binary_search(node).map_or(*node, |index| own + index);
        }
        let places = added.iter().map(|&node| task.place(node)).collect();
        let task = Task { effort: task.effort.clone(), ..Task::new(&site.problem, places, task.control)? };
        Ok(Self { task, truss, forces: vec![], slopes: vec![], score: f64::INFINITY, excess: usize::MAX })
    }

    pub fn cost(&self) -> f64 {
        self.truss.cost(&self.task)
    }

    pub fn places(&self) -> Vec<Vec3> {
        self.task.model.nodes.iter().map(|node| node.position).collect()
    }

    pub fn ends(&self, bar: &Bar) -> [Vec3; 2] {
        bar.nodes.map(|node| self.task.place(node))
    }

    /// Whether it is nearer to keeping the rules than another, or as near and lighter.
    pub fn beats(&self, other: &Self) -> bool {
        (self.excess, self.score) < (other.excess, other.score)
    }

    /// For each node, whether it can neither move nor go.
    pub fn pinned(&self) -> Vec<bool> {
        let mut pinned = self.task.anchored.clone();
        for node in
            self.truss.bars.iter().filter(|bar| self.task.least_area(bar) > 0.0).flat_map(|bar| bar.nodes)
        {
            pinned[node] = true;
        }
        pinned
    }

    /// Some joints with those that a bar joins to them, in order.
    pub fn around(&self, joints: &[usize]) -> Vec<usize> {
        let touching =
            self.truss.bars.iter().filter(|bar| bar.nodes.iter().any(|node| joints.contains(node)));
        let mut near: Vec<usize> = touching.flat_map(|bar| bar.nodes).collect();
        near.sort_unstable();
        near.dedup();
        near
    }

    pub fn set_truss(&mut self, truss: Truss) {
        self.truss = truss;
        self.forces.clear();
        self.slopes.clear();
    }

    /// Drops loose ends, joins chains, and splits bars at the joints that they pass.
    pub fn tidy(&mut self, site: &Site) {
        let (task, mut truss) = (&self.task, self.truss.clone());
        loop {
            let (before, meeting) = (truss.bars.len(), truss.meeting(task));
            let is_loose = |&node: &usize| meeting[node].len() == 1 && !task.anchored[node];
            truss = truss.only(|index| !truss.bars[index].nodes.iter().any(is_loose));
            truss = join_chains(task, truss, STRAIGHT, site.domain.as_ref());
            if truss.bars.len() == before {
                break;
            }
        }
        truss = untangled(task, &truss).unwrap_or(truss);
        if truss.bars != self.truss.bars {
            self.set_truss(truss);
        }
    }

    /// Adds joints at some points of its bars, and at their mirror images, and returns them.
    pub fn add_joints(&mut self, points: &[Vec3]) -> Result<Vec<usize>> {
        let reach = touching_distance(&self.task, &self.truss.bars);
        let joints = self.task.add_nodes(points, 0.5 * reach)?;
        self.set_truss(split_at(&self.task, &self.truss, &joints));
        Ok(joints)
    }

    /// Makes one joint of each pair, and likewise of their mirror images. It lies at the centre of their `weights`,
    /// unless one is pinned. `None` if two are, or if a bar would leave the site.
    pub fn merged(&self, site: &Site, pairs: &[[usize; 2]], weights: &[f64]) -> Option<Self> {
        let (pinned, mut sets) = (self.pinned(), DisjointSets::new(weights.len()));
        for pair in pairs.iter().flat_map(|&pair| self.task.symmetry.pairs(pair)) {
            sets.join_all(pair);
        }

        // The joints.
        let (mut merged, mut targets) = (self.clone(), Vec::from_iter(0..weights.len()));
        for set in sets.into_sets().into_iter().filter(|set| set.len() > 1) {
            let (kept, place) = match Vec::from_iter(set.iter().copied().filter(|&node| pinned[node]))[..] {
                [node] => (node, self.task.place(node)),
                [] => {
                    let kept = set.iter().copied().find(|&node| weights[node] > 0.0)?;
                    let from = self.task.place(kept);
                    let moment: Vec3 =
                        set.iter().map(|&node| weights[node] * (self.task.place(node) - from)).sum();
                    (kept, from + moment / set.iter().map(|&node| weights[node]).sum::<f64>())
                }
                _ => return None,
            };
            if !site.problem.rules.move_joints && place != self.task.place(kept) {
                return None;
            }
            merged.task.model.nodes[kept].position = place;
            for node in set {
                targets[node] = kept;
            }
        }
        merged.task.symmetry.redirect(|node| targets[node]);

        // The bars.
        let mut truss = Truss::default();
        for (index, old) in self.truss.bars.iter().enumerate() {
            let bar = Bar { nodes: old.nodes.map(|node| targets[node]), ..*old };
            if bar.nodes[0] != bar.nodes[1] {
                self.may_become(site, old, merged.ends(&bar)).then_some(())?;
                truss.push(bar, self.truss.areas[index], self.truss.shares[index]);
            }
        }
        merged.set_truss(join_twins(&merged.task, truss));
        Some(merged)
    }

    /// Whether one of its bars may have these ends instead.
    pub fn may_become(&self, site: &Site, bar: &Bar, ends: [Vec3; 2]) -> bool {
        let (length, was) = ((ends[1] - ends[0]).norm(), self.task.length(bar));
        ends == self.ends(bar)
            || length > STRAIGHT * was && length <= site.max_length().max(was) && site.admits(ends)
    }
}
