//! The quadratic subproblem of one SQP step. Constraints carry an L1 penalty, so the start need not be feasible.

use faer::Mat;

use super::augmented::{self, AugmentedLagrangian, Effort, Model};
use super::coordinates::shape_curvatures;
use super::dense::{self, Program, Solution};
use super::hessian::Hessian;
use super::linearisation::{Linearisation, Rows};
use super::multipliers::{Multipliers, PENALTY};
use crate::error::Result;
use crate::linalg::add_scaled;
use crate::optimize::design::constraints::{Constraint, FEASIBLE};

/// Keeps the Hessian definite for a variable that changes nothing.
const LEAST_CURVATURE: f64 = 1e-9;
/// The Hessian's diagonal depends on the multipliers, so a step is redone if their sum, with the first number added,
/// leaves this range of what it was.
const SMALL_SUM: f64 = 0.1;
const SIMILAR_SUM: std::ops::Range<f64> = 0.3..3.0;
/// A multiplier this near to the penalty has reached it.
const GIVEN_UP: f64 = 0.99 * PENALTY;
/// Without a Jacobian the diagonal is scattered by this share, or a symmetric structure would linger at symmetric saddles.
const SCATTER: f64 = 0.1;
/// A restoring step without a Jacobian keeps the objective, but has this many times the curvature.
const RESTORING_CURVATURE: f64 = 100.0;
/// A margin on thousands of constraints is dear. So all get this share of it, but at least the second number, and each
/// that fails gets the third share of its own excess.
const SHARED_MARGIN: f64 = 0.1;
const LEAST_MARGIN: f64 = 1e-5;
const OWN_MARGIN: f64 = 0.2;

pub struct Step {
    pub moves: Vec<f64>,
    /// For each of the linearised constraints.
    pub multipliers: Vec<f64>,
    /// The violation that they are left with.
    pub shortfall: f64,
    /// The multipliers with their matrices.
    pub(super) rows: Rows,
    /// The diagonal that its Hessian started from.
    pub(super) curvatures: Vec<f64>,
    /// Its own merit function, if it was found without a Jacobian.
    pub(super) merit: Option<AugmentedLagrangian>,
}

impl Step {
    fn new(moves: Vec<f64>, rows: Rows, curvatures: Vec<f64>) -> Self {
        Self { moves, multipliers: vec![], shortfall: 0.0, rows, curvatures, merit: None }
    }

    /// Whether it meets the linearised constraints.
    pub fn is_feasible(&self) -> bool {
        self.shortfall <= FEASIBLE
    }
}

/// What a step is asked to do.
pub struct Subproblem<'a> {
    /// Those of the last step.
    pub multipliers: &'a Multipliers,
    pub hessian: &'a Hessian,
    /// If set, the step seeks feasibility before all else, and aims this far inside the constraints.
    pub restoration_margin: Option<f64>,
}

impl Subproblem<'_> {
    pub fn solve(&self, here: &Linearisation) -> Result<Step> {
        let design = &here.analysis.design;
        let room: Vec<[f64; 2]> =
            here.coordinates.iter().map(|coordinate| coordinate.room(design.point)).collect();
        let (shapes, previous) = (shape_curvatures(design, here.coordinates), here.listed(self.multipliers)?);

        let mut step = match &here.jacobian {
            Some(jacobian) => self.with_jacobian(here, jacobian, &room, &shapes, previous)?,
            None => self.matrix_free(here, &room, &shapes, previous)?,
        };
        step.multipliers = here.traces(&step.rows);
        step.shortfall = shortfall(here, &step.moves, &step.multipliers)?;
        Ok(step)
    }

    fn with_jacobian(
        &self,
        here: &Linearisation,
        jacobian: &Mat<f64>,
        room: &[[f64; 2]],
        shapes: &[f64],
        previous: Rows,
    ) -> Result<Step> {
        let (margin, objective_weight) = self.restoration_margin.map_or((0.0, 1.0), |margin| (margin, 0.0));
        let excesses = here.excesses(|it, excess| excess + if it.behaviour.is_linear { 0.0 } else { margin });
        let gradient: Vec<f64> = here.gradient.iter().map(|slope| slope * objective_weight).collect();
        let program = Program { gradient: &gradient, excesses: &excesses.scalars, room };

        let solve_from = |multipliers: &Rows| -> Result<Step> {
            let hessian = self.hessian.matrix(estimate_diagonal(here, multipliers, shapes)?);
            let Solution { moves, multipliers } = dense::solve(
                &program,
                jacobian,
                &hessian.to_dense(),
                here.analysis.design.structure.control,
            )?;
            Ok(Step::new(moves, Rows { scalars: multipliers, matrices: vec![] }, hessian.diagonal))
        };
        let first = solve_from(&previous)?;
        let [now, before] = [&first.rows, &previous].map(|rows| SMALL_SUM + rows.scalars.iter().sum::<f64>());
        if SIMILAR_SUM.contains(&(now / before)) { Ok(first) } else { solve_from(&first.rows) }
    }

    fn matrix_free(
        &self,
        here: &Linearisation,
        room: &[[f64; 2]],
        shapes: &[f64],
        previous: Rows,
    ) -> Result<Step> {
        let mut curvatures = estimate_diagonal(here, &previous, shapes)?;
        let mut random = fastrand::Rng::with_seed(2);
        for curvature in &mut curvatures {
            *curvature *= 1.0 + SCATTER * (2.0 * random.f64() - 1.0);
        }

        let (effort, hessian, excesses) = match self.restoration_margin {
            None => {
                let effort = if self.multipliers.scalars.is_empty() { Effort::FIRST } else { Effort::USUAL };
                (effort, self.hessian.matrix(curvatures.clone()), here.excesses(|_, excess| excess))
            }
            Some(margin) => {
                let margin = (SHARED_MARGIN * margin).max(LEAST_MARGIN);
                let aim = |constraint: &Constraint, excess: f64| match constraint.behaviour.is_linear {
                    true => excess,
                    false => excess + margin + OWN_MARGIN * excess.max(0.0),
                };
                let stiffened = curvatures.iter().map(|curvature| curvature * RESTORING_CURVATURE).collect();
                (Effort::RESTORING, Hessian::default().matrix(stiffened), here.excesses(aim))
            }
        };
        let penalties = augmented::penalties(here, &hessian.diagonal, &previous, effort.stiffness)?;
        let found = Model { here, hessian, excesses, room, penalties }.solve(previous, effort)?;
        Ok(Step { merit: Some(found.merit), ..Step::new(found.moves, found.multipliers, curvatures) })
    }
}

/// A sum of powers of the sizes has, in their logarithms, about the magnitudes of its slopes for curvature. This is
/// what CONLIN assumes (Fleury and Braibant 1986).
fn estimate_diagonal(here: &Linearisation, multipliers: &Rows, shapes: &[f64]) -> Result<Vec<f64>> {
    let mut of_constraints = vec![0.0; here.coordinates.len()];
    match &here.jacobian {
        Some(jacobian) => {
            for (i, multiplier) in multipliers.scalars.iter().enumerate() {
                for (sum, slope) in of_constraints.iter_mut().zip(jacobian.col_as_slice(i)) {
                    *sum += multiplier * slope.abs();
                }
            }
        }
        None => {
            of_constraints = here.lagrangian_gradient(multipliers)?;
            add_scaled(&mut of_constraints, -1.0, &here.gradient);
        }
    }

    let weight = 1.0 + here.traces(multipliers).iter().sum::<f64>();
    let entry = |j: usize| {
        let of_objective = here.gradient[j].abs();
        let estimate = match here.coordinates[j].shape_unit {
            Some(_) => weight * shapes[j],
            None => of_objective + of_constraints[j].abs().max(of_objective / 2.0),
        };
        estimate.max(LEAST_CURVATURE)
    };
    Ok((0..here.coordinates.len()).map(entry).collect())
}

/// The violation of the linearised constraints that were given up.
fn shortfall(here: &Linearisation, moves: &[f64], multipliers: &[f64]) -> Result<f64> {
    let given_up: Vec<usize> = (0..multipliers.len()).filter(|&i| multipliers[i] > GIVEN_UP).collect();
    if given_up.is_empty() {
        return Ok(0.0);
    }
    let changes = here.along(moves)?;
    Ok(given_up.into_iter().map(|i| (here.constraints[i].linearised.value + changes[i]).max(0.0)).sum())
}

#[cfg(test)]
mod tests {
    use super::super::coordinates::Coordinate;
    use super::*;
    use crate::fem::testing::assert_near;
    use crate::optimize::design::constraints::ActiveSet;
    use crate::optimize::design::limits::stress;
    use crate::optimize::design::testing::{Bench, gable};

    #[test]
    fn with_or_without_a_jacobian_one_step_sizes_a_determinate_truss() {
        // Both bars are at two thirds of their stress, and each is half of the mass.
        let bench = Bench::sizes_only(gable(), stress::tests::limit(2, 0.25, None));
        let coordinates = Coordinate::all(&bench.problem.space, &bench.problem.space.bounds);
        for (has_jacobian, tolerance) in [(true, 1e-6), (false, 0.05)] {
            let step = bench.analyse(&ActiveSet::everything(), |analysis| {
                let here =
                    Linearisation::new(analysis, &coordinates, &Default::default(), has_jacobian).unwrap();
                let (multipliers, hessian) = (&Multipliers::default(), &Hessian::default());
                Subproblem { multipliers, hessian, restoration_margin: None }.solve(&here).unwrap()
            });
            assert!(step.is_feasible());
            for step in step.moves {
                assert_near(step, (2.0f64 / 3.0).ln(), tolerance);
            }
        }
    }
}
