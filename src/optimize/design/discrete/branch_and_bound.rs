//! A linear model of a design's neighbours, from the measured effect of each single change, and its best
//! combinations of changes by branch and bound.

use faer::Mat;
use rustc_hash::FxHashMap;

use crate::control::Control;
use crate::error::Result;
use crate::linalg::{ElasticQp, add_scaled, dot};
use crate::optimize::design::constraints::{ActiveSet, Key};
use crate::optimize::design::problem::{Analysis, Score};

/// A constraint that no single change brings to this utilisation is left out, and so are all but the most used.
const RELEVANT: f64 = 0.85;
const MOST_CONSTRAINTS: usize = 200;
/// A utilisation below this is taken to be this, as its logarithm would swamp the model.
const NEGLIGIBLE: f64 = 0.1;
/// Excesses and costs that differ by less than this are the same.
const ROUNDING: f64 = 1e-9;
/// Changes do not quite add, so a combination predicted to fail by this much may still hold.
const MODEL_ERROR: f64 = 0.004;
/// The combinations that are kept for analysis, and the nodes that are searched for them: milliseconds of work.
const MOST_KEPT: usize = 30;
const MOST_NODES: usize = 150_000;
/// The L1 penalty of the linear relaxation, far above any multiplier of a constraint that can be met.
const PENALTY: f64 = 100.0;
/// The sum of the multipliers is about 1, unless the relaxation is slack or infeasible.
const MULTIPLIER_SUMS: [f64; 2] = [0.3, 10.0];

/// A variable, and the option that it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub variable: usize,
    pub option: usize,
}

/// A constraint of the model.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Measure {
    key: Key,
    /// A member's stress is a force over a section, so its changes multiply. Other changes add.
    is_of_member: bool,
}

/// One design's objective and utilisations.
pub struct Sample {
    objective: f64,
    utilizations: FxHashMap<Measure, f64>,
}

impl Sample {
    /// The least that an analysis must keep.
    pub fn active_set() -> ActiveSet {
        ActiveSet { recorded_above: NEGLIGIBLE, ..ActiveSet::all_values() }
    }

    pub fn of(analysis: &Analysis) -> Self {
        let used = analysis.constraints.iter().filter(|constraint| constraint.utilization > NEGLIGIBLE);
        let utilizations = used
            .map(|it| (Measure { key: it.key, is_of_member: it.origin.member.is_some() }, it.utilization));
        Self { objective: analysis.terms.objective.value, utilizations: utilizations.collect() }
    }

    fn excess(&self, measure: &Measure) -> f64 {
        let utilization = self.utilizations.get(measure).copied().unwrap_or(NEGLIGIBLE);
        if measure.is_of_member { utilization.ln() } else { utilization - 1.0 }
    }
}

/// What one option of a variable does.
#[derive(Clone)]
struct Candidate {
    /// `None` for the present option.
    change: Option<Change>,
    /// As a share of the objective.
    cost: f64,
    /// The change of each constraint's excess.
    effects: Vec<f64>,
    /// Its cost in the Lagrangian, above the least among its variable's options.
    reduced_cost: f64,
}

pub struct LinearModel {
    objective: f64,
    excesses: Vec<f64>,
    /// For each variable, its options in order of reduced cost.
    candidates: Vec<Vec<Candidate>>,
    /// The Lagrangian bound: no feasible combination costs less than this plus its reduced costs.
    lower_bound: f64,
    multiplier_sum: f64,
}

impl LinearModel {
    /// `samples` are grouped by variable.
    pub fn new(base: &Sample, samples: &[(Change, Sample)], control: &Control) -> Result<Self> {
        let measures = relevant_measures(base, samples);
        let excesses: Vec<f64> = measures.iter().map(|measure| base.excess(measure)).collect();
        let candidate = |(change, sample): &(Change, Sample)| Candidate {
            change: Some(*change),
            cost: sample.objective / base.objective - 1.0,
            effects: measures
                .iter()
                .zip(&excesses)
                .map(|(measure, before)| sample.excess(measure) - before)
                .collect(),
            reduced_cost: 0.0,
        };
        let by_variable = samples.chunk_by(|a, b| a.0.variable == b.0.variable);
        let mut candidates: Vec<Vec<Candidate>> =
            by_variable.map(|group| group.iter().map(candidate).collect()).collect();

        // Reduced costs and the bound, from the multipliers of the linear relaxation.
        let multipliers = relaxed_multipliers(&candidates, &excesses, control)?;
        let mut lower_bound = dot(&multipliers, &excesses);
        for options in &mut candidates {
            options.push(Candidate {
                change: None,
                cost: 0.0,
                effects: vec![0.0; measures.len()],
                reduced_cost: 0.0,
            });
            for option in options.iter_mut() {
                option.reduced_cost = option.cost + dot(&multipliers, &option.effects);
            }
            options.sort_by(|a, b| a.reduced_cost.total_cmp(&b.reduced_cost));
            let least = options[0].reduced_cost;
            for option in options {
                option.reduced_cost -= least;
            }
            lower_bound += least;
        }

        // The variables that matter most are branched on first.
        let spread =
            |options: &[Candidate]| options.iter().map(|option| option.cost.abs()).fold(0.0, f64::max);
        candidates.sort_by(|a, b| spread(b).total_cmp(&spread(a)));
        let multiplier_sum = multipliers.iter().sum::<f64>().clamp(MULTIPLIER_SUMS[0], MULTIPLIER_SUMS[1]);
        Ok(Self { objective: base.objective, excesses, candidates, lower_bound, multiplier_sum })
    }

    /// The merit of a design that has been analysed.
    pub fn merit(&self, score: &Score) -> f64 {
        self.penalised(score.objective / self.objective - 1.0, (score.utilization - 1.0).max(0.0))
    }

    fn penalised(&self, cost: f64, excess: f64) -> f64 {
        cost + 2.0 * self.multiplier_sum * excess
    }

    /// The most promising combinations that cost less than `ceiling` and are new, the best first.
    pub fn promising(&self, ceiling: f64, is_new: &dyn Fn(&[Change]) -> bool) -> Vec<Vec<Change>> {
        let mut reliefs = vec![Relief { cost: 0.0, excesses: vec![0.0; self.excesses.len()] }];
        for options in self.candidates.iter().rev() {
            let mut relief = reliefs[0].clone();
            relief.cost += options.iter().map(|option| option.cost).fold(0.0, f64::min);
            for (i, excess) in relief.excesses.iter_mut().enumerate() {
                *excess += options.iter().map(|option| option.effects[i]).fold(0.0, f64::min);
            }
            reliefs.insert(0, relief);
        }

        let ceiling = ceiling / self.objective - 1.0 - ROUNDING;
        let mut tree = Tree { model: self, reliefs, is_new, ceiling, nodes: 0, path: vec![], kept: vec![] };
        tree.branch(0, 0.0, self.lower_bound, &self.excesses);
        tree.kept.into_iter().map(|(_, changes)| changes).collect()
    }
}

/// The constraints that could govern, the most used first, without those that symmetry repeats.
fn relevant_measures(base: &Sample, samples: &[(Change, Sample)]) -> Vec<Measure> {
    let all = || std::iter::once(base).chain(samples.iter().map(|(_, sample)| sample));
    let relevant =
        all().flat_map(|sample| &sample.utilizations).filter(|(_, utilization)| **utilization > RELEVANT);
    let mut measures: Vec<Measure> = relevant.map(|(measure, _)| *measure).collect();
    measures.sort_unstable();
    measures.dedup();

    measures.sort_by(|a, b| base.excess(b).total_cmp(&base.excess(a)));
    measures.dedup_by(|a, b| all().all(|sample| (sample.excess(a) - sample.excess(b)).abs() < ROUNDING));
    measures.truncate(MOST_CONSTRAINTS);
    measures
}

/// The constraints' multipliers where each variable may take shares of its options.
fn relaxed_multipliers(
    candidates: &[Vec<Candidate>],
    excesses: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let options: Vec<(usize, &Candidate)> = candidates
        .iter()
        .enumerate()
        .flat_map(|(k, options)| options.iter().map(move |option| (k, option)))
        .collect();
    let (shares, constraints) = (options.len(), excesses.len());

    // After the constraints come the bounds of 1 on each variable's shares together.
    let rows = Mat::from_fn(shares, constraints + candidates.len(), |j, i| {
        let (variable, option) = options[j];
        if i < constraints { option.effects[i] } else { f64::from(variable == i - constraints) }
    });
    let values: Vec<f64> =
        excesses.iter().copied().chain(std::iter::repeat_n(-1.0, candidates.len())).collect();
    let costs: Vec<f64> = options.iter().map(|(_, option)| option.cost).collect();
    let flat = Mat::zeros(shares, shares);
    let program = ElasticQp {
        hessian: flat.as_ref(),
        gradient: &costs,
        rows: rows.as_ref(),
        values: &values,
        bounds: &vec![[0.0, 1.0]; shares],
        penalty: PENALTY,
    };
    Ok(program.solve(control)?.multipliers[..constraints].to_vec())
}

/// The least that the variables from one depth on can add to the cost and to each excess.
#[derive(Clone)]
struct Relief {
    cost: f64,
    excesses: Vec<f64>,
}

struct Tree<'a> {
    model: &'a LinearModel,
    reliefs: Vec<Relief>,
    is_new: &'a dyn Fn(&[Change]) -> bool,
    ceiling: f64,
    nodes: usize,
    path: Vec<Change>,
    /// In order of predicted merit.
    kept: Vec<(f64, Vec<Change>)>,
}

impl Tree<'_> {
    fn branch(&mut self, depth: usize, cost: f64, bound: f64, excesses: &[f64]) {
        let (model, relief) = (self.model, &self.reliefs[depth]);
        self.nodes += 1;

        // Prune what cannot become feasible, or cheap enough.
        let worst =
            excesses.iter().zip(&relief.excesses).map(|(excess, relief)| excess + relief).fold(0.0, f64::max);
        if worst > MODEL_ERROR || cost + relief.cost > self.ceiling {
            return;
        }
        let Some(options) = model.candidates.get(depth) else {
            return self.keep(model.penalised(cost, worst));
        };

        let mut next = excesses.to_vec();
        for option in options {
            let last_kept = self.kept.get(MOST_KEPT - 1).map_or(f64::INFINITY, |(merit, _)| *merit);
            let cutoff = last_kept.min(self.ceiling + model.multiplier_sum * MODEL_ERROR);
            if bound + option.reduced_cost > cutoff || self.nodes > MOST_NODES {
                break;
            }
            next.copy_from_slice(excesses);
            add_scaled(&mut next, 1.0, &option.effects);
            let length = self.path.len();
            self.path.extend(option.change);
            self.branch(depth + 1, cost + option.cost, bound + option.reduced_cost, &next);
            self.path.truncate(length);
        }
    }

    fn keep(&mut self, merit: f64) {
        let rank = self.kept.partition_point(|(other, _)| *other <= merit);
        if rank < MOST_KEPT && !self.path.is_empty() && (self.is_new)(&self.path) {
            self.kept.insert(rank, (merit, self.path.clone()));
            self.kept.truncate(MOST_KEPT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::optimize::design::constraints::{LimitIndex, Site};

    const VARIABLES: usize = 5;
    const OPTIONS: usize = 4;

    /// An objective and three utilisations.
    fn sample([objective, utilizations @ ..]: [f64; 4]) -> Sample {
        let measure = |part| Measure {
            key: Key { limit: LimitIndex(0), load: None, site: Site::Whole { part } },
            is_of_member: false,
        };
        Sample { objective, utilizations: (0..3).map(measure).zip(utilizations).collect() }
    }

    #[test]
    fn where_changes_add_the_optimum_by_enumeration_is_among_the_promising() {
        let mut improvable = 0;
        for seed in 0..30 {
            // Option 0 is the present one. Of the others, what saves cost tends to use the constraints.
            let mut random = fastrand::Rng::with_seed(seed);
            let mut effect = |option: usize| -> [f64; 4] {
                let saving = if option == 0 { 0.0 } else { 0.1 * (random.f64() - 0.5) };
                std::array::from_fn(|k| if k == 0 { -saving } else { saving * (2.5 * random.f64() - 0.3) })
            };
            let effects: [[[f64; 4]; OPTIONS]; VARIABLES] =
                std::array::from_fn(|_| std::array::from_fn(&mut effect));
            let after = |changes: &[Change]| -> [f64; 4] {
                let base = [1.0, 0.99, 0.97, 0.95];
                std::array::from_fn(|k| {
                    base[k] + changes.iter().map(|it| effects[it.variable][it.option][k]).sum::<f64>()
                })
            };
            let least = |combinations: Vec<Vec<Change>>| {
                let feasible = combinations
                    .iter()
                    .map(|it| after(it))
                    .filter(|[_, used @ ..]| used.iter().all(|&u| u <= 1.0));
                feasible.map(|[objective, ..]| objective).fold(1.0, f64::min)
            };

            let singles = (0..VARIABLES)
                .flat_map(|variable| (1..OPTIONS).map(move |option| Change { variable, option }));
            let samples: Vec<_> = singles.map(|change| (change, sample(after(&[change])))).collect();
            let found = least(
                LinearModel::new(&sample(after(&[])), &samples, &Control::default())
                    .unwrap()
                    .promising(1.0, &|_| true),
            );

            let digits = |number: usize| {
                (0..VARIABLES)
                    .map(|variable| Change {
                        variable,
                        option: number / OPTIONS.pow(variable as u32) % OPTIONS,
                    })
                    .collect()
            };
            let optimum = least((0..OPTIONS.pow(VARIABLES as u32)).map(digits).collect());
            assert!((found - optimum).abs() < 1e-12, "seed {seed}: {found} is not {optimum}");
            improvable += usize::from(optimum < 1.0);
        }
        assert!(improvable > 20);
    }
}
