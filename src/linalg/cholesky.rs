//! Supernodal factors of a [`Symmetric`] matrix, and solves with them.

use std::sync::Arc;

use faer::MatMut;

use super::fronts::{Panel, factorise};
use super::lanes::{by_lanes, vectorised};
use super::sweep::Sweep;
use super::{Pattern, Symmetric, wide_sweep};
use crate::control::Control;
use crate::error::Result;

/// `A = L L^T` of a positive definite matrix.
#[derive(Debug)]
pub struct Cholesky(Factor);

impl Cholesky {
    /// The factor, or `None` if the matrix is not positive definite.
    pub fn new(matrix: &Symmetric) -> Option<Self> {
        Factor::new(matrix, true, &|| false).map(Self)
    }

    /// The same, unless the call is stopped meanwhile.
    pub fn unless_stopped(matrix: &Symmetric, control: &Control) -> Result<Option<Self>> {
        Ok(Factor::unless_stopped(matrix, true, control)?.map(Self))
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.0.pattern.order()
    }

    /// Overwrites `b` with `A^-1 b`.
    pub fn solve(&self, b: MatMut<f64>) {
        self.0.sweep([true, true], b);
    }

    /// The same for several right-hand sides that are stored by rows.
    pub fn solve_rows<const W: usize>(&self, b: &mut [[f64; W]]) {
        let Factor { pattern, panels } = &self.0;
        vectorised(&Sweep { pattern, panels, forward: true, backward: true }, b);
    }

    /// Overwrites `b` with `L^-1 b`.
    pub fn forward(&self, b: MatMut<f64>) {
        self.0.sweep([true, false], b);
    }

    /// Overwrites `b` with `L^-T b`.
    pub fn backward(&self, b: MatMut<f64>) {
        self.0.sweep([false, true], b);
    }
}

/// `A = L D L^T` of an indefinite matrix, without pivoting: refine what it solves.
#[derive(Debug)]
pub struct Ldlt(Factor);

impl Ldlt {
    /// The factor, or `None` if a pivot is zero or not finite.
    pub fn new(matrix: &Symmetric) -> Option<Self> {
        Factor::new(matrix, false, &|| false).map(Self)
    }

    /// The same, unless the call is stopped meanwhile.
    pub fn unless_stopped(matrix: &Symmetric, control: &Control) -> Result<Option<Self>> {
        Ok(Factor::unless_stopped(matrix, false, control)?.map(Self))
    }

    /// How many eigenvalues of the matrix are negative, by Sylvester's law of inertia.
    pub fn negative_count(&self) -> usize {
        self.0.panels.iter().map(|panel| panel.negatives.len()).sum()
    }

    /// Overwrites `b` with `A^-1 b`.
    pub fn solve(&self, b: MatMut<f64>) {
        self.0.sweep([true, true], b);
    }
}

#[derive(Debug)]
struct Factor {
    pattern: Arc<Pattern>,
    panels: Vec<Panel>,
}

impl Factor {
    fn new(matrix: &Symmetric, definite: bool, stopped: &(dyn Fn() -> bool + Sync)) -> Option<Self> {
        Some(Self { pattern: matrix.pattern.clone(), panels: factorise(matrix, definite, stopped)? })
    }

    fn unless_stopped(matrix: &Symmetric, definite: bool, control: &Control) -> Result<Option<Self>> {
        let factor = Self::new(matrix, definite, &|| control.check().is_err());
        control.check().map(|()| factor)
    }

    fn sweep(&self, [forward, backward]: [bool; 2], b: MatMut<f64>) {
        let (pattern, panels) = (&*self.pattern, &self.panels[..]);
        if forward && backward && wide_sweep::pays(pattern, b.ncols()) {
            return wide_sweep::solve(pattern, panels, b);
        }
        by_lanes(&Sweep { pattern, panels, forward, backward }, self.pattern.factor_size(), b);
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Budget;
    use crate::linalg::{Graph, random_matrix};

    /// The Laplacian of a cubic grid with three unknowns at each point, less a shift.
    fn laplacian(side: usize, shift: f64) -> Symmetric {
        let along = |step: usize| {
            (0..side.pow(3)).filter(move |at| at / step % side + 1 < side).map(move |at| [at, at + step])
        };
        let edges: Vec<[usize; 2]> = [1, side, side * side].into_iter().flat_map(along).collect();
        let pattern =
            Pattern::of(Graph { sizes: vec![3; side.pow(3)], edges: edges.clone() }, &Budget::default())
                .unwrap();
        let mut matrix = Symmetric::zeros(&pattern);
        for i in 0..pattern.order() {
            matrix.add_within(i, i, 6.0 - shift);
        }
        for (edge, [a, b]) in edges.into_iter().enumerate() {
            for k in 0..3 {
                matrix.add_across(edge, pattern.first(a) + k, pattern.first(b) + k, -1.0);
            }
        }
        matrix
    }

    #[test]
    fn solves_and_counts_as_the_closed_form_says() {
        for (side, columns) in [(2, 1), (5, 3), (15, 19), (15, 101)] {
            let (sound, shifted) = (laplacian(side, 0.0), laplacian(side, 3.123));
            let wave = |k: usize| 2.0 - 2.0 * (PI * (1 + k % side) as f64 / (side + 1) as f64).cos();
            let below = (0..side.pow(3))
                .filter(|&k| wave(k) + wave(k / side) + wave(k / side / side) < 3.123)
                .count();
            let indefinite = Ldlt::new(&shifted).unwrap();
            assert_eq!(indefinite.negative_count(), 3 * below);
            assert!(Cholesky::new(&shifted).is_none());

            let x = random_matrix(sound.order(), columns, &mut fastrand::Rng::with_seed(1));
            let (mut first, mut second) = (sound.times(x.as_ref()), shifted.times(x.as_ref()));
            Cholesky::new(&sound).unwrap().solve(first.as_mut());
            indefinite.solve(second.as_mut());
            assert!((first - &x).norm_max() < 1e-12 && (second - &x).norm_max() < 1e-6);
        }
    }

    #[test]
    fn a_stopped_factorisation_is_an_error_and_not_a_verdict() {
        let control = Control::default();
        control.stop();
        assert!(Cholesky::unless_stopped(&laplacian(8, 0.0), &control).is_err());
    }
}
