//! A bound on several eigenvalues at once, as a matrix inequality.

use std::sync::Arc;

use faer::Mat;

/// How a bound on eigenvalues allows for modes that mix as the design changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mixing {
    /// Not at all: each mode has one constraint.
    #[default]
    None,
    /// By further constraints on pairs of neighbouring modes.
    Pairs,
    /// By one constraint, with a [`MatrixInequality`] of up to this many modes.
    Matrix { modes: usize },
}

/// A symmetric matrix whose eigenvalues are, to first order, the excesses of some modes in nearby designs, and so must
/// all be below 0. It is diagonal at this design.
#[derive(Debug)]
pub struct MatrixInequality {
    /// The diagonal.
    pub excesses: Vec<f64>,
    /// A row for each variable, and a column for each entry of [`Self::places`].
    pub gradients: Mat<f64>,
    /// The modes, by which a later design recognises them.
    pub vectors: Arc<Mat<f64>>,
    /// These times a vector give the share of each mode in it.
    pub duals: Mat<f64>,
}

impl MatrixInequality {
    /// The row and column of each entry in the lower triangle.
    pub fn places(order: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..order).flat_map(|row| (0..=row).map(move |column| (row, column)))
    }
}
