//! One step: the least volume for which each demand is at most the stiffness, within the span of its modes.
//!
//! A change `x` in an area counts in the stiffness as `x - x^2 / (d + x)`, `d` being the distance to its asymptote. The
//! Lagrangian is then separable, so the dual is maximised, over multipliers `R R'` (Burer and Monteiro, 2003).

use faer::{Mat, MatMut};

use super::analysis::{Analysis, Structure};
use crate::error::Result;
use crate::linalg::{BoxSearch, Evaluation, add_product, add_scaled, product, symmetric_eigen};

/// The evaluations of the dual. It need not be solved closely, since the next step starts from it.
const EVALUATIONS: usize = 40;

/// No entry of `R` passes this, which bounds the price of a limit that one step cannot meet. Prices are near 1.
const GREATEST_ENTRY: f64 = 4.0;

/// The curvature of a bar that no mode strains, as a share of its cost.
const LEAST_CURVATURE: f64 = 0.05;

/// A multiplier starts with this much on the modes at the limit, and with this many columns beyond its last rank.
const SEED: f64 = 1e-3;
const SPARE_RANK: usize = 5;

/// How far each area may go, and the distance to its asymptote.
pub struct Move {
    pub range: [f64; 2],
    pub distance: f64,
}

pub struct Step {
    /// Of each area.
    pub changes: Vec<f64>,
    /// The change in the volume, as a share of it. It errs on the side of a saving.
    pub promised: f64,
    /// The share by which the volume falls for each unit by which the limits are eased.
    pub price: f64,
    /// For each demand, the modes times `R`.
    pub multipliers: Vec<Mat<f64>>,
}

pub struct Subproblem<'a> {
    pub structure: &'a Structure<'a>,
    pub at: &'a Analysis,
    pub moves: &'a [Move],
    /// The bars that share an area.
    pub groups: &'a [Vec<usize>],
}

impl Subproblem<'_> {
    /// Solves from the multipliers of the last step, if there was one.
    pub fn solve(&self, last: &[Mat<f64>]) -> Result<Step> {
        let Structure { task, bars, .. } = self.structure;
        let volume = task.volume(bars, &self.at.areas);
        let costs: Vec<f64> = bars.iter().map(|bar| task.cost(bar) / volume).collect();
        let mut roots =
            (0..self.at.modes.len()).map(|k| self.first_root(k, last.get(k))).collect::<Result<Vec<_>>>()?;

        // Maximise over the roots' entries.
        let entries = roots.iter().flat_map(|root| root.col_iter().flat_map(|column| column.iter().copied()));
        let start: Vec<f64> = entries.map(|entry| entry.clamp(-GREATEST_ENTRY, GREATEST_ENTRY)).collect();
        let bounds = vec![[-GREATEST_ENTRY, GREATEST_ENTRY]; start.len()];
        let unpack = |point: &[f64], roots: &mut [Mat<f64>]| {
            let entries =
                roots.iter_mut().flat_map(|root| root.col_iter_mut().flat_map(|column| column.iter_mut()));
            for (entry, value) in entries.zip(point) {
                *entry = *value;
            }
        };
        let mut evaluate = |point: Vec<f64>| -> Result<Evaluation<Vec<f64>>> {
            task.control.check()?;
            unpack(&point, &mut roots);
            let (value, changes, gradient) = self.dual(&costs, &roots);
            Ok(Evaluation { point, value: -value, gradient, extra: changes })
        };
        let search =
            BoxSearch { bounds: &bounds, most_evaluations: EVALUATIONS, reduction: 1e-6, curvature: 1.0 };
        let found = search.minimise(evaluate(start)?, evaluate)?;

        unpack(&found.point, &mut roots);
        let (promised, changes) = (-found.value, found.extra);
        let multipliers = self
            .at
            .modes
            .iter()
            .zip(&roots)
            .map(|(modes, root)| product(modes.vectors.as_ref(), root.as_ref()));
        let price = roots.iter().map(|root| root.squared_norm_l2()).sum();
        Ok(Step { changes, promised, price, multipliers: multipliers.collect() })
    }

    /// A demand's last multiplier in the present modes, with a little on each of those that are near the limit.
    fn first_root(&self, demand: usize, last: Option<&Mat<f64>>) -> Result<Mat<f64>> {
        let (modes, greatest) = (&self.at.modes[demand], self.at.ratio());
        let count = modes.ratios.len();
        if count == 0 {
            return Ok(Mat::zeros(0, 0));
        }
        let nearness: Vec<f64> = modes.ratios.iter().map(|ratio| (ratio / greatest).powi(16)).collect();
        let seed = if last.is_some() { SEED } else { 1.0 } / nearness.iter().sum::<f64>().max(1.0);
        let mut multiplier = Mat::from_fn(count, count, |i, j| if i == j { seed * nearness[i] } else { 0.0 });
        if let Some(last) = last.filter(|last| last.ncols() > 0) {
            let overlaps =
                product(modes.vectors.transpose(), self.at.stiffness.times(last.as_ref()).as_ref());
            add_product(multiplier.as_mut(), 1.0, overlaps.as_ref(), overlaps.transpose());
        }
        let (values, vectors) = symmetric_eigen(multiplier.as_ref())?;
        let rank = count.min(SPARE_RANK + values.iter().filter(|&&value| value > 0.3 * SEED).count());
        Ok(Mat::from_fn(count, rank, |i, k| {
            vectors[(i, count - 1 - k)] * values[count - 1 - k].max(0.0).sqrt()
        }))
    }

    /// The dual function, the changes of the areas that give it, and minus its gradient by the roots' entries in turn.
    fn dual(&self, costs: &[f64], roots: &[Mat<f64>]) -> (f64, Vec<f64>, Vec<f64>) {
        let (structure, at) = (self.structure, self.at);

        // What each area costs and demands, and the stiffness that it gives.
        let (mut slopes, mut gifts, mut value) = (costs.to_vec(), vec![0.0; costs.len()], 0.0);
        let mut strains: Vec<Mat<f64>> = vec![];
        for ((modes, root), &demand) in at.modes.iter().zip(roots).zip(&structure.demands) {
            let blended = product(modes.strains.as_ref(), root.as_ref());
            let mut squares = vec![0.0; blended.nrows()];
            for k in 0..blended.ncols() {
                for (square, strain) in squares.iter_mut().zip(blended.col_as_slice(k)) {
                    *square += strain * strain;
                }
            }
            structure.add_slopes(at, demand, &squares, &mut slopes);
            for ((gift, square), stiffness) in gifts.iter_mut().zip(squares).zip(&structure.stiffnesses) {
                *gift += stiffness * square;
            }
            value += root
                .row_iter()
                .zip(&modes.ratios)
                .map(|(row, ratio)| (ratio - 1.0) * row.squared_norm_l2())
                .sum::<f64>();
            strains.push(blended);
        }

        // The best change of each, and the stiffness that it adds.
        let (mut changes, mut added) = (vec![0.0; costs.len()], vec![0.0; costs.len()]);
        for group in self.groups {
            let slope: f64 = group.iter().map(|&j| slopes[j] - gifts[j]).sum();
            let curvature: f64 = group.iter().map(|&j| gifts[j] + LEAST_CURVATURE * costs[j]).sum();
            let Move { range, distance } = self.moves[group[0]];
            let change =
                (distance / (1.0 + slope / curvature).max(1e-12).sqrt() - distance).clamp(range[0], range[1]);
            let lost = change * change / (distance + change);
            value += slope * change + curvature * lost;
            for &j in group {
                (changes[j], added[j]) = (change, structure.stiffnesses[j] * (change - lost));
            }
        }

        // The gradient is twice the excess of demand over stiffness, after those changes, times the root.
        let mut gradient = vec![];
        for (((modes, root), &demand), mut blended) in
            at.modes.iter().zip(roots).zip(&structure.demands).zip(strains)
        {
            let mut weights = structure.change(at, demand, &changes);
            add_scaled(&mut weights, -1.0, &added);
            for k in 0..blended.ncols() {
                for (strain, weight) in blended.col_as_slice_mut(k).iter_mut().zip(&weights) {
                    *strain *= weight;
                }
            }
            let first = gradient.len();
            gradient.extend(root.col_iter().flat_map(|column| {
                column.iter().zip(&modes.ratios).map(|(entry, ratio)| 2.0 * (1.0 - ratio) * entry)
            }));
            let own = MatMut::from_column_major_slice_mut(&mut gradient[first..], root.nrows(), root.ncols());
            add_product(own, -2.0, modes.strains.transpose(), blended.as_ref());
        }
        (value, changes, gradient)
    }
}
