//! A cheap stand-in for the analysis of a large problem, corrected to agree with the true one at one design.
//!
//! Forces are of first order or from a coarse mesh, an earthquake has few modes and lumped masses, and each limit looks
//! only where it governed. What that leaves out is frozen into a factor on each utilisation.

use rustc_hash::FxHashMap;

use super::constraints::{Constraint, FEASIBLE, Key, LimitIndex, Region, Site};
use super::evaluation::Evaluation;
use super::limits::{Fidelity, Governing, Limit};
use crate::model::Model;

/// The modes of each earthquake, after which comes the missing mass.
const MODES: usize = 12;
/// A constraint has a factor of its own if it is used this share as much as the worst of its region.
const SIGNIFICANT: f64 = 0.5;
/// Up to this factor, what is left out follows the forces. Beyond, it is another force, and stays as it is.
const AMPLIFICATION: f64 = 1.5;
/// The most that a seismic constraint leaves to spare. A few modes and the missing mass are nearer than this, and to
/// spare more is dear, since a stiffer structure draws more force.
const SEISMIC_SPARE: f64 = 0.05;

pub struct Approximation {
    /// For each limit, a cheaper one in its place, if there is one.
    pub limits: Vec<Option<Box<dyn Limit>>>,
    /// The share by which utilisations that are not exact are overstated, to be safe.
    pub spare: f64,
    by_key: FxHashMap<Key, f64>,
    by_region: FxHashMap<(LimitIndex, Region), Correction>,
}

#[derive(Clone, Copy)]
struct Correction {
    /// The factor of a constraint that has none of its own.
    typical: f64,
    /// A further one on all, which makes the greatest exact.
    overall: f64,
}

/// The name that a constraint has in both analyses.
fn undirected(mut key: Key) -> Key {
    if let Site::Span { direction, .. } = &mut key.site {
        *direction = 0;
    }
    key
}

/// The greatest utilisation in each region.
fn greatest(constraints: impl Iterator<Item = Governing>) -> FxHashMap<(LimitIndex, Region), f64> {
    let mut greatest = FxHashMap::default();
    for Governing { key, region, utilization } in constraints {
        let known = greatest.entry((key.limit, region)).or_insert(utilization);
        *known = utilization.max(*known);
    }
    greatest
}

impl Approximation {
    /// One with no corrections yet, which looks where the `exact` constraints of some design govern, if any are known.
    pub fn new<'a>(
        fidelity: Fidelity,
        limits: impl Iterator<Item = &'a dyn Limit>,
        exact: &[Governing],
    ) -> Self {
        let cheaper = |(index, limit): (usize, &dyn Limit)| {
            let own: Vec<Governing> = exact.iter().copied().filter(|it| it.key.limit.0 == index).collect();
            limit.approximate(fidelity, &own)
        };
        let limits = limits.enumerate().map(cheaper).collect();
        Self { limits, spare: 0.0, by_key: FxHashMap::default(), by_region: FxHashMap::default() }
    }

    /// Whether it is any cheaper than the true analysis of a model.
    pub fn saves(&self, model: &Model) -> bool {
        !model.seismic_cases.is_empty() || self.limits.iter().any(Option::is_some)
    }

    pub fn simplify(&self, model: &mut Model) {
        model.lumped |= !model.seismic_cases.is_empty();
        for case in model.seismic_cases.iter_mut().filter(|case| case.modes.is_none_or(|modes| modes > MODES))
        {
            (case.modes, case.missing_mass) = (Some(MODES), true);
        }
    }

    /// Finds the factors from one design's `exact` and `rough` constraints, each the most used first. Returns false if
    /// some constraint fails to which it has no counterpart.
    pub fn calibrate(&mut self, exact: &[Governing], rough: &[Governing]) -> bool {
        let targets = greatest(exact.iter().copied());
        let mut known = FxHashMap::default();
        for it in exact.iter().filter(|it| it.utilization > SIGNIFICANT * targets[&(it.key.limit, it.region)])
        {
            known.entry(undirected(it.key)).or_insert(it.utilization);
        }

        // Each constraint's own factor. The most used of a region lends its factor to the rest.
        for Governing { key, region, utilization } in rough.iter().filter(|it| it.utilization > FEASIBLE) {
            if let Some(target) = known.get(&undirected(*key)) {
                self.by_key.insert(*key, target / utilization);
                let correction = Correction { typical: target / utilization, overall: 1.0 };
                self.by_region.entry((key.limit, *region)).or_insert(correction);
            }
        }

        // Each region's greatest.
        let corrected = |it: &Governing| Governing { utilization: it.utilization * self.factor(it), ..*it };
        let reached = greatest(rough.iter().map(corrected));
        targets.into_iter().all(|(region, target)| match reached.get(&region) {
            Some(&reached) if reached > FEASIBLE => {
                self.by_region.entry(region).or_insert(Correction { typical: 1.0, overall: 1.0 }).overall =
                    target / reached;
                true
            }
            _ => target <= 1.0 + FEASIBLE,
        })
    }

    fn factor(&self, Governing { key, region, .. }: &Governing) -> f64 {
        self.by_region
            .get(&(key.limit, *region))
            .map_or(1.0, |Correction { typical, overall }| overall * self.by_key.get(key).unwrap_or(typical))
    }

    /// Whether it raises some constraint that is near its limit by more than `most` times.
    pub fn is_strained(&self, rough: &[Governing], most: f64) -> bool {
        const NEAR: f64 = 0.8;
        rough
            .iter()
            .map(|it| (self.factor(it), it.utilization))
            .any(|(factor, own)| factor > most && factor * own > NEAR)
    }

    /// Applies the factors to a design's rough constraints.
    pub fn correct(&self, design: &Evaluation, constraints: &mut [Constraint]) {
        for constraint in constraints {
            let Key { limit, load, .. } = constraint.key;
            let is_shaken = load.is_some_and(|load| !design.structure.model.loads[load.0].is_static());
            let is_replaced = self.limits.get(limit.0).is_some_and(Option::is_some);
            let factor = self.factor(&Governing::of(design, constraint));
            let spare = match (is_replaced, is_shaken) {
                (true, _) => self.spare,
                (false, true) => self.spare.min(SEISMIC_SPARE),
                (false, false) => 0.0,
            };
            constraint.scale(factor * (1.0 + spare), (AMPLIFICATION / factor).min(1.0));
        }
    }
}
