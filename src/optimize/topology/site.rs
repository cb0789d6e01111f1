//! Where a problem's nodes and bars may be.

use rustc_hash::{FxHashMap, FxHashSet};

use super::bar::Bar;
use super::chains::{passed_joints, touching_distance};
use super::domain::{Domain, allow_pairs};
use super::mirror::{SAME_PLACE, Symmetry, folded};
use super::problem::Problem;
use super::surface::bounds;
use super::task::{Task, fresh_ids};
use super::truss::Truss;
use crate::control::Control;
use crate::error::Result;
use crate::model::{Member, Node, Plane, Vec3};

/// A spare bar starts with this fraction of the greatest area.
const SPARE_AREA: f64 = 1e-3;

/// A problem whose model has the mirror images of its nodes and members, with its domain.
pub struct Site {
    pub problem: Problem,
    pub domain: Option<Domain>,
    /// The model's member between each two nodes, the lower first.
    drawn: FxHashMap<[usize; 2], usize>,
}

impl Site {
    pub fn new(mut problem: Problem) -> Self {
        add_images(&mut problem);
        let domain = problem.ground.as_ref().map(|ground| Domain::new(ground, &problem.model));
        let drawn = problem.own_bars().iter().enumerate().map(|(index, bar)| (bar.pair(), index)).collect();
        Self { problem, domain, drawn }
    }

    /// The task on the model's nodes and those of the grid.
    pub fn task<'a>(&self, control: &'a Control) -> Result<Task<'a>> {
        let (problem, mirrors) = (&self.problem, &self.problem.rules.mirrors);
        let spacing = problem.ground.as_ref().and_then(|ground| ground.grid_spacing);
        let Some((domain, spacing)) = self.domain.as_ref().zip(spacing) else {
            return Task::new(problem, vec![], control);
        };
        let mut grid = domain.grid(spacing, &problem.model, control)?;
        if !mirrors.is_empty() {
            let (symmetry, near) = (Symmetry::new(mirrors), 0.01 * spacing);
            let is_clear =
                |point: Vec3| problem.model.nodes.iter().all(|node| (node.position - point).norm() > near);
            grid = folded(mirrors, grid, spacing);
            grid.retain(|&point| is_clear(point) && symmetry.places(point).all(|image| domain.holds(image)));
            grid = symmetry.completed(&grid, 0, near);
            allow_pairs(problem.model.nodes.len() + grid.len(), control)?;
        }
        Task::new(problem, grid, control)
    }

    /// The longest bar that may be added.
    pub fn max_length(&self) -> f64 {
        // Rounding must not lose a bar of exactly that length.
        (1.0 + 1e-9)
            * self.problem.ground.as_ref().and_then(|ground| ground.max_length).unwrap_or(f64::INFINITY)
    }

    /// Whether a bar between two points is in the domain.
    pub fn admits(&self, [start, end]: [Vec3; 2]) -> bool {
        self.domain.as_ref().is_none_or(|domain| domain.admits(start, end - start))
    }

    /// The candidate between two nodes as they now lie, if there is one.
    pub fn candidate(&self, task: &Task, [a, b]: [usize; 2]) -> Option<Bar> {
        let (model, pair) = (&self.problem.model, [a.min(b), a.max(b)]);
        let ends = pair.map(|node| task.place(node));
        let is_open = || {
            let chord = ends[1] - ends[0];
            (SAME_PLACE * task.size..=self.max_length()).contains(&chord.norm())
                && model.plane.contains(chord)
                && self.admits(ends)
        };
        if let Some(&index) = self.drawn.get(&pair) {
            let Member { nodes, material, .. } = model.members[index];
            let is_as_drawn = ends == pair.map(|node| model.nodes[node].position);
            return (is_as_drawn || is_open()).then_some(Bar { nodes, material, member: Some(index) });
        }
        let material = self.problem.ground.as_ref()?.material;
        is_open().then_some(Bar { nodes: pair, material, member: None })
    }

    /// That candidate and its mirror images, if all are candidates and none passes over one of `joints`.
    pub fn candidates(
        &self,
        task: &Task,
        pair: [usize; 2],
        joints: &[usize],
        reach: f64,
    ) -> Option<Vec<Bar>> {
        let mut bars: Vec<Bar> = vec![];
        for image in task.symmetry.pairs(pair) {
            let bar = self.candidate(task, image)?;
            if !bars.contains(&bar) {
                bars.push(bar);
            }
        }
        passed_joints(task, &bars[0], joints, reach).is_empty().then_some(bars)
    }

    /// The truss with thin candidates from each of some joints to its nearest neighbours among them, but for the
    /// `banned` pair and its images.
    pub fn with_spares(
        &self,
        task: &Task,
        truss: &Truss,
        among: &[usize],
        banned: Option<[usize; 2]>,
    ) -> Truss {
        let neighbours = if task.model.plane == Plane::Space { 14 } else { 10 };
        let (joints, reach) = (truss.nodes(task), touching_distance(task, &truss.bars));
        let present = truss.bars.iter().map(|bar| bar.nodes).chain(banned);
        let mut seen: FxHashSet<[usize; 2]> = present.map(|pair| task.symmetry.key(pair)).collect();
        let (mut spared, area) = (truss.clone(), SPARE_AREA * crate::linalg::max_abs(&truss.areas));
        for &joint in among {
            let distance = |other: &usize| (task.place(*other) - task.place(joint)).norm();
            let mut others: Vec<usize> = among.iter().copied().filter(|&other| other != joint).collect();
            if others.len() > neighbours {
                others.select_nth_unstable_by(neighbours, |a, b| distance(a).total_cmp(&distance(b)));
            }
            for pair in others.into_iter().take(neighbours).map(|other| [joint, other]) {
                if seen.insert(task.symmetry.key(pair)) {
                    for bar in self.candidates(task, pair, &joints, reach).into_iter().flatten() {
                        spared.push(bar, area, SPARE_AREA);
                    }
                }
            }
        }
        spared
    }
}

/// Gives the model the mirror images of its nodes and members. Those of members that stay, stay.
fn add_images(problem: &mut Problem) {
    let mut symmetry = Symmetry::new(&problem.rules.mirrors);
    if symmetry.reflections.is_empty() {
        return;
    }

    // Nodes.
    let mut places: Vec<Vec3> = problem.model.nodes.iter().map(|node| node.position).collect();
    let [low, high] = bounds(&places);
    let reach = SAME_PLACE * (high - low).norm();
    let added = symmetry.completed(&places, places.len(), reach);
    let ids = fresh_ids("n", problem.model.nodes.iter().map(|node| node.id.as_str()));
    let nodes: Vec<Node> = added.iter().zip(ids).map(|(&position, id)| Node { id, position }).collect();
    problem.model.nodes.extend(nodes);
    places.extend(added);
    symmetry.add_nodes(&places, reach);

    // Members.
    let (missing, members) = (symmetry.missing(&problem.own_bars()), &problem.model.members);
    let ids = fresh_ids("m", members.iter().map(|member| member.id.as_str()));
    let image = |((index, bar), id): ((usize, Bar), String)| {
        Member::bar(id, bar.nodes, members[index].section, bar.material)
    };
    let images: Vec<Member> = missing.into_iter().zip(ids).map(image).collect();
    problem.model.members.extend(images);
    let bars = problem.own_bars();
    problem.rules.least_areas.resize(bars.len(), 0.0);
    symmetry.level(&bars, &mut problem.rules.least_areas);
}
