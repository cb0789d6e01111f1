//! The subproblem without a Jacobian. Its Hessian is diagonal, so the moves follow from the multipliers in closed
//! form, and each trial of those takes one adjoint and one direct solve, however many constraints there are.

use std::borrow::Cow;

use super::dense::{PENALTY, Program, Solution};
use super::linearisation::Linearisation;
use crate::error::Result;
use crate::linalg::{Evaluation, add_scaled, dot, minimise_in_box};
use crate::optimize::design::constraints::{Constraint, FEASIBLE};

/// The next step starts from this one's multipliers, so a rough solve is enough: this many trials at most, and to
/// this share of the violation and of the dual value.
const MOST_TRIALS: usize = 40;
const ACCURACY: f64 = 0.05;
/// A duality gap that is nothing beside any tolerance of the SQP.
const NO_GAP: f64 = 1e-8;
/// A constraint may always be asked to recover this much, however narrow the move limits.
const LEAST_RECOVERY: f64 = 0.01;
/// A constraint that is not one member's answers to about this share of the variables.
const SPREAD: f64 = 0.25;

/// Maximises the dual function from the multipliers `start`.
pub fn solve(program: &Program, here: &Linearisation, diagonal: &[f64], start: &[f64]) -> Result<Solution> {
    let &Program { gradient, room, .. } = program;

    // No constraint is asked for more than the move limits could give.
    let reach = room.iter().map(|[_, up]| up).sum::<f64>() / room.len() as f64;
    let excesses: Vec<f64> =
        program.excesses.iter().map(|excess| excess.min(reach / 2.0 + LEAST_RECOVERY)).collect();
    let worst = excesses.iter().copied().fold(0.0, f64::max);
    let tolerance = (ACCURACY * worst).max(FEASIBLE / 5.0);

    // The moves that minimise the Lagrangian, and its value there.
    let minimise = |multipliers: &[f64]| -> Result<(Vec<f64>, f64)> {
        let (mut moves, mut value) = (here.weighted(multipliers)?, dot(multipliers, &excesses));
        for (j, entry) in moves.iter_mut().enumerate() {
            let slope = *entry + gradient[j];
            *entry = (-slope / diagonal[j]).clamp(room[j][0], room[j][1]);
            value += *entry * (slope + 0.5 * diagonal[j] * *entry);
        }
        Ok((moves, value))
    };

    // The search, in scaled multipliers.
    let scales = scales(here, diagonal);
    let unscaled =
        |scaled: &[f64]| -> Vec<f64> { scaled.iter().zip(&scales).map(|(x, scale)| x * scale).collect() };
    let mut scaled: Vec<f64> =
        start.iter().zip(&scales).map(|(multiplier, scale)| multiplier / scale).collect();
    let upper: Vec<f64> = scales.iter().map(|scale| PENALTY / scale).collect();
    minimise_in_box(&mut scaled, &upper, MOST_TRIALS, |scaled| {
        here.analysis.design.structure.control.check()?;
        let multipliers = unscaled(scaled);
        let (moves, value) = minimise(&multipliers)?;
        let mut after = here.along(&moves)?;
        add_scaled(&mut after, 1.0, &excesses);
        let gap: f64 =
            after.iter().zip(&multipliers).map(|(excess, multiplier)| (excess * multiplier).abs()).sum();
        Ok(Evaluation {
            value: -value,
            gradient: after.iter().zip(&scales).map(|(excess, scale)| -excess * scale).collect(),
            settled: after.iter().all(|&excess| excess < tolerance) && gap < ACCURACY * value.abs() + NO_GAP,
        })
    })?;

    let multipliers = unscaled(&scaled);
    Ok(Solution { moves: minimise(&multipliers)?.0, multipliers })
}

/// A diagonal preconditioner: a member's constraint answers mostly to its own size.
fn scales(here: &Linearisation, diagonal: &[f64]) -> Vec<f64> {
    let design = &here.analysis.design;
    let mut curvatures = vec![None; design.space.variables.len()];
    for (coordinate, &curvature) in here.coordinates.iter().zip(diagonal) {
        curvatures[coordinate.variable] = Some(curvature);
    }
    let shared = SPREAD * diagonal.iter().sum::<f64>();
    let scale = |constraint: &Cow<Constraint>| {
        let own = constraint.origin.member.and_then(|member| curvatures[design.size_of(member)?]);
        own.unwrap_or(shared).sqrt()
    };
    here.constraints.iter().map(scale).collect()
}
