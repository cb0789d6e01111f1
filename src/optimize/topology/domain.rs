//! Where bars may be: within the regions and out of the holes, or on the boundary of what that leaves.

use nalgebra::Rotation3;

use super::problem::Ground;
use super::solid::Solid;
use super::surface::{Surface, bounds};
use crate::control::{Control, Resource};
use crate::error::Result;
use crate::model::{Model, Vec3};

/// A point this near the boundary, as a fraction of the domain's size, is on it. That forgives
/// coordinates in single precision, as CAD meshes often are.
const ON_BOUNDARY: f64 = 1e-5;

/// A grid point within this many spacings of one of the model's nodes gives way to it.
pub const CROWDED: f64 = 0.3;

/// The part of space that is open to bars.
pub struct Domain {
    regions: Vec<Surface>,
    holes: Vec<Surface>,
    /// Whether the domain is all of its extent and no more, so that it holds a bar if it holds the ends.
    is_box: bool,
    /// The box around the regions, or around the model's nodes if there are none.
    extent: [Vec3; 2],
    /// How far outside a point may lie and still touch the domain.
    pub tolerance: f64,
    /// Long enough to leave every solid, in a direction that no drawing favours.
    ray: Vec3,
    /// Steps of the tolerance in all directions.
    probes: Vec<Vec3>,
}

impl Domain {
    pub fn new(ground: &Ground, model: &Model) -> Self {
        let nodes = || model.nodes.iter().map(|node| &node.position);
        let origin = nodes().next().copied().unwrap_or_default();
        let mut extent = match ground.regions.is_empty() {
            true => bounds(nodes().chain([&origin])),
            false => bounds(ground.regions.iter().flat_map(Solid::points)),
        };
        let mut turn = Rotation3::from_euler_angles(0.137, 0.211, 0.173);
        if let Some(normal) = model.plane.normal() {
            for corner in extent.iter_mut() {
                corner[normal] = origin[normal];
            }
            turn = Rotation3::new(Vec3::ith(normal, 0.173));
        }
        let tolerance = ON_BOUNDARY * (extent[1] - extent[0]).norm();
        let steps = (0..27).map(|k| Vec3::new(f64::from(k % 3), f64::from(k / 3 % 3), f64::from(k / 9)));
        let probes: Vec<Vec3> = (steps.map(|step| step.add_scalar(-1.0)))
            .filter(|step| model.plane.normal().is_none_or(|normal| step[normal] == 0.0))
            .filter_map(|step| Some(turn * step.try_normalize(0.0)? * tolerance))
            .collect();
        let [low, high] =
            bounds(ground.regions.iter().chain(&ground.holes).flat_map(Solid::points).chain(nodes()));
        let surfaces = |solids: &[Solid]| {
            solids.iter().map(|solid| Surface::new(solid, model.plane, origin, 2.0 * tolerance)).collect()
        };
        let ray = turn * Vec3::x() * 2.0 * (high - low).norm();
        Self {
            regions: surfaces(&ground.regions),
            holes: surfaces(&ground.holes),
            is_box: matches!((&ground.regions[..], &ground.holes[..]), ([Solid::Box(_)], [])),
            extent,
            tolerance,
            ray,
            probes,
        }
    }

    fn surfaces(&self) -> impl Iterator<Item = &Surface> {
        self.regions.iter().chain(&self.holes)
    }

    /// Whether a point is in the domain or touches it. The rim of a hole that is flush with the
    /// outline touches nothing.
    pub fn holds(&self, point: Vec3) -> bool {
        let open = |point: Vec3| {
            let within = |surface: &Surface| surface.encloses(point, self.ray);
            (self.regions.is_empty() || self.regions.iter().any(within)) && !self.holes.iter().any(within)
        };
        match self.surfaces().any(|surface| surface.normal_near(point, self.tolerance).is_some()) {
            true => self.probes.iter().any(|probe| open(point + probe)),
            false => open(point),
        }
    }

    /// The unit normal of a boundary on which a point may lie.
    pub fn normal(&self, point: Vec3) -> Option<Vec3> {
        self.surfaces().find_map(|surface| surface.normal_near(point, self.tolerance))
    }

    /// Whether the whole of a segment is in the domain.
    pub fn admits(&self, start: Vec3, chord: Vec3) -> bool {
        if self.surfaces().next().is_none() {
            return true;
        }
        let [low, high] = self.extent;
        let in_box = |point: Vec3| (low - point).max().max((point - high).max()) <= 0.5 * self.tolerance;
        if self.is_box && in_box(start) && in_box(start + chord) {
            return true;
        }
        let mut fractions = vec![0.0, 1.0];
        for surface in self.surfaces() {
            surface.add_crossings(start, chord, &mut fractions);
        }
        fractions.sort_by(f64::total_cmp);
        // Between crossings the segment is all in or all out. A sliver at a corner is neither.
        let sliver = (10.0 * self.tolerance / chord.norm()).min(0.1 / fractions.len() as f64);
        (fractions.windows(2).filter(|pair| pair[1] - pair[0] > sliver))
            .all(|pair| self.holds(start + chord * f64::midpoint(pair[0], pair[1])))
    }

    /// The points of a grid, from the lowest corner of the extent, that are in the domain and clear of
    /// the model's nodes.
    pub fn grid(&self, spacing: f64, model: &Model, control: &Control) -> Result<Vec<Vec3>> {
        let [low, high] = self.extent;
        let counts = (high - low).map(|size| ((size + 0.5 * self.tolerance) / spacing).floor() + 1.0);
        let total = counts.product() as usize;
        control.budget.allow(Resource::Candidates, total)?;
        let [rows, layers] = [counts.y, counts.z].map(|count| count as usize);
        let mut points = vec![];
        for index in 0..total {
            control.check()?;
            let steps =
                Vec3::from([index / layers / rows, index / layers % rows, index % layers].map(|k| k as f64));
            let point = low + steps * spacing;
            let clear = || model.nodes.iter().all(|node| (node.position - point).norm() > CROWDED * spacing);
            if self.holds(point) && clear() {
                points.push(point);
                allow_pairs(model.nodes.len() + points.len(), control)?;
            }
        }
        Ok(points)
    }
}

/// Refuses so many nodes that their pairs are past the budget.
pub fn allow_pairs(nodes: usize, control: &Control) -> Result<()> {
    control.budget.allow(Resource::Candidates, nodes.saturating_mul(nodes.saturating_sub(1)) / 2)
}
