//! Code checks, from their messages to what the report takes.

use crate::api::calls;
use crate::api::decode::{self, At, Faults, Names};
use crate::api::proto::job_request::Call;
use crate::api::proto::{self, limit, steel_code};
use crate::codes::steel::CheckKind;
use crate::control::Control;
use crate::error::Result;
use crate::report::{CheckedSpan, CodeCheck, SpanRule};

/// An optimiser's steel limits, each with its id.
pub(super) fn limits(call: &Call) -> Vec<(String, &limit::Steel)> {
    let steel = call.limits().iter().enumerate().filter_map(|(k, limit)| match &limit.kind {
        Some(limit::Kind::Steel(steel)) if limit.id.is_empty() => Some((format!("limits[{k}]"), steel)),
        Some(limit::Kind::Steel(steel)) => Some((limit.id.clone(), steel)),
        _ => None,
    });
    steel.collect()
}

pub(super) fn is_second_order(code: Option<&proto::SteelCode>) -> bool {
    code.is_some_and(|code| code.analysis() != steel_code::Analysis::FirstOrder)
}

/// The code check that a steel limit stands for.
pub(super) fn check(
    model: &proto::Model,
    limit: &limit::Steel,
    control: &Control,
) -> Result<proto::CodeCheckResponse> {
    let only = (!limit.members.is_empty())
        .then(|| proto::Selection { nodes: vec![], members: limit.members.clone() });
    let request = proto::CodeCheckRequest {
        model: Some(model.clone()),
        code: limit.code,
        loads: limit.loads.clone(),
        only,
    };
    calls::code_check(request, control)
}

pub(super) fn code_check(
    limit: &str,
    code: Option<&proto::SteelCode>,
    spans: &[proto::SpanCheck],
    names: &Names,
) -> Result<CodeCheck> {
    let faults = &mut Faults::default();
    let rules = decode::steel_rules(faults, At::root("request.code"), code);
    let span = |(k, span): (usize, &proto::SpanCheck)| {
        let at = At::root("result.spans").item(k);
        faults.require(!span.members.is_empty(), at, "it has no members");
        CheckedSpan {
            id: span.id.clone(),
            members: names.members.find_each(faults, at.field("members"), &span.members),
            utilization: span.utilization,
            rules: span.checks.iter().filter_map(rule).collect(),
        }
    };
    let spans = spans.iter().enumerate().map(span).collect();
    faults.finish()?;
    Ok(CodeCheck { limit: limit.into(), rules, spans })
}

fn rule(check: &proto::SteelCheck) -> Option<SpanRule> {
    Some(SpanRule {
        kind: CheckKind::ALL.into_iter().find(|kind| *kind as i32 + 1 == check.kind)?,
        clause: check.clause.clone(),
        load: check.load.clone(),
        position: check.position,
        demand: check.demand,
        resistance: check.resistance,
        utilization: check.utilization,
        values: check.values.clone().into_iter().collect(),
    })
}

/// For each of so many members, the utilisation of its span.
pub(super) fn utilizations(check: &CodeCheck, members: usize) -> Vec<Option<f64>> {
    let mut utilizations = vec![None; members];
    for span in &check.spans {
        for &member in &span.members {
            utilizations[member] = span.utilization;
        }
    }
    utilizations
}
