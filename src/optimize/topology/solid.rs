//! The shapes from which a design domain is made.

use rustc_hash::FxHashMap;

use crate::model::{Plane, Vec3};

/// A part of the plane or of space.
#[derive(Clone, Debug)]
pub enum Solid {
    /// The corners of an outline in the model's plane.
    Polygon(Vec<Vec3>),
    /// Two opposite corners of a box whose sides follow the axes.
    Box([Vec3; 2]),
    /// The triangles of a closed surface.
    Mesh(Vec<[Vec3; 3]>),
}

impl Solid {
    /// Every corner.
    pub(super) fn points(&self) -> &[Vec3] {
        match self {
            Self::Polygon(corners) => corners,
            Self::Box(corners) => corners,
            Self::Mesh(triangles) => triangles.as_flattened(),
        }
    }

    /// Why it bounds no part of a model in this plane, if it does not.
    pub fn flaw(&self, plane: Plane) -> Option<&'static str> {
        let points = self.points();
        let flat = |axis| plane.allows(axis) && points.iter().all(|point| point[axis] == points[0][axis]);
        match self {
            Self::Polygon(_) if plane == Plane::Space => {
                Some("a polygon needs a plane model; in space use a box or a mesh")
            }
            Self::Polygon(corners) if corners.len() < 3 => Some("a polygon needs at least 3 corners"),
            _ if (0..3).any(flat) => Some("it encloses nothing, having no size along one axis"),
            Self::Mesh(_) if plane != Plane::Space => {
                Some("a mesh needs a model in space; in a plane use a polygon or a box")
            }
            Self::Mesh(triangles) if !is_closed(triangles) => Some("the mesh is not closed; fill its gaps"),
            _ => None,
        }
    }
}

/// Whether every edge has a triangle on each side. Vertices at one place are one vertex.
fn is_closed(triangles: &[[Vec3; 3]]) -> bool {
    let mut open: FxHashMap<_, bool> = FxHashMap::default();
    for triangle in triangles {
        // Adding zero makes -0 and +0 the same bits.
        let [a, b, c] = triangle.map(|point| [0, 1, 2].map(|axis| (point[axis] + 0.0).to_bits()));
        for (from, to) in [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| from != to) {
            *open.entry((from.min(to), from.max(to))).or_default() ^= true;
        }
    }
    !open.into_values().any(|open| open)
}
