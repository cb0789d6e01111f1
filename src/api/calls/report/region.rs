//! The regions and holes of a topology, as faces to draw.

use super::motion::vector;
use crate::api::proto::topology_request::Ground;
use crate::api::proto::topology_request::ground::shape::Kind;
use crate::model::{Model, Vec3};
use crate::report::Region;

pub(super) fn regions(ground: Option<&Ground>, model: &Model) -> Vec<Region> {
    let Some(ground) = ground else { return vec![] };
    let region = |kind: &Kind, is_hole: bool| {
        let mut faces = faces(kind, model.plane.normal());
        // In a plane model, the coordinate across the plane is not read.
        if let Some(normal) = model.plane.normal() {
            faces.iter_mut().flatten().for_each(|corner| corner[normal] = model.nodes[0].position[normal]);
        }
        faces.retain(|face| face.len() > 2 && face.iter().all(|corner| corner.sum().is_finite()));
        Region { is_hole, faces }
    };
    let shapes = ground
        .regions
        .iter()
        .map(|shape| (shape, false))
        .chain(ground.holes.iter().map(|shape| (shape, true)));
    shapes.filter_map(|(shape, is_hole)| Some(region(shape.kind.as_ref()?, is_hole))).collect()
}

fn faces(kind: &Kind, normal: Option<usize>) -> Vec<Vec<Vec3>> {
    match kind {
        Kind::Polygon(polygon) => vec![polygon.corners.iter().map(|corner| vector(Some(*corner))).collect()],
        Kind::Box(sides) => {
            let ends = [sides.min, sides.max].map(vector);
            let face = |(across, end): (usize, usize)| {
                let corner = |steps: [usize; 2]| {
                    let mut corner = ends[end];
                    for (axis, step) in [(across + 1) % 3, (across + 2) % 3].into_iter().zip(steps) {
                        corner[axis] = ends[step][axis];
                    }
                    corner
                };
                [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).into()
            };
            match normal {
                Some(normal) => vec![face((normal, 0))],
                None => (0..3).flat_map(|across| [(across, 0), (across, 1)]).map(face).collect(),
            }
        }
        Kind::Mesh(mesh) => {
            let vertex = |index: &i32| Some(vector(Some(*mesh.vertices.get(usize::try_from(*index).ok()?)?)));
            mesh.triangles.chunks(3).filter_map(|triangle| triangle.iter().map(vertex).collect()).collect()
        }
    }
}
