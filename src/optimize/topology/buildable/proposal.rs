//! A stable layout that is ready to be given real sections.

use std::rc::Rc;

use super::flaws::{Flaws, contacts};
use super::scheme::Scheme;
use super::shifts::{Room, shifts};
use crate::error::{Warning, list_some};
use crate::model::{Model, Vec3};
use crate::optimize::topology::chains::untangled;
use crate::optimize::topology::site::Site;

/// The share of its shortest bar by which sizing may move a joint along each axis.
const PLAY: f64 = 0.25;

/// A stable truss, with the areas that its bars are likely to need.
#[derive(Clone)]
pub struct Proposal<'a> {
    pub(super) site: Rc<Site>,
    pub(super) scheme: Scheme<'a>,
}

/// A way in which sizing may move joints.
pub struct Play {
    /// The id of each node, with its direction.
    pub moves: Vec<(String, Vec3)>,
    /// The least and the greatest distance.
    pub range: [f64; 2],
}

impl Proposal<'_> {
    /// The model, whose members are the bars, and a warning for what it had to leave out.
    pub fn model(&self) -> (Model, Vec<Warning>) {
        self.scheme.truss.to_model(&self.scheme.task)
    }

    /// The estimate by which proposals are ranked.
    pub fn score(&self) -> f64 {
        self.scheme.score
    }

    /// The indices of the bars, in groups that share a section.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        self.scheme.task.symmetry.groups(&self.scheme.truss.bars)
    }

    /// If a bar is all or part of a member that must stay: that member's id, and its least area.
    pub fn kept(&self, index: usize) -> Option<(&str, f64)> {
        let (task, bar) = (&self.scheme.task, &self.scheme.truss.bars[index]);
        Some((task.model.members[bar.member?].id.as_str(), task.least_area(bar)))
            .filter(|(_, area)| *area > 0.0)
    }

    /// The ways in which joints may move, but for the `frozen` ones. Each is open while the other joints stay.
    pub fn play(&self, frozen: &[usize]) -> Vec<Play> {
        let (room, task) = (Room::new(&self.site, &self.scheme, 0.8), &self.scheme.task);
        let shifts = shifts(&self.site, &self.scheme, None)
            .into_iter()
            .filter(|shift| !frozen.contains(&shift.0[0].0));
        let plays = shifts.map(|shift| Play {
            range: [-PLAY, PLAY].map(|share| room.reach(&shift, share * room.shortest(&shift))),
            moves: shift
                .0
                .iter()
                .map(|&(node, direction)| (task.model.nodes[node].id.clone(), direction))
                .collect(),
        });
        plays.filter(|play| play.range[1] > play.range[0]).collect()
    }

    /// The proposal with its joints where `place` has their ids, or else the joints that may not be there.
    pub fn moved(&self, place: impl Fn(&str) -> Option<Vec3>) -> Result<Self, Vec<usize>> {
        let mut moved = self.clone();
        for node in &mut moved.scheme.task.model.nodes {
            node.position = place(&node.id).unwrap_or(node.position);
        }
        let (before, after) = (&self.scheme, &moved.scheme);
        let mut offenders = Room::new(&self.site, before, 0.3).offenders(&after.places());
        let flaws = Flaws::of(after, &self.site.problem);
        if flaws.count() > before.excess {
            let ends = flaws.bars().into_iter().flat_map(|bar| after.truss.bars[bar].nodes);
            offenders.extend(ends.flat_map(|node| after.task.symmetry.nodes(node)));
        }
        if untangled(&after.task, &after.truss).is_some() && after.places() != before.places() {
            offenders = after.truss.joints();
        }
        if offenders.is_empty() { Ok(moved) } else { Err(offenders) }
    }

    /// What rules it breaks, if any.
    pub fn broken_rules(&self) -> Option<Warning> {
        Flaws::of(&self.scheme, &self.site.problem).warning(&self.model().0)
    }

    /// Names the members of its sized `model` whose sections overlap away from a common joint.
    pub fn clashes(&self, model: &Model) -> Option<Warning> {
        let radii: Vec<f64> =
            model.members.iter().map(|it| 0.5 * model.sections[it.section].shape.height()).collect();
        let pairs: Vec<[&String; 2]> = contacts(&self.scheme, &radii)
            .iter()
            .map(|it| it.bars.map(|bar| &model.members[bar].id))
            .collect();
        let message = format!(
            "bars that share no joint are nearer than their depths allow ({}); detail them there, or ask for fewer bars",
            list_some(pairs.iter().map(|[a, b]| format!("{a} and {b}")))
        );
        let mut ids: Vec<String> = pairs.iter().flatten().map(|&id| id.clone()).collect();
        ids.sort_unstable();
        ids.dedup();
        (!ids.is_empty()).then(|| Warning::new("BARS_CLASH", message).at_members(ids))
    }
}
