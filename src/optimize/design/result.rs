//! What is said of the design that is returned, all from a fresh analysis of it.

use std::collections::{BTreeMap, BTreeSet};

use super::audit::audit;
use super::constraints::{ActiveSet, Origin, Site};
use super::member_check::Caveat;
use super::objective::ObjectiveTerms;
use super::problem::Analysis;
use super::search::{Interruption, Search};
use super::space::{DesignSpace, Point};
use crate::control::Control;
use crate::error::{Result, Warning, list_some};
use crate::model::{Joints, MemberIndex, Model};

/// Among utilisations within this share of each other the first governs, whatever rounding says.
const ROUNDING: f64 = 1e-9;
/// A multiplier below this is what an interior-point solve leaves of zero.
const NO_MULTIPLIER: f64 = 1e-7;
/// A variable that reaches this share of the bound that stands in for its open one is running away.
const RUNAWAY: f64 = 0.01;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Converged,
    Feasible,
    Infeasible,
}

/// A limit at its governing place.
#[derive(Clone, Debug, Default)]
pub struct LimitCheck {
    pub origin: Origin,
    pub utilization: f64,
    /// What the objective gains per unit by which the utilisation is let past 1.
    pub price: f64,
}

pub struct Design {
    pub outcome: Outcome,
    pub point: Point,
    pub model: Model,
    pub terms: ObjectiveTerms,
    pub max_utilization: f64,
    /// One for each limit, and one more for the cap on a risk's damage.
    pub checks: Vec<LimitCheck>,
    pub member_utilizations: Vec<f64>,
    pub iterations: usize,
    pub analyses: usize,
    /// The audit's come first.
    pub warnings: Vec<Warning>,
}

impl Design {
    /// The audit has its own `audit_control`, so that its running out of time does not lose the design.
    pub(super) fn conclude(
        search: &Search,
        point: &Point,
        control: &Control,
        audit_control: &Control,
    ) -> Result<Self> {
        search.problem.analyse(point, &ActiveSet::worst_values(), control, |analysis| {
            let (structure, score) = (analysis.design.structure, analysis.score());
            let runaways = runaway_variables(analysis.design.space, point);
            let doubt = search.interruption.as_ref().map(explain).or_else(|| search.doubt());
            let outcome = match (score.is_feasible(), doubt.is_none() && runaways.is_none()) {
                (true, true) => Outcome::Converged,
                (true, false) => Outcome::Feasible,
                (false, _) => Outcome::Infeasible,
            };

            let mut warnings = audit(analysis, audit_control)?;
            warnings.extend(structure.model.warnings());
            warnings.extend(structure.warnings());
            warnings.extend(caveats(analysis));
            warnings.extend(runaways);
            warnings.extend(doubt);

            Ok(Self {
                outcome,
                point: point.clone(),
                model: structure.model.clone(),
                terms: analysis.terms.clone(),
                max_utilization: score.utilization,
                checks: limit_checks(analysis, &search.multipliers),
                member_utilizations: member_utilizations(analysis),
                iterations: search.iterations,
                analyses: search.analyses + 1,
                warnings,
            })
        })
    }
}

fn limit_checks(analysis: &Analysis, multipliers: &[f64]) -> Vec<LimitCheck> {
    let (problem, score) = (analysis.problem, analysis.score());
    let mut checks =
        vec![LimitCheck::default(); problem.limits.len() + usize::from(problem.objective.risk.is_some())];
    for constraint in &analysis.constraints {
        let limit = constraint.key.limit.0;
        let check = &mut checks[limit];
        if constraint.utilization > check.utilization * (1.0 + ROUNDING) {
            check.origin = constraint.origin;
            let multiplier = multipliers.get(limit).copied().unwrap_or(0.0);
            if score.is_feasible() && multiplier > NO_MULTIPLIER {
                check.price = multiplier * score.objective / constraint.behaviour.steepness.unwrap_or(1.0);
            }
        }
        check.utilization = check.utilization.max(constraint.utilization);
    }
    checks
}

fn member_utilizations(analysis: &Analysis) -> Vec<f64> {
    let model = analysis.design.structure.model;
    let (mut utilizations, mut of_spans) =
        (vec![0.0f64; model.members.len()], vec![0.0f64; model.members.len()]);
    for constraint in &analysis.constraints {
        if let Some(MemberIndex(member)) = constraint.origin.member {
            let is_of_span = matches!(constraint.key.site, Site::Span { .. });
            let known = if is_of_span { &mut of_spans[member] } else { &mut utilizations[member] };
            *known = known.max(constraint.utilization);
        }
    }

    // A span's constraints count for all its members.
    for (span, _) in
        Joints::of(model).spans_holding(model, (0..of_spans.len()).filter(|&member| of_spans[member] > 0.0))
    {
        let greatest = span.members.iter().map(|&member| of_spans[member]).fold(0.0, f64::max);
        for member in span.members {
            utilizations[member] = utilizations[member].max(greatest);
        }
    }
    utilizations
}

/// What the member checks say that they leave out, once for each thing.
fn caveats(analysis: &Analysis) -> Vec<Warning> {
    let mut caveats = BTreeMap::<Caveat, BTreeSet<MemberIndex>>::new();
    for demand in analysis.constraints.iter().filter_map(|constraint| constraint.demand.as_ref()) {
        if let Some(caveat) = demand.check.caveat(&analysis.design.formulation(demand.member).section) {
            caveats.entry(caveat).or_default().insert(demand.member);
        }
    }
    let warning = |(caveat, members): (Caveat, BTreeSet<MemberIndex>)| {
        let ids: Vec<String> =
            members.into_iter().map(|member| analysis.design.formulation(member).member.id.clone()).collect();
        Warning::new(caveat.code, format!("members {} {}", list_some(&ids), caveat.predicate)).at_members(ids)
    };
    caveats.into_iter().map(warning).collect()
}

fn runaway_variables(space: &DesignSpace, point: &Point) -> Option<Warning> {
    let mut ids = vec![];
    for (k, variable) in space.variables.iter().enumerate() {
        let is_open_above = variable.bounds[0].is_finite() && variable.bounds[1].is_infinite();
        if is_open_above && point.values[k] > RUNAWAY * space.bounds[k][1] {
            ids.push(&variable.id);
        }
    }
    let message =
        format!("variables {} grow without end; give them an upper bound, or limit a total", list_some(&ids));
    (!ids.is_empty()).then(|| Warning::new("UNBOUNDED_VARIABLE", message))
}

fn explain(interruption: &Interruption) -> Warning {
    let stopped =
        |cause: &str| Warning::new("STOPPED_EARLY", format!("{cause}, so a better design may exist"));
    match interruption {
        Interruption::OutOfIterations => stopped("the iterations of max_iterations ran out"),
        Interruption::OutOfAnalyses => {
            stopped("the search among lighter sections used all the analyses that it may")
        }
        Interruption::OutOfTime => stopped("time ran out"),
        Interruption::Failure(error) => {
            let message = format!(
                "the search ended where an analysis or a solver failed ({}: {error}), so a better design may exist; \
                 more time will not help, but another start or narrower bounds may",
                error.reason
            );
            Warning::new("SEARCH_FAILED", message)
                .at_nodes(error.nodes.clone())
                .at_members(error.members.clone())
        }
    }
}
