//! Bars in line: joining them where a node is not needed, and splitting them where one is passed over.

use rustc_hash::FxHashMap;

use super::bar::Bar;
use super::domain::Domain;
use super::task::Task;
use super::truss::Truss;

/// Bars whose directions differ by less than this angle are in line.
pub const IN_LINE: f64 = 1e-7;

/// A joint this near a bar, as a fraction of the median length, is on it: twice what the model's own check allows.
const TOUCHING: f64 = 2e-4;

/// Joins two bars in line wherever nothing else needs the node between them, and then bars that coincide.
/// A `kink` of this angle is straightened, if the bar stays in the domain.
pub fn join_chains(task: &Task, mut truss: Truss, kink: f64, domain: Option<&Domain>) -> Truss {
    truss = join_twins(task, truss);
    let mut meeting = truss.meeting(task);
    let mut gone = vec![false; truss.bars.len()];
    for node in (0..meeting.len()).filter(|&node| !task.anchored[node]) {
        let &[a, b] = &meeting[node][..] else { continue };
        let [kept, lost] =
            if seniority(task, &truss.bars[b]) < seniority(task, &truss.bars[a]) { [b, a] } else { [a, b] };
        let ends = [kept, lost].map(|index| truss.bars[index].nodes.iter().sum::<usize>() - node);
        let [start, end] = ends.map(|end| task.model.nodes[end].position);
        let admitted = || domain.is_none_or(|domain| domain.admits(start, end - start));
        let in_line =
            lies_between(task, node, ends, IN_LINE) || lies_between(task, node, ends, kink) && admitted();
        if truss.bars[a].material != truss.bars[b].material || !in_line {
            continue;
        }
        truss.bars[kept].nodes = truss.bars[kept].nodes.map(|end| if end == node { ends[1] } else { end });
        truss.areas[kept] = truss.areas[a].max(truss.areas[b]);
        truss.shares[kept] = truss.shares[a].max(truss.shares[b]);
        for index in meeting[ends[1]].iter_mut().filter(|index| **index == lost) {
            *index = kept;
        }
        gone[lost] = true;
    }
    join_twins(task, truss.only(|index| !gone[index]))
}

/// Of two bars that become one, the lesser in this gives its id: one that must stay, or else the earlier member.
fn seniority(task: &Task, bar: &Bar) -> (bool, usize) {
    (task.least_area(bar) == 0.0, bar.member.unwrap_or(usize::MAX))
}

/// Makes one bar of those between the same nodes. Of different materials, that of the thicker is taken.
pub fn join_twins(task: &Task, mut truss: Truss) -> Truss {
    let mut order: Vec<usize> = (0..truss.bars.len()).collect();
    order.sort_by_key(|&index| seniority(task, &truss.bars[index]));
    let (mut firsts, mut gone) = (FxHashMap::default(), vec![false; order.len()]);
    for index in order {
        let first = *firsts.entry(truss.bars[index].pair()).or_insert(index);
        if first == index {
            continue;
        }
        let (kept, lost) = (truss.bars[first], truss.bars[index]);
        let is_thicker = kept.material != lost.material && truss.areas[index] > truss.areas[first];
        if is_thicker && task.least_area(&kept) == 0.0 || task.least_area(&lost) > task.least_area(&kept) {
            truss.bars[first] = lost;
        }
        truss.areas[first] += truss.areas[index];
        truss.shares[first] = truss.shares[first].max(truss.shares[index]);
        gone[index] = true;
    }
    truss.only(|index| !gone[index])
}

/// The distance within which a joint or a bar touches one of these bars.
pub fn touching_distance(task: &Task, bars: &[Bar]) -> f64 {
    let mut lengths: Vec<f64> = bars.iter().map(|bar| task.length(bar)).collect();
    let middle = lengths.len() / 2;
    if lengths.is_empty() {
        0.0
    } else {
        TOUCHING * *lengths.select_nth_unstable_by(middle, f64::total_cmp).1
    }
}

/// Those of `joints` that lie within `reach` of a bar and between its ends, in order from its start.
pub fn passed_joints(task: &Task, bar: &Bar, joints: &[usize], reach: f64) -> Vec<usize> {
    let (start, length) = (task.place(bar.nodes[0]), task.length(bar));
    let axis = task.chord(bar) / length;
    let along = |node: usize| (task.place(node) - start).dot(&axis);
    let is_passed = |&node: &usize| {
        (0.5 * reach..length - 0.5 * reach).contains(&along(node))
            && (task.place(node) - start - along(node) * axis).norm_squared() <= reach * reach
    };
    let mut passed: Vec<usize> = joints.iter().copied().filter(is_passed).collect();
    passed.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
    passed.dedup_by(|later, kept| along(*later) - along(*kept) < 0.5 * reach);
    passed
}

/// The truss with its bars cut at those of `joints` that they pass over, and one bar wherever several then coincide.
pub fn split_at(task: &Task, truss: &Truss, joints: &[usize]) -> Truss {
    let (mut split, reach) = (Truss::default(), touching_distance(task, &truss.bars));
    for (index, bar) in truss.bars.iter().enumerate() {
        let mut from = bar.nodes[0];
        for to in passed_joints(task, bar, joints, reach).into_iter().chain([bar.nodes[1]]) {
            split.push(Bar { nodes: [from, to], ..*bar }, truss.areas[index], truss.shares[index]);
            from = to;
        }
    }
    join_twins(task, split)
}

/// The truss with no bar over a joint or along another bar, if it has any.
pub fn untangled(task: &Task, truss: &Truss) -> Option<Truss> {
    Some(split_at(task, truss, &truss.nodes(task))).filter(|split| split.bars != truss.bars)
}

/// Whether a node is on the line between two others, to within an angle, and at neither.
fn lies_between(task: &Task, node: usize, ends: [usize; 2], kink: f64) -> bool {
    let place = |node: usize| task.model.nodes[node].position;
    let [out, back] = ends.map(|end| (place(end) - place(node)).try_normalize(0.0));
    out.zip(back).is_some_and(|(out, back)| (out + back).norm() <= kink)
}
