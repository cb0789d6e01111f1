//! The quadratic subproblem of one SQP step. Constraints carry an L1 penalty, so the start need not be feasible.

use super::coordinates::shape_curvatures;
use super::dense::{self, PENALTY, Program, Solution};
use super::dual;
use super::hessian::Hessian;
use super::linearisation::{Linearisation, Multipliers};
use crate::error::Result;
use crate::optimize::design::constraints::FEASIBLE;

/// The share of its last move that a coordinate keeps where no curvature is learnt. Forces find new paths along
/// directions of almost no curvature, where plain steps would creep.
const MOMENTUM: f64 = 0.7;
/// Keeps the Hessian definite for a variable that changes nothing.
const LEAST_CURVATURE: f64 = 1e-9;
/// The Hessian's diagonal depends on the multipliers, so a step is redone if their sum, with the first number added,
/// leaves this range of what it was.
const SMALL_SUM: f64 = 0.1;
const SIMILAR_SUM: std::ops::Range<f64> = 0.3..3.0;
/// A multiplier this near to the penalty has reached it.
const GIVEN_UP: f64 = 0.99 * PENALTY;

pub struct Step {
    pub moves: Vec<f64>,
    /// For each of the linearised constraints.
    pub multipliers: Vec<f64>,
    /// The violation that they are left with.
    pub shortfall: f64,
}

impl Step {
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
    /// If set, the step ignores the objective, and aims this far inside the constraints.
    pub restoration_margin: Option<f64>,
}

impl Subproblem<'_> {
    pub fn solve(&self, here: &Linearisation) -> Result<Step> {
        let design = &here.analysis.design;
        let (margin, objective_weight) = self.restoration_margin.map_or((0.0, 1.0), |margin| (margin, 0.0));
        let room: Vec<[f64; 2]> =
            here.coordinates.iter().map(|coordinate| coordinate.room(design.point)).collect();
        let excesses: Vec<f64> = (here.constraints.iter())
            .map(|constraint| {
                constraint.linearised.value + if constraint.behaviour.is_linear { 0.0 } else { margin }
            })
            .collect();
        let mut gradient: Vec<f64> = here.gradient.iter().map(|slope| slope * objective_weight).collect();
        let (shapes, previous) = (shape_curvatures(design, here.coordinates), here.listed(self.multipliers));

        let Solution { moves, multipliers } = if let Some(jacobian) = &here.jacobian {
            let program = Program { gradient: &gradient, excesses: &excesses, room: &room };
            let solve_from = |multipliers: &[f64]| -> Result<Solution> {
                let hessian = self.hessian.matrix(&estimate_diagonal(here, multipliers, &shapes)?);
                dense::solve(&program, jacobian, &hessian, design.structure.control)
            };
            let first = solve_from(&previous)?;
            let [now, before] = [&first.multipliers, &previous]
                .map(|multipliers| SMALL_SUM + multipliers.iter().sum::<f64>());
            if SIMILAR_SUM.contains(&(now / before)) { first } else { solve_from(&first.multipliers)? }
        } else {
            let mut diagonal = estimate_diagonal(here, &previous, &shapes)?;
            for (j, coordinate) in here.coordinates.iter().enumerate() {
                diagonal[j] *= coordinate.curvature_factor;
                gradient[j] -= MOMENTUM * objective_weight * diagonal[j] * coordinate.last_move;
            }
            dual::solve(
                &Program { gradient: &gradient, excesses: &excesses, room: &room },
                here,
                &diagonal,
                &previous,
            )?
        };
        Ok(Step { shortfall: shortfall(here, &moves, &multipliers)?, moves, multipliers })
    }
}

/// A sum of powers of the sizes has, in their logarithms, about the magnitudes of its slopes for curvature. This is
/// what CONLIN assumes (Fleury and Braibant 1986).
fn estimate_diagonal(here: &Linearisation, multipliers: &[f64], shapes: &[f64]) -> Result<Vec<f64>> {
    let mut of_constraints = vec![0.0; here.coordinates.len()];
    match &here.jacobian {
        Some(jacobian) => {
            for (i, multiplier) in multipliers.iter().enumerate() {
                for (sum, slope) in of_constraints.iter_mut().zip(jacobian.col_as_slice(i)) {
                    *sum += multiplier * slope.abs();
                }
            }
        }
        None => of_constraints = here.weighted(multipliers)?,
    }

    let weight = 1.0 + multipliers.iter().sum::<f64>();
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
                let mut here = Linearisation::new(analysis, &coordinates, &Default::default()).unwrap();
                here.jacobian.take_if(|_| !has_jacobian);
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
