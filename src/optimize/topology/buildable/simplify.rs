//! The local search over edits: first to a truss that keeps the rules, at the least cost, and then to lighter ones.

use rustc_hash::FxHashMap;

use super::edits::Edit;
use super::scheme::Scheme;
use super::workshop::{Method, TRIAL_TOLERANCE, Workshop, least_score};
use crate::error::Result;
use crate::optimize::topology::chains::untangled;
use crate::optimize::topology::problem::Stage;

/// An edit is a gain if it lowers the score by this share.
const GAIN: f64 = 2e-5;

/// All edits are tried again, up to so many times, while a sweep lowers the score by this share.
const SWEEPS: usize = 5;
const FRUITFUL: f64 = 1e-3;

/// To choose an edit that meets the rules, so many of those that were cheapest are tried again.
const RETRIED: usize = 3;

/// Under a deadline, the share of the time after which gains are no longer sought, and after which the search ends.
const TIME_SHARES: [f64; 2] = [0.3, 0.7];

/// A trial whose score starts this many bars' worth above the present one is not worth moving its joints.
const HOPELESS: f64 = 4.0;

/// The task's efforts at which a search stops looking for gains, and at which it gives up on the rules.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub for_gains: f64,
    pub for_rules: f64,
}

/// The steps of a descent: of the joints around an edit, of all after an edit, and of all to the end.
struct Steps {
    trial: usize,
    accepted: usize,
    full: usize,
}

/// For each edit that has been tried, the rise in the score for each unit of excess that it removed, or infinity.
type Prices = FxHashMap<Edit, f64>;

impl Workshop<'_> {
    fn steps(&self) -> Steps {
        match self.method {
            Method::Plastic => Steps { trial: 2, accepted: 2, full: 40 },
            Method::Elastic(_) => Steps { trial: 0, accepted: 1, full: 25 },
            Method::Tubes(_) => Steps { trial: 6, accepted: 5, full: 80 },
        }
    }

    /// The best scheme that edits and moves reach from a judged one.
    pub fn simplify<'a>(&self, mut scheme: Scheme<'a>, allowance: Allowance) -> Result<Scheme<'a>> {
        for _ in 0..SWEEPS {
            let (score, excess, mut prices) = (scheme.score, scheme.excess, Prices::default());
            scheme = self.polished(scheme, self.steps().full / 2)?;
            while let Some((edit, next)) = self.next(&scheme, &mut prices, allowance)? {
                // What was learnt of the edits nearby no longer holds. A price is at least a guide.
                let near = next.around(edit.joints());
                let is_near = |other: &Edit, joints: &[usize]| {
                    other.joints().iter().any(|joint| joints.contains(joint))
                };
                prices.retain(|other, price| {
                    !is_near(other, if price.is_finite() { edit.joints() } else { &near })
                });
                prices.remove(&edit);
                scheme = self.polished(next, self.steps().accepted)?;
            }
            let is_fruitful = scheme.excess < excess || scheme.score < score * (1.0 - FRUITFUL);
            if !is_fruitful || self.is_spent(&scheme, allowance) {
                break;
            }
        }
        self.polished(scheme, self.steps().full)
    }

    /// Whether the search must end at this scheme.
    pub fn is_spent(&self, scheme: &Scheme, allowance: Allowance) -> bool {
        let kind = usize::from(scheme.excess > 0);
        scheme.task.effort.spent() > [allowance.for_gains, allowance.for_rules][kind]
            || self.iterations.are_past(TIME_SHARES[kind])
            || self.iterations.are_late()
    }

    /// A judged scheme after so many steps of all its joints, if that is better. It is reported.
    pub fn polished<'a>(&self, mut scheme: Scheme<'a>, mut steps: usize) -> Result<Scheme<'a>> {
        // A long descent may end with bars that cross, where a short one does not.
        while steps > 0 && self.site.problem.rules.move_joints {
            let moved =
                self.moved(scheme.clone(), None, steps)?.map(|moved| self.judge(moved)).transpose()?;
            match moved {
                Some(moved)
                    if moved.excess <= scheme.excess && moved.score <= scheme.score * (1.0 + GAIN) =>
                {
                    (scheme, steps) = (moved, 0);
                }
                _ => steps /= 4,
            }
        }
        self.iterations.tell(Stage::Simplifying, &scheme.task, &scheme.truss, 1.0);
        Ok(scheme)
    }

    /// A sized scheme after a descent, less the bars that vanish on the way, and with none over a joint.
    fn moved<'a>(
        &self,
        scheme: Scheme<'a>,
        among: Option<&[usize]>,
        steps: usize,
    ) -> Result<Option<Scheme<'a>>> {
        let mut moved = self.pruned(self.descend(scheme, among, steps)?)?;
        if untangled(&moved.task, &moved.truss).is_some() {
            let Some(settled) = self.settle(moved, None)? else { return Ok(None) };
            moved = settled;
        }
        Ok(Some(moved).filter(|moved| untangled(&moved.task, &moved.truss).is_none()))
    }

    /// The next edit to make, with the scheme that it leads to: any that is a gain, or else the cheapest that is a step
    /// towards the rules.
    fn next<'a>(
        &self,
        scheme: &Scheme<'a>,
        prices: &mut Prices,
        allowance: Allowance,
    ) -> Result<Option<(Edit, Scheme<'a>)>> {
        let (effort, edits) = (&scheme.task.effort, self.edits(scheme));
        let (mut known, untried): (Vec<Edit>, Vec<Edit>) =
            edits.into_iter().partition(|edit| prices.contains_key(edit));
        known.retain(|edit| scheme.excess > 0 && prices[edit].is_finite());
        known.sort_by(|a, b| prices[a].total_cmp(&prices[b]));
        let (cheapest, dearer) = known.split_at(RETRIED.min(known.len()));

        // Each step towards the rules may take its part of the effort that is left, and more if it has found none.
        let (start, left) = (effort.spent(), allowance.for_gains - effort.spent());
        let enough = start + 2.0 * left / (scheme.excess + 4) as f64;
        let mut best: Option<(f64, Edit, Scheme)> = None;
        for (rank, &edit) in cheapest.iter().chain(&untried).chain(dearer).enumerate() {
            let is_enough =
                rank > RETRIED && effort.spent() > enough || rank >= cheapest.len() + untried.len();
            if best.is_some() && is_enough || self.is_spent(scheme, allowance) {
                break;
            }
            prices.insert(edit, f64::INFINITY);
            let Some(trial) = self.trial(scheme, edit)? else { continue };
            if trial.excess <= scheme.excess && trial.score < scheme.score * (1.0 - GAIN) {
                return Ok(Some((edit, trial)));
            }
            if trial.excess < scheme.excess {
                let price = (trial.score / scheme.score - 1.0) / (scheme.excess - trial.excess) as f64;
                prices.insert(edit, price);
                if best.as_ref().is_none_or(|best| price < best.0) {
                    best = Some((price, edit, trial));
                }
            }
        }
        Ok(best.map(|(_, edit, trial)| (edit, trial)))
    }

    /// The judged scheme that an edit leads to, once the joints around it have moved. `None` if it is of no use.
    pub fn trial<'a>(&self, scheme: &Scheme<'a>, edit: Edit) -> Result<Option<Scheme<'a>>> {
        let Some(edited) = self.edited(scheme, edit)? else { return Ok(None) };
        let mut near = scheme.around(edit.joints());
        near.extend(scheme.task.free.len()..edited.task.free.len());

        // The bars at a new joint of a plastic layout have no area until it has moved.
        let is_growth = matches!((edit, self.method), (Edit::Halve(_), Method::Plastic));
        let sized =
            if is_growth { self.fit(edited, TRIAL_TOLERANCE)? } else { self.settle(edited, edit.banned())? };
        let Some(mut trial) = sized else { return Ok(None) };
        let hopeless = scheme.score * (1.0 + HOPELESS / scheme.truss.bars.len() as f64);
        if scheme.excess == 0 && least_score(&trial) > hopeless {
            return Ok(None);
        }

        // Bars that were offered may cross.
        if matches!(edit, Edit::Replace(_) | Edit::Relay)
            && self.edits(&trial).contains(&Edit::Join)
            && let Some(joined) = self.edited(&trial, Edit::Join)?
        {
            near.extend(trial.task.free.len()..joined.task.free.len());
            trial = self.settle(joined, None)?.unwrap_or(trial);
        }

        let among = Some(&near[..]).filter(|_| !edit.joints().is_empty());
        let moved = self.moved(trial, among, self.steps().trial * if is_growth { 3 } else { 1 })?;
        moved
            .filter(|moved| scheme.excess > 0 || least_score(moved) < scheme.score)
            .map(|it| self.judge(it))
            .transpose()
    }
}
