//! A panel drawn in its own plane, at a scale that makes it about one unit across.

use nalgebra::Vector2;

use crate::model::space::Vec3;

pub(super) type Point = Vector2<f64>;
pub(super) type Line = [Point; 2];

/// Points nearer than this fraction of the panel's size are one.
pub(super) const COINCIDENT: f64 = 1e-9;
/// How far out of its plane, as a fraction of its size, a panel's nodes may lie.
pub const WARP: f64 = 1e-3;

/// The plane that fits a panel's outline, with the outline in it.
#[derive(Clone, Debug)]
pub struct Outline {
    origin: Vec3,
    /// Two axes in the plane, and the normal, which is right-handed about the outline.
    axes: [Vec3; 3],
    /// The greatest distance between two corners.
    pub size: f64,
    /// The greatest distance of a corner from the plane, over the size.
    pub warp: f64,
    corners: Vec<Point>,
}

impl Outline {
    /// `None` if the corners enclose no area.
    pub fn new(corners: &[Vec3]) -> Option<Self> {
        let origin =
            corners[0] + corners.iter().map(|at| at - corners[0]).sum::<Vec3>() / corners.len() as f64;
        let distances = corners.iter().flat_map(|a| corners.iter().map(move |b| (a - b).norm_squared()));
        let size = distances.fold(0.0, f64::max).sqrt();

        // Newell's normal.
        let around = corners.iter().zip(corners.iter().cycle().skip(1));
        let twice_area: Vec3 = around.map(|(a, b)| (a - origin).cross(&(b - origin))).sum();
        let normal = twice_area.try_normalize(COINCIDENT * size * size)?;
        let first = Vec3::ith(normal.iamin(), 1.0).cross(&normal).normalize();
        let warp = corners.iter().map(|at| normal.dot(&(at - origin)).abs() / size).fold(0.0, f64::max);

        let mut outline =
            Self { origin, axes: [first, normal.cross(&first), normal], size, warp, corners: vec![] };
        outline.corners = corners.iter().map(|at| outline.project(at)).collect();
        Some(outline)
    }

    pub fn normal(&self) -> Vec3 {
        self.axes[2]
    }

    pub(super) fn direction(&self, vector: &Vec3) -> Point {
        Point::new(self.axes[0].dot(vector), self.axes[1].dot(vector))
    }

    pub(super) fn project(&self, position: &Vec3) -> Point {
        self.direction(&(position - self.origin)) / self.size
    }

    fn edges(&self) -> impl Iterator<Item = Line> {
        self.corners.iter().zip(self.corners.iter().cycle().skip(1)).map(|(a, b)| [*a, *b])
    }

    /// Its area and its centroid, in the model's units.
    pub(super) fn area_and_centroid(&self) -> (f64, Vec3) {
        let area: f64 = self.edges().map(|[a, b]| a.perp(&b) / 2.0).sum();
        let centre = self.edges().map(|[a, b]| (a + b) * a.perp(&b)).sum::<Point>() / (6.0 * area);
        (
            area * self.size.powi(2),
            self.origin + (self.axes[0] * centre.x + self.axes[1] * centre.y) * self.size,
        )
    }

    /// Whether two of its edges cross. They may touch, as where a slit leads to an opening.
    pub fn crosses_itself(&self) -> bool {
        let straddles = |[a, b]: Line, other: Line| {
            let [first, last] = other.map(|point| (b - a).perp(&(point - a)));
            first.min(last) < -COINCIDENT && first.max(last) > COINCIDENT
        };
        self.edges()
            .enumerate()
            .any(|(k, a)| self.edges().take(k).any(|b| straddles(a, b) && straddles(b, a)))
    }

    /// Whether a position lies in its plane, on or within it.
    pub fn contains(&self, position: &Vec3) -> bool {
        if self.normal().dot(&(position - self.origin)).abs() > WARP * self.size {
            return false;
        }
        let (point, mut inside) = (self.project(position), false);
        for [a, b] in self.edges() {
            let share =
                ((point - a).dot(&(b - a)) / (b - a).norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            if (a + share * (b - a) - point).norm() <= WARP {
                return true;
            }
            inside ^= (a.y > point.y) != (b.y > point.y) && (b - a).perp(&(point - a)) * (b.y - a.y) > 0.0;
        }
        inside
    }
}

/// An outline with the members that carry it.
pub(super) struct Plan<'a> {
    pub outline: &'a Outline,
    pub carriers: Vec<Line>,
    /// The unit direction of a one-way panel.
    pub span: Option<Point>,
    /// No two of its points are further apart.
    pub extent: f64,
}

impl Plan<'_> {
    /// The outline's edges, anticlockwise.
    pub fn edges(&self) -> impl Iterator<Item = Line> {
        self.outline.edges()
    }
}
