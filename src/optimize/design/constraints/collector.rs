//! Collecting one design's constraints, which are screened as they come.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::constraint::{Constraint, FEASIBLE};
use super::key::{Key, LimitIndex, Site};
use super::screening::{self, Candidate, Region};
use crate::error::{Error, Result};
use crate::model::{LoadIndex, MemberIndex};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Demand;
use crate::sensitivity::Value;

/// Constraints that a limit finds in one design, and that hold for the later designs of the same descent.
pub trait CuttingPlane {
    fn key(&self) -> Key;

    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()>;
}

/// Which constraints to differentiate, and which others to keep.
#[derive(Clone, Default)]
pub struct ActiveSet {
    /// Those whose utilisation is above this are active.
    pub threshold: f64,
    /// And so are these.
    pub keys: FxHashSet<Key>,
    /// Inactive ones are kept if their utilisation is above this. The greatest always is.
    pub recorded_above: f64,
    /// Whether the analysis is refused at the first constraint that does not hold.
    pub stops_at_failure: bool,
    /// Conditional constraints that count whether or not they apply.
    pub unconditional: FxHashSet<Key>,
    /// Members that must stay in tension, and so need not be as stout as struts.
    pub ties: FxHashSet<MemberIndex>,
    /// Oldest first.
    pub cuts: Vec<Rc<dyn CuttingPlane>>,
}

impl ActiveSet {
    /// The value of every constraint, exactly as the limits state it.
    pub fn all_values() -> Self {
        Self { threshold: f64::INFINITY, ..Self::default() }
    }

    /// The values of those that fail, and the greatest.
    pub fn failures() -> Self {
        Self { recorded_above: 1.0, ..Self::all_values() }
    }

    /// For a trial that is of use only if it is feasible.
    pub fn until_failure() -> Self {
        Self { stops_at_failure: true, ..Self::failures() }
    }

    /// Every constraint that is used at all, with its gradient.
    pub fn everything() -> Self {
        Self::default()
    }

    /// Whether the constraints are for a step of the SQP. A limit may then smooth them, and add guides.
    pub fn has_gradients(&self) -> bool {
        self.threshold.is_finite()
    }

    /// Makes a cutting plane the newest.
    pub fn keep(&mut self, cut: Rc<dyn CuttingPlane>) {
        self.cuts.retain(|other| other.key() != cut.key());
        self.cuts.push(cut);
    }

    fn admits(&self, key: &Key, utilization: f64) -> bool {
        self.has_gradients() && (utilization > self.threshold || self.keys.contains(key))
    }
}

/// The constraints of one design so far.
pub struct Constraints<'a> {
    pub active: &'a ActiveSet,
    /// The limit that is being expanded.
    pub limit: LimitIndex,
    found: Vec<Constraint>,
    /// The cutting planes of this design itself.
    cuts: Vec<Rc<dyn CuttingPlane>>,
    greatest: f64,
    /// Member checks under one load that wait to be screened.
    waiting: Vec<Constraint>,
}

impl<'a> Constraints<'a> {
    pub fn new(active: &'a ActiveSet, limit: LimitIndex) -> Self {
        Self { active, limit, found: vec![], cuts: vec![], greatest: 0.0, waiting: vec![] }
    }

    /// A key of the present limit.
    pub fn key(&self, load: impl Into<Option<LoadIndex>>, site: Site) -> Key {
        Key { limit: self.limit, load: load.into(), site }
    }

    /// Adds a constraint. `derivatives` gives its utilisation with derivatives, and is called only if it is active.
    #[inline]
    pub fn add(
        &mut self,
        mut constraint: Constraint,
        derivatives: impl FnOnce() -> Result<Value>,
    ) -> Result<()> {
        self.vet(constraint.utilization, constraint.behaviour.is_guide)?;
        let is_always_active = constraint.behaviour.is_linear && self.active.has_gradients();
        if is_always_active || self.active.admits(&constraint.key, constraint.utilization) {
            constraint.activate(derivatives()?);
        }
        self.record(constraint);
        Ok(())
    }

    /// Adds a member check. Those of one load should come together, since they are screened together.
    #[inline]
    pub fn add_check(&mut self, design: &Evaluation, key: Key, demand: Demand) -> Result<()> {
        if self.waiting.last().is_some_and(|last| last.key.load != key.load) {
            self.screen(design)?;
        }
        let utilization = demand.utilization(design.structure);
        self.vet(utilization, false)?;

        let constraint = || Constraint { demand: Some(demand), ..Constraint::new(key, utilization) };
        if self.active.admits(&key, utilization) {
            self.waiting.push(constraint());
        } else if self.is_worth_keeping(utilization) {
            self.record(constraint());
        }
        Ok(())
    }

    /// Adds constraints that are screened, and differentiated, all at once. `derivatives` gives the utilisations of
    /// those with some indices.
    pub fn add_together(
        &mut self,
        design: &Evaluation,
        mut batch: Vec<Constraint>,
        derivatives: impl FnOnce(&[usize]) -> Result<Vec<Value>>,
    ) -> Result<()> {
        let mut candidates = vec![];
        for (index, Constraint { key, origin, utilization, .. }) in batch.iter().enumerate() {
            self.vet(*utilization, false)?;
            if self.active.admits(key, *utilization) {
                let of_member = |member: MemberIndex| {
                    design.size_of(member).map_or(Region::Member(member.0), Region::Size)
                };
                let region = origin.member.map_or(Region::Member(usize::MAX), of_member);
                let is_kept = self.active.keys.contains(key);
                candidates.push(Candidate { index, region, utilization: *utilization, is_kept });
            }
        }

        let selected = screening::select(candidates, true);
        if !selected.is_empty() {
            for (&index, utilization) in selected.iter().zip(derivatives(&selected)?) {
                batch[index].activate(utilization);
            }
        }
        for constraint in batch {
            self.record(constraint);
        }
        Ok(())
    }

    /// The utilisation of a constraint that has been added and kept.
    pub fn utilization_of(&self, key: &Key) -> Option<f64> {
        self.found
            .iter()
            .rev()
            .find(|constraint| constraint.key == *key)
            .map(|constraint| constraint.utilization)
    }

    /// Notes a cutting plane of this design, for the descent to keep.
    pub fn offer_cut(&mut self, cut: Rc<dyn CuttingPlane>) {
        self.cuts.push(cut);
    }

    /// Adds the constraints of the present limit's earlier cutting planes under a load, but for those just offered.
    pub fn add_kept_cuts(&mut self, design: &Evaluation, load: LoadIndex) -> Result<()> {
        for cut in &self.active.cuts {
            let key = cut.key();
            if key.limit == self.limit
                && key.load == Some(load)
                && self.cuts.iter().all(|own| own.key() != key)
            {
                cut.constrain(design, self)?;
            }
        }
        Ok(())
    }

    /// Ends the present limit.
    pub fn next_limit(&mut self, design: &Evaluation) -> Result<()> {
        self.screen(design)?;
        self.limit.0 += 1;
        Ok(())
    }

    /// The constraints, and the cutting planes that were offered.
    pub fn finish(self) -> (Vec<Constraint>, Vec<Rc<dyn CuttingPlane>>) {
        (self.found, self.cuts)
    }

    #[inline]
    fn vet(&self, utilization: f64, is_guide: bool) -> Result<()> {
        if !utilization.is_finite() {
            let message = "a limit's utilisation overflows; look for numbers of extreme size";
            return Err(Error::unsolvable("OVERFLOW", message));
        }
        if self.active.stops_at_failure && !is_guide && utilization > 1.0 + FEASIBLE {
            return Err(Error::unsolvable("INFEASIBLE", "the trial design does not meet a limit"));
        }
        Ok(())
    }

    fn is_worth_keeping(&self, utilization: f64) -> bool {
        utilization > self.active.recorded_above.min(self.greatest)
    }

    #[inline]
    fn record(&mut self, constraint: Constraint) {
        let (utilization, behaviour) = (constraint.utilization, &constraint.behaviour);
        if constraint.is_active || behaviour.is_conditional || self.is_worth_keeping(utilization) {
            if !behaviour.is_guide {
                self.greatest = self.greatest.max(utilization);
            }
            self.found.push(constraint);
        }
    }

    /// Differentiates the waiting checks that screening selects.
    fn screen(&mut self, design: &Evaluation) -> Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        let load = waiting.first().and_then(|first| first.key.load);
        let is_static = load.is_none_or(|load| design.structure.model.loads[load.0].is_static());
        let candidate = |(index, constraint): (usize, &Constraint)| {
            let member = constraint.demand.as_ref()?.member;
            Some(Candidate {
                index,
                region: design.size_of(member).map_or(Region::Member(member.0), Region::Size),
                utilization: constraint.utilization,
                is_kept: self.active.keys.contains(&constraint.key),
            })
        };

        for index in screening::select(waiting.iter().enumerate().filter_map(candidate).collect(), is_static)
        {
            design.structure.control.check()?;
            if let Some(demand) = &waiting[index].demand {
                let utilization = demand.differentiate(&design.context)?;
                waiting[index].activate(utilization);
            }
        }
        for constraint in waiting.drain(..) {
            self.record(constraint);
        }
        self.waiting = waiting;
        Ok(())
    }
}
