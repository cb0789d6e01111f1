//! Small dense quadratic programs with elastic rows, by Mehrotra's interior-point method.
//!
//! The design loop solves thousands of these. Their rows are dense, and a sparse solver's
//! factorisation takes tens of times as long as the one product and Cholesky factor needed here.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};

use super::{add_product, add_scaled, column, column_mut, dot, max_abs};

/// The complementarity gap at which the step is exact to far more than any design needs.
const GAP: f64 = 1e-12;
const MAX_ITERATIONS: usize = 60;

/// Minimise `g.d + d.B d / 2 + penalty * sum(max(0, c + J d))` within a box that has an inside.
pub struct ElasticQp<'a> {
    /// `B`, which is positive semidefinite.
    pub hessian: MatRef<'a, f64>,
    /// `g`.
    pub gradient: &'a [f64],
    /// The transpose of `J`: a column for each row.
    pub rows: MatRef<'a, f64>,
    /// `c`.
    pub values: &'a [f64],
    pub bounds: &'a [[f64; 2]],
    pub penalty: f64,
}

/// Slacks and their multipliers, for the rows, their excesses, the lower and the upper bounds.
type Pairs = [[Vec<f64>; 2]; 4];

impl ElasticQp<'_> {
    /// The step and the rows' multipliers. Where rounding stops the iteration, the last ones.
    pub fn solve(&self) -> (Vec<f64>, Vec<f64>) {
        let (n, m) = (self.gradient.len(), self.values.len());
        let mut step: Vec<f64> = self
            .bounds
            .iter()
            .map(|[low, high]| 0f64.clamp(0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high))
            .collect();
        let level = 0.1 * max_abs(self.gradient).max(1e-3)
            + self.penalty * self.values.iter().fold(0.0, |most, &c| c.max(most)).min(1.0) * 1e-3;
        let slacks: Vec<f64> = self.values.iter().map(|c| c.abs() + 0.1).collect();
        let prices: Vec<f64> = slacks.iter().map(|slack| (level / slack).min(self.penalty / 2.0)).collect();
        let spare: Vec<f64> = prices.iter().map(|price| self.penalty - price).collect();
        let centred = |slacks: Vec<f64>| [slacks.clone(), slacks.iter().map(|slack| level / slack).collect()];
        let mut pairs: Pairs = [
            [slacks, prices],
            [spare.iter().map(|spare| level / spare).collect(), spare],
            centred((0..n).map(|j| step[j] - self.bounds[j][0]).collect()),
            centred((0..n).map(|j| self.bounds[j][1] - step[j]).collect()),
        ];
        let mut infeasibility = 1.0;
        for _ in 0..MAX_ITERATIONS {
            let gap: f64 = pairs.iter().map(|[slack, price]| dot(slack, price)).sum();
            if gap < GAP * (1.0 + pairs[0][1].iter().sum::<f64>()) && infeasibility < 1e-9 {
                break;
            }
            let Some(newton) = Newton::new(self, &step, &pairs) else { break };
            let products = |correction: &dyn Fn(usize, usize) -> f64| {
                std::array::from_fn(|k| {
                    (0..pairs[k][0].len())
                        .map(|i| correction(k, i) - pairs[k][0][i] * pairs[k][1][i])
                        .collect()
                })
            };
            let (_, affine) = newton.direction(&products(&|_, _| 0.0));
            let reach = longest(&pairs, &affine).min(1.0);
            let moved = |k: usize, side: usize, i: usize| pairs[k][side][i] + reach * affine[k][side][i];
            let after: f64 = (0..4)
                .flat_map(|k| (0..pairs[k][0].len()).map(move |i| moved(k, 0, i) * moved(k, 1, i)))
                .sum();
            let target = (after / gap).powi(3) * gap / (2 * (n + m)) as f64;
            // The second-order term helps only where the affine step is mostly taken.
            let trust = if reach > 0.1 { 1.0 } else { reach };
            let (change, changes) =
                newton.direction(&products(&|k, i| target - trust * affine[k][0][i] * affine[k][1][i]));
            let length = (0.995 * longest(&pairs, &changes)).min(1.0);
            if !change.iter().chain(&changes[0][1]).all(|entry| entry.is_finite()) {
                break;
            }
            add_scaled(&mut step, length, &change);
            pairs
                .as_flattened_mut()
                .iter_mut()
                .zip(changes.as_flattened())
                .for_each(|(now, change)| add_scaled(now, length, change));
            infeasibility *= 1.0 - length;
        }
        let [[_, prices], ..] = pairs;
        (step, prices)
    }
}

/// How far along `changes` every slack and multiplier stays positive.
fn longest(pairs: &Pairs, changes: &Pairs) -> f64 {
    let all = pairs.as_flattened().iter().flatten().zip(changes.as_flattened().iter().flatten());
    all.filter(|(_, change)| **change < 0.0)
        .fold(f64::INFINITY, |least, (now, change)| least.min(-now / change))
}

/// The optimality conditions at one point, with all but the step eliminated.
struct Newton<'a> {
    rows: MatRef<'a, f64>,
    pairs: &'a Pairs,
    factor: faer::linalg::solvers::Llt<f64>,
    weights: Vec<f64>,
    dual_residual: Vec<f64>,
    primal_residual: Vec<f64>,
}

impl<'a> Newton<'a> {
    fn new(qp: &ElasticQp<'a>, step: &[f64], pairs: &'a Pairs) -> Option<Self> {
        let [[slack, price], [excess, spare], [above, low_price], [below, high_price]] = pairs;
        let (n, m) = (step.len(), slack.len());
        let weights: Vec<f64> =
            (0..m).map(|i| (excess[i] / spare[i] + slack[i] / price[i]).recip()).collect();
        let mut matrix = qp.hessian.to_owned();
        let mut weighted = qp.rows.to_owned();
        (0..m).for_each(|i| weighted.col_as_slice_mut(i).iter_mut().for_each(|entry| *entry *= weights[i]));
        add_product(matrix.as_mut(), 1.0, weighted.as_ref(), qp.rows.transpose());
        (0..n).for_each(|j| {
            matrix[(j, j)] =
                (matrix[(j, j)] + low_price[j] / above[j] + high_price[j] / below[j]) * (1.0 + 1e-14)
        });

        let mut dual_residual: Vec<f64> =
            (0..n).map(|j| qp.gradient[j] - low_price[j] + high_price[j]).collect();
        add_product(column_mut(&mut dual_residual), 1.0, qp.hessian, column(step));
        add_product(column_mut(&mut dual_residual), 1.0, qp.rows, column(price));
        let mut primal_residual: Vec<f64> = (0..m).map(|i| qp.values[i] - excess[i] + slack[i]).collect();
        add_product(column_mut(&mut primal_residual), 1.0, qp.rows.transpose(), column(step));
        Some(Self {
            rows: qp.rows,
            pairs,
            factor: Mat::llt(&matrix, Side::Lower).ok()?,
            weights,
            dual_residual,
            primal_residual,
        })
    }

    /// The direction that changes each pair's product by `wanted`, to first order.
    fn direction(&self, wanted: &[Vec<f64>; 4]) -> (Vec<f64>, Pairs) {
        let [[slack, price], [excess, spare], [above, low_price], [below, high_price]] = self.pairs;
        let (rows, unknowns) = (0..slack.len(), 0..above.len());
        let mut prices: Vec<f64> = rows
            .clone()
            .map(|i| self.primal_residual[i] - wanted[1][i] / spare[i] + wanted[0][i] / price[i])
            .collect();
        let weighted: Vec<f64> = rows.clone().map(|i| self.weights[i] * prices[i]).collect();
        let mut step: Vec<f64> = unknowns
            .clone()
            .map(|j| wanted[2][j] / above[j] - wanted[3][j] / below[j] - self.dual_residual[j])
            .collect();
        add_product(column_mut(&mut step), -1.0, self.rows, column(&weighted));
        self.factor.solve_in_place(column_mut(&mut step));
        add_product(column_mut(&mut prices), 1.0, self.rows.transpose(), column(&step));
        rows.clone().for_each(|i| prices[i] *= self.weights[i]);

        let negated = |values: &[f64]| values.iter().map(|value| -value).collect();
        let changes = [
            [
                rows.clone().map(|i| (wanted[0][i] - slack[i] * prices[i]) / price[i]).collect(),
                prices.clone(),
            ],
            [rows.map(|i| (wanted[1][i] + excess[i] * prices[i]) / spare[i]).collect(), negated(&prices)],
            [
                step.clone(),
                unknowns.clone().map(|j| (wanted[2][j] - low_price[j] * step[j]) / above[j]).collect(),
            ],
            [negated(&step), unknowns.map(|j| (wanted[3][j] + high_price[j] * step[j]) / below[j]).collect()],
        ];
        (step, changes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The nearest point to (2, 2) with x + y <= 1 + shift, for y in [low, 1].
    fn nearest(shift: f64, low: f64) -> (Vec<f64>, Vec<f64>) {
        let (hessian, rows) = (Mat::identity(2, 2), Mat::full(2, 1, 1.0));
        let (values, bounds) = ([-1.0 - shift], [[-1.0, 1.0], [low, 1.0]]);
        ElasticQp {
            hessian: hessian.as_ref(),
            gradient: &[-2.0, -2.0],
            rows: rows.as_ref(),
            values: &values,
            bounds: &bounds,
            penalty: 50.0,
        }
        .solve()
    }

    #[test]
    fn meets_a_row_a_bound_or_the_penalty() {
        for (shift, low, expected) in [
            (0.0, -1.0, [0.5, 0.5, 1.5]),
            (0.0, 0.8, [0.2, 0.8, 1.8]),
            (5.0, -1.0, [1.0, 1.0, 0.0]),
            (-9.0, -1.0, [-1.0, -1.0, 50.0]),
        ] {
            let (step, prices) = nearest(shift, low);
            assert!(
                step.iter()
                    .chain(&prices)
                    .zip(expected)
                    .all(|(found, expected)| (found - expected).abs() < 1e-8),
                "{step:?} {prices:?}"
            );
        }
    }
}
