//! A design problem, and the analysis of one design: its objective and its constraints.

use std::rc::Rc;

use super::approximation::Approximation;
use super::constraints::{ActiveSet, Constraint, Constraints, CuttingPlane, FEASIBLE, LimitIndex};
use super::evaluation::Evaluation;
use super::limits::{Fidelity, Governing, Limit};
use super::objective::{Objective, ObjectiveTerms};
use super::scope::{Effort, Scope};
use super::space::{DesignSpace, Point};
use crate::analysis::Structure;
use crate::control::Control;
use crate::error::Result;
use crate::linalg::Accuracy;
use crate::model::{Member, Model};
use crate::sensitivity::{SensitivityContext, Variable};

/// Violations within this share of each other are the same, but for the SQP's tolerance.
pub const SAME_VIOLATION: f64 = 1e-5;

pub struct NamedLimit {
    pub id: String,
    pub limit: Box<dyn Limit>,
}

pub struct Problem {
    pub space: DesignSpace,
    pub objective: Objective,
    pub limits: Vec<NamedLimit>,
    pub(super) scopes: Vec<Scope>,
}

impl Problem {
    pub fn new(
        model: Model,
        variables: Vec<Variable>,
        objective: Objective,
        limits: Vec<NamedLimit>,
    ) -> Self {
        let scopes: Vec<Scope> = limits.iter().map(|named| named.limit.scope()).collect();
        let mut strut_checks = vec![vec![]; model.members.len()];
        for (members, check) in scopes.iter().filter_map(|scope| scope.struts.as_ref()) {
            for member in members {
                strut_checks[member.0].push(check.clone());
            }
        }
        Self { space: DesignSpace::new(model, variables, strut_checks), objective, limits, scopes }
    }

    /// Analyses the design at a point afresh, and shows it to `then`.
    pub(super) fn analyse<R>(
        &self,
        point: &Point,
        active: &ActiveSet,
        control: &Control,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        self.analyse_by(None, point, active, control, then)
    }

    /// The same, by an approximation if one is given.
    pub(super) fn analyse_by<R>(
        &self,
        approximation: Option<&Approximation>,
        point: &Point,
        active: &ActiveSet,
        control: &Control,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        let (mut model, mut derivatives) = self.space.realise(point, control)?;
        if let Some(approximation) = approximation {
            approximation.simplify(&mut model);
        }
        if active.by_sections {
            derivatives.separate(&self.space.section_choices, self.separate_properties());
        }
        let mut structure = Structure::new(&model, control)?;
        if approximation.is_some() && active.by_sections {
            structure.accuracy = Accuracy::Rough;
        }
        let context = SensitivityContext::new(&structure, &derivatives);
        let design =
            Evaluation { space: &self.space, scopes: &self.scopes, point, structure: &structure, context };

        let mut collected = Constraints::new(active, LimitIndex(0));
        for (index, named) in self.limits.iter().enumerate() {
            control.check()?;
            let limit = approximation.and_then(|it| it.limits[index].as_deref()).unwrap_or(&*named.limit);
            limit.constrain(&design, &mut collected)?;
            collected.next_limit(&design, |again| limit.constrain(&design, again))?;
        }
        let terms = self.objective.evaluate(&design, &mut collected)?;

        let (mut constraints, cuts) = collected.finish();
        if let Some(approximation) = approximation {
            approximation.correct(&design, &mut constraints);
        }
        then(&Analysis { problem: self, design, terms, constraints, cuts })
    }

    /// How many of a section's separate properties matter: a bar's area, a beam's stiffnesses, or its plastic moduli too.
    pub(super) fn separate_properties(&self) -> usize {
        match self.space.model.members.iter().any(Member::is_beam) {
            false => 1,
            true if self.scopes.iter().all(|scope| scope.collapse_factor.is_none()) => 4,
            true => 6,
        }
    }

    /// An approximation that looks where some `exact` constraints govern.
    pub(super) fn approximation(&self, fidelity: Fidelity, exact: &[Governing]) -> Approximation {
        Approximation::new(fidelity, self.limits.iter().map(|named| &*named.limit), exact)
    }

    /// About what one analysis costs, in bars under one static load.
    pub(super) fn work(&self) -> f64 {
        /// In bars: a beam's element, and an analysis of nothing.
        const BEAM_ELEMENT: usize = 6;
        const OVERHEAD: usize = 20;
        /// In static loads.
        const EARTHQUAKE: f64 = 8.0;

        let model = &self.space.model;
        let size =
            |member: &Member| if member.is_beam() { BEAM_ELEMENT * member.segments.unwrap_or(2) } else { 1 };
        let bars = OVERHEAD + model.members.iter().map(size).sum::<usize>();

        let effort = self.scopes.iter().map(|scope| scope.effort).max().unwrap_or(Effort::Light);
        let is_shaken = !model.seismic_cases.is_empty() || self.objective.risk.is_some();
        let loads =
            model.loads.len().max(1) as f64 + effort.cost() + if is_shaken { EARTHQUAKE } else { 0.0 };
        bars as f64 * loads
    }
}

pub struct Analysis<'a, 'm> {
    pub problem: &'a Problem,
    pub design: Evaluation<'a, 'm>,
    pub terms: ObjectiveTerms,
    /// Those that the active set asked for.
    pub constraints: Vec<Constraint>,
    /// The cutting planes that this design gave.
    pub cuts: Vec<Rc<dyn CuttingPlane>>,
}

impl Analysis<'_, '_> {
    /// The constraints that do not hold.
    pub fn violated(&self) -> impl Iterator<Item = &Constraint> {
        self.constraints.iter().filter(|constraint| constraint.utilization > 1.0)
    }

    /// The constraints that bind, the most used first.
    pub fn governing(&self) -> Vec<Governing> {
        let binding = self.constraints.iter().filter(|constraint| !constraint.behaviour.is_guide);
        let mut governing: Vec<Governing> = binding.map(|it| Governing::of(&self.design, it)).collect();
        governing.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
        governing
    }

    pub fn score(&self) -> Score {
        let binding = self.constraints.iter().filter(|constraint| !constraint.behaviour.is_guide);
        Score {
            objective: self.terms.objective.value,
            utilization: binding.map(|constraint| constraint.utilization).fold(0.0, f64::max),
            violation: self.violated().map(Constraint::excess).sum(),
        }
    }
}

/// How good a design is.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub objective: f64,
    /// The greatest utilisation.
    pub utilization: f64,
    /// The sum of the excesses of the constraints that do not hold.
    pub violation: f64,
}

impl Score {
    pub fn is_feasible(&self) -> bool {
        self.utilization <= 1.0 + FEASIBLE
    }

    /// Whether it is better than another, and if by its objective then by more than the share `margin`.
    pub fn beats(&self, other: &Self, margin: f64) -> bool {
        let is_cheaper = self.objective < other.objective * (1.0 - margin);
        match (self.is_feasible(), other.is_feasible()) {
            (true, true) => is_cheaper,
            // Among designs that fail about equally, the cheapest is the most use.
            (false, false)
                if (self.violation - other.violation).abs() <= SAME_VIOLATION * other.violation =>
            {
                is_cheaper
            }
            (false, false) => self.violation < other.violation,
            (is_feasible, _) => is_feasible,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(objective: f64, utilization: f64) -> Score {
        Score { objective, utilization, violation: utilization.ln().max(0.0) }
    }

    #[test]
    fn feasibility_ranks_before_violation_and_violation_before_cost() {
        let ranked = [score(5.0, 1.0), score(9.0, 0.5), score(3.0, 1.1), score(4.0, 1.1), score(1.0, 2.0)];
        for (i, a) in ranked.iter().enumerate() {
            for (j, b) in ranked.iter().enumerate() {
                assert_eq!(a.beats(b, 0.0), i < j, "{a:?} {b:?}");
            }
        }
    }
}
