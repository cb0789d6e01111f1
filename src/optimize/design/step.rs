//! One step of the descent: a quadratic program in the logarithms of the objective and the rows.
//!
//! With few variables it has a dense Jacobian and learnt curvature. With many, it is solved by its
//! dual, which needs one adjoint and one direct solve for each trial, however many rows there are.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::analysis::Analysis;
use super::curvature::Curvature;
use super::rows::{Key, Row};
use super::space::{Axis, shape_curvatures};
use crate::error::Result;
use crate::linalg::{ElasticQp, Evaluation, add_scaled, dot, minimise_in_box};
use crate::sensitivity::Value;

/// Up to this many variables the program is dense.
pub const DENSE_VARIABLES: usize = 400;
/// A dense program takes only the most used rows, up to this many and eight for each variable.
const DENSE_ROWS: usize = 1_200;
/// The price at which a row is given up. Prices usually sum to about 1.
const PENALTY: f64 = 1e3;
/// Trials of the dual in one step.
const DUAL_TRIALS: usize = 40;
/// The share of its last move that a variable keeps where no curvature is learnt. Forces find new paths
/// along directions of almost no curvature, where plain steps would creep.
const MOMENTUM: f64 = 0.7;
/// A dense program starts with the rows that are this near to their limits.
const NEAR_LIMIT: f64 = 0.15;
const LEAST_CURVATURE: f64 = 1e-9;

/// The multiplier of each row that has one.
pub type Prices = FxHashMap<Key, f64>;

/// A design's objective and wanted rows, as linear functions of the axes.
pub struct Linearised<'a, 's, 'm> {
    pub analysis: &'a Analysis<'s, 'm>,
    pub axes: &'a [Axis],
    pub rows: Vec<(&'a Row, &'a Value)>,
    /// The change of each variable per unit of its axis.
    rates: Vec<f64>,
    /// Of the objective's logarithm.
    pub gradient: Vec<f64>,
    /// A column for each row, if the program is dense.
    jacobian: Option<Mat<f64>>,
}

pub struct Step {
    pub moves: Vec<f64>,
    /// For each of the linearised rows.
    pub prices: Vec<f64>,
    /// The violation that the linearised rows are left with.
    pub shortfall: f64,
}

/// What a step is asked to do.
pub struct Goal<'a> {
    pub prices: &'a Prices,
    pub curvature: &'a Curvature,
    /// How far inside the rows to aim.
    pub margin: f64,
    /// Whether to lower the objective, or only to meet the rows.
    pub improve: bool,
}

impl<'a, 's, 'm> Linearised<'a, 's, 'm> {
    pub fn new(
        analysis: &'a Analysis<'s, 'm>,
        axes: &'a [Axis],
        kept: &rustc_hash::FxHashSet<Key>,
    ) -> Result<Self> {
        let (context, objective) = (&analysis.scene.context, &analysis.outlay.objective);
        let mut rows: Vec<(&Row, &Value)> =
            analysis.rows.iter().filter_map(|row| Some((row, row.excess.as_ref()?))).collect();
        let rates: Vec<f64> = axes.iter().map(|axis| axis.rate(analysis.scene.point)).collect();
        let mut jacobian = None;
        if axes.len() <= DENSE_VARIABLES {
            if rows.len() > DENSE_ROWS + 8 * axes.len() {
                let rank = |row: &Row| {
                    if kept.contains(&row.key) { row.utilization.max(1.0) + 1.0 } else { row.utilization }
                };
                rows.sort_by(|a, b| rank(b.0).total_cmp(&rank(a.0)));
                rows.truncate(DENSE_ROWS + 8 * axes.len());
            }
            let gradients = context.gradients(&rows.iter().map(|(_, value)| *value).collect::<Vec<_>>())?;
            jacobian = Some(Mat::from_fn(axes.len(), rows.len(), |j, i| {
                gradients[(axes[j].variable, i)] * rates[j]
            }));
        }
        let gradient = context.weighted([(objective.value.recip(), objective)])?;
        let gradient = axes.iter().zip(&rates).map(|(axis, rate)| gradient[axis.variable] * rate).collect();
        Ok(Self { analysis, axes, rows, rates, gradient, jacobian })
    }

    /// A value's derivative along each axis.
    pub fn slopes(&self, value: &Value) -> Result<Vec<f64>> {
        let gradient = self.analysis.scene.context.weighted([(1.0, value)])?;
        Ok(self.axes.iter().zip(&self.rates).map(|(axis, rate)| gradient[axis.variable] * rate).collect())
    }

    /// Adds a row that has its derivatives, with its slopes.
    pub fn push(&mut self, row: &'a Row, slopes: &[f64]) {
        self.rows.extend(row.excess.as_ref().map(|excess| (row, excess)));
        if let Some(jacobian) = &mut self.jacobian {
            jacobian.resize_with(slopes.len(), self.rows.len(), |j, _| slopes[j]);
        }
    }

    /// The change of each variable for some moves.
    pub fn change(&self, moves: &[f64]) -> Vec<f64> {
        let (from, mut to) = (self.analysis.scene.point, self.analysis.scene.point.clone());
        self.axes.iter().zip(moves).for_each(|(axis, &moved)| axis.shift(&mut to, moved));
        to.values.iter().zip(&from.values).map(|(to, from)| to - from).collect()
    }

    /// The gradient of a weighted sum of the rows.
    pub fn weighted(&self, weights: &[f64]) -> Result<Vec<f64>> {
        let Some(jacobian) = &self.jacobian else {
            let gradient = self
                .analysis
                .scene
                .context
                .weighted(weights.iter().zip(&self.rows).map(|(weight, (_, value))| (*weight, *value)))?;
            return Ok(self
                .axes
                .iter()
                .zip(&self.rates)
                .map(|(axis, rate)| gradient[axis.variable] * rate)
                .collect());
        };
        let mut sum = vec![0.0; self.axes.len()];
        weights
            .iter()
            .enumerate()
            .for_each(|(i, &weight)| add_scaled(&mut sum, weight, jacobian.col_as_slice(i)));
        Ok(sum)
    }

    /// The rows' changes for some moves.
    fn along(&self, moves: &[f64]) -> Result<Vec<f64>> {
        let Some(jacobian) = &self.jacobian else {
            let mut direction = vec![0.0; self.analysis.scene.problem.variables.len()];
            (0..moves.len()).for_each(|j| direction[self.axes[j].variable] = moves[j] * self.rates[j]);
            return self.analysis.scene.context.along(self.rows.iter().map(|(_, value)| *value), &direction);
        };
        Ok((0..self.rows.len()).map(|i| dot(jacobian.col_as_slice(i), moves)).collect())
    }

    /// The gradient of the Lagrangian with these prices, or `None` if one of their rows is gone.
    pub fn lagrangian(&self, prices: &Prices) -> Result<Option<Vec<f64>>> {
        let weights: Vec<f64> =
            self.rows.iter().map(|(row, _)| prices.get(&row.key).copied().unwrap_or(0.0)).collect();
        let mut sum = self.weighted(&weights)?;
        add_scaled(&mut sum, 1.0, &self.gradient);
        Ok((weights.iter().sum::<f64>() >= 0.999 * prices.values().sum::<f64>()).then_some(sum))
    }

    /// A sum of powers of the sizes has, in their logarithms, about the magnitudes of its slopes for
    /// curvature. This is what CONLIN assumes.
    fn diagonal(&self, prices: &[f64], shapes: &[f64]) -> Result<Vec<f64>> {
        let mut pull = vec![0.0; self.axes.len()];
        match &self.jacobian {
            Some(jacobian) => (0..prices.len()).for_each(|i| {
                pull.iter_mut()
                    .zip(jacobian.col_as_slice(i))
                    .for_each(|(sum, slope)| *sum += prices[i] * slope.abs())
            }),
            None => pull = self.weighted(prices)?,
        }
        let scale = 1.0 + prices.iter().sum::<f64>();
        let entry = |j: usize| {
            let own = self.gradient[j].abs();
            let guess = if self.axes[j].unit.is_some() {
                scale * shapes[j]
            } else {
                own + pull[j].abs().max(0.5 * own)
            };
            guess.max(LEAST_CURVATURE) * if self.jacobian.is_some() { 1.0 } else { self.axes[j].stiffness }
        };
        Ok((0..self.axes.len()).map(entry).collect())
    }

    pub fn step(&self, goal: &Goal) -> Result<Step> {
        let scene = &self.analysis.scene;
        let room: Vec<[f64; 2]> = self.axes.iter().map(|axis| axis.room(scene.point)).collect();
        let values: Vec<f64> = self
            .rows
            .iter()
            .map(|(row, value)| value.value + if row.about.linear { 0.0 } else { goal.margin })
            .collect();
        let gradient: Vec<f64> = self.gradient.iter().map(|slope| slope * f64::from(goal.improve)).collect();
        let mut prices: Vec<f64> =
            self.rows.iter().map(|(row, _)| goal.prices.get(&row.key).copied().unwrap_or(0.0)).collect();
        let (shapes, mut moves) = (shape_curvatures(scene, self.axes), vec![]);
        // The curvature depends on the prices, so a step whose prices are far from the last is redone.
        for _ in 0..if self.jacobian.is_some() { 2 } else { 1 } {
            let (diagonal, before) = (self.diagonal(&prices, &shapes)?, prices.iter().sum::<f64>());
            (moves, prices) = match &self.jacobian {
                Some(jacobian) => dense(
                    jacobian,
                    &goal.curvature.matrix(&diagonal),
                    &gradient,
                    &values,
                    &room,
                    scene.structure.control,
                )?,
                None => {
                    let momentum = MOMENTUM * f64::from(goal.improve);
                    let pushed = |j: usize| gradient[j] - momentum * diagonal[j] * self.axes[j].last;
                    self.dual(
                        &diagonal,
                        &(0..gradient.len()).map(pushed).collect::<Vec<_>>(),
                        &values,
                        &room,
                        &prices,
                    )?
                }
            };
            if (0.3..3.0).contains(&((0.1 + prices.iter().sum::<f64>()) / (0.1 + before))) {
                break;
            }
        }
        let given_up = |i: &usize| prices[*i] > 0.99 * PENALTY;
        let changes = if (0..prices.len()).any(|i| given_up(&i)) { self.along(&moves)? } else { vec![] };
        let shortfall =
            (0..changes.len()).filter(given_up).map(|i| (self.rows[i].1.value + changes[i]).max(0.0)).sum();
        Ok(Step { moves, prices, shortfall })
    }

    fn dual(
        &self,
        diagonal: &[f64],
        gradient: &[f64],
        values: &[f64],
        room: &[[f64; 2]],
        start: &[f64],
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let scene = &self.analysis.scene;
        // No row is asked for more than the move limits could give.
        let reach = room.iter().map(|[_, up]| up).sum::<f64>() / room.len() as f64;
        let values: Vec<f64> = values.iter().map(|value| value.min(0.5 * reach + 0.01)).collect();
        // A member's row answers mostly to its own size, and any other to all of them a little.
        let mut own = vec![None; scene.problem.variables.len()];
        self.axes.iter().zip(diagonal).for_each(|(axis, &curvature)| own[axis.variable] = Some(curvature));
        let whole: f64 = diagonal.iter().sum();
        let scale = |(row, _): &(&Row, &Value)| {
            row.about
                .member
                .and_then(|member| own[scene.context.derivatives.size_of(member)?])
                .unwrap_or(whole / 4.0)
                .sqrt()
        };
        let scales: Vec<f64> = self.rows.iter().map(scale).collect();
        let unscaled =
            |x: &[f64]| -> Vec<f64> { x.iter().zip(&scales).map(|(x, scale)| x * scale).collect() };
        let best_moves = |prices: &[f64]| -> Result<(Vec<f64>, f64)> {
            let (mut moves, mut value) = (self.weighted(prices)?, dot(prices, &values));
            for (j, entry) in moves.iter_mut().enumerate() {
                let slope = *entry + gradient[j];
                *entry = (-slope / diagonal[j]).clamp(room[j][0], room[j][1]);
                value += *entry * (slope + 0.5 * diagonal[j] * *entry);
            }
            Ok((moves, value))
        };
        let tolerance = (0.05 * values.iter().fold(0.0, |most, &value| value.max(most))).max(2e-7);
        let mut x: Vec<f64> = start.iter().zip(&scales).map(|(price, scale)| price / scale).collect();
        let upper: Vec<f64> = scales.iter().map(|scale| PENALTY / scale).collect();
        minimise_in_box(&mut x, &upper, DUAL_TRIALS, |x| {
            scene.structure.control.check()?;
            let prices = unscaled(x);
            let (moves, value) = best_moves(&prices)?;
            let mut rows = self.along(&moves)?;
            add_scaled(&mut rows, 1.0, &values);
            let gap: f64 = rows.iter().zip(&prices).map(|(row, price)| (row * price).abs()).sum();
            let settled = rows.iter().all(|&row| row < tolerance) && gap < 0.05 * value.abs() + 1e-8;
            Ok(Evaluation {
                value: -value,
                gradient: rows.iter().zip(&scales).map(|(row, scale)| -row * scale).collect(),
                settled,
            })
        })?;
        let prices = unscaled(&x);
        Ok((best_moves(&prices)?.0, prices))
    }
}

/// Solves the program with the rows that are near their limits, adding any others that its step would break.
fn dense(
    jacobian: &Mat<f64>,
    hessian: &Mat<f64>,
    gradient: &[f64],
    values: &[f64],
    room: &[[f64; 2]],
    control: &crate::control::Control,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let mut taken: Vec<bool> = values.iter().map(|&value| value > -NEAR_LIMIT).collect();
    loop {
        let live: Vec<usize> = (0..values.len()).filter(|&i| taken[i]).collect();
        let rows = Mat::from_fn(gradient.len(), live.len(), |j, k| jacobian[(j, live[k])]);
        let kept: Vec<f64> = live.iter().map(|&i| values[i]).collect();
        let (hessian, rows) = (hessian.as_ref(), rows.as_ref());
        let crate::linalg::QpSolution { step: moves, multipliers: found, .. } =
            ElasticQp { hessian, gradient, rows, values: &kept, bounds: room, penalty: PENALTY }
                .solve(control)?;
        let after: Vec<f64> =
            (0..values.len()).map(|i| values[i] + dot(jacobian.col_as_slice(i), &moves)).collect();
        if !after.iter().zip(&taken).any(|(&after, taken)| after > 0.0 && !taken) {
            let mut prices = vec![0.0; values.len()];
            live.into_iter()
                .zip(found)
                .filter(|(_, price)| *price > 1e-9)
                .for_each(|(i, price)| prices[i] = price);
            return Ok((moves, prices));
        }
        taken.iter_mut().zip(after).for_each(|(taken, after)| *taken |= after > -2.0 * NEAR_LIMIT);
    }
}
