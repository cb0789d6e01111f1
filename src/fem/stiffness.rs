//! The factorised stiffness of a mesh, with its mechanisms held and its accuracy known.

use std::sync::Arc;

use faer::prelude::ReborrowMut;
use faer::{Mat, MatMut};

use super::{Mechanisms, Mesh};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Symmetric, add_scaled, column_mut, dot, max_abs};

/// The stiffness of the softest motion, over that of its freedoms one by one, above which rounding
/// cannot be hiding a mechanism.
const SOUND: f64 = 1e-11;
/// Below this, a plain solve may lose more than seven digits, so solutions are refined.
const DELICATE: f64 = 1e-7;
/// Refinement stops at a correction this small, and has failed if it stays above the second.
const REFINED: [f64; 2] = [1e-11, 1e-7];
const MAX_REFINEMENTS: usize = 30;

/// One factorisation, which serves every load and every adjoint.
#[derive(Debug)]
pub struct Stiffness<'m> {
    pub mesh: Arc<Mesh<'m>>,
    /// With the mechanisms held.
    pub matrix: Symmetric,
    pub factor: Cholesky,
    pub mechanisms: Mechanisms,
    /// Whether stiffnesses differ so widely that results need checking.
    pub delicate: bool,
}

impl<'m> Stiffness<'m> {
    pub fn new(mesh: Mesh<'m>, control: &Control) -> Result<Self> {
        let mut matrix = mesh.stiffness();
        if !matrix.is_finite() {
            return Err(Error::invalid("model", "its stiffness overflows; look for numbers of extreme size"));
        }
        let mut mechanisms = Mechanisms::of_nodes(&mesh);
        mechanisms.hold(&mesh, &mut matrix);
        control.check()?;
        let factorise = |matrix: &Symmetric| {
            Ok(Cholesky::unless_stopped(matrix, control)?.map(|factor| (softness(matrix, &factor), factor)))
        };
        let mut factored: Option<(f64, Cholesky)> = factorise(&matrix)?;
        if !factored.as_ref().is_some_and(|(softest, _)| *softest > SOUND) {
            mechanisms.find_linked(&mesh, control)?;
            if mechanisms.linked().ncols() > 0 {
                drop(factored);
                matrix = mesh.stiffness();
                mechanisms.hold(&mesh, &mut matrix);
                factored = factorise(&matrix)?;
            }
        }
        let Some((softest, factor)) = factored else { return Err(ill_conditioned(&mesh)) };
        let stiffness = Self {
            mesh: Arc::new(mesh),
            matrix,
            factor,
            mechanisms,
            delicate: softest <= DELICATE || softest.is_nan(),
        };
        if softest <= SOUND || softest.is_nan() {
            let mut trial = probe(&stiffness.matrix);
            let error = stiffness.solve_refined(column_mut(&mut trial));
            if error > REFINED[1] || error.is_nan() {
                return Err(ill_conditioned(&stiffness.mesh));
            }
        }
        Ok(stiffness)
    }

    /// Overwrites loads with the least motions that carry them.
    pub fn solve(&self, block: MatMut<f64>) {
        if self.delicate {
            self.solve_refined(block);
        } else {
            self.solve_once(block);
        }
    }

    fn solve_once(&self, mut block: MatMut<f64>) {
        self.mechanisms.project(block.rb_mut(), true);
        self.factor.solve(block.rb_mut());
        self.mechanisms.project(block, false);
    }

    /// Returns the relative size of the last correction.
    fn solve_refined(&self, mut block: MatMut<f64>) -> f64 {
        let loads = block.to_owned();
        let mut motions = loads.clone();
        self.solve_once(motions.as_mut());
        let (levers, mut error) = (self.mesh.levers(), f64::INFINITY);
        let size =
            |block: &Mat<f64>, k| block.col(k).iter().zip(&levers).map(|(a, b)| (a * b).abs()).sum::<f64>();
        for _ in 0..MAX_REFINEMENTS {
            let mut corrections = loads.clone();
            for k in 0..loads.ncols() {
                add_scaled(corrections.col_as_slice_mut(k), -1.0, &self.mesh.resist(motions.col_as_slice(k)));
                self.mechanisms.clear_loose(&self.mesh, corrections.col_as_slice_mut(k));
            }
            self.solve_once(corrections.as_mut());
            motions += &corrections;
            let relative = |k| size(&corrections, k) / size(&motions, k).max(f64::MIN_POSITIVE);
            let previous =
                std::mem::replace(&mut error, max_abs(&(0..loads.ncols()).map(relative).collect::<Vec<_>>()));
            if error < REFINED[0] || error > 0.8 * previous {
                break;
            }
        }
        block.copy_from(&motions);
        error
    }
}

/// Seeded random numbers, times the root of the matrix's diagonal.
fn probe(matrix: &Symmetric) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(3);
    (0..matrix.order()).map(|i| (2.0 * random.f64() - 1.0) * matrix.within(i, i).sqrt()).collect()
}

/// An estimate of the least eigenvalue of the matrix scaled to a unit diagonal, by one inverse iteration.
fn softness(matrix: &Symmetric, factor: &Cholesky) -> f64 {
    if matrix.order() == 0 {
        return 1.0;
    }
    let load = probe(matrix);
    let mut displacements = load.clone();
    factor.solve(column_mut(&mut displacements));
    dot(&displacements, &load)
        / displacements
            .iter()
            .enumerate()
            .map(|(i, displacements)| displacements * displacements * matrix.within(i, i))
            .sum::<f64>()
}

fn ill_conditioned(mesh: &Mesh) -> Error {
    let stiffness = |formulation: &&super::Formulation| {
        let bending = if formulation.member.is_beam() {
            12.0 * max_abs(&formulation.section.inertia) / formulation.length.powi(2)
        } else {
            0.0
        };
        formulation.elastic_modulus * formulation.section.area.max(bending) / formulation.length
    };
    let stiffest = mesh
        .formulations
        .iter()
        .max_by(|a, b| stiffness(a).total_cmp(&stiffness(b)))
        .map(|formulation| formulation.member.id.clone());
    let message = format!(
        "the structure is too near a mechanism, or its stiffnesses differ too widely, for the arithmetic; \
         its stiffest member is {}. Soften near-rigid members, join very short ones, or add bracing",
        stiffest.as_deref().unwrap_or("none")
    );
    Error::unsolvable("ILL_CONDITIONED", message).at_members(stiffest)
}
