//! Mirror symmetry: the images of points, nodes and bars.

use nalgebra::Matrix3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bar::Bar;
use crate::model::{PointTree, Vec3};

/// Points this near, as a fraction of the model's size, are one. That forgives coordinates in single precision.
pub const SAME_PLACE: f64 = 1e-6;

/// A grid point within this many spacings of a mirror is put on it.
const SNAP: f64 = 0.25;

/// A plane of symmetry.
#[derive(Clone, Copy, Debug)]
pub struct Mirror {
    /// A point of it.
    pub point: Vec3,
    /// Of unit length.
    pub normal: Vec3,
}

/// A reflection in one mirror, or in several in turn.
#[derive(Clone, Copy, Debug)]
pub struct Reflection {
    pub turn: Matrix3<f64>,
    offset: Vec3,
}

impl Reflection {
    pub fn of(&self, point: Vec3) -> Vec3 {
        self.turn * point + self.offset
    }
}

/// The reflections that some perpendicular mirrors make. With no mirrors there are none.
#[derive(Clone, Debug, Default)]
pub struct Symmetry {
    pub reflections: Vec<Reflection>,
    /// For each reflection, the image of each node.
    images: Vec<Vec<usize>>,
}

impl Symmetry {
    /// With no nodes yet.
    pub fn new(mirrors: &[Mirror]) -> Self {
        let mut reflections: Vec<Reflection> = vec![];
        for &Mirror { point, normal } in mirrors {
            let turn = Matrix3::identity() - 2.0 * normal * normal.transpose();
            let first = Reflection { turn, offset: 2.0 * normal.dot(&point) * normal };
            let then = |before: &Reflection| Reflection {
                turn: turn * before.turn,
                offset: first.of(before.offset),
            };
            let compound: Vec<_> = reflections.iter().map(then).collect();
            reflections.push(first);
            reflections.extend(compound);
        }
        Self { images: vec![vec![]; reflections.len()], reflections }
    }

    /// A point and its images, some of which may coincide.
    pub fn places(&self, point: Vec3) -> impl Iterator<Item = Vec3> {
        std::iter::once(point).chain(self.reflections.iter().map(move |reflection| reflection.of(point)))
    }

    /// Some points and their images, less the first `known` points and any within `reach` of an earlier one.
    pub fn completed(&self, points: &[Vec3], known: usize, reach: f64) -> Vec<Vec3> {
        let images = points.iter().flat_map(|&point| self.places(point).skip(1));
        let all: Vec<Vec3> = points.iter().copied().chain(images).collect();
        let tree = PointTree::new(all.iter().copied());
        let is_first = |&index: &usize| {
            let is_earlier = |other: usize, at: Vec3| other < index && (at - all[index]).norm() <= reach;
            tree.find([all[index]; 2], reach, &is_earlier).is_none()
        };
        (known..all.len()).filter(is_first).map(|index| all[index]).collect()
    }

    /// Takes in further nodes, whose images are among them to within `reach`.
    pub fn add_nodes(&mut self, points: &[Vec3], reach: f64) {
        if self.reflections.is_empty() {
            return;
        }
        let tree = PointTree::new(points.iter().copied());
        for (reflection, images) in self.reflections.iter().zip(&mut self.images) {
            let first = images.len();
            for (index, &point) in points.iter().enumerate() {
                let image = reflection.of(point);
                let distance = |other: &usize| (points[*other] - image).norm();
                let near = tree.within([image; 2], 2.0 * reach).into_iter();
                images.push(first + near.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(index));
            }
        }
    }

    /// Follows the merging of each node into `target(node)`.
    pub fn redirect(&mut self, target: impl Fn(usize) -> usize) {
        for image in self.images.iter_mut().flatten() {
            *image = target(*image);
        }
    }

    /// A node and its image in each reflection.
    pub fn nodes(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::once(node).chain(self.images.iter().map(move |images| images[node]))
    }

    /// A pair of nodes and its image in each reflection.
    pub fn pairs(&self, pair: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
        std::iter::once(pair).chain(self.images.iter().map(move |images| pair.map(|node| images[node])))
    }

    /// What a bar has in common with its images: the least of their pairs of nodes.
    pub fn key(&self, pair: [usize; 2]) -> [usize; 2] {
        self.pairs(pair).map(|[a, b]| [a.min(b), a.max(b)]).min().unwrap_or(pair)
    }

    /// Marks the images of the nodes that are marked.
    pub fn spread(&self, marks: &mut [bool]) {
        for node in 0..marks.len() {
            marks[node] = self.nodes(node).any(|image| marks[image]);
        }
    }

    /// The mean of a value over a bar and its images.
    pub fn mean(&self, bar: &Bar, value: impl Fn(&Bar) -> f64) -> f64 {
        let sum: f64 = self.pairs(bar.nodes).map(|nodes| value(&Bar { nodes, ..*bar })).sum();
        sum / (1 + self.reflections.len()) as f64
    }

    /// The indices of the bars, in groups that are each other's images.
    pub fn groups(&self, bars: &[Bar]) -> Vec<Vec<usize>> {
        if self.reflections.is_empty() {
            return (0..bars.len()).map(|index| vec![index]).collect();
        }
        let (mut groups, mut numbers) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
        for (index, bar) in bars.iter().enumerate() {
            let number = *numbers.entry((self.key(bar.nodes), bar.material)).or_insert(groups.len());
            groups.resize_with(groups.len().max(number + 1), Vec::new);
            groups[number].push(index);
        }
        groups
    }

    /// Raises each bar's value to the greatest among its images.
    pub fn level(&self, bars: &[Bar], values: &mut [f64]) {
        for group in if self.reflections.is_empty() { vec![] } else { self.groups(bars) } {
            let greatest = group.iter().map(|&index| values[index]).fold(0.0, f64::max);
            for index in group {
                values[index] = greatest;
            }
        }
    }

    /// The images that some bars lack, each with the index of the bar that it mirrors.
    pub fn missing(&self, bars: &[Bar]) -> Vec<(usize, Bar)> {
        if self.reflections.is_empty() {
            return vec![];
        }
        let mut seen: FxHashSet<_> = bars.iter().map(|bar| (bar.pair(), bar.material)).collect();
        let mut missing = vec![];
        for (index, bar) in bars.iter().enumerate() {
            for [a, b] in self.pairs(bar.nodes) {
                let image = Bar { nodes: [a.min(b), a.max(b)], material: bar.material, member: None };
                if seen.insert((image.nodes, image.material)) {
                    missing.push((index, image));
                }
            }
        }
        missing
    }
}

/// The points of a grid that lie behind all the mirrors, or on them.
pub fn folded(mirrors: &[Mirror], mut points: Vec<Vec3>, spacing: f64) -> Vec<Vec3> {
    for mirror in mirrors {
        points.retain_mut(|point| {
            let ahead = (*point - mirror.point).dot(&mirror.normal);
            if ahead.abs() <= SNAP * spacing {
                *point -= ahead * mirror.normal;
            }
            ahead <= SNAP * spacing
        });
    }
    points
}
