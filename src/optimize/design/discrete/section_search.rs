//! Sequential discrete programming: analyse real sections, solve the knapsack of their separable model, and repeat.
//!
//! A design that fails is analysed like any other, and the next step repairs it. Its failing rows stay on as cuts, as in
//! outer approximation (Duran and Grossmann 1986), so the search learns what the model overlooked.

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::catalogue::{Catalogue, Selection};
use super::neighbourhood::{Neighbourhood, Reach};
use super::policy::Policy;
use super::separable::{Row, Separable};
use super::variety::{Sharing, solve_shared};
use crate::error::Result;

use crate::optimize::design::constraints::{ActiveSet, FEASIBLE, LimitIndex};
use crate::optimize::design::problem::Score;
use crate::optimize::design::search::{Incumbent, Interruption, Search, concerns_one_design};
use crate::optimize::design::space::Point;

/// A start whose utilisation is outside this range is far from any optimum, and its first step has no move limit.
const NEAR: std::ops::Range<f64> = 0.8..1.25;
/// The move limit on the logarithm of an area, and its shrinking in an excursion.
const MOVE_LIMIT: f64 = 0.6;
const SHRINKING: f64 = 0.6;
/// The model is not exact, so an excursion from the best design lets its rows pass 1 by each of these in turn.
const MARGINS: [f64; 4] = [0.0, 0.01, 0.03, 0.08];
/// The steps of an excursion from a feasible design, and of a search for a first one.
const EXCURSION_STEPS: usize = 5;
const REPAIR_STEPS: usize = 25;
/// That search has stalled after so many steps that do not lessen the violation by this share.
const STALLED: usize = 4;
const PROGRESS: f64 = 0.05;
/// With each further step that has not led to a feasible design, the next aims this much further inside the limits.
const CAUTION: f64 = 0.004;
/// The failing rows that are kept as cuts: of one design, and in all.
const CUTS: [usize; 2] = [12, 72];
/// A gain below this share of the objective is rounding error.
const NO_GAIN: f64 = 1e-9;
/// The operations of one knapsack: so many for each of its effects, but no more than so many for each unit of
/// `Problem::work`, or than the policy's, if that is more. It then costs less than an analysis.
const OPERATIONS_PER_EFFECT: usize = 400;
const OPERATIONS_PER_WORK: f64 = 8.0;

/// How hard to search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Until a design holds.
    FirstFeasible,
    /// Until the model first promises nothing more.
    Quick,
    Thorough,
}

/// What one knapsack is solved under.
#[derive(Clone, Copy)]
struct Step {
    move_limit: f64,
    /// By which utilisations may pass 1.
    margin: f64,
    /// See [`Policy::change_price`].
    change_price: f64,
}

pub struct SectionSearch<'s, 'a> {
    search: &'s mut Search<'a>,
    catalogue: &'s Catalogue<'s>,
    policy: &'static Policy,

    sharings: Vec<Sharing>,
    unlimited: Vec<bool>,
    seen: FxHashSet<Selection>,
    /// Oldest first.
    cuts: Vec<Rc<Row>>,
    steps: usize,
    random: Rng,
}

impl<'s, 'a> SectionSearch<'s, 'a> {
    pub fn new(search: &'s mut Search<'a>, catalogue: &'s Catalogue<'s>) -> Self {
        let (sharings, mut unlimited) =
            (Sharing::all(catalogue, &search.problem.scopes), vec![false; catalogue.choices.len()]);
        for &choice in sharings.iter().flat_map(|sharing| &sharing.choices) {
            unlimited[choice] = true;
        }
        let (seen, random) = (FxHashSet::default(), Rng::with_seed(search.analyses as u64));
        let policy = Policy::of(search);
        Self { search, catalogue, policy, sharings, unlimited, seen, cuts: vec![], steps: 0, random }
    }

    /// The best design that is found from a buildable one, whose continuous variables stay as they are. The errors of
    /// that first design are the caller's.
    pub fn run(mut self, start: &Point, effort: Effort) -> Result<Incumbent> {
        let mut best = self.linearise(start)?;
        if !best.score.is_feasible() {
            best = self.first_feasible(best)?;
        }

        // Excursions, ever bolder as they fail, until each margin in turn has, and then each single saving.
        let is_quick = effort == Effort::Quick;
        let margins = if is_quick { &MARGINS[..1] } else { &MARGINS[..] };
        let least_gain = self.policy.least_gain[usize::from(is_quick)];
        let (mut level, mut failures) = (0, 0);
        while effort != Effort::FirstFeasible && best.score.is_feasible() && self.may_step() {
            let better = if failures < margins.len() {
                self.excursion(&best, margins[level % margins.len()])?
            } else if !is_quick && let Some(better) = self.single_saving(&best)? {
                Some(better)
            } else {
                break;
            };
            let has_gained =
                better.as_ref().is_some_and(|better| better.score.beats(&best.score, least_gain));
            (level, failures) = if has_gained { (level, 0) } else { (level + 1, failures + 1) };
            best = better.unwrap_or(best);
        }

        if effort == Effort::Thorough && best.score.is_feasible() && self.search.multipliers.is_empty() {
            self.search.multipliers = self.multipliers(&best);
        }
        self.search.iterations = self.search.iterations.max(self.steps);
        Ok(Incumbent { point: best.point.clone(), score: best.score })
    }

    fn may_step(&mut self) -> bool {
        if self.steps >= self.search.max_iterations {
            self.search.interrupt(Interruption::OutOfIterations);
            return false;
        }
        !self.search.is_late()
    }

    /// Steps towards the limits. If that fails, it tries again from the heaviest sections, and returns the nearest miss.
    fn first_feasible(&mut self, start: Rc<Separable>) -> Result<Rc<Separable>> {
        let (mut best, mut centre) = (start.clone(), start);
        let mut heaviest =
            Some(self.catalogue.choices.iter().map(|choice| choice.options.len() - 1).collect());
        let (mut attempt, mut idle, mut least) = (0, 0, centre.score.violation);
        while !best.score.is_feasible() && self.steps < self.search.max_iterations {
            self.search.control.check()?;
            let margin = -CAUTION * (1 + attempt * attempt).min(REPAIR_STEPS) as f64;
            let move_limit = if attempt == 0 { first_move_limit(&centre) } else { MOVE_LIMIT };
            let has_hope = attempt < REPAIR_STEPS && idle < STALLED;
            let change_price =
                if move_limit.is_finite() { self.policy.price_of_change(attempt) } else { 0.0 };
            let step = Step { move_limit, margin, change_price };
            let proposal = has_hope.then(|| self.propose(&centre, None, step)).flatten();
            let proposal = proposal.filter(|selection| !self.seen.contains(selection));
            (attempt, idle) = if proposal.is_some() { (attempt + 1, idle + 1) } else { (0, 0) };
            let Some(selection) = proposal.or_else(|| heaviest.take()) else { return Ok(best) };

            let Some(trial) = self.step(&centre, &selection)? else { continue };
            if trial.score.violation < (1.0 - PROGRESS) * least {
                (idle, least) = (0, trial.score.violation);
            }
            if trial.score.beats(&best.score, NO_GAIN) {
                best = trial.clone();
            }
            centre = trial;
        }
        if !best.score.is_feasible() {
            self.search.interrupt(Interruption::OutOfIterations);
        }
        Ok(best)
    }

    /// Steps from the best design to cheaper ones, until one holds or the model sees none that would.
    fn excursion(&mut self, best: &Rc<Separable>, mut margin: f64) -> Result<Option<Rc<Separable>>> {
        let mut centre = best.clone();
        let mut move_limit = if self.steps == 0 { first_move_limit(best) } else { MOVE_LIMIT };
        for attempt in 0..REPAIR_STEPS {
            let is_promising = centre.score.objective < (1.0 - self.policy.promising) * best.score.objective;
            if attempt >= EXCURSION_STEPS && !is_promising || attempt > 0 && !self.may_step() {
                break;
            }
            let step = Step { move_limit, margin, change_price: self.policy.price_of_change(attempt) };
            let Some(selection) = self.propose(&centre, Some(best), step) else { break };
            if let Some(trial) = self.step(&centre, &selection)? {
                if trial.score.is_feasible() {
                    return Ok(trial.score.beats(&best.score, NO_GAIN).then_some(trial));
                }
                centre = trial;
            }
            move_limit = MOVE_LIMIT.min(SHRINKING * move_limit);
            margin = -CAUTION * attempt as f64 * (centre.score.utilization.ln() / MARGINS[2]).min(1.0);
        }
        Ok(None)
    }

    /// Analyses each design with one cheaper option that the model does not clearly rule out, until one holds.
    fn single_saving(&mut self, best: &Separable) -> Result<Option<Rc<Separable>>> {
        let reach = Reach { move_limit: MOVE_LIMIT, unlimited: &self.unlimited, cuts: &[], feasible: None };
        let savings = Neighbourhood::new(self.catalogue, best, &reach).single_savings(self.policy);

        for (_, selection) in savings.into_iter().take_while(|(excess, _)| *excess < self.policy.doubtful) {
            if self.search.is_late() {
                break;
            }
            if !self.sharings.iter().all(|it| it.admits(&selection)) || !self.seen.insert(selection.clone()) {
                continue;
            }
            let point = self.catalogue.point(&best.point, &selection);
            let score =
                self.search
                    .analyse_and_tell(&point, &ActiveSet::for_sections().values_alone(), |it| Ok(it.score()));
            if as_trial(score)?.is_some_and(|score: Score| score.beats(&best.score, NO_GAIN)) {
                return self.step(best, &selection);
            }
        }
        Ok(None)
    }

    /// The knapsack's best new design around a centre. Beside a `feasible` design it must be cheaper, and predicted to hold.
    fn propose(&mut self, centre: &Separable, feasible: Option<&Separable>, step: Step) -> Option<Selection> {
        let reach = Reach {
            move_limit: step.move_limit,
            unlimited: &self.unlimited,
            cuts: &self.cuts,
            feasible: feasible.map(|feasible| &feasible.selection[..]),
        };
        let mut around = Neighbourhood::new(self.catalogue, centre, &reach);
        let true_costs = around.charge_changes(centre.volumes(), step.change_price);

        let where_held = if step.margin < 0.0 { self.policy.caution_where_held } else { 1.0 };
        let excesses = around.excesses(|row| step.margin * if row.excess > 0.0 { 1.0 } else { where_held });
        let operations = self.operations(&around);
        let is_new = |places: &[usize]| feasible.is_none() || !self.seen.contains(&around.selection(places));
        let found = solve_shared(
            &around,
            around.knapsack(&excesses),
            &self.sharings,
            operations,
            &is_new,
            &mut self.random,
        )?;

        let gains = |feasible: &Separable| {
            let cost: f64 = true_costs.iter().zip(&found.options).map(|(costs, &place)| costs[place]).sum();
            let objective = centre.score.objective * (1.0 + cost);
            found.violation == 0.0 && objective < feasible.score.objective * (1.0 - NO_GAIN)
        };
        feasible.is_none_or(gains).then(|| around.selection(&found.options))
    }

    fn operations(&self, around: &Neighbourhood) -> usize {
        let effects: usize = around.items.iter().map(|item| item.size()).sum();
        let afforded = (OPERATIONS_PER_WORK * self.search.problem.work()).max(self.policy.operations);
        (OPERATIONS_PER_EFFECT * effects).min(afforded as usize)
    }

    /// `None` if the design cannot be analysed.
    fn step(&mut self, from: &Separable, selection: &[usize]) -> Result<Option<Rc<Separable>>> {
        self.steps += 1;
        self.seen.insert(selection.to_vec());
        as_trial(self.linearise(&self.catalogue.point(&from.point, selection)))
    }

    fn linearise(&mut self, point: &Point) -> Result<Rc<Separable>> {
        let _span = tracing::info_span!("iteration", number = self.steps).entered();
        let catalogue = self.catalogue;

        let design = self.search.analyse_and_tell(point, &ActiveSet::for_sections(), |analysis| {
            Separable::new(catalogue, analysis)
        })?;
        tracing::debug!(
            objective = design.score.objective,
            utilization = design.score.utilization,
            rows = design.rows.len()
        );
        self.seen.insert(design.selection.clone());

        let mut failing: Vec<&Rc<Row>> =
            design.rows.iter().filter(|row| row.excess > FEASIBLE && row.uncertainty > 0.0).collect();
        failing.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
        self.cuts.extend(failing.into_iter().take(CUTS[0]).cloned());
        self.cuts.drain(..self.cuts.len().saturating_sub(CUTS[1]));
        Ok(Rc::new(design))
    }

    /// For each limit, and the cap on a risk.
    fn multipliers(&mut self, best: &Separable) -> Vec<f64> {
        /// A limit that is used less than this has none.
        const BINDING: f64 = 0.95;
        let reach = Reach { move_limit: MOVE_LIMIT, unlimited: &self.unlimited, cuts: &[], feasible: None };
        let (around, limits) =
            (Neighbourhood::new(self.catalogue, best, &reach), self.search.problem.limits.len() + 1);
        let operations = self.operations(&around) / (2 * limits);
        let of_limit = |limit: LimitIndex| {
            let binds = best.rows.iter().any(|row| row.limit == Some(limit) && row.utilization > BINDING);
            if binds { around.multiplier(limit, operations, &mut self.random) } else { 0.0 }
        };
        (0..limits).map(LimitIndex).map(of_limit).collect()
    }
}

fn first_move_limit(start: &Separable) -> f64 {
    if NEAR.contains(&start.score.utilization) { MOVE_LIMIT } else { f64::INFINITY }
}

/// `None` in place of an error that another design might not meet.
pub fn as_trial<R>(result: Result<R>) -> Result<Option<R>> {
    match result {
        Err(error) if concerns_one_design(&error) => Ok(None),
        other => other.map(Some),
    }
}
