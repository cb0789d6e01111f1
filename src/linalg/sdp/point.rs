//! A primal-dual point: how far it is from an optimum, and how far it can move.

use faer::Mat;

use super::program::{Affine, Program, Solution, Status};
use crate::control::Control;
use crate::linalg::dense::{DenseCholesky, inner, stepped};
use crate::linalg::{add_scaled, max_abs};

/// The first slacks. Starting outside the optimum is far cheaper than starting inside it.
const START: f64 = 10.0;

/// A step to the boundary is found to this fraction of itself.
const STEP_PRECISION: f64 = 0.04;

/// A step shorter than this is no step.
const NO_STEP: f64 = 1e-8;

/// A member of the cone: a matrix for each matrix inequality and a number for each linear one.
#[derive(Clone)]
pub struct Cone {
    pub matrices: Vec<Mat<f64>>,
    pub numbers: Vec<f64>,
}

impl Cone {
    pub fn identity(program: &Program, size: f64) -> Self {
        let diagonal = |order| Mat::from_fn(order, order, |i, j| if i == j { size } else { 0.0 });
        Self {
            matrices: program.matrices.iter().map(|matrix| diagonal(matrix.order())).collect(),
            numbers: vec![size; program.inequalities.len()],
        }
    }

    /// The constraints' values at the origin.
    fn constants(program: &Program) -> Self {
        Self {
            matrices: program.matrices.iter().map(|matrix| matrix.constant.clone()).collect(),
            numbers: program.inequalities.iter().map(|row| row.constant).collect(),
        }
    }

    /// This plus the change in the constraints when the variables change by `values`.
    pub fn changed(mut self, program: &Program, values: &[f64]) -> Self {
        for (sum, matrix) in self.matrices.iter_mut().zip(&program.matrices) {
            matrix.add_change(values, sum);
        }
        for (sum, row) in self.numbers.iter_mut().zip(&program.inequalities) {
            *sum += row.change(values);
        }
        self
    }

    /// What a unit of each variable is worth, at these multipliers of the inequalities and equations.
    pub fn worth(&self, program: &Program, equation_duals: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; program.costs.len() + program.auxiliaries];
        for (dual, matrix) in self.matrices.iter().zip(&program.matrices) {
            matrix.add_adjoint(dual, &mut sum);
        }
        let rows = program.inequalities.iter().zip(&self.numbers);
        for (row, &dual) in rows.chain(program.equations.iter().zip(equation_duals)) {
            row.spread(dual, &mut sum);
        }
        sum
    }

    fn inner(&self, other: &Self) -> f64 {
        let matrices = self.matrices.iter().zip(&other.matrices).map(|(a, b)| inner(a, b));
        matrices.chain(self.numbers.iter().zip(&other.numbers).map(|(a, b)| a * b)).sum()
    }

    fn largest(&self) -> f64 {
        self.matrices.iter().map(|matrix| matrix.norm_max()).fold(max_abs(&self.numbers), f64::max)
    }

    fn stepped(&self, length: f64, change: &Self) -> Self {
        let matrices = self.matrices.iter().zip(&change.matrices).map(|(a, b)| stepped(a, length, b));
        Self { matrices: matrices.collect(), numbers: moved(&self.numbers, length, &change.numbers) }
    }

    /// Nearly the longest step along `change`, up to `most`, that stays inside the cone. A stopped call gets none.
    fn reach(&self, change: &Self, most: f64, control: &Control) -> f64 {
        let falling = self.numbers.iter().zip(&change.numbers).filter(|(_, change)| **change < 0.0);
        let mut length = falling.map(|(value, change)| -value / change).fold(most, f64::min);
        // A few trial factorisations cost less than one eigenvalue problem.
        for (matrix, change) in self.matrices.iter().zip(&change.matrices) {
            let inside = |length| {
                control.check().is_ok() && DenseCholesky::new(stepped(matrix, length, change)).is_some()
            };
            if inside(length) {
                continue;
            }
            let mut outside = std::mem::take(&mut length);
            while outside - length > STEP_PRECISION * outside && outside > NO_STEP {
                let middle = 0.3 * length + 0.7 * outside;
                *(if inside(middle) { &mut length } else { &mut outside }) = middle;
            }
        }
        length
    }
}

fn moved(values: &[f64], length: f64, change: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    add_scaled(&mut values, length, change);
    values
}

/// The unknowns of the method, or a change in them.
pub struct Point {
    pub values: Vec<f64>,
    pub slacks: Cone,
    pub duals: Cone,
    pub equation_duals: Vec<f64>,
}

/// The lengths of a step, as fractions of a direction.
#[derive(Clone, Copy)]
pub struct Reach {
    pub primal: f64,
    pub dual: f64,
}

impl Point {
    pub fn start(program: &Program) -> Self {
        let slack = START * Cone::constants(program).largest().sqrt().max(1.0);
        Self {
            values: vec![0.0; program.costs.len() + program.auxiliaries],
            slacks: Cone::identity(program, slack),
            duals: Cone::identity(program, START * max_abs(&program.costs).max(f64::EPSILON)),
            equation_duals: vec![0.0; program.equations.len()],
        }
    }

    pub fn gap(&self) -> f64 {
        self.slacks.inner(&self.duals)
    }

    /// The number of products that make up the gap.
    pub fn degree(&self) -> f64 {
        (self.slacks.matrices.iter().map(Mat::nrows).sum::<usize>() + self.slacks.numbers.len()) as f64
    }

    /// The whole step, or `fraction` of the way to the boundary if that is shorter.
    pub fn reach(&self, direction: &Self, fraction: f64, control: &Control) -> Reach {
        Reach {
            primal: fraction * self.slacks.reach(&direction.slacks, fraction.recip(), control),
            dual: fraction * self.duals.reach(&direction.duals, fraction.recip(), control),
        }
    }

    pub fn stepped(&self, direction: &Self, reach: Reach) -> Self {
        Self {
            values: moved(&self.values, reach.primal, &direction.values),
            slacks: self.slacks.stepped(reach.primal, &direction.slacks),
            duals: self.duals.stepped(reach.dual, &direction.duals),
            equation_duals: moved(&self.equation_duals, reach.dual, &direction.equation_duals),
        }
    }

    /// This point as the answer of a solve that gets no further.
    pub fn solution(&self, error: f64) -> Solution {
        Solution {
            status: Status::Stalled,
            error,
            values: self.values.clone(),
            matrix_duals: self.duals.matrices.clone(),
            equation_duals: self.equation_duals.clone(),
        }
    }
}

/// What a point lacks to be an optimum.
pub struct Residuals {
    /// The inequalities' values less their slacks.
    pub inequalities: Cone,
    /// The equations' values.
    pub equations: Vec<f64>,
    /// The largest of the relative gap and the relative residuals.
    pub error: f64,
    /// The duals prove that some variable of any feasible point is at least this large.
    pub least_feasible_size: f64,
}

impl Residuals {
    pub fn at(program: &Program, point: &Point) -> Self {
        let constants = Cone::constants(program);
        let inequalities = constants.stepped(-1.0, &point.slacks).changed(program, &point.values);
        let value = |row: &Affine| row.constant + row.change(&point.values);
        let equations: Vec<f64> = program.equations.iter().map(value).collect();

        // At a feasible point, worth . values >= bound.
        let mut worth = point.duals.worth(program, &point.equation_duals);
        let weighted =
            program.equations.iter().zip(&point.equation_duals).map(|(row, dual)| row.constant * dual);
        let bound = -constants.inner(&point.duals) - weighted.sum::<f64>();
        let least_feasible_size = bound / worth.iter().map(|worth| worth.abs()).sum::<f64>();

        add_scaled(&mut worth, -1.0, &program.costs);
        let cost: f64 = program.costs.iter().zip(&point.values).map(|(cost, value)| cost * value).sum();
        let cost_scale = max_abs(&program.costs).max(f64::EPSILON);
        let errors = [
            point.gap().max((cost - bound).abs()) / cost.abs().max(cost_scale),
            inequalities.largest().max(max_abs(&equations)) / max_abs(&point.values).max(1.0),
            max_abs(&worth) / cost_scale.max(cost.abs()),
        ];
        // Unlike `f64::max`, this order lets no NaN pass for a small error.
        let error = errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN);
        Self { inequalities, equations, error, least_feasible_size }
    }
}
