//! Where a point in space lands on the picture.

use nalgebra::Vector2;

use crate::model::{Plane, Vec3};

type Point = Vector2<f64>;

pub(super) const WIDTH: f64 = 900.0;
/// The least and most height of the drawing, above its legend.
const HEIGHTS: [f64; 2] = [140.0, 620.0];
/// Room for supports and arrows.
pub(super) const MARGIN: f64 = 40.0;
/// The turn about the vertical and the tilt from which a structure in space is seen. They are off the diagonals,
/// along which the members of a regular grid would hide each other.
const OBLIQUE: [f64; 2] = [0.55, 0.42];

/// A parallel projection onto the drawing, whose y runs down.
pub(super) struct Camera {
    pub right: Vec3,
    pub up: Vec3,
    centre: Point,
    pub scale: f64,
    pub height: f64,
}

impl Camera {
    pub fn around(plane: Plane, points: impl Iterator<Item = Vec3>) -> Self {
        let [(sin, cos), (rise, run)] = OBLIQUE.map(f64::sin_cos);
        let (right, up) = match plane {
            Plane::Xy => (Vec3::x(), Vec3::y()),
            Plane::Xz => (Vec3::x(), Vec3::z()),
            Plane::Space => (Vec3::new(cos, sin, 0.0), Vec3::new(-sin * rise, cos * rise, run)),
        };
        let flat = points.map(|point| Point::new(right.dot(&point), -up.dot(&point)));
        let nothing = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
        let (low, high) = flat.fold(nothing, |(low, high), at| (low.inf(&at), high.sup(&at)));
        let size = high - low;
        let scale = ((WIDTH - 2.0 * MARGIN) / size.x).min((HEIGHTS[1] - 2.0 * MARGIN) / size.y);
        // A line seen end on has no size.
        let scale = if scale.is_finite() { scale } else { 1.0 };
        let height = (size.y * scale + 2.0 * MARGIN).max(HEIGHTS[0]).round();
        Self { right, up, centre: (low + high) / 2.0, scale, height }
    }

    pub fn towards_eye(&self) -> Vec3 {
        self.right.cross(&self.up)
    }

    /// Points as a path lists them.
    pub fn path(&self, points: impl IntoIterator<Item = Vec3>) -> String {
        let place = |point: Vec3| {
            let flat = Point::new(self.right.dot(&point), -self.up.dot(&point));
            let at = (flat - self.centre) * self.scale + Point::new(WIDTH, self.height) / 2.0;
            if at.sum().is_finite() { format!("{:.1},{:.1}", at.x, at.y) } else { "0,0".into() }
        };
        format!("M{}", points.into_iter().map(place).collect::<Vec<_>>().join(" "))
    }
}
