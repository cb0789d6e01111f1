//! Bars in line: joining them where a node is not needed, and splitting them where one is passed over.

use rustc_hash::FxHashMap;

use super::bar::Bar;
use super::domain::Domain;
use super::task::Task;
use super::truss::Truss;

/// Bars whose directions differ by less than this angle are in line.
pub const IN_LINE: f64 = 1e-7;

/// Joins two bars in line wherever nothing else needs the node between them, and then bars that coincide.
/// A `kink` of this angle is straightened, if the bar stays in the domain.
pub fn join_chains(task: &Task, mut truss: Truss, kink: f64, domain: Option<&Domain>) -> Truss {
    let needed = needed_nodes(task);
    let mut meeting = vec![vec![]; needed.len()];
    for (index, bar) in truss.bars.iter().enumerate() {
        for &node in bar.nodes.iter() {
            meeting[node].push(index);
        }
    }

    let mut gone = vec![false; truss.bars.len()];
    // The bar that bears the id of the earlier member takes in the other.
    let seniority = |bar: &Bar| bar.member.unwrap_or(usize::MAX);
    for node in (0..needed.len()).filter(|&node| !needed[node]) {
        let &[a, b] = &meeting[node][..] else { continue };
        let [kept, lost] =
            if seniority(&truss.bars[b]) < seniority(&truss.bars[a]) { [b, a] } else { [a, b] };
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
        for index in meeting[ends[1]].iter_mut().filter(|index| **index == lost) {
            *index = kept;
        }
        gone[lost] = true;
    }

    // Bars that now coincide.
    let mut order: Vec<usize> = (0..gone.len()).filter(|&index| !gone[index]).collect();
    order.sort_by_key(|&index| seniority(&truss.bars[index]));
    let mut firsts = FxHashMap::default();
    for index in order {
        let first = *firsts.entry((truss.bars[index].pair(), truss.bars[index].material)).or_insert(index);
        if first != index {
            truss.areas[first] += truss.areas[index];
            gone[index] = true;
        }
    }
    truss.only(|index| !gone[index])
}

/// The nodes with a support, a mass or a load of any case, or the weight of their own bars.
fn needed_nodes(task: &Task) -> Vec<bool> {
    let model = &task.model;
    let mut needed = vec![task.has_self_weight(); model.nodes.len()];
    let holds = |fixed: &[bool; 6], springs: &[f64; 6]| {
        (0..3).any(|axis| model.plane.allows(axis) && (fixed[axis] || springs[axis] > 0.0))
    };
    let supported =
        model.supports.iter().filter(|at| holds(&at.fixed, &at.springs)).map(|support| support.node);
    let loaded = model.load_cases.iter().flat_map(|case| {
        let spanned = case.member_loads.iter().flat_map(|(member, _)| model.members[*member].nodes);
        case.nodal.iter().map(|load| load.node).chain(spanned)
    });
    for node in supported.chain(loaded).chain(model.masses.iter().map(|mass| mass.node)) {
        needed[node] = true;
    }
    needed
}

/// The truss with its generated bars cut at the joints that they pass over, if any does.
pub fn split_at_joints(task: &Task, truss: &Truss) -> Option<Truss> {
    let joints = truss.joints();
    let mut split = Truss::default();
    for (index, bar) in truss.bars.iter().enumerate() {
        let [start, end] = bar.nodes;
        let reach = |node: usize| task.length(&Bar { nodes: [start, node], ..*bar });
        let passed = |&node: &usize| bar.member.is_none() && lies_between(task, node, bar.nodes, IN_LINE);
        let mut stops: Vec<usize> = joints.iter().copied().filter(passed).chain([start, end]).collect();
        stops.sort_by(|&a, &b| reach(a).total_cmp(&reach(b)));
        for pair in stops.windows(2).filter(|pair| reach(pair[1]) > reach(pair[0])) {
            split.bars.push(Bar { nodes: [pair[0], pair[1]], ..*bar });
            split.areas.push(truss.areas[index]);
            split.shares.push(truss.shares[index]);
        }
    }
    (split.bars.len() > truss.bars.len()).then_some(split)
}

/// Whether a node is on the line between two others, to within an angle, and at neither.
fn lies_between(task: &Task, node: usize, ends: [usize; 2], kink: f64) -> bool {
    let place = |node: usize| task.model.nodes[node].position;
    let [out, back] = ends.map(|end| (place(end) - place(node)).try_normalize(0.0));
    out.zip(back).is_some_and(|(out, back)| (out + back).norm() <= kink)
}
