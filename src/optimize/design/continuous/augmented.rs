//! The subproblem without a Jacobian. The step minimises a model of the augmented Lagrangian, whose constraints are
//! linearised, and each trial takes one direct and one adjoint solve, however many constraints there are.
//!
//! However roughly it is found, such a step goes down the augmented Lagrangian itself, which is its merit function.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::hessian::LowRank;
use super::linearisation::{Linearisation, Rows};
use super::multipliers::{Multipliers, PENALTY, of_eigenvalues};
use crate::error::Result;
use crate::linalg::dense::{inner, stepped};
use crate::linalg::{BoxSearch, Evaluation, add_scaled, dot};
use crate::optimize::design::constraints::{Constraint, Key, MatrixInequality};
use crate::optimize::design::problem::Analysis;

/// Random steps, by which the sensitivity of every constraint is estimated at once.
const PROBES: usize = 4;
/// A constraint counts as at least this sensitive, beside one that follows every size in inverse proportion.
const LEAST_SENSITIVITY: f64 = 1e-3;
/// A coordinate stays on its lower bound if the Lagrangian has this share of the objective's slope towards it.
const PRESSED: f64 = 0.5;
/// A step is solved until its gradient has shrunk to this, over the stiffness.
const ACCURACY: f64 = 0.2;
/// No step may raise the merit function by more than this, whatever it promised.
const MOST_RISE: f64 = 0.3;
/// A change of the merit function below this is rounding error.
const ROUNDING: f64 = 1e-9;

/// How hard a step presses on the constraints, and how well it is solved.
#[derive(Clone, Copy)]
pub struct Effort {
    /// The curvature that each constraint's penalty adds along its own gradient, over that of the Hessian's diagonal.
    pub stiffness: f64,
    trials: usize,
    /// How often the step is solved, each time from the multipliers of the last.
    rounds: usize,
}

impl Effort {
    /// The next step goes on from this one's multipliers, so a rough solve is enough.
    pub const USUAL: Self = Self { stiffness: 5.0, trials: 25, rounds: 1 };
    /// Without multipliers, a step would leave even an optimum.
    pub const FIRST: Self = Self { rounds: 6, ..Self::USUAL };
    pub const RESTORING: Self = Self { stiffness: 30.0, trials: 30, rounds: 2 };
}

/// A model of the augmented Lagrangian around one design.
pub struct Model<'h, 'a, 's, 'm> {
    pub here: &'h Linearisation<'a, 's, 'm>,
    pub hessian: LowRank,
    pub excesses: Rows,
    pub room: &'h [[f64; 2]],
    /// For each constraint, the growth of its multiplier with its excess.
    pub penalties: Vec<f64>,
}

pub struct Solution {
    pub moves: Vec<f64>,
    pub multipliers: Rows,
    pub merit: AugmentedLagrangian,
}

/// The merit function of one step.
pub struct AugmentedLagrangian {
    multipliers: Multipliers,
    penalties: FxHashMap<Key, f64>,
    /// For a constraint that the step did not know of.
    usual_penalty: f64,
    /// Where the step sets out, and the fall that its model predicts.
    start: f64,
    promise: f64,
}

impl Model<'_, '_, '_, '_> {
    pub fn solve(&self, mut multipliers: Rows, effort: Effort) -> Result<Solution> {
        let mut moves = vec![0.0; self.room.len()];
        for _ in 1..effort.rounds {
            (moves, multipliers, _) = self.minimise(&multipliers, moves, effort)?;
        }
        let (moves, updated, least) = self.minimise(&multipliers, moves, effort)?;

        let (start, mut sorted) =
            (self.penalty_term(&multipliers, &self.excesses)?.0, self.penalties.clone());
        sorted.sort_by(f64::total_cmp);
        let keys = self.here.constraints.iter().map(|constraint| constraint.key);
        let merit = AugmentedLagrangian {
            multipliers: self.here.keyed(&multipliers),
            penalties: keys.zip(self.penalties.iter().copied()).collect(),
            usual_penalty: sorted.get(sorted.len() / 2).copied().unwrap_or(effort.stiffness),
            start: start + self.here.analysis.terms.objective.value.ln(),
            promise: start - least,
        };
        Ok(Solution { moves, multipliers: updated, merit })
    }

    /// The moves for some multipliers, the multipliers that follow from those, and the model's value.
    fn minimise(&self, multipliers: &Rows, start: Vec<f64>, effort: Effort) -> Result<(Vec<f64>, Rows, f64)> {
        let lagrangian = |moves: &[f64], excesses: &Rows| -> Result<(f64, Vec<f64>, Rows)> {
            self.here.analysis.design.structure.control.check()?;
            let (value, updated) = self.penalty_term(multipliers, excesses)?;
            Ok((value + dot(&self.here.gradient, moves), self.here.lagrangian_gradient(&updated)?, updated))
        };
        let after = |moves: &[f64]| self.here.rows_along(moves).map(|changes| changes.plus(&self.excesses));

        // Most members of a large structure stay on their lower bounds, and are left out.
        let is_at_rest = start.iter().all(|&entry| entry == 0.0);
        let first = if is_at_rest {
            lagrangian(&start, &self.excesses)?
        } else {
            lagrangian(&start, &after(&start)?)?
        };
        let is_held = |j: usize| {
            let is_pressed = first.1[j] > PRESSED * self.here.gradient[j].abs();
            start[j] == 0.0 && self.room[j][0] == 0.0 && is_pressed
        };
        let free: Vec<usize> = (0..start.len()).filter(|&j| !is_held(j)).collect();

        // The others are scaled to a unit diagonal.
        let scales: Vec<f64> = free.iter().map(|&j| self.hessian.diagonal[j].sqrt().recip()).collect();
        let hessian = self.hessian.scaled(&free, &scales);
        let unscaled = |point: &[f64]| {
            let mut moves = vec![0.0; start.len()];
            for (k, &j) in free.iter().enumerate() {
                moves[j] = point[k] * scales[k];
            }
            moves
        };
        let with_curvature = |point: Vec<f64>, (value, slopes, updated): (f64, Vec<f64>, Rows)| {
            let mut gradient = hessian.times(&point);
            let value = value + dot(&gradient, &point) / 2.0;
            for (k, &j) in free.iter().enumerate() {
                gradient[k] += slopes[j] * scales[k];
            }
            Evaluation { point, value, gradient, extra: updated }
        };

        let bounds: Vec<_> =
            free.iter().zip(&scales).map(|(&j, scale)| self.room[j].map(|it| it / scale)).collect();
        let search = BoxSearch {
            bounds: &bounds,
            most_evaluations: effort.trials,
            reduction: ACCURACY / effort.stiffness,
            curvature: 1.0 + effort.stiffness,
        };
        let point = free.iter().zip(&scales).map(|(&j, scale)| start[j] / scale).collect();
        let least = search.minimise(with_curvature(point, first), |point| {
            let moves = unscaled(&point);
            Ok(with_curvature(point, lagrangian(&moves, &after(&moves)?)?))
        })?;
        Ok((unscaled(&least.point), least.extra, least.value))
    }

    /// What the constraints add to the objective at some excesses, and its gradient, which is the next multipliers.
    fn penalty_term(&self, multipliers: &Rows, excesses: &Rows) -> Result<(f64, Rows)> {
        let (mut sum, mut updated) =
            (0.0, Rows { scalars: vec![0.0; self.penalties.len()], matrices: vec![] });
        for (i, entry) in updated.scalars.iter_mut().enumerate() {
            let term;
            (term, *entry) = of_scalar(multipliers.scalars[i], self.penalties[i], excesses.scalars[i]);
            sum += term;
        }
        for (k, &(i, _)) in self.here.inequalities.iter().enumerate() {
            let (term, matrix) =
                of_matrix(&multipliers.matrices[k], self.penalties[i], &excesses.matrices[k])?;
            sum += term;
            updated.matrices.push(matrix);
        }
        Ok((sum, updated))
    }
}

impl AugmentedLagrangian {
    /// Whether a design that the step leads to is good enough, by the constraints that count. It may be worse by as much
    /// as it was to be better, which lets a step follow curved constraints.
    pub fn accepts(&self, analysis: &Analysis, counts: impl Fn(&Constraint) -> bool) -> Result<bool> {
        let mut merit = analysis.terms.objective.value.ln();
        for constraint in analysis.constraints.iter().filter(|constraint| counts(constraint)) {
            let multiplier = self.multipliers.of(&constraint.key);
            let penalty = || self.penalties.get(&constraint.key).copied().unwrap_or(self.usual_penalty);
            if let Some(inequality) = &constraint.matrix {
                let multiplier = self.multipliers.of_matrix(&constraint.key, inequality)?;
                merit += of_matrix(&multiplier, penalty(), &diagonal(inequality))?.0;
            } else if multiplier > 0.0 || constraint.utilization > 1.0 {
                merit += of_scalar(multiplier, penalty(), constraint.excess()).0;
            }
        }
        Ok(merit <= self.start + self.promise.min(MOST_RISE) + ROUNDING)
    }
}

/// The greatest of `y excess - (y - multiplier)^2 / (2 penalty)`, and the `y` from 0 to the L1 penalty that gives it.
#[inline]
fn of_scalar(multiplier: f64, penalty: f64, excess: f64) -> (f64, f64) {
    let updated = (multiplier + penalty * excess).clamp(0.0, PENALTY);
    (updated * excess - (updated - multiplier).powi(2) / (2.0 * penalty), updated)
}

/// The same for matrices, where that range holds for the eigenvalues.
fn of_matrix(multiplier: &Mat<f64>, penalty: f64, excess: &Mat<f64>) -> Result<(f64, Mat<f64>)> {
    let updated = of_eigenvalues(stepped(multiplier, penalty, excess).as_ref(), |it| it.clamp(0.0, PENALTY))?;
    let change = stepped(&updated, -1.0, multiplier);
    Ok((inner(&updated, excess) - inner(&change, &change) / (2.0 * penalty), updated))
}

fn diagonal(inequality: &MatrixInequality) -> Mat<f64> {
    let order = inequality.excesses.len();
    Mat::from_fn(order, order, |i, j| if i == j { inequality.excesses[i] } else { 0.0 })
}

/// Each constraint's penalty, such that it adds `stiffness` times the curvature of a Hessian's `diagonal`.
pub fn penalties(
    here: &Linearisation,
    diagonal: &[f64],
    multipliers: &Rows,
    stiffness: f64,
) -> Result<Vec<f64>> {
    // The mean square of a constraint's change under random steps (Hutchinson 1990).
    let (mut squares, mut random) = (vec![0.0; here.constraints.len()], fastrand::Rng::with_seed(1));
    for _ in 0..PROBES {
        let probe: Vec<f64> =
            diagonal.iter().map(|it| if random.bool() { 1.0 } else { -1.0 } / it.sqrt()).collect();
        let changes: Vec<f64> = here.along(&probe)?.into_iter().map(|change| change * change).collect();
        add_scaled(&mut squares, (PROBES as f64).recip(), &changes);
    }

    // A matrix has one penalty, which suits the mix of modes that its multiplier stands for.
    for (&(i, inequality), matrix) in here.inequalities.iter().zip(&multipliers.matrices) {
        let trace: f64 = matrix.diagonal().column_vector().sum();
        let gradient = match trace > 0.0 {
            true => here.matrix_gradient(inequality, (matrix / trace).as_ref()),
            false => here.gradient_of([(1.0, &here.constraints[i].linearised)])?,
        };
        squares[i] = gradient.iter().zip(diagonal).map(|(slope, it)| slope * slope / it).sum();
    }

    let least = LEAST_SENSITIVITY / diagonal.iter().sum::<f64>().max(1.0);
    Ok(squares.into_iter().map(|square| stiffness / square.max(least)).collect())
}
