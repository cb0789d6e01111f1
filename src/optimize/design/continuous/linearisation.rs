//! A design's objective and active constraints, as linear functions of the coordinates.

use std::borrow::Cow;

use faer::Mat;
use rustc_hash::{FxHashMap, FxHashSet};

use super::coordinates::Coordinate;
use crate::error::Result;
use crate::linalg::{add_scaled, dot};
use crate::optimize::design::constraints::{Constraint, Key};
use crate::optimize::design::problem::Analysis;
use crate::sensitivity::Value;

/// Up to this many coordinates the Jacobian is formed. Beyond, the cube of their number would cost more than analysis.
const MOST_DENSE: usize = 400;
/// A Jacobian takes the most used constraints: up to the first number, and the second for each coordinate.
const JACOBIAN_ROOM: [usize; 2] = [1_200, 8];
/// A Lagrangian is the same as an earlier one if no more than this share of its multipliers has lost its constraints.
const LOST: f64 = 1e-3;

/// The Lagrange multiplier of each constraint that has one.
pub type Multipliers = FxHashMap<Key, f64>;

/// Whether a subproblem in these coordinates has a Jacobian and a learnt Hessian.
pub fn is_dense(coordinates: &[Coordinate]) -> bool {
    coordinates.len() <= MOST_DENSE
}

pub struct Linearisation<'a, 's, 'm> {
    pub analysis: &'a Analysis<'s, 'm>,
    pub coordinates: &'a [Coordinate],
    /// The active ones, and then the cutting planes that the step has added.
    pub constraints: Vec<Cow<'a, Constraint>>,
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
    ) -> Result<Self> {
        let (context, objective) = (&analysis.design.context, &analysis.terms.objective);
        let mut active: Vec<&Constraint> =
            analysis.constraints.iter().filter(|constraint| constraint.is_active).collect();
        let rates: Vec<f64> =
            coordinates.iter().map(|coordinate| coordinate.rate(analysis.design.point)).collect();

        let mut jacobian = None;
        if is_dense(coordinates) {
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

        let constraints = active.into_iter().map(Cow::Borrowed).collect();
        let mut linearisation =
            Self { analysis, coordinates, constraints, gradient: vec![], jacobian, rates };
        linearisation.gradient = linearisation.gradient_of([(objective.value.recip(), objective)])?;
        Ok(linearisation)
    }

    /// The gradient of a weighted sum of any values, in the coordinates.
    pub fn gradient_of<'v>(&self, values: impl IntoIterator<Item = (f64, &'v Value)>) -> Result<Vec<f64>> {
        let gradient = self.analysis.design.context.weighted(values)?;
        Ok(self
            .coordinates
            .iter()
            .zip(&self.rates)
            .map(|(coordinate, rate)| gradient[coordinate.variable] * rate)
            .collect())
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
        let mut direction = vec![0.0; self.analysis.design.space.variables.len()];
        for (j, coordinate) in self.coordinates.iter().enumerate() {
            direction[coordinate.variable] = moves[j] * self.rates[j];
        }
        self.analysis.design.context.along(self.values(), &direction)
    }

    /// Each constraint's multiplier, or 0.
    pub fn listed(&self, multipliers: &Multipliers) -> Vec<f64> {
        self.constraints
            .iter()
            .map(|constraint| multipliers.get(&constraint.key).copied().unwrap_or(0.0))
            .collect()
    }

    /// The gradient of the Lagrangian with these multipliers, or `None` if one of their constraints is gone.
    pub fn lagrangian_gradient(&self, multipliers: &Multipliers) -> Result<Option<Vec<f64>>> {
        let weights = self.listed(multipliers);
        if weights.iter().sum::<f64>() < (1.0 - LOST) * multipliers.values().sum::<f64>() {
            return Ok(None);
        }
        let mut sum = self.weighted(&weights)?;
        add_scaled(&mut sum, 1.0, &self.gradient);
        Ok(Some(sum))
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        self.constraints.iter().map(|constraint| &constraint.linearised)
    }
}
