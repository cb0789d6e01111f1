//! The bars that there are to choose from. A pair of nodes is one bit until it is wanted.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bar::Bar;
use super::chains::{passed_joints, touching_distance};
use super::domain::{Domain, allow_pairs};
use super::problem::Ground;
use super::site::Site;
use super::task::Task;
use crate::error::Result;
use crate::model::{Plane, Vec3};

/// So few of the model's own members are all taken from the start.
const FEW: usize = 600;

/// Most bars of a ground structure are of no use, so fewer of those count as few.
const FEW_GENERATED: usize = 150;

/// Directions are told apart on a grid this fine. It is no round number, so that the directions of a
/// regular grid do not fall on its lines.
const DIRECTION_STEP: f64 = 1.234_567e-8;

/// Nodes closer than this fraction of the model's size have no bar between them.
const COINCIDENT: f64 = 1e-7;

pub struct Candidates<'a> {
    task: &'a Task<'a>,
    own: Vec<Bar>,
    material: usize,
    /// For each node, a bit for each later node, set where the bar between them is worth trying.
    pairs: Vec<Vec<u64>>,
    /// All the candidates, with those that a chain of shorter ones stands in for.
    pub count: usize,
}

impl<'a> Candidates<'a> {
    pub fn new(task: &'a Task, site: &Site) -> Result<Self> {
        let own = own_candidates(task, site.problem.own_bars());
        let mut all = Self { task, count: own.len(), own, material: 0, pairs: vec![] };
        if let Some((ground, domain)) = site.problem.ground.as_ref().zip(site.domain.as_ref()) {
            allow_pairs(task.model.nodes.len(), task.control)?;
            all.material = ground.material;
            let drawn: FxHashSet<[usize; 2]> =
                all.own.iter().filter(|bar| bar.material == ground.material).map(Bar::pair).collect();
            let rows = (0..task.model.nodes.len()).into_par_iter().map(|node| {
                task.control.check()?;
                Ok(row(task, node, ground, domain, &drawn))
            });
            let (pairs, counts): (Vec<_>, Vec<usize>) = rows.collect::<Result<Vec<_>>>()?.into_iter().unzip();
            all.pairs = pairs;
            all.count += counts.iter().sum::<usize>();
        }
        Ok(all)
    }

    fn iter(&self) -> impl Iterator<Item = Bar> {
        let generated = self.pairs.iter().enumerate().flat_map(move |(start, words)| {
            let set = (0..64 * words.len()).filter(|bit| words[bit / 64] >> (bit % 64) & 1 == 1);
            set.map(move |bit| Bar { nodes: [start, start + 1 + bit], material: self.material, member: None })
        });
        self.own.iter().copied().chain(generated)
    }

    pub fn are_few(&self) -> bool {
        self.own.len() <= FEW && self.iter().nth(self.own.len() + FEW_GENERATED).is_none()
    }

    /// The bars to start from: all of a few, or else those from each node to its neighbours.
    pub fn shortest(&self) -> Vec<Bar> {
        if self.are_few() {
            return self.iter().collect();
        }
        // On a grid these are the sides and the diagonals of the cells' faces.
        let (inner, slack) = (if self.task.model.plane == Plane::Space { 7 } else { 5 }, 1.01);
        let mut nearest = vec![vec![f64::INFINITY; inner]; self.task.model.nodes.len()];
        for bar in self.iter() {
            let length = self.task.length(&bar);
            for node in bar.nodes {
                let lengths = &mut nearest[node];
                if length < lengths[inner - 1] {
                    lengths[inner - 1] = length;
                    lengths.sort_by(f64::total_cmp);
                }
            }
        }
        let near = |bar: &Bar| {
            bar.nodes.iter().any(|&node| self.task.length(bar) <= slack * nearest[node][inner - 1])
        };
        let mut bars: Vec<Bar> =
            self.iter().filter(|bar| near(bar) || self.task.least_area(bar) > 0.0).collect();
        bars.extend(self.images(&bars).into_iter().map(|(_, image)| image));
        bars
    }

    /// The mirror images that some bars lack, each with the index of the bar that it mirrors.
    fn images(&self, bars: &[Bar]) -> Vec<(usize, Bar)> {
        let mut images = self.task.symmetry.missing(bars);
        if !images.is_empty() {
            let own: FxHashMap<_, _> =
                self.own.iter().map(|bar| ((bar.pair(), bar.material), *bar)).collect();
            for (_, image) in &mut images {
                *image = own.get(&(image.nodes, image.material)).copied().unwrap_or(*image);
            }
        }
        images
    }

    /// Up to `most` of the bars that are not `taken` and score above `least`, the highest first, and then their mirror
    /// images. A bar's score is the mean over those.
    pub fn best(
        &self,
        taken: &[Bar],
        most: usize,
        least: f64,
        score: impl Fn(&Bar) -> f64,
    ) -> Result<Vec<(f64, Bar)>> {
        let taken: FxHashSet<&Bar> = taken.iter().collect();
        let (mut best, mut least, symmetry) = (vec![], least, &self.task.symmetry);
        let trim = |best: &mut Vec<(f64, Bar)>| {
            best.sort_by(|a, b| b.0.total_cmp(&a.0));
            best.truncate(most);
        };
        for (index, bar) in self.iter().enumerate() {
            if index % 4096 == 0 {
                self.task.control.check()?;
            }
            if symmetry.key(bar.nodes) != bar.pair() {
                continue;
            }
            let score = symmetry.mean(&bar, &score);
            if score > least && !taken.contains(&bar) {
                best.push((score, bar));
                if best.len() > 2 * most {
                    trim(&mut best);
                    least = best.last().map_or(least, |last| last.0);
                }
            }
        }
        trim(&mut best);
        for (index, image) in self.images(&Vec::from_iter(best.iter().map(|&(_, bar)| bar))) {
            best.push((best[index].0, image));
        }
        Ok(best)
    }
}

/// The model's members. One that must stay is cut at the nodes on it, so that it carries loads and meets bars there.
/// Where a hinge would need bracing or have weight to bear, that is only at nodes with a support, a load or a mass.
fn own_candidates(task: &Task, members: Vec<Bar>) -> Vec<Bar> {
    let is_joint = |&node: &usize| task.anchored[node] || !task.needs_bracing() && !task.has_self_weight();
    let (joints, reach) =
        (Vec::from_iter((0..task.free.len()).filter(is_joint)), touching_distance(task, &members));
    let mut pieces = vec![];
    for bar in members {
        let passed =
            if task.least_area(&bar) > 0.0 { passed_joints(task, &bar, &joints, reach) } else { vec![] };
        let stops = [&bar.nodes[..1], &passed, &bar.nodes[1..]].concat();
        pieces.extend(stops.windows(2).map(|pair| Bar { nodes: [pair[0], pair[1]], ..bar }));
    }
    pieces
}

/// The bits of one node's bars to later nodes, and how many of those bars are candidates.
fn row(
    task: &Task,
    start: usize,
    ground: &Ground,
    domain: &Domain,
    drawn: &FxHashSet<[usize; 2]>,
) -> (Vec<u64>, usize) {
    let nodes = &task.model.nodes;
    let origin = nodes[start].position;
    // Rounding must not lose a bar of exactly the greatest length.
    let lengths = COINCIDENT * task.size..=ground.max_length.unwrap_or(f64::INFINITY) * (1.0 + 1e-9);
    let chords = || {
        let chords = nodes.iter().enumerate().map(|(end, node)| (end, node.position - origin));
        chords.filter(|(_, chord)| {
            chord.norm() > 0.0 && lengths.contains(&chord.norm()) && task.model.plane.contains(*chord)
        })
    };
    let direction =
        |chord: Vec3| <[i64; 3]>::from(chord.normalize().map(|part| (part / DIRECTION_STEP).round() as i64));
    let mut nearest: FxHashMap<[i64; 3], f64> = FxHashMap::default();
    if task.chains_serve_as_bars() {
        for (_, chord) in chords() {
            let length = nearest.entry(direction(chord)).or_insert(f64::INFINITY);
            *length = length.min(chord.norm());
        }
    }
    let (mut words, mut count) = (vec![0u64; (nodes.len() - start).div_ceil(64)], 0);
    for (end, chord) in chords() {
        let admits =
            |[from, to]: [usize; 2]| domain.admits(task.place(from), task.place(to) - task.place(from));
        if end > start && !drawn.contains(&[start, end]) && task.symmetry.pairs([start, end]).all(admits) {
            count += 1;
            let overlaps = nearest
                .get(&direction(chord))
                .is_some_and(|nearest| chord.norm() > nearest + lengths.start());
            let bit = end - start - 1;
            words[bit / 64] |= u64::from(!overlaps) << (bit % 64);
        }
    }
    (words, count)
}
