//! `Design`.

use std::sync::atomic::{AtomicI32, Ordering};

use super::Report;
use crate::api::decode::{self, At, Faults};
use crate::api::proto::{self, design_result};
use crate::api::{encode, rewrite};
use crate::control::{Control, Resource};
use crate::error::Result;
use crate::optimize::design::{self, Design, Options, Outcome, Point, Problem, Progress};
use crate::sensitivity::{Variable, VariableKind};

const DEFAULT_ITERATIONS: usize = 400;
const MOST_STARTS: f64 = 10_000.0;

/// `Optimize.Design`.
pub fn design(
    request: proto::DesignRequest,
    control: &Control,
    report: Report,
) -> Result<proto::DesignResult> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    control.budget.allow(Resource::Variables, request.variables.len())?;

    // Decode.
    let faults = &mut Faults::default();
    faults.require(
        !request.variables.is_empty(),
        At::root("variables"),
        "no variables are listed; say what may change",
    );
    let (variables, index) = decode::variables(faults, &request.variables, &model, &names, true);
    let (limits, warnings) = match variables.len() == request.variables.len() {
        true => decode::limits(faults, &request.limits, &model, &names, (&variables, &index)),
        false => Default::default(),
    };
    let objective = decode::objective(faults, &request.objective.clone().unwrap_or_default(), &model, &names);
    let options = Options {
        max_iterations: request
            .max_iterations
            .map_or(DEFAULT_ITERATIONS, |most| faults.count(At::root("max_iterations"), most, 0)),
        starts: request
            .starts
            .map(|starts| faults.within(At::root("starts"), starts.into(), [1.0, MOST_STARTS]) as usize),
    };
    faults.finish()?;

    // Search.
    let (problem, source) = (Problem::new(model, variables, objective, limits), request.model.as_ref());
    let preview = |point: &Point| {
        let (model, _) = problem.space.realise(point, control).ok()?;
        Some(rewrite::designed(source?, &problem.space, &model))
    };
    let count = AtomicI32::new(0);
    let tell = |Progress { objective, utilization, point }: Progress| {
        report(proto::Progress {
            iteration: count.fetch_add(1, Ordering::Relaxed),
            objective,
            max_utilization: utilization,
            preview: if request.previews { preview(point) } else { None },
            ..Default::default()
        });
    };
    let mut found = design::design(&problem, options, control, &tell)?;

    found.warnings.extend(warnings);
    Ok(result(source, &problem, found))
}

fn result(source: Option<&proto::Model>, problem: &Problem, found: Design) -> proto::DesignResult {
    let model = &found.model;
    let written = source.map(|source| rewrite::designed(source, &problem.space, model));
    let value = |(k, variable): (usize, &Variable)| {
        let choice = |id: Option<&String>| id.cloned().map(design_result::value::Value::Choice);
        let value = match &variable.kind {
            VariableKind::Section(members, _) => {
                choice(written.as_ref().map(|written| &written.members[members[0]].section))
            }
            VariableKind::Material(members, _) => {
                choice(Some(&model.materials[model.members[members[0]].material].id))
            }
            _ => Some(design_result::value::Value::Number(found.point.values[k])),
        };
        design_result::Value { id: variable.id.clone(), value }
    };
    let checks = found.checks.iter().enumerate().map(|(k, check)| proto::LimitCheck {
        limit: problem.limits.get(k).map_or("max_damage_ratio", |limit| &limit.id).to_owned(),
        member: check.origin.member.map(|member| model.members[member.0].id.clone()).unwrap_or_default(),
        node: check.origin.node.map(|node| model.nodes[node.0].id.clone()).unwrap_or_default(),
        load: check.origin.load.map(|load| model.loads[load.0].id.clone()).unwrap_or_default(),
        utilization: check.utilization,
        price: check.price,
    });
    let outcome = match found.outcome {
        Outcome::Converged => proto::Outcome::Converged,
        Outcome::Feasible => proto::Outcome::Feasible,
        Outcome::Infeasible => proto::Outcome::Infeasible,
    };
    proto::DesignResult {
        outcome: outcome.into(),
        objective: found.terms.objective.value,
        totals: encode::totals(model.totals()),
        variables: problem.space.variables.iter().enumerate().map(value).collect(),
        model: written,
        max_utilization: found.max_utilization,
        checks: checks.collect(),
        iterations: found.iterations.try_into().unwrap_or(i32::MAX),
        analyses: found.analyses.try_into().unwrap_or(i32::MAX),
        land_cost: found.terms.land,
        foundation_cost: found.terms.foundations,
        damage_ratio: found.terms.damage_ratio,
        warnings: encode::warnings(found.warnings),
        member_utilizations: found.member_utilizations,
    }
}
