//! Collecting one design's constraints, which are screened as they come.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::constraint::Constraint;
use super::key::{Key, LimitIndex, Site};
use super::leaders::{LEADS_ABOVE, leaders};
use super::matrix::Mixing;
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

/// Which of its member checks a limit must value, where bounds let it pass over the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    #[default]
    Every,
    WorstOfEachMember,
    /// The several worst among the members that each variable sizes.
    WorstOfEachSize,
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
    pub extent: Extent,
    /// Whether the derivatives are for a choice among real sections. They are then by each section's properties, only
    /// the leading constraints have any, and nothing is smoothed.
    pub by_sections: bool,
    /// Conditional constraints that count whether or not they apply.
    pub unconditional: FxHashSet<Key>,
    /// Members that must stay in tension, and so need not be as stout as struts.
    pub ties: FxHashSet<MemberIndex>,
    /// Oldest first.
    pub cuts: Vec<Rc<dyn CuttingPlane>>,
    pub mixing: Mixing,
}

impl ActiveSet {
    /// The value of every constraint, exactly as the limits state it.
    pub fn all_values() -> Self {
        Self { threshold: f64::INFINITY, ..Self::default() }
    }

    /// The values of each member's worst constraints, and of all that are not member checks.
    pub fn worst_values() -> Self {
        Self { extent: Extent::WorstOfEachMember, ..Self::all_values() }
    }

    /// The values of the worst that fail, and the greatest.
    pub fn failures() -> Self {
        Self { recorded_above: 1.0, extent: Extent::WorstOfEachSize, ..Self::all_values() }
    }

    /// What a step among real sections needs.
    pub fn for_sections() -> Self {
        Self { threshold: LEADS_ABOVE, extent: Extent::WorstOfEachSize, by_sections: true, ..Self::default() }
    }

    /// The same constraints, with no derivatives.
    #[must_use]
    pub fn values_alone(self) -> Self {
        Self { threshold: f64::INFINITY, ..self }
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

    pub fn admits(&self, key: &Key, utilization: f64) -> bool {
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
    /// Those that wait to be screened: member checks under one load, or for a choice of sections all of one limit's.
    waiting: Vec<Constraint>,
    /// Whether the limit is being expanded again, for the derivatives of the active set's keys alone.
    is_repeat: bool,
}

impl<'a> Constraints<'a> {
    pub fn new(active: &'a ActiveSet, limit: LimitIndex) -> Self {
        Self { active, limit, found: vec![], cuts: vec![], greatest: 0.0, waiting: vec![], is_repeat: false }
    }

    /// Whether a constraint is of no use, so that a limit need not value it.
    pub fn skips(&self, key: &Key) -> bool {
        self.is_repeat && !self.active.keys.contains(key)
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
        vet(constraint.utilization)?;
        let is_always_active = constraint.behaviour.is_linear && self.active.has_gradients();
        if is_always_active || self.active.admits(&constraint.key, constraint.utilization) {
            let is_one_of_many = constraint.origin.member.is_some() || constraint.origin.node.is_some();
            if self.active.by_sections && is_one_of_many && !is_always_active && !self.is_repeat {
                self.waiting.push(constraint);
                return Ok(());
            }
            constraint.activate(derivatives()?);
        }
        self.record(constraint);
        Ok(())
    }

    /// Adds a constraint that no derivative describes.
    pub fn add_value(&mut self, constraint: Constraint) -> Result<()> {
        vet(constraint.utilization)?;
        self.record(constraint);
        Ok(())
    }

    /// Adds a member check, and returns its utilisation. Those of one load should come together, since they are screened together.
    #[inline]
    pub fn add_check(&mut self, design: &Evaluation, key: Key, demand: Demand) -> Result<f64> {
        if !self.active.by_sections && self.waiting.last().is_some_and(|last| last.key.load != key.load) {
            self.screen(design)?;
        }
        let utilization = demand.utilization(design.structure);
        vet(utilization)?;

        let constraint = || Constraint { demand: Some(demand), ..Constraint::new(key, utilization) };
        if self.active.admits(&key, utilization) {
            self.waiting.push(constraint());
        } else if self.is_worth_keeping(utilization) {
            self.record(constraint());
        }
        Ok(utilization)
    }

    /// Adds constraints that are screened, and differentiated, all at once. `derivatives` gives the utilisations of
    /// those with some indices.
    pub fn add_together(
        &mut self,
        design: &Evaluation,
        mut batch: Vec<Constraint>,
        derivatives: impl FnOnce(&[usize]) -> Result<Vec<Value>>,
    ) -> Result<()> {
        batch.iter().try_for_each(|constraint| vet(constraint.utilization))?;
        let selected = self.select(design, &batch, true);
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

    /// Ends the present limit, which `expand` expands again if some derivatives are wanted after all.
    pub fn next_limit(
        &mut self,
        design: &Evaluation,
        expand: impl FnOnce(&mut Constraints) -> Result<()>,
    ) -> Result<()> {
        let first = self.found.len();
        let keys = self.screen(design)?;
        if !keys.is_empty() {
            let active =
                ActiveSet { threshold: f64::MAX, keys, recorded_above: f64::INFINITY, ..self.active.clone() };
            let mut repeat = Constraints { is_repeat: true, ..Constraints::new(&active, self.limit) };
            expand(&mut repeat)?;
            repeat.found.retain(|constraint| constraint.is_active && active.keys.contains(&constraint.key));

            let own = self.found.split_off(first);
            self.found.extend(own.into_iter().filter(|it| repeat.found.iter().all(|new| new.key != it.key)));
            self.found.append(&mut repeat.found);
        }
        self.limit.0 += 1;
        Ok(())
    }

    /// The constraints, and the cutting planes that were offered.
    pub fn finish(self) -> (Vec<Constraint>, Vec<Rc<dyn CuttingPlane>>) {
        (self.found, self.cuts)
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

    /// The indices of those among some constraints that are to be differentiated.
    fn select(&self, design: &Evaluation, constraints: &[Constraint], is_static: bool) -> Vec<usize> {
        let admitted =
            constraints.iter().enumerate().filter(|(_, it)| self.active.admits(&it.key, it.utilization));
        let candidates = admitted.map(|(index, constraint)| Candidate {
            index,
            region: match constraint.origin.node {
                Some(node) if self.active.by_sections => Region::of_node(design, node),
                _ => Region::of(design, constraint.origin.member),
            },
            utilization: constraint.utilization,
            is_kept: self.active.keys.contains(&constraint.key),
        });
        match self.active.by_sections {
            true => leaders(candidates.collect(), constraints, design.context.derivatives.count),
            false => screening::select(candidates.collect(), is_static),
        }
    }

    /// Differentiates the waiting member checks that screening selects, and returns the keys of any others that it does.
    fn screen(&mut self, design: &Evaluation) -> Result<FxHashSet<Key>> {
        let (mut waiting, mut others) = (std::mem::take(&mut self.waiting), FxHashSet::default());
        let load = waiting.first().and_then(|first| first.key.load);
        let is_static = load.is_none_or(|load| design.structure.model.loads[load.0].is_static());

        for index in self.select(design, &waiting, is_static) {
            design.structure.control.check()?;
            let constraint = &mut waiting[index];
            match &constraint.demand {
                Some(demand) => constraint.activate(demand.differentiate(&design.context)?),
                None => others.extend([constraint.key]),
            }
        }
        for constraint in waiting.drain(..) {
            self.record(constraint);
        }
        self.waiting = waiting;
        Ok(others)
    }
}

#[inline]
fn vet(utilization: f64) -> Result<()> {
    if utilization.is_finite() {
        return Ok(());
    }
    Err(Error::unsolvable("OVERFLOW", "a limit's utilisation overflows; look for numbers of extreme size"))
}
