//! Bars that make a truss stable.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::flaws::{ANGLE_ROUNDING, touch};
use super::scheme::Scheme;
use super::shifts::{FIRM_HOLD, WELDABLE_ANGLE, hold};
use crate::error::Result;
use crate::model::Vec3;
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::chains::touching_distance;
use crate::optimize::topology::site::Site;
use crate::optimize::topology::stiffness;
use crate::optimize::topology::tubes::Tubes;

/// A bar that stretches less than this, where the greatest displacement is 1, does not stop a mechanism.
const UNSTRETCHED: f64 = 1e-3;

/// A bar firms up a joint if it has this much of the direction in which the joint is weak.
const ACROSS: f64 = 0.3;

/// Where a brace must be flawless, only so many of the best are looked at.
const MOST_TRIED: usize = 300;

/// Adds bars to a scheme.
pub struct Bracer<'a> {
    pub site: &'a Site,
    pub tubes: &'a Tubes,
    /// A pair of nodes that may have no bar.
    pub banned: Option<[usize; 2]>,
    /// Whether a brace may cross a bar or make a sharp angle, if no other will do.
    pub is_lenient: bool,
}

impl Bracer<'_> {
    /// Braces until there is no mechanism, or else returns the nodes of one that no candidate stops.
    pub fn brace(&self, scheme: &mut Scheme) -> Result<Result<(), Vec<usize>>> {
        let joints = scheme.truss.nodes(&scheme.task).len();
        scheme.task.control.budget.allow_numbers(joints, 2 * joints)?;
        let mut tolerated = vec![false; scheme.task.free.len()];
        loop {
            scheme.task.control.check()?;

            // A joint that is loose by itself, or nearly so.
            if let Some((joint, direction)) = weak_joint(scheme, &tolerated) {
                let mut displacement = vec![Vec3::zeros(); tolerated.len()];
                displacement[joint] = direction;
                if !self.stop(scheme, &displacement, ACROSS, false) {
                    tolerated[joint] = true;
                }
                continue;
            }

            // Any other mechanism.
            let Some(displacement) = mechanism(scheme)? else { return Ok(Ok(())) };
            let mut stop = |is_lenient| self.stop(scheme, &displacement, UNSTRETCHED, is_lenient);
            if !(stop(false) || self.is_lenient && stop(true)) {
                return Ok(Err((0..displacement.len())
                    .filter(|&node| displacement[node].norm() > 0.3)
                    .collect()));
            }
        }
    }

    /// Adds the candidate, with its mirror images, that a displacement stretches most for its volume.
    fn stop(&self, scheme: &mut Scheme, displacement: &[Vec3], least_stretch: f64, is_lenient: bool) -> bool {
        let (task, joints) = (&scheme.task, scheme.truss.nodes(&scheme.task));
        let is_fixed = |&node: &usize| task.free[node] == [false; 3] && joints.binary_search(&node).is_err();
        let anchors = task.model.supports.iter().map(|support| support.node).filter(is_fixed);
        let nodes: Vec<usize> = joints.iter().copied().chain(anchors).collect();
        let mut moving: Vec<bool> =
            displacement.iter().map(|moved| moved.norm() > 0.5 * least_stretch).collect();
        let mut ranked = vec![];
        for &from in &nodes {
            if !std::mem::take(&mut moving[from]) {
                continue;
            }
            for &to in nodes.iter().filter(|&&to| to != from && !moving[to]) {
                let chord = task.place(to) - task.place(from);
                let stretch = chord.dot(&(displacement[to] - displacement[from])).abs() / chord.norm();
                if stretch > least_stretch {
                    // The bits of a positive number are in its order.
                    ranked.push(((stretch / chord.norm_squared()).to_bits(), [from, to]));
                }
            }
        }

        let taken = scheme.truss.bars.iter().map(|bar| bar.nodes).chain(self.banned);
        let taken: FxHashSet<[usize; 2]> = taken.map(|pair| task.symmetry.key(pair)).collect();
        let (mut ranked, reach) = (BinaryHeap::from(ranked), touching_distance(task, &scheme.truss.bars));
        let pairs = std::iter::from_fn(|| ranked.pop()).map(|(_, pair)| pair);
        let found = (pairs.filter(|&pair| !taken.contains(&task.symmetry.key(pair))))
            .filter_map(|pair| self.site.candidates(task, pair, &joints, reach))
            .take(MOST_TRIED)
            .find(|bars| is_lenient || self.is_flawless(scheme, bars, reach));
        let mut truss = scheme.truss.clone();
        for bar in found.iter().flatten() {
            truss.push(*bar, self.tubes.least(task.length(bar)), 1.0);
        }
        scheme.set_truss(truss);
        found.is_some()
    }

    /// Whether some bars, which are mirror images, would cross nothing and make no sharp angle.
    fn is_flawless(&self, scheme: &Scheme, bars: &[Bar], reach: f64) -> bool {
        let angle = self.site.problem.rules.min_angle.unwrap_or(WELDABLE_ANGLE) - ANGLE_ROUNDING;
        let (new, task, greatest_cosine) = (&bars[0], &scheme.task, angle.cos());
        let is_clear_of = |old: &Bar| match new.nodes.into_iter().find(|node| old.nodes.contains(node)) {
            Some(joint) => {
                let [a, b] =
                    [new, old].map(|bar| (task.place(bar.other(joint)) - task.place(joint)).normalize());
                a.dot(&b) <= greatest_cosine
            }
            None => touch(scheme.ends(new), scheme.ends(old), reach).is_none(),
        };
        scheme.truss.bars.iter().chain(&bars[1..]).all(is_clear_of)
    }
}

/// The first joint that its bars and supports hardly hold, with the direction in which they do so least.
fn weak_joint(scheme: &Scheme, tolerated: &[bool]) -> Option<(usize, Vec3)> {
    let (task, meeting) = (&scheme.task, scheme.truss.meeting(&scheme.task));
    scheme.truss.nodes(task).into_iter().filter(|&joint| !tolerated[joint]).find_map(|joint| {
        let axes = meeting[joint].iter().map(|&bar| task.chord(&scheme.truss.bars[bar]).normalize());
        let spare = hold(scheme, joint, axes) - nalgebra::Matrix3::from_diagonal_element(0.5 * FIRM_HOLD);
        let eigen = spare.cholesky().is_none().then(|| spare.symmetric_eigen())?;
        Some((joint, eigen.eigenvectors.column(eigen.eigenvalues.imin()).into()))
    })
}

/// A blend of a scheme's mechanisms, if it has any, whose greatest displacement is about 1.
fn mechanism(scheme: &Scheme) -> Result<Option<Vec<Vec3>>> {
    let (task, meeting) = (&scheme.task, scheme.truss.meeting(&scheme.task));
    let is_bare = |&node: &usize| task.required[node] && meeting[node].is_empty();
    for node in (0..meeting.len()).filter(is_bare) {
        let open =
            Vec3::from_fn(|axis, _| f64::from(task.free[node][axis] && task.springs[node][axis] == 0.0));
        if open != Vec3::zeros() {
            return Ok(Some((0..meeting.len()).map(|other| f64::from(other == node) * open).collect()));
        }
    }
    stiffness::mechanism(task, &scheme.truss.bars)
}
