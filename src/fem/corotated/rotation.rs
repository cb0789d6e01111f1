//! Finite rotations, by Rodrigues's formula.

use nalgebra::Matrix3;
use num_dual::Dual64;

use crate::linalg::Scalar;
use crate::model::Vec3;

/// sin(a) / a, (1 - cos a) / a^2 and (a - sin a) / a^3, from a^2.
pub fn ratios<T: Scalar>(squared: T) -> [T; 3] {
    if squared.re() >= 0.1 {
        let angle = squared.sqrt();
        let (sin, cos) = angle.sin_cos();
        return [sin / angle, (-cos + 1.0) / squared, (angle - sin) / (angle * squared)];
    }
    [(1, 1.0), (2, 2.0), (3, 6.0)].map(|(first, factorial): (i32, f64)| {
        let term = |sum: T, k: i32| -(sum * squared) / f64::from((first + 2 * k - 1) * (first + 2 * k)) + 1.0;
        (1..7).rev().fold(T::one(), term) / factorial
    })
}

/// A rotation given by its vector.
#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    vector: Vec3,
    /// Rodrigues's ratios, with their derivatives by the angle squared.
    ratios: [Dual64; 3],
}

impl Rotation {
    pub fn new(vector: Vec3) -> Self {
        Self { vector, ratios: ratios(Dual64::new(vector.norm_squared(), 1.0)) }
    }

    fn polynomial(&self, first: usize) -> Matrix3<f64> {
        let cross = self.vector.cross_matrix();
        Matrix3::identity() + cross * self.ratios[first].re + cross * cross * self.ratios[first + 1].re
    }

    /// What it does to a vector.
    pub fn matrix(&self) -> Matrix3<f64> {
        self.polynomial(0)
    }

    /// The small further rotation, about fixed axes, that a change of its vector makes.
    pub(super) fn spin(&self) -> Matrix3<f64> {
        self.polynomial(1)
    }

    /// The second derivative, by its vector, of a moment's work on that further rotation.
    pub(super) fn curvature(&self, moment: Vec3) -> Matrix3<f64> {
        let (Self { vector, ratios: [_, b, c] }, across) = (self, self.vector.cross(&moment));
        let outer = (vector.cross(&across) * (2.0 * c.eps) - across * (2.0 * b.eps) - moment * c.re)
            * vector.transpose();
        (outer + outer.transpose()) * 0.5 + Matrix3::identity() * (c.re * vector.dot(&moment))
    }
}
