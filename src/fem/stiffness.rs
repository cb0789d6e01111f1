//! The factorised stiffness of a mesh, with its mechanisms held and its accuracy known.

use std::sync::Arc;

use faer::prelude::ReborrowMut;
use faer::{Mat, MatMut};

use super::{Formulation, Mechanisms, Mesh};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Symmetric, add_scaled, column_mut, dot, max_abs};

/// The least eigenvalue of the matrix scaled to a unit diagonal, above which rounding cannot be hiding a mechanism.
const SOUND: f64 = 1e-11;
/// Below this, a plain solve may lose more than seven digits, so solutions are refined.
const DELICATE: f64 = 1e-7;
/// Iterative refinement stops at a correction this small.
const REFINED: f64 = 1e-11;
/// It has failed if the correction stays above this.
const UNREFINED: f64 = 1e-7;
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
        let factorise = |matrix: &Symmetric| -> Result<Option<(f64, Cholesky)>> {
            Ok(Cholesky::unless_stopped(matrix, control)?
                .map(|factor| (least_eigenvalue(matrix, &factor), factor)))
        };

        // Hold the loose nodes, and seek larger mechanisms only if the factor hints at one.
        let mut mechanisms = Mechanisms::of_nodes(&mesh);
        mechanisms.hold(&mesh, &mut matrix);
        control.check()?;
        let mut factored = factorise(&matrix)?;
        if !factored.as_ref().is_some_and(|(least, _)| *least > SOUND)
            && mechanisms.find_linked(&mesh, control)?
        {
            drop(factored);
            matrix = mesh.stiffness();
            mechanisms.hold(&mesh, &mut matrix);
            factored = factorise(&matrix)?;
        }
        let Some((least, factor)) = factored else { return Err(ill_conditioned(&mesh)) };
        let delicate = least <= DELICATE || least.is_nan();
        let stiffness = Self { mesh: Arc::new(mesh), matrix, factor, mechanisms, delicate };

        // Where it is nearly singular, see that refinement converges.
        if least <= SOUND || least.is_nan() {
            let error = stiffness.solve_refined(column_mut(&mut trial_loads(&stiffness.matrix)));
            if error > UNREFINED || error.is_nan() {
                return Err(ill_conditioned(&stiffness.mesh));
            }
        }
        Ok(stiffness)
    }

    /// Overwrites loads with the least displacements that carry them.
    pub fn solve(&self, block: MatMut<f64>) {
        if self.delicate {
            self.solve_refined(block);
        } else {
            self.solve_once(block);
        }
    }

    fn solve_once(&self, mut block: MatMut<f64>) {
        self.mechanisms.project_loads(block.rb_mut());
        self.factor.solve(block.rb_mut());
        self.mechanisms.project_displacements(block);
    }

    /// Returns the relative size of the last correction.
    fn solve_refined(&self, mut block: MatMut<f64>) -> f64 {
        let (loads, levers) = (block.to_owned(), self.mesh.levers());
        let size =
            |block: &Mat<f64>, k| block.col(k).iter().zip(&levers).map(|(a, b)| (a * b).abs()).sum::<f64>();
        let (mut displacements, mut error) = (loads.clone(), f64::INFINITY);
        self.solve_once(displacements.as_mut());

        for _ in 0..MAX_REFINEMENTS {
            let mut corrections = loads.clone();
            for k in 0..loads.ncols() {
                add_scaled(
                    corrections.col_as_slice_mut(k),
                    -1.0,
                    &self.mesh.resist(displacements.col_as_slice(k)),
                );
                self.mechanisms.clear_loose(&self.mesh, corrections.col_as_slice_mut(k));
            }
            self.solve_once(corrections.as_mut());
            displacements += &corrections;

            let previous = error;
            let relative = |k| size(&corrections, k) / size(&displacements, k).max(f64::MIN_POSITIVE);
            error = max_abs(&(0..loads.ncols()).map(relative).collect::<Vec<_>>());
            if error < REFINED || error > 0.8 * previous {
                break;
            }
        }
        block.copy_from(&displacements);
        error
    }
}

/// Seeded random numbers, times the root of the matrix's diagonal.
fn trial_loads(matrix: &Symmetric) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(3);
    (0..matrix.order()).map(|i| (2.0 * random.f64() - 1.0) * matrix.within(i, i).sqrt()).collect()
}

/// An estimate of the least eigenvalue of the matrix scaled to a unit diagonal, by one inverse iteration.
fn least_eigenvalue(matrix: &Symmetric, factor: &Cholesky) -> f64 {
    if matrix.order() == 0 {
        return 1.0;
    }
    let loads = trial_loads(matrix);
    let mut displacements = loads.clone();
    factor.solve(column_mut(&mut displacements));
    let scaled_length: f64 =
        displacements.iter().enumerate().map(|(i, value)| value * value * matrix.within(i, i)).sum();
    dot(&displacements, &loads) / scaled_length
}

fn ill_conditioned(mesh: &Mesh) -> Error {
    let stiffness = |Formulation { member, section, length, elastic_modulus, .. }: &Formulation| {
        let bending = if member.is_beam() { 12.0 * max_abs(&section.inertia) / length.powi(2) } else { 0.0 };
        elastic_modulus * section.area.max(bending) / length
    };
    let stiffest = mesh.formulations.iter().max_by(|a, b| stiffness(a).total_cmp(&stiffness(b)));
    let stiffest = stiffest.map(|formulation| formulation.member.id.clone());
    let message = format!(
        "the structure is too near a mechanism, or its stiffnesses differ too widely, for the arithmetic; its stiffest \
         member is {}. Soften near-rigid members, join very short ones, or add bracing",
        stiffest.as_deref().unwrap_or("none")
    );
    Error::unsolvable("ILL_CONDITIONED", message).at_members(stiffest)
}
