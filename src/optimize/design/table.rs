//! The measured effects of single changes, and the best combinations of them by branch and bound.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::analysis::{Analysis, Score};
use super::rows::Key;
use crate::linalg::{ElasticQp, add_scaled, dot};

/// A row that no single change brings to this utilisation is left out.
const RELEVANT: f64 = 0.85;
const MOST_ROWS: usize = 200;
/// Changes do not quite add, so a combination predicted to fail by this much may still hold.
const DOUBT: f64 = 0.004;
/// Combinations that are kept for analysis, and nodes searched for them.
const KEPT: usize = 30;
const MAX_NODES: usize = 150_000;

/// A variable and its option.
type Change = (usize, usize);

/// One design's objective and rows, each with whether it belongs to one member.
pub struct Sample {
    objective: f64,
    rows: FxHashMap<Key, (f64, bool)>,
}

impl Sample {
    pub fn of(analysis: &Analysis) -> Self {
        let rows = analysis
            .rows
            .iter()
            .filter(|row| row.utilization > 0.1)
            .map(|row| (row.key, (row.utilization, row.about.member.is_some())));
        Self { objective: analysis.outlay.objective.value, rows: rows.collect() }
    }

    /// A member's stress is a force over a section, so its changes multiply; other changes add.
    fn excess(&self, (key, of_member): &(Key, bool)) -> f64 {
        let utilization = self.rows.get(key).map_or(0.1, |(utilization, _)| *utilization);
        if *of_member { utilization.ln() } else { utilization - 1.0 }
    }
}

/// What one option does; `None` is the present one. Costs are shares of the objective.
#[derive(Clone)]
struct Effect {
    change: Option<Change>,
    cost: f64,
    rows: Vec<f64>,
    /// Its cost with its rows priced, above the least among its variable's options.
    regret: f64,
}

pub struct Table {
    objective: f64,
    excesses: Vec<f64>,
    /// For each variable, its options in order of regret.
    effects: Vec<Vec<Effect>>,
    /// No combination that meets the rows costs less than this plus its regrets.
    floor: f64,
    /// The sum of the rows' prices.
    price: f64,
}

impl Table {
    /// `samples` are grouped by variable.
    pub fn new(base: &Sample, samples: &[(Change, Sample)]) -> Self {
        let all = samples.iter().map(|(_, sample)| sample).chain([base]);
        let mut keys: Vec<(Key, bool)> = all
            .flat_map(|sample| &sample.rows)
            .filter(|(_, row)| row.0 > RELEVANT)
            .map(|(key, row)| (*key, row.1))
            .collect();
        keys.sort_unstable();
        keys.dedup();
        keys.sort_by(|a, b| base.excess(b).total_cmp(&base.excess(a)));
        // Symmetry repeats rows.
        keys.dedup_by(|a, b| {
            (base.excess(a) - base.excess(b)).abs() < 1e-9
                && samples.iter().all(|(_, one)| (one.excess(a) - one.excess(b)).abs() < 1e-9)
        });
        keys.truncate(MOST_ROWS);
        let excesses: Vec<f64> = keys.iter().map(|key| base.excess(key)).collect();
        let effect = |(change, sample): &(Change, Sample)| Effect {
            change: Some(*change),
            cost: sample.objective / base.objective - 1.0,
            rows: keys.iter().zip(&excesses).map(|(key, before)| sample.excess(key) - before).collect(),
            regret: 0.0,
        };
        let mut effects: Vec<Vec<Effect>> =
            samples.chunk_by(|a, b| a.0.0 == b.0.0).map(|group| group.iter().map(effect).collect()).collect();
        let prices = prices(&effects, &excesses);
        let mut floor = dot(&prices, &excesses);
        for options in &mut effects {
            options.push(Effect { change: None, cost: 0.0, rows: vec![0.0; keys.len()], regret: 0.0 });
            options.iter_mut().for_each(|option| option.regret = option.cost + dot(&prices, &option.rows));
            options.sort_by(|a, b| a.regret.total_cmp(&b.regret));
            let least = options[0].regret;
            options.iter_mut().for_each(|option| option.regret -= least);
            floor += least;
        }
        // The variables that matter most are decided first.
        let spread = |options: &[Effect]| options.iter().map(|option| option.cost.abs()).fold(0.0, f64::max);
        effects.sort_by(|a, b| spread(b).total_cmp(&spread(a)));
        Self {
            objective: base.objective,
            excesses,
            effects,
            floor,
            price: prices.iter().sum::<f64>().clamp(0.3, 10.0),
        }
    }

    /// A design's cost, with its worst excess charged at twice the price.
    pub fn merit(&self, score: &Score) -> f64 {
        score.objective / self.objective - 1.0 + 2.0 * self.price * (score.utilization - 1.0).max(0.0)
    }

    /// The most promising combinations that cost less than `ceiling` and are `fresh`.
    pub fn promising(&self, ceiling: f64, fresh: &dyn Fn(&[Change]) -> bool) -> Vec<Vec<Change>> {
        // The least that the variables from each depth on can add to the cost and to each row.
        let mut relief = vec![(0.0, vec![0.0; self.excesses.len()])];
        for options in self.effects.iter().rev() {
            let (mut cost, mut rows) = relief[0].clone();
            cost += options.iter().map(|option| option.cost).fold(0.0, f64::min);
            rows.iter_mut()
                .enumerate()
                .for_each(|(i, row)| *row += options.iter().map(|option| option.rows[i]).fold(0.0, f64::min));
            relief.insert(0, (cost, rows));
        }
        let ceiling = ceiling / self.objective - 1.0 - 1e-9;
        let mut tree = Tree { table: self, relief, fresh, ceiling, nodes: 0, path: vec![], kept: vec![] };
        tree.branch(0, 0.0, self.floor, &self.excesses);
        tree.kept.into_iter().map(|(_, changes)| changes).collect()
    }
}

/// The rows' multipliers where options may be mixed.
fn prices(effects: &[Vec<Effect>], excesses: &[f64]) -> Vec<f64> {
    let options: Vec<(usize, &Effect)> = effects
        .iter()
        .enumerate()
        .flat_map(|(k, options)| options.iter().map(move |option| (k, option)))
        .collect();
    let (n, m) = (options.len(), excesses.len());
    let rows = Mat::from_fn(n, m + effects.len(), |j, i| {
        if i < m { options[j].1.rows[i] } else { f64::from(options[j].0 == i - m) }
    });
    let values: Vec<f64> = excesses.iter().copied().chain(std::iter::repeat_n(-1.0, effects.len())).collect();
    let (costs, flat): (Vec<f64>, _) =
        (options.iter().map(|(_, option)| option.cost).collect(), Mat::zeros(n, n));
    let program = ElasticQp {
        hessian: flat.as_ref(),
        gradient: &costs,
        rows: rows.as_ref(),
        values: &values,
        bounds: &vec![[0.0, 1.0]; n],
        penalty: 100.0,
    };
    program.solve(&Default::default()).map_or(vec![0.0; m], |found| found.multipliers[..m].to_vec())
}

struct Tree<'a> {
    table: &'a Table,
    relief: Vec<(f64, Vec<f64>)>,
    fresh: &'a dyn Fn(&[Change]) -> bool,
    ceiling: f64,
    nodes: usize,
    path: Vec<Change>,
    /// In order of predicted merit.
    kept: Vec<(f64, Vec<Change>)>,
}

impl Tree<'_> {
    fn branch(&mut self, depth: usize, cost: f64, bound: f64, rows: &[f64]) {
        let table = self.table;
        self.nodes += 1;
        let worst =
            rows.iter().zip(&self.relief[depth].1).map(|(row, relief)| row + relief).fold(0.0, f64::max);
        if worst > DOUBT || cost + self.relief[depth].0 > self.ceiling {
            return;
        }
        let Some(options) = table.effects.get(depth) else {
            let merit = cost + 2.0 * table.price * worst;
            let rank = self.kept.partition_point(|(other, _)| *other <= merit);
            if rank < KEPT && !self.path.is_empty() && (self.fresh)(&self.path) {
                self.kept.insert(rank, (merit, self.path.clone()));
                self.kept.truncate(KEPT);
            }
            return;
        };
        let mut next = rows.to_vec();
        for option in options {
            let cutoff = self
                .kept
                .get(KEPT - 1)
                .map_or(f64::INFINITY, |(merit, _)| *merit)
                .min(self.ceiling + table.price * DOUBT);
            if bound + option.regret > cutoff || self.nodes > MAX_NODES {
                break;
            }
            next.copy_from_slice(rows);
            add_scaled(&mut next, 1.0, &option.rows);
            let length = self.path.len();
            self.path.extend(option.change);
            self.branch(depth + 1, cost + option.cost, bound + option.regret, &next);
            self.path.truncate(length);
        }
    }
}
