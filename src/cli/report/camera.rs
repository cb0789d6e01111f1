//! Where a point in space lands on a drawing.

use nalgebra::Vector2;

use crate::model::{Plane, Vec3};

pub(super) type Point = Vector2<f64>;

pub(super) const WIDTH: f64 = 640.0;
/// The least and most height of a drawing.
const HEIGHTS: [f64; 2] = [200.0, 520.0];
/// Room for supports and arrows.
const MARGIN: f64 = 48.0;

/// A direction to look from.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub(super) name: &'static str,
    right: Vec3,
    up: Vec3,
}

impl View {
    /// The views that suit a model, the best first.
    pub(super) fn all(plane: Plane) -> Vec<Self> {
        let front = Self { name: "Front", right: Vec3::x(), up: Vec3::z() };
        let plan = Self { name: "Plan", right: Vec3::x(), up: Vec3::y() };
        // Off the diagonals, along which the members of a regular grid would hide each other.
        let ((sin, cos), (rise, run)) = (0.55f64.sin_cos(), 0.42f64.sin_cos());
        let oblique = Self {
            name: "Oblique",
            right: Vec3::new(cos, sin, 0.0),
            up: Vec3::new(-sin * rise, cos * rise, run),
        };
        match plane {
            Plane::Xy => vec![plan],
            Plane::Xz => vec![front],
            Plane::Space => {
                vec![oblique, front, Self { name: "Side", right: Vec3::y(), up: Vec3::z() }, plan]
            }
        }
    }

    /// A direction on the drawing, whose y runs down.
    pub(super) fn flatten(&self, vector: Vec3) -> Point {
        Point::new(self.right.dot(&vector), -self.up.dot(&vector))
    }

    /// Larger for what is nearer the eye.
    pub(super) fn nearness(&self, point: Vec3) -> f64 {
        self.right.cross(&self.up).dot(&point)
    }
}

/// A view, scaled to hold some points.
pub(super) struct Camera {
    pub(super) view: View,
    pub(super) height: f64,
    pub(super) scale: f64,
    centre: Point,
}

impl Camera {
    pub(super) fn around(view: View, points: impl Iterator<Item = Vec3>) -> Self {
        let nothing = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
        let (low, high) = points
            .map(|point| view.flatten(point))
            .fold(nothing, |(low, high), at| (low.inf(&at), high.sup(&at)));
        let size = high - low;
        let scale = ((WIDTH - 2.0 * MARGIN) / size.x).min((HEIGHTS[1] - 2.0 * MARGIN) / size.y);
        // A line seen end on has no size.
        let scale = if scale.is_finite() { scale } else { 1.0 };
        Self {
            view,
            height: (size.y * scale + 2.0 * MARGIN).max(HEIGHTS[0]).round(),
            scale,
            centre: (low + high) / 2.0,
        }
    }

    pub(super) fn place(&self, point: Vec3) -> Point {
        (self.view.flatten(point) - self.centre) * self.scale + Point::new(WIDTH, self.height) / 2.0
    }
}

/// Points as SVG lists them.
pub(super) fn spell(points: impl IntoIterator<Item = Point>) -> String {
    points.into_iter().map(|point| format!("{:.1},{:.1} ", point.x, point.y)).collect()
}
