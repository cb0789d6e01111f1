//! The boundary of a solid as a tree of triangles, for finding where a segment meets it.

use super::solid::Solid;
use crate::model::{Plane, Vec3};

/// So few triangles are each looked at.
const LEAF: usize = 4;

/// A segment that passes this close to a triangle, as a fraction of its size, may be leaving the
/// solid there. A false alarm costs one more point to classify.
const GRAZING: f64 = 1e-3;

type Triangle = [Vec3; 3];

/// Triangles, or two halves of them, within a box.
pub struct Surface {
    bounds: [Vec3; 2],
    triangles: Vec<Triangle>,
    halves: Vec<Surface>,
}

/// The lowest and highest corners of the box around some points.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Vec3>) -> [Vec3; 2] {
    let empty = [Vec3::repeat(f64::INFINITY), Vec3::repeat(f64::NEG_INFINITY)];
    points.into_iter().fold(empty, |[low, high], point| [low.inf(point), high.sup(point)])
}

impl Surface {
    /// The boundary of a solid. An outline in a plane becomes a wall across the plane through `origin`.
    pub fn new(solid: &Solid, plane: Plane, origin: Vec3, margin: f64) -> Self {
        let [low, high] = bounds(solid.points());
        let normal = plane.normal().unwrap_or(2);
        let rectangle = || {
            let [first, second] =
                [1, 2].map(|turn| (normal + turn) % 3).map(|k| Vec3::ith(k, high[k] - low[k]));
            vec![low, low + first, low + first + second, low + second]
        };
        // A wall is not centred on the plane, so that its diagonals cross it at no round number.
        let (size, level) = ((high - low).norm(), origin[normal]);
        let across = [level - size / std::f64::consts::E, level + size];
        let triangles = match (solid, plane) {
            (Solid::Mesh(triangles), _) => triangles.clone(),
            (Solid::Polygon(corners), _) => prism(corners, normal, across),
            (Solid::Box(_), Plane::Space) => {
                let ring = rectangle();
                let lids = [low.z, high.z].map(|z| split([0, 1, 2, 3].map(|k| ring[k].xy().push(z))));
                [&prism(&ring, normal, [low.z, high.z]), lids.as_flattened()].concat()
            }
            (Solid::Box(_), _) => prism(&rectangle(), normal, across),
        };
        Self::tree(triangles, margin)
    }

    fn tree(mut triangles: Vec<Triangle>, margin: f64) -> Self {
        let [low, high] = bounds(triangles.as_flattened());
        let mut halves = vec![];
        if triangles.len() > LEAF {
            let centres: Vec<Vec3> = triangles.iter().map(|[a, b, c]| a + b + c).collect();
            let [first, last] = bounds(&centres);
            let axis = (last - first).imax();
            let place = |[a, b, c]: &Triangle| a[axis] + b[axis] + c[axis];
            triangles.sort_by(|a, b| place(a).total_cmp(&place(b)));
            let upper = triangles.split_off(triangles.len() / 2);
            halves = [std::mem::take(&mut triangles), upper].map(|half| Self::tree(half, margin)).into();
        }
        Self { bounds: [low.add_scalar(-margin), high.add_scalar(margin)], triangles, halves }
    }

    /// Whether the solid holds a point. `ray` leads from it to outside, past no edge.
    pub fn encloses(&self, point: Vec3, ray: Vec3) -> bool {
        let mut inside = false;
        self.visit(point, ray, &mut |triangle| inside ^= crossing(triangle, point, ray, 0.0).is_some());
        inside
    }

    /// The unit normal of a part of the boundary that may be within `distance` of a point.
    pub fn normal_near(&self, point: Vec3, distance: f64) -> Option<Vec3> {
        let mut near = None;
        self.visit(point, Vec3::zeros(), &mut |[a, b, c]| {
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0);
            near = near.or(normal.filter(|normal| (point - a).dot(normal).abs() <= distance));
        });
        near
    }

    /// Adds the fractions of a segment at which it may pass through the boundary.
    pub fn add_crossings(&self, start: Vec3, chord: Vec3, fractions: &mut Vec<f64>) {
        self.visit(start, chord, &mut |triangle| fractions.extend(crossing(triangle, start, chord, GRAZING)));
    }

    /// Shows `look` the triangles in every box that a segment touches.
    fn visit(&self, start: Vec3, chord: Vec3, look: &mut impl FnMut(&Triangle)) {
        let (mut enters, mut leaves) = (0.0f64, 1.0f64);
        for axis in 0..3 {
            let [a, b] = self.bounds.map(|corner| (corner[axis] - start[axis]) / chord[axis]);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        if enters <= leaves {
            for triangle in &self.triangles {
                look(triangle);
            }
            for half in self.halves.iter() {
                half.visit(start, chord, look);
            }
        }
    }
}

/// The sides of the prism on an outline, between two levels along an axis.
fn prism(corners: &[Vec3], axis: usize, [bottom, top]: [f64; 2]) -> Vec<Triangle> {
    let at = |mut point: Vec3, level: f64| {
        point[axis] = level;
        point
    };
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    edges.flat_map(|(&a, &b)| split([at(a, bottom), at(b, bottom), at(b, top), at(a, top)])).collect()
}

fn split([a, b, c, d]: [Vec3; 4]) -> [Triangle; 2] {
    [[a, b, c], [a, c, d]]
}

/// The fraction of a segment at which it meets a triangle that is grown by `slack` (Möller and Trumbore).
fn crossing([a, b, c]: &Triangle, start: Vec3, chord: Vec3, slack: f64) -> Option<f64> {
    let (first, second, offset) = (b - a, c - a, start - a);
    let (p, q) = (chord.cross(&second), offset.cross(&first));
    let [u, v, fraction] =
        [offset.dot(&p), chord.dot(&q), second.dot(&q)].map(|volume| volume / first.dot(&p));
    (u >= -slack && v >= -slack && u + v <= 1.0 + slack && fraction > 0.0 && fraction < 1.0)
        .then_some(fraction)
}
