//! `Topology`.

use rustc_hash::FxHashSet;

use super::Report;
use crate::api::decode;
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;
use crate::optimize::topology::{self, Ending, Progress};

/// `Optimize.Topology`.
pub fn topology(
    request: proto::TopologyRequest,
    control: &Control,
    report: Report,
) -> Result<proto::TopologyResult> {
    let problem = decode::topology(&request, control)?;
    let source = request.model.unwrap_or_default();
    let count = |iterations: usize| i32::try_from(iterations).unwrap_or(i32::MAX);
    let layout = topology::optimize(&problem, control, &|progress: Progress| {
        report(proto::Progress {
            iteration: count(progress.iteration),
            objective: progress.objective,
            max_utilization: progress.max_utilization,
            preview: request.previews.then(|| written(&source, &(progress.preview)())),
        });
    })?;
    let outcome = match (layout.feasible, layout.ending == Ending::Converged) {
        (true, true) => proto::Outcome::Converged,
        (true, false) => proto::Outcome::Feasible,
        (false, _) => proto::Outcome::Infeasible,
    };
    Ok(proto::TopologyResult {
        outcome: outcome.into(),
        model: Some(written(&source, &layout.model)),
        totals: encode::totals(layout.model.totals()),
        max_utilization: layout.max_utilization,
        buckling_factors: layout.buckling_factors,
        frequencies: layout.frequencies,
        candidates: i64::try_from(layout.candidates).unwrap_or(i64::MAX),
        iterations: count(layout.iterations),
        warnings: encode::warnings(layout.warnings),
        member_utilizations: layout.member_utilizations,
    })
}

/// The request's model with the truss in place of its own, and the rest in the caller's own words.
fn written(source: &proto::Model, truss: &Model) -> proto::Model {
    let nodes: FxHashSet<&String> = truss.nodes.iter().map(|node| &node.id).collect();
    let loads: FxHashSet<&String> = truss.loads.iter().map(|load| &load.id).collect();
    let drawn: rustc_hash::FxHashMap<_, _> =
        source.members.iter().map(|member| (&member.id, member)).collect();
    let mut model = source.clone();
    model.supports.retain(|support| nodes.contains(&support.node));
    model.masses.retain(|mass| nodes.contains(&mass.node));
    model.load_cases.retain(|case| loads.contains(&case.id));
    model.combinations.retain(|combination| loads.contains(&combination.id));
    // These name members, which the layout replaces.
    model.panels.clear();
    model.spans.clear();
    model.null_fields.clear();
    model.load_cases.retain(|case| case.pressures.is_empty());
    model.mass_source.retain(|case, _| model.load_cases.iter().any(|kept| kept.id == *case));
    model.sections = truss.sections.iter().map(encode::section).collect();
    model.nodes = (truss.nodes.iter())
        .map(|node| proto::Node {
            id: node.id.clone(),
            x: node.position.x,
            y: node.position.y,
            z: node.position.z,
        })
        .collect();
    model.members = (truss.members.iter())
        .map(|member| proto::Member {
            id: member.id.clone(),
            start: truss.nodes[member.nodes[0]].id.clone(),
            end: truss.nodes[member.nodes[1]].id.clone(),
            section: truss.sections[member.section].id.clone(),
            material: truss.materials[member.material].id.clone(),
            ..drawn.get(&member.id).copied().cloned().unwrap_or_default()
        })
        .collect();
    model
}
