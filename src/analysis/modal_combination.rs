//! How the modes of a shaken structure add up, for a spectrum and for random vibration alike.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use faer::Mat;
use nalgebra::SMatrix;

use super::{Modes, Solution};
use crate::linalg::dot;
use crate::model::Vec3;

/// A response whose value in shape i is r_i has the magnitude sqrt(sum of c_ij a_i a_j), where a_i is r_i times the
/// shape's participation factor, and c depends on the two eigenvalues alone.
///
/// The shapes are modes and then, for the missing mass, the static response to a unit ground acceleration. The
/// remainder that the modes miss is that less the sum of a_i over each eigenvalue, so it fits the same form.
#[derive(Clone, Debug)]
pub struct ModalCombination<'m> {
    pub modes: Arc<Modes<'m>>,
    /// The modes that count.
    pub used: Range<usize>,
    pub direction: Vec3,
    pub shapes: Vec<Arc<Solution<'m>>>,
    /// The eigenvalue of each shape that is a mode.
    pub values: Vec<f64>,
    /// For each shape. That of the static response is 1.
    pub participation: Vec<f64>,
    /// The mass that can move along the direction.
    pub movable_mass: f64,
    /// `c`.
    pub kernel: Mat<f64>,
    /// The derivative of `c_ij` by eigenvalue `i`, as its first argument only.
    pub slopes: Mat<f64>,
    /// Whether magnitudes have derivatives at a repeated eigenvalue.
    pub smooth: bool,
    /// For accidental torsion, which has no modes: the floor that each shape twists.
    pub floors: Option<Arc<Floors<'m>>>,
    pub known: KnownCovariances,
}

/// The covariance of the six forces at a member's start, and of the two moments at its end. Where its forces are linear
/// in every shape, that gives all their peaks with no further sum over the pairs of modes.
pub type EndCovariance = SMatrix<f64, 8, 8>;

/// For each member, what has been worked out under a combination's kernel. A copy starts empty, to take another kernel.
#[derive(Debug, Default)]
pub struct KnownCovariances(OnceLock<Vec<OnceLock<Box<EndCovariance>>>>);

impl Clone for KnownCovariances {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// What a seismic case's accidental torsion is found from.
#[derive(Debug)]
pub struct Floors<'m> {
    /// Gives the base shear.
    pub shaking: Arc<ModalCombination<'m>>,
    pub floors: Vec<Floor>,
    /// The lowest supported node.
    pub base: usize,
    /// The direction in which widths are measured, as long as the horizontal part of the shaking's.
    pub across: Vec3,
}

/// A diaphragm.
#[derive(Clone, Copy, Debug)]
pub struct Floor {
    pub constraint: usize,
    pub mass: f64,
    /// Above the base.
    pub height: f64,
    pub width: f64,
    /// The nodes between which that is measured.
    pub edges: [usize; 2],
}

impl<'m> ModalCombination<'m> {
    /// The static response to a unit ground acceleration, if the missing mass counts.
    pub fn static_shape(&self) -> Option<&Arc<Solution<'m>>> {
        self.shapes.get(self.values.len())
    }

    /// Where one member's is kept.
    pub(super) fn end_covariance(&self, member: usize) -> &OnceLock<Box<EndCovariance>> {
        &self.known.0.get_or_init(|| vec![OnceLock::new(); self.modes.mesh.formulations.len()])[member]
    }

    /// The share of the movable mass that the modes carry.
    pub fn mass_ratio(&self) -> f64 {
        let modal = &self.participation[..self.values.len()];
        dot(modal, modal) / self.movable_mass
    }

    /// A response's value in each shape, times that shape's participation.
    pub fn amplitudes(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        values.into_iter().zip(&self.participation).map(|(value, factor)| value * factor).collect()
    }

    /// The covariance of two responses, given by their amplitudes.
    pub fn covariance(&self, a: &[f64], b: &[f64]) -> f64 {
        let column =
            |(j, b): (usize, &f64)| if *b == 0.0 { 0.0 } else { b * dot(self.kernel.col_as_slice(j), a) };
        b.iter().enumerate().map(column).sum()
    }

    /// The magnitude of a response with these values in the shapes.
    pub fn magnitude(&self, values: impl IntoIterator<Item = f64>) -> f64 {
        let amplitudes = self.amplitudes(values);
        self.covariance(&amplitudes, &amplitudes).max(0.0).sqrt()
    }

    /// The magnitude of the sum of the inertia forces along the direction.
    pub fn base_shear(&self) -> f64 {
        let modal = self.participation.iter().zip(&self.values).map(|(factor, value)| factor * value);
        self.magnitude(modal.chain([self.movable_mass]))
    }
}
