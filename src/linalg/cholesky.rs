//! Supernodal factors of a [`Symmetric`] matrix, and solves with them.

use std::sync::Arc;

use faer::MatMut;
use pulp::Simd;

use super::fronts::{Panel, factorise};
use super::lanes::{Pass, add_lanes, by_lanes};
use super::{Pattern, Symmetric};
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
        by_lanes(&Sweep { factor: self, forward, backward }, self.pattern.factor_size(), b);
    }
}

/// Substitution with `L` and its signs, with `L^T`, or with both.
struct Sweep<'a> {
    factor: &'a Factor,
    forward: bool,
    backward: bool,
}

impl Pass for Sweep<'_> {
    #[inline(always)]
    fn run<const W: usize>(&self, simd: impl Simd, x: &mut [[f64; W]]) {
        let (Factor { pattern, panels }, mut work) = (self.factor, vec![]);
        for (index, panel) in panels.iter().enumerate().filter(|_| self.forward) {
            let node = pattern.supernode(index);
            let width = node.columns.len();
            work.clear();
            work.extend_from_slice(&x[node.columns.clone()]);
            work.resize(width + node.rows.len(), [0.0; W]);
            for (group, columns) in panel.values.chunks(4 * work.len()).enumerate() {
                match columns.len() / work.len() {
                    4 => forward::<W, 4>(simd, columns, 4 * group, &mut work),
                    3 => forward::<W, 3>(simd, columns, 4 * group, &mut work),
                    2 => forward::<W, 2>(simd, columns, 4 * group, &mut work),
                    _ => forward::<W, 1>(simd, columns, 4 * group, &mut work),
                }
            }
            panel.negatives.iter().for_each(|&j| work[j] = work[j].map(|entry| -entry));
            x[node.columns].copy_from_slice(&work[..width]);
            for (&row, change) in node.rows.iter().zip(&work[width..]) {
                add_lanes(simd, &mut x[row], 1.0, change);
            }
        }
        for (index, panel) in panels.iter().enumerate().rev().filter(|_| self.backward) {
            let node = pattern.supernode(index);
            work.clear();
            work.extend_from_slice(&x[node.columns.clone()]);
            work.extend(node.rows.iter().map(|&row| x[row]));
            for (group, columns) in panel.values.chunks(4 * work.len()).enumerate().rev() {
                match columns.len() / work.len() {
                    4 => backward::<W, 4>(simd, columns, 4 * group, &mut work),
                    3 => backward::<W, 3>(simd, columns, 4 * group, &mut work),
                    2 => backward::<W, 2>(simd, columns, 4 * group, &mut work),
                    _ => backward::<W, 1>(simd, columns, 4 * group, &mut work),
                }
            }
            x[node.columns.clone()].copy_from_slice(&work[..node.columns.len()]);
        }
    }
}

/// `C` columns of a panel, from the row of the first one's diagonal down.
#[inline(always)]
fn from_diagonal<const C: usize>(columns: &[f64], first: usize, height: usize) -> [&[f64]; C] {
    let mut split = [&columns[..0]; C];
    for (c, column) in split.iter_mut().enumerate() {
        *column = &columns[c * height + first..][..height - first];
    }
    split
}

/// Solves for `C` unknowns from `first`, and takes them out of the rows below.
#[inline(always)]
fn forward<const W: usize, const C: usize>(
    simd: impl Simd,
    columns: &[f64],
    first: usize,
    work: &mut [[f64; W]],
) {
    let (columns, work) = (from_diagonal::<C>(columns, first, work.len()), &mut work[first..]);
    let mut solved = [[0.0; W]; C];
    for c in 0..C {
        let mut rest = work[c];
        for earlier in 0..c {
            add_lanes(simd, &mut rest, -columns[earlier][c], &solved[earlier]);
        }
        add_lanes(simd, &mut solved[c], columns[c][c].recip(), &rest);
        work[c] = solved[c];
    }
    for i in C..work.len() {
        let mut known = [0.0; W];
        for c in 0..C {
            add_lanes(simd, &mut known, columns[c][i], &solved[c]);
        }
        add_lanes(simd, &mut work[i], -1.0, &known);
    }
}

/// Solves for `C` unknowns from `first`, given those below.
#[inline(always)]
fn backward<const W: usize, const C: usize>(
    simd: impl Simd,
    columns: &[f64],
    first: usize,
    work: &mut [[f64; W]],
) {
    let (columns, work) = (from_diagonal::<C>(columns, first, work.len()), &mut work[first..]);
    let mut known = [[0.0; W]; C];
    for i in C..work.len() {
        for c in 0..C {
            add_lanes(simd, &mut known[c], columns[c][i], &work[i]);
        }
    }
    for c in (0..C).rev() {
        let mut rest = std::mem::replace(&mut work[c], [0.0; W]);
        add_lanes(simd, &mut rest, -1.0, &known[c]);
        for later in c + 1..C {
            add_lanes(simd, &mut rest, -columns[c][later], &work[later]);
        }
        add_lanes(simd, &mut work[c], columns[c][c].recip(), &rest);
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
        (0..pattern.order()).for_each(|i| matrix.add_within(i, i, 6.0 - shift));
        for (edge, [a, b]) in edges.into_iter().enumerate() {
            (0..3).for_each(|k| matrix.add_across(edge, pattern.first(a) + k, pattern.first(b) + k, -1.0));
        }
        matrix
    }

    #[test]
    fn solves_and_counts_as_the_closed_form_says() {
        for (side, columns) in [(2, 1), (5, 3), (15, 19)] {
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
