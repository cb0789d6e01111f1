//! `CodeCheck`.

use crate::analysis::Structure;
use crate::analysis::code_check::{PASSING, SpanReport, WorkedCheck};
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;

/// `Analyze.CodeCheck`.
pub fn code_check(request: proto::CodeCheckRequest, control: &Control) -> Result<proto::CodeCheckResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let rules = decode::steel_rules(faults, At::root("code"), request.code.as_ref());
    let mut loads = Loads::Any.list(faults, At::root("loads"), &request.loads, &model, &names);
    if request.loads.is_empty() {
        loads = model.factored_loads().collect();
    }
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    if request.only.as_ref().is_some_and(|only| only.members.is_empty()) {
        faults.add(At::root("only"), "no members are listed; name some, or leave it out to check all");
    }
    faults.finish()?;

    let structure = Structure::new(&model, control)?;
    let reports = structure.code_check(&rules, &loads, &only.members)?;
    let spans: Vec<_> = reports.into_iter().map(|report| span(&model, report)).collect();
    let passes = |span: &proto::SpanCheck| span.utilization.is_some_and(|utilization| utilization <= PASSING);
    Ok(proto::CodeCheckResponse {
        max_utilization: spans.iter().filter_map(|span| span.utilization).fold(0.0, f64::max),
        passes: !spans.is_empty() && spans.iter().all(passes),
        spans,
        warnings: encode::warnings_of(&structure),
    })
}

fn span(model: &Model, report: SpanReport) -> proto::SpanCheck {
    let check = |WorkedCheck { kind, load, check, values }: WorkedCheck| proto::SteelCheck {
        kind: kind as i32 + 1,
        clause: check.clause.into(),
        load: model.loads[load].id.clone(),
        position: check.position,
        demand: check.demand,
        resistance: check.resistance,
        utilization: check.utilization,
        values: values.into_iter().map(|(symbol, value)| (symbol.to_owned(), value)).collect(),
    };
    proto::SpanCheck {
        utilization: report.utilization(),
        id: report.id,
        members: report.members.iter().map(|&member| model.members[member].id.clone()).collect(),
        checks: report.checks.into_iter().flatten().map(check).collect(),
    }
}
