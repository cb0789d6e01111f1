//! The changes of form that a search tries.

use super::flaws::{Flaws, crossings};
use super::scheme::Scheme;
use super::shifts::shifts;
use super::workshop::{Method, Workshop};
use crate::error::Result;
use crate::linalg::DisjointSets;
use crate::model::Vec3;
use crate::optimize::topology::domain::CROWDED;
use crate::optimize::topology::mirror::SAME_PLACE;

/// The lengths below which all bars are shrunk to nothing at once, as shares of the median length.
const SHORT: [f64; 4] = [0.03, 0.1, 0.3, 0.6];

/// The shares below which all bars are removed at once.
const THIN: [f64; 4] = [1e-3, 1e-2, 3e-2, 0.1];

/// A sharp angle is opened to this many times the least angle.
const OPENING: f64 = 1.02;

/// Each is made to the mirror images too. A pair of nodes stands for its bar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// Takes a bar out. A truss that must be stable gets another brace for it.
    Remove([usize; 2]),
    /// Takes a bar out, and offers bars between the joints around it.
    Replace([usize; 2]),
    /// Moves the first joint into the second.
    Collapse([usize; 2]),
    /// Brings two joints together between them.
    Merge([usize; 2]),
    /// Puts a joint in the middle of a bar: to brace a strut there, or to bend a chord with bars that are offered.
    Halve([usize; 2]),
    /// Swings the second node about the first, away from the third, to the least angle.
    Swing([usize; 3]),
    /// Moves the first node towards the other two, until it sees them at the least angle.
    Approach([usize; 3]),
    /// Takes a joint of the grid, where joints do not move freely, one spacing along an axis: ahead, or else back.
    Hop { joint: usize, axis: usize, is_ahead: bool },
    /// Merges the ends of all bars below one of the `SHORT` lengths.
    Shrink(usize),
    /// Removes all bars below one of the `THIN` shares.
    Thin(usize),
    /// Offers bars between all neighbouring joints.
    Relay,
    /// Adds a joint wherever bars cross.
    Join,
}

impl Edit {
    /// The joints that it changes. None for an edit of the whole truss.
    pub fn joints(&self) -> &[usize] {
        match self {
            Self::Remove(pair)
            | Self::Replace(pair)
            | Self::Collapse(pair)
            | Self::Merge(pair)
            | Self::Halve(pair) => pair,
            Self::Swing(nodes) | Self::Approach(nodes) => nodes,
            Self::Hop { joint, .. } => std::slice::from_ref(joint),
            Self::Shrink(_) | Self::Thin(_) | Self::Relay | Self::Join => &[],
        }
    }

    /// The pair of nodes that it leaves with no bar.
    pub fn banned(&self) -> Option<[usize; 2]> {
        match *self {
            Self::Remove(pair) | Self::Replace(pair) => Some(pair),
            _ => None,
        }
    }
}

/// The area that meets at each node.
fn joint_areas(scheme: &Scheme) -> Vec<f64> {
    let mut areas = vec![0.0; scheme.task.free.len()];
    for (bar, area) in scheme.truss.bars.iter().zip(&scheme.truss.areas) {
        for node in bar.nodes {
            areas[node] += area + f64::MIN_POSITIVE;
        }
    }
    areas
}

impl Workshop<'_> {
    /// The edits that may help a scheme, in the order of how little they disturb it.
    pub fn edits(&self, scheme: &Scheme) -> Vec<Edit> {
        let (task, problem, pinned) = (&scheme.task, &self.site.problem, scheme.pinned());
        let (moves, is_stable) = (problem.rules.move_joints, matches!(self.method, Method::Tubes(_)));
        let (flaws, areas) = (Flaws::of(scheme, problem), joint_areas(scheme));

        // Of the whole.
        let mut edits = vec![];
        edits.extend((!flaws.crossings.is_empty()).then_some((0.0, Edit::Join)));
        edits.extend((0..SHORT.len()).filter(|_| moves).map(|level| (0.0, Edit::Shrink(level))));
        if !is_stable {
            edits.extend((0..THIN.len()).map(Edit::Thin).chain([Edit::Relay]).map(|edit| (0.0, edit)));
        }

        // Of a sharp angle.
        for wedge in flaws.wedges.iter().filter(|_| moves) {
            let (joint, [a, b]) = (wedge.joint, wedge.ends);
            let ways = [
                (a, Edit::Swing([joint, a, b])),
                (b, Edit::Swing([joint, b, a])),
                (joint, Edit::Approach([joint, a, b])),
            ];
            edits.extend(ways.into_iter().filter(|(moved, _)| !pinned[*moved]).map(|(_, edit)| (0.0, edit)));
        }

        // Of a joint of the grid. Only a stable truss stays in balance wherever that goes.
        let has_grid = problem.ground.as_ref().is_some_and(|ground| ground.grid_spacing.is_some());
        let may_hop = |&joint: &usize| {
            task.symmetry
                .nodes(joint)
                .all(|image| image >= joint.max(problem.model.nodes.len()) && !pinned[image])
        };
        for joint in
            scheme.truss.joints().into_iter().filter(|_| has_grid && is_stable && !moves).filter(may_hop)
        {
            for axis in (0..3).filter(|&axis| task.model.plane.allows(axis)) {
                edits.extend([true, false].map(|is_ahead| (0.0, Edit::Hop { joint, axis, is_ahead })));
            }
        }

        // Of one bar. Where only some bars break the rules, those at their joints.
        let flawed: Vec<usize> =
            flaws.bars().into_iter().flat_map(|bar| scheme.truss.bars[bar].nodes).collect();
        for index in task.symmetry.groups(&scheme.truss.bars).into_iter().map(|group| group[0]) {
            let bar = &scheme.truss.bars[index];
            let is_beside_flaw = flaws.surplus_bars > 0
                || flawed.is_empty()
                || bar.nodes.iter().any(|node| flawed.contains(node));
            if task.least_area(bar) > 0.0 || !is_beside_flaw {
                continue;
            }
            let (pair @ [a, b], length) = (bar.pair(), task.length(bar));
            let volume = length * scheme.truss.areas[index];
            edits.push((volume, Edit::Remove(pair)));
            if !is_stable {
                edits.push((3.0 * volume, Edit::Replace(pair)));
            }
            for [from, to] in [[a, b], [b, a]] {
                if !pinned[from] && (moves || problem.ground.is_some()) {
                    edits.push((0.3 * length * areas[from], Edit::Collapse([from, to])));
                }
            }
            if moves && !pinned[a] && !pinned[b] {
                edits.push((0.25 * length * areas[a].min(areas[b]), Edit::Merge(pair)));
            }
            let is_strut = || scheme.forces.iter().any(|forces| forces[index] < 0.0);
            let has_room = problem.rules.max_bars.is_some_and(|most| scheme.truss.bars.len() + 2 <= most);
            let may_halve =
                if is_stable { is_strut() } else { has_room && matches!(self.method, Method::Plastic) };
            if (moves || has_grid && is_stable) && may_halve && flaws.count() == 0 {
                edits.push((volume, Edit::Halve(pair)));
            }
        }
        edits.sort_by(|a, b| a.0.total_cmp(&b.0));
        edits.into_iter().map(|(_, edit)| edit).collect()
    }

    /// The scheme after an edit, and not yet sized. `None` if the edit cannot be made, or changes nothing.
    pub fn edited<'a>(&self, scheme: &Scheme<'a>, edit: Edit) -> Result<Option<Scheme<'a>>> {
        let (site, task, truss) = (self.site, &scheme.task, &scheme.truss);
        let with = |truss| {
            let mut changed = scheme.clone();
            changed.set_truss(truss);
            changed
        };
        let without =
            |pair| truss.only(|index| task.symmetry.key(truss.bars[index].nodes) != task.symmetry.key(pair));
        let joined = |points: &[Vec3]| {
            let mut changed = scheme.clone();
            changed.add_joints(points).map(|_| Some(changed))
        };
        Ok(match edit {
            Edit::Remove(pair) => Some(with(without(pair))),
            Edit::Replace(pair) => {
                let rest = without(pair);
                let spared = site.with_spares(task, &rest, &scheme.around(&pair), Some(pair));
                (spared.bars.len() > rest.bars.len()).then(|| with(spared))
            }
            Edit::Collapse([from, to]) => {
                let mut weights = vec![0.0; task.free.len()];
                for image in task.symmetry.nodes(to) {
                    weights[image] = 1.0;
                }
                scheme.merged(site, &[[from, to]], &weights)
            }
            Edit::Merge(pair) => scheme.merged(site, &[pair], &joint_areas(scheme)),
            Edit::Halve(pair) => Some(self.halved(scheme, pair)?),
            Edit::Swing(_) | Edit::Approach(_) => self.opened(scheme, edit),
            Edit::Hop { joint, axis, is_ahead } => {
                self.hopped(scheme, joint, Vec3::ith(axis, if is_ahead { 1.0 } else { -1.0 }))
            }
            Edit::Shrink(level) => self.shrunk(scheme, SHORT[level]),
            Edit::Thin(level) => {
                Some(truss.above(THIN[level])).filter(|it| it.bars.len() + 1 < truss.bars.len()).map(with)
            }
            Edit::Relay => Some(with(site.with_spares(task, truss, &truss.joints(), None))),
            Edit::Join => joined(&Vec::from_iter(crossings(scheme).iter().map(|crossing| crossing.point)))?,
        })
    }

    fn halved<'a>(&self, scheme: &Scheme<'a>, pair: [usize; 2]) -> Result<Scheme<'a>> {
        let mut halved = scheme.clone();
        let joints = halved.add_joints(&[0.5 * (scheme.task.place(pair[0]) + scheme.task.place(pair[1]))])?;
        if let Method::Plastic = self.method {
            let among = [scheme.around(&pair), joints.clone()].concat();
            let (count, spared) =
                (halved.truss.bars.len(), self.site.with_spares(&halved.task, &halved.truss, &among, None));
            halved.set_truss(spared.only(|index| {
                index < count || spared.bars[index].nodes.iter().any(|node| joints.contains(node))
            }));
        }
        Ok(halved)
    }

    /// With the ends of short bars merged, the shortest first, as far as that draws no two pinned joints together and
    /// takes no bar out of the site.
    fn shrunk<'a>(&self, scheme: &Scheme<'a>, share: f64) -> Option<Scheme<'a>> {
        let task = &scheme.task;
        let mut bars = scheme.truss.bars.clone();
        bars.sort_by(|a, b| task.length(a).total_cmp(&task.length(b)));
        let longest = share * task.length(&bars[bars.len() / 2]);
        let (mut pinned, mut sets, mut pairs) = (scheme.pinned(), DisjointSets::new(task.free.len()), vec![]);
        for bar in bars.iter().take_while(|bar| task.length(bar) < longest) {
            let is_pinned = bar.nodes.map(|node| pinned[sets.root(node)]);
            if is_pinned != [true; 2] {
                sets.join_all(bar.nodes);
                pinned[sets.root(bar.nodes[0])] = is_pinned.contains(&true);
                pairs.push(bar.nodes);
            }
        }
        (pairs.len() > 1).then(|| scheme.merged(self.site, &pairs, &joint_areas(scheme)))?
    }

    /// With a joint one spacing of the grid further in a direction, if it has room there and leaves no mirror.
    fn hopped<'a>(&self, scheme: &Scheme<'a>, joint: usize, direction: Vec3) -> Option<Scheme<'a>> {
        let (task, spacing) = (&scheme.task, self.site.problem.ground.as_ref()?.grid_spacing?);
        let (mut hopped, place) = (scheme.clone(), task.place(joint) + spacing * direction);
        for (node, image) in task.symmetry.nodes(joint).zip(task.symmetry.places(place)) {
            if node == joint && (image - place).norm() > SAME_PLACE * task.size {
                return None;
            }
            hopped.task.model.nodes[node].position = image;
        }
        let is_clear =
            |node: usize| node == joint || (hopped.task.place(node) - place).norm() > CROWDED * spacing;
        let fits = scheme.truss.bars.iter().all(|bar| scheme.may_become(self.site, bar, hopped.ends(bar)));
        (fits && scheme.truss.nodes(task).into_iter().all(is_clear)).then_some(hopped)
    }

    /// With one joint moved so that an angle opens.
    fn opened<'a>(&self, scheme: &Scheme<'a>, edit: Edit) -> Option<Scheme<'a>> {
        let (task, wanted) = (&scheme.task, OPENING * self.site.problem.rules.min_angle?);
        let &[joint, first, second] = edit.joints() else { return None };
        let [a, b] = [first, second].map(|end| task.place(end) - task.place(joint));
        let (moved, displacement) = if let Edit::Swing(_) = edit {
            let (along, across) = (b.normalize(), b.cross(&a).cross(&b).try_normalize(0.0)?);
            (first, a.norm() * (along * wanted.cos() + across * wanted.sin()) - a)
        } else {
            // Towards the point where the bisector meets the line between the two.
            let foot = (b.norm() * a + a.norm() * b) / (a.norm() + b.norm());
            let mut steps = (1..50).map(|step| f64::from(step) / 50.0 * foot);
            (joint, steps.find(|step| (a - step).angle(&(b - step)) >= wanted)?)
        };

        let mut opened = scheme.clone();
        for shift in shifts(self.site, scheme, Some(&[moved])) {
            let amount = shift.0.iter().find(|(node, _)| *node == moved)?.1.dot(&displacement);
            for (node, direction) in shift.0 {
                opened.task.model.nodes[node].position += amount * direction;
            }
        }
        opened.slopes.clear();
        scheme
            .truss
            .bars
            .iter()
            .all(|bar| scheme.may_become(self.site, bar, opened.ends(bar)))
            .then_some(opened)
    }
}
