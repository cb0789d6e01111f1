//! The subproblem with a Jacobian: an interior-point solve on a working set of the constraints.

use faer::Mat;

use super::multipliers::PENALTY;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::interior::Termination;
use crate::linalg::{ElasticQp, QpSolution, dot};

/// The working set starts with the constraints whose excess is within this of 0.
const NEARLY_ACTIVE: f64 = 0.15;
/// An interior-point solve leaves inactive constraints with multipliers below this.
const NO_MULTIPLIER: f64 = 1e-9;

/// The parts of a subproblem that stay the same when it is solved again.
pub struct Program<'a> {
    pub gradient: &'a [f64],
    /// Of the constraints, which the step keeps below 0.
    pub excesses: &'a [f64],
    /// The least and the greatest move of each coordinate.
    pub room: &'a [[f64; 2]],
}

pub struct Solution {
    pub moves: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// Solves with the working set, and again with any other constraints that the step would violate.
pub fn solve(
    program: &Program,
    jacobian: &Mat<f64>,
    hessian: &Mat<f64>,
    control: &Control,
) -> Result<Solution> {
    let &Program { gradient, excesses, room } = program;
    let mut is_working: Vec<bool> = excesses.iter().map(|&excess| excess > -NEARLY_ACTIVE).collect();
    loop {
        let working: Vec<usize> = (0..excesses.len()).filter(|&i| is_working[i]).collect();
        let rows = Mat::from_fn(gradient.len(), working.len(), |j, k| jacobian[(j, working[k])]);
        let values: Vec<f64> = working.iter().map(|&i| excesses[i]).collect();
        let (hessian, rows) = (hessian.as_ref(), rows.as_ref());
        let QpSolution { step: moves, multipliers: found, termination } =
            ElasticQp { hessian, gradient, rows, values: &values, bounds: room, penalty: PENALTY }
                .solve(control)?;
        // Any other end leaves a step that the merit function can judge.
        if termination == Termination::NotFinite {
            return Err(Error::numerical(
                "the quadratic subproblem overflows; look for numbers of extreme size",
            ));
        }

        let after: Vec<f64> =
            (0..excesses.len()).map(|i| excesses[i] + dot(jacobian.col_as_slice(i), &moves)).collect();
        let violates_another =
            after.iter().zip(&is_working).any(|(&after, is_working)| after > 0.0 && !is_working);
        if !violates_another {
            let mut multipliers = vec![0.0; excesses.len()];
            for (i, multiplier) in working.into_iter().zip(found) {
                if multiplier > NO_MULTIPLIER {
                    multipliers[i] = multiplier;
                }
            }
            return Ok(Solution { moves, multipliers });
        }

        // The set grows generously, so that one more solve is usually the last.
        for (is_working, after) in is_working.iter_mut().zip(after) {
            *is_working |= after > -2.0 * NEARLY_ACTIVE;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    /// The least of x^2 / 2 + y^2 / 2 - 2 x - y within a box, under one constraint.
    fn solved(excess: f64, slopes: [f64; 2], reach: f64) -> Solution {
        let program = Program { gradient: &[-2.0, -1.0], excesses: &[excess], room: &[[-reach, reach]; 2] };
        solve(&program, &Mat::from_fn(2, 1, |j, _| slopes[j]), &Mat::identity(2, 2), &Control::default())
            .unwrap()
    }

    #[test]
    fn a_distant_constraint_joins_the_working_set_when_the_step_would_violate_it() {
        // With x + y = 2 the KKT conditions give (1.5, 0.5) and a multiplier of 0.5.
        let Solution { moves, multipliers } = solved(-2.0, [1.0, 1.0], 10.0);
        assert_near(moves[0], 1.5, 1e-6);
        assert_near(moves[1], 0.5, 1e-6);
        assert_near(multipliers[0], 0.5, 1e-6);
    }

    #[test]
    fn a_constraint_out_of_reach_is_given_up_at_the_penalty() {
        let Solution { moves, multipliers } = solved(5.0, [1.0, 0.0], 1.5);
        assert_near(moves[0], -1.5, 1e-6);
        assert_near(moves[1], 1.0, 1e-5);
        assert_near(multipliers[0], PENALTY, 1e-6);
    }
}
