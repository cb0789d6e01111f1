//! A design's objective and active constraints, as linear functions of the coordinates.

use std::borrow::Cow;

use faer::{Mat, MatRef};
use rustc_hash::FxHashSet;

use super::coordinates::Coordinate;
use super::multipliers::{MatrixMultiplier, Multipliers};
use crate::error::Result;
use crate::linalg::dense::inner;
use crate::linalg::{add_product, add_scaled, column, column_mut, dot};
use crate::optimize::design::constraints::{Constraint, Key, MatrixInequality};
use crate::optimize::design::problem::Analysis;
use crate::sensitivity::Value;

/// A Jacobian takes the most used constraints: up to the first number, and the second for each coordinate.
const JACOBIAN_ROOM: [usize; 2] = [1_200, 8];
/// A Lagrangian is the same as an earlier one if no more than this share of its multipliers has lost its constraints.
const LOST: f64 = 1e-3;
/// The excess that stands in the row of a constraint whose matrix inequality takes its place.
const REPLACED: f64 = -1e6;

/// A number for each linearised constraint, and a symmetric matrix for each matrix inequality.
#[derive(Clone, Debug)]
pub struct Rows {
    pub scalars: Vec<f64>,
    pub matrices: Vec<Mat<f64>>,
}

impl Rows {
    #[must_use]
    pub fn plus(mut self, other: &Self) -> Self {
        add_scaled(&mut self.scalars, 1.0, &other.scalars);
        for (sum, matrix) in self.matrices.iter_mut().zip(&other.matrices) {
            *sum += matrix;
        }
        self
    }

    pub fn dot(&self, other: &Self) -> f64 {
        let of_matrices = self.matrices.iter().zip(&other.matrices).map(|(left, right)| inner(left, right));
        dot(&self.scalars, &other.scalars) + of_matrices.sum::<f64>()
    }
}

pub struct Linearisation<'a, 's, 'm> {
    pub analysis: &'a Analysis<'s, 'm>,
    pub coordinates: &'a [Coordinate],
    /// The active ones, and then the cutting planes that the step has added.
    pub constraints: Vec<Cow<'a, Constraint>>,
    /// Those among them that stand for matrix inequalities, by their indices.
    pub(super) inequalities: Vec<(usize, &'a MatrixInequality)>,
    /// Of the objective's logarithm.
    pub gradient: Vec<f64>,
    /// A column for each constraint. Without it, each product takes a solve.
    pub(super) jacobian: Option<Mat<f64>>,
    /// The change of each variable per unit of its coordinate.
    rates: Vec<f64>,
}

impl<'a, 's, 'm> Linearisation<'a, 's, 'm> {
    /// The constraints of `kept` come first if there are too many.
    pub fn new(
        analysis: &'a Analysis<'s, 'm>,
        coordinates: &'a [Coordinate],
        kept: &FxHashSet<Key>,
        has_jacobian: bool,
    ) -> Result<Self> {
        let (context, objective) = (&analysis.design.context, &analysis.terms.objective);
        let mut active: Vec<&Constraint> =
            analysis.constraints.iter().filter(|constraint| constraint.is_active).collect();
        let rates: Vec<f64> =
            coordinates.iter().map(|coordinate| coordinate.rate(analysis.design.point)).collect();

        let mut jacobian = None;
        if has_jacobian {
            let room = JACOBIAN_ROOM[0] + JACOBIAN_ROOM[1] * coordinates.len();
            if active.len() > room {
                let rank = |constraint: &Constraint| match kept.contains(&constraint.key) {
                    true => constraint.utilization.max(1.0) + 1.0,
                    false => constraint.utilization,
                };
                active.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
                active.truncate(room);
            }
            let gradients = context
                .gradients(&active.iter().map(|constraint| &constraint.linearised).collect::<Vec<_>>())?;
            let entry = |j: usize, i: usize| gradients[(coordinates[j].variable, i)] * rates[j];
            jacobian = Some(Mat::from_fn(coordinates.len(), active.len(), entry));
        }

        let inequalities =
            active.iter().enumerate().filter_map(|(i, &it)| Some((i, it.matrix.as_deref()?))).collect();
        let constraints = active.into_iter().map(Cow::Borrowed).collect();
        let mut linearisation =
            Self { analysis, coordinates, constraints, inequalities, gradient: vec![], jacobian, rates };
        linearisation.gradient = linearisation.gradient_of([(objective.value.recip(), objective)])?;
        Ok(linearisation)
    }

    /// The gradient of a weighted sum of any values, in the coordinates.
    pub fn gradient_of<'v>(&self, values: impl IntoIterator<Item = (f64, &'v Value)>) -> Result<Vec<f64>> {
        Ok(self.in_coordinates(&self.analysis.design.context.weighted(values)?))
    }

    /// The gradient of the sum of a matrix inequality's entries, each times that of a symmetric matrix.
    pub(super) fn matrix_gradient(&self, inequality: &MatrixInequality, weights: MatRef<f64>) -> Vec<f64> {
        let weight = |(i, j)| if i == j { weights[(i, j)] } else { 2.0 * weights[(i, j)] };
        let weights: Vec<f64> = MatrixInequality::places(weights.nrows()).map(weight).collect();
        let mut gradient = vec![0.0; inequality.gradients.nrows()];
        add_product(column_mut(&mut gradient), 1.0, inequality.gradients.as_ref(), column(&weights));
        self.in_coordinates(&gradient)
    }

    /// Adds an active constraint, with its gradient.
    pub fn push(&mut self, constraint: Constraint, gradient: &[f64]) {
        self.constraints.push(Cow::Owned(constraint));
        if let Some(jacobian) = &mut self.jacobian {
            jacobian.resize_with(gradient.len(), self.constraints.len(), |j, _| gradient[j]);
        }
    }

    /// The gradient of a weighted sum of the constraints.
    pub fn weighted(&self, weights: &[f64]) -> Result<Vec<f64>> {
        let Some(jacobian) = &self.jacobian else {
            return self.gradient_of(weights.iter().copied().zip(self.values()));
        };
        let mut sum = vec![0.0; self.coordinates.len()];
        for (i, &weight) in weights.iter().enumerate() {
            add_scaled(&mut sum, weight, jacobian.col_as_slice(i));
        }
        Ok(sum)
    }

    /// The constraints' changes for some moves.
    pub fn along(&self, moves: &[f64]) -> Result<Vec<f64>> {
        if let Some(jacobian) = &self.jacobian {
            return Ok((0..self.constraints.len()).map(|i| dot(jacobian.col_as_slice(i), moves)).collect());
        }
        self.analysis.design.context.along(self.values(), &self.in_variables(moves))
    }

    /// The same, with the changes of the matrix inequalities.
    pub(super) fn rows_along(&self, moves: &[f64]) -> Result<Rows> {
        let change = |&(_, inequality): &(usize, &MatrixInequality)| {
            let (order, mut entries) = (inequality.excesses.len(), vec![0.0; inequality.gradients.ncols()]);
            let direction = self.in_variables(moves);
            add_product(column_mut(&mut entries), 1.0, inequality.gradients.transpose(), column(&direction));
            Mat::from_fn(order, order, |i, j| entries[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)])
        };
        Ok(Rows { scalars: self.along(moves)?, matrices: self.inequalities.iter().map(change).collect() })
    }

    /// The excesses, each as `aim` changes it.
    pub(super) fn excesses(&self, aim: impl Fn(&Constraint, f64) -> f64) -> Rows {
        let mut scalars: Vec<f64> = self.constraints.iter().map(|it| aim(it, it.linearised.value)).collect();
        let mut matrices = vec![];
        for &(index, MatrixInequality { excesses, .. }) in &self.inequalities {
            scalars[index] = REPLACED;
            let entry = |i: usize, j| if i == j { aim(&self.constraints[index], excesses[i]) } else { 0.0 };
            matrices.push(Mat::from_fn(excesses.len(), excesses.len(), entry));
        }
        Rows { scalars, matrices }
    }

    /// Each constraint's multiplier, or 0.
    pub(super) fn listed(&self, multipliers: &Multipliers) -> Result<Rows> {
        let mut scalars: Vec<f64> = self.constraints.iter().map(|it| multipliers.of(&it.key)).collect();
        let mut matrices = vec![];
        for &(index, inequality) in &self.inequalities {
            scalars[index] = 0.0;
            matrices.push(multipliers.of_matrix(&self.constraints[index].key, inequality)?);
        }
        Ok(Rows { scalars, matrices })
    }

    /// A number for each constraint, which for a matrix inequality is the trace of its matrix.
    pub(super) fn traces(&self, rows: &Rows) -> Vec<f64> {
        let mut traces = rows.scalars.clone();
        for (&(index, _), matrix) in self.inequalities.iter().zip(&rows.matrices) {
            traces[index] = matrix.diagonal().column_vector().sum();
        }
        traces
    }

    /// Multipliers in the form that later designs can read.
    pub(super) fn keyed(&self, rows: &Rows) -> Multipliers {
        let keys = self.constraints.iter().map(|constraint| constraint.key);
        let keyed =
            |(&(index, inequality), matrix): (&(usize, &MatrixInequality), &Mat<f64>)| MatrixMultiplier {
                key: self.constraints[index].key,
                matrix: matrix.clone(),
                vectors: inequality.vectors.clone(),
            };
        Multipliers {
            scalars: keys.zip(self.traces(rows)).filter(|(_, multiplier)| *multiplier > 0.0).collect(),
            matrices: self.inequalities.iter().zip(&rows.matrices).map(keyed).collect(),
        }
    }

    /// The gradient of the Lagrangian with these multipliers.
    pub(super) fn lagrangian_gradient(&self, multipliers: &Rows) -> Result<Vec<f64>> {
        let mut sum = self.weighted(&multipliers.scalars)?;
        add_scaled(&mut sum, 1.0, &self.gradient);
        for (&(_, inequality), matrix) in self.inequalities.iter().zip(&multipliers.matrices) {
            add_scaled(&mut sum, 1.0, &self.matrix_gradient(inequality, matrix.as_ref()));
        }
        Ok(sum)
    }

    /// The same for those of an earlier design, or `None` if one of their constraints is gone.
    pub(super) fn carried_gradient(&self, multipliers: &Multipliers) -> Result<Option<Vec<f64>>> {
        let found: f64 = self.constraints.iter().map(|constraint| multipliers.of(&constraint.key)).sum();
        if found < (1.0 - LOST) * multipliers.scalars.values().sum::<f64>() {
            return Ok(None);
        }
        self.lagrangian_gradient(&self.listed(multipliers)?).map(Some)
    }

    fn in_coordinates(&self, gradient: &[f64]) -> Vec<f64> {
        self.coordinates.iter().zip(&self.rates).map(|(it, rate)| gradient[it.variable] * rate).collect()
    }

    fn in_variables(&self, moves: &[f64]) -> Vec<f64> {
        let mut direction = vec![0.0; self.analysis.design.space.variables.len()];
        for (j, coordinate) in self.coordinates.iter().enumerate() {
            direction[coordinate.variable] = moves[j] * self.rates[j];
        }
        direction
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        self.constraints.iter().map(|constraint| &constraint.linearised)
    }
}
