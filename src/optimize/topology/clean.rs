//! From a solver's cloud of bars to a truss that can be built.

use super::chains::{join_chains, join_twins, untangled};
use super::iterations::Iterations;
use super::plastic;
use super::problem::Stage;
use super::site::Site;
use super::sizing::Sizing;
use super::task::Task;
use super::truss::{Truss, VANISHED};
use crate::error::{Kind, Result};
use crate::linalg::lp::FULL_ACCURACY;

/// The fraction by which cleaning may raise the volume.
const ALLOWANCE: f64 = 3e-5;

/// The shares below which bars are removed, the boldest first.
const CUTS: [f64; 8] = [1e-2, 1e-3, 1e-4, 1e-5, VANISHED, 1e-7, NOISE, 1e-9];

/// On a fine grid a plastic layout can need bars far below `VANISHED`, but seldom below this share.
const NOISE: f64 = 1e-8;

/// Where no cut keeps within the allowance, each bar fewer is worth this fraction of the volume.
const WORTH_OF_A_BAR: f64 = 1e-4;

/// Resizing can make more bars vanish. They are looked for at most this many times.
const PASSES: usize = 4;

/// The surcharge on thin bars that chooses the simplest among layouts of equal volume.
const THINNESS_COST: f64 = 1e-3;

/// A plastic layout is searched for a way to do without bars of a smaller share than this.
const HAIRLINE: f64 = 1e-3;

/// The largest kink, in radians, that is put down to rounded coordinates.
const KINK: f64 = 1e-3;

/// Cuts that may fail are tried with this share of the search's effort, or with this much effort if that is more.
const EFFORT_SHARE: f64 = 0.5;
const LEAST_EFFORT: f64 = 2.0;

/// What the cleaning works with.
pub struct Cleaner<'a> {
    pub task: &'a Task<'a>,
    pub site: &'a Site,
    /// How bars are sized under elastic limits. `None` for a plastic layout.
    pub sizing: Option<&'a Sizing<'a>>,
    pub iterations: &'a Iterations<'a>,
}

impl Cleaner<'_> {
    /// Removes vanished bars, joins chains, splits bars at the joints that they pass, and resizes what is left.
    pub fn clean(&self, mut truss: Truss) -> Result<Truss> {
        let spent = self.task.effort.spent();
        let most_effort = spent + (EFFORT_SHARE * spent).max(LEAST_EFFORT);
        let enough = truss.cost(self.task) * (1.0 + ALLOWANCE);
        if self.sizing.is_none() {
            truss = self.simplest(truss, enough)?;
        }
        self.untangled(self.cut(truss, enough, most_effort)?)
    }

    /// The truss with no bar over a joint or along another.
    pub fn untangled(&self, mut truss: Truss) -> Result<Truss> {
        let task = self.task;
        for _ in 0..PASSES {
            let Some(split) = untangled(task, &truss) else { return Ok(truss) };
            let enough = truss.cost(task) * (1.0 + ALLOWANCE);
            let most_effort = (1.0 + EFFORT_SHARE) * task.effort.spent() + LEAST_EFFORT;
            let mut resized = self.resize(&split, enough, most_effort)?;

            // The new hinges may need bracing, or have weight to carry.
            let cost = resized.as_ref().map_or(f64::INFINITY, |resized| resized.cost(task));
            if cost > enough && (resized.is_none() || !self.iterations.are_late()) {
                let spared = self.site.with_spares(task, &split, &split.joints(), None);
                resized =
                    self.resize(&spared, enough, most_effort)?.filter(|it| it.cost(task) < cost).or(resized);
            }
            let Some(resized) = resized else { return Ok(split) };
            let enough = resized.cost(task) * (1.0 + ALLOWANCE);
            truss = self.cut(resized, enough, task.effort.spent() + LEAST_EFFORT)?;
            self.tell(&truss);
        }
        Ok(untangled(task, &truss).unwrap_or(truss))
    }

    fn tell(&self, truss: &Truss) {
        self.iterations.tell(
            Stage::Cleaning,
            self.task,
            truss,
            self.sizing.map_or(1.0, |sizing| sizing.relaxation),
        );
    }

    /// Removes thin bars for as long as resizing leaves more.
    fn cut(&self, mut truss: Truss, enough: f64, most_effort: f64) -> Result<Truss> {
        // Under elastic limits every bar has a floor, which the finest cuts would not reach.
        let finest = if self.sizing.is_some() { VANISHED } else { 0.0 };
        let mut cuts = &CUTS[..CUTS.partition_point(|&cut| cut >= finest)];
        for _ in 0..PASSES {
            let before = truss.bars.len();
            truss = self.thinned(truss, &mut cuts, enough, most_effort)?;
            self.tell(&truss);
            if truss.bars.len() == before || self.must_hurry(most_effort) {
                break;
            }
        }
        Ok(truss)
    }

    fn must_hurry(&self, most_effort: f64) -> bool {
        self.task.effort.spent() > most_effort || self.iterations.are_late()
    }

    fn resize(&self, truss: &Truss, enough: f64, most_effort: f64) -> Result<Option<Truss>> {
        match self.sizing {
            Some(sizing) => sizing.repair(truss, enough, most_effort),
            None => self.plastic(truss, |_| 1.0),
        }
    }

    /// A trial that the solver cannot finish is only a trial that failed.
    fn plastic(&self, truss: &Truss, bias: impl Fn(usize) -> f64) -> Result<Option<Truss>> {
        match plastic::size(self.task, &truss.bars, bias, FULL_ACCURACY) {
            Err(error) if error.kind == Kind::Numerical => Ok(None),
            found => Ok(found?.truss),
        }
    }

    /// The truss after the boldest of `cuts` that costs no more than `enough`. Those that fail are used
    /// up: thin bars may be what braces the rest, or carries a small load.
    fn thinned(&self, truss: Truss, cuts: &mut &[f64], enough: f64, most_effort: f64) -> Result<Truss> {
        let task = self.task;
        let score = |truss: &Truss| truss.cost(task) * (1.0 + WORTH_OF_A_BAR * truss.bars.len() as f64);
        let (mut fallback, mut tried) = (truss.clone(), 0);
        while let [cut, finer @ ..] = *cuts {
            // Only a bar of about its own share can have held a kink. A node that bears weight stays.
            let trial = match task.has_self_weight() {
                true => join_twins(task, truss.above(*cut)),
                false => join_chains(task, truss.above(*cut), cut.min(KINK), self.site.domain.as_ref()),
            };
            if trial.bars.len() == truss.bars.len() {
                break;
            }
            if (*cut <= VANISHED || !self.must_hurry(most_effort))
                && std::mem::replace(&mut tried, trial.bars.len()) != tried
                && let Some(resized) = self.resize(&trial, enough, most_effort)?
            {
                if resized.cost(task) <= enough {
                    return Ok(resized);
                }
                if score(&resized) < score(&fallback) {
                    fallback = resized;
                }
            }
            *cuts = finer;
        }
        Ok(fallback)
    }

    /// An interior-point method blends all the layouts of least volume, and charging more for thin bars
    /// picks one with few. A thin bar that is left holds a slight kink, so it cannot just be cut: it is
    /// forbidden, and other bars between the same joints take its place if they can within `enough`.
    fn simplest(&self, mut truss: Truss, enough: f64) -> Result<Truss> {
        let reweigh = |pool: &Truss| -> Result<_> {
            if self.iterations.are_late() {
                return Ok(None);
            }
            let bias = |index: usize| 1.0 + THINNESS_COST / (pool.shares[index] + THINNESS_COST).sqrt();
            Ok(self.plastic(pool, bias)?.filter(|truss| truss.cost(self.task) <= enough))
        };
        let among_joints = |truss: &Truss| {
            let joints = truss.above(NOISE).joints();
            truss.only(|index| truss.bars[index].nodes.iter().all(|node| joints.binary_search(node).is_ok()))
        };
        let thinnest = |truss: &Truss| truss.above(VANISHED).shares.into_iter().fold(1.0, f64::min);
        truss = reweigh(&among_joints(&truss))?.unwrap_or(truss);
        let (mut best, mut hairline) = (truss.clone(), HAIRLINE);
        for _ in 0..2 * PASSES {
            let pool = truss.only(|index| !(VANISHED..hairline).contains(&truss.shares[index]));
            if pool.bars.len() == truss.bars.len() {
                break;
            }
            match reweigh(&among_joints(&pool))? {
                Some(next) => {
                    truss = next;
                    self.tell(&truss);
                }
                None => hairline /= 3.0,
            }
            if thinnest(&truss) > thinnest(&best) {
                best = truss.clone();
            }
        }
        Ok(best)
    }
}
