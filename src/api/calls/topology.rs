//! `Topology`.

use std::sync::atomic::{AtomicI32, Ordering};

use super::Report;
use super::topology_sizing::Sizer;
use crate::api::proto::{self, progress};
use crate::api::{decode, encode, rewrite};
use crate::control::Control;
use crate::error::Result;
use crate::optimize::topology::{self, Ending, Progress, Stage};

/// `Optimize.Topology`.
pub fn topology(
    request: proto::TopologyRequest,
    control: &Control,
    report: Report,
) -> Result<proto::TopologyResult> {
    let problem = decode::topology(&request, control)?;
    let source = request.model.clone().unwrap_or_default();
    let count = |iterations: usize| i32::try_from(iterations).unwrap_or(i32::MAX);
    let wide = |candidates: usize| i64::try_from(candidates).unwrap_or(i64::MAX);

    // The messages of all stages are numbered together.
    let sent = AtomicI32::new(0);
    let send = |stage: progress::Stage, progress: proto::Progress| {
        let iteration = sent.fetch_add(1, Ordering::Relaxed) + 1;
        report(proto::Progress { iteration, stage: stage.into(), ..progress });
    };
    let tell = |Progress { stage, objective, max_utilization, preview }: Progress| {
        let stage = match stage {
            Stage::Layout => progress::Stage::Layout,
            Stage::Cleaning => progress::Stage::Cleaning,
            Stage::Simplifying => progress::Stage::Simplifying,
        };
        let preview = request.previews.then(|| rewrite::laid_out(&source, &preview()));
        send(stage, proto::Progress { objective, max_utilization, preview, ..Default::default() });
    };

    // With real sections.
    if let Some(catalogue) = &problem.catalogue {
        let proposals = topology::propose(&problem, catalogue, control, &tell)?;
        let tell = |progress| send(progress::Stage::Sizing, progress);
        let sized = Sizer::new(&request, catalogue, control, &tell).best(&proposals.best)?;
        let (candidates, iterations) = (wide(proposals.candidates), count(proposals.iterations));
        return Ok(proto::TopologyResult { candidates, iterations, ..sized });
    }

    // With areas only.
    let layout = topology::optimize(&problem, control, &tell)?;
    let outcome = match (layout.feasible, layout.ending == Ending::Converged) {
        (true, true) => proto::Outcome::Converged,
        (true, false) => proto::Outcome::Feasible,
        (false, _) => proto::Outcome::Infeasible,
    };
    Ok(proto::TopologyResult {
        outcome: outcome.into(),
        model: Some(rewrite::laid_out(&source, &layout.model)),
        totals: encode::totals(layout.model.totals()),
        max_utilization: layout.max_utilization,
        buckling_factors: layout.buckling_factors,
        frequencies: layout.frequencies,
        candidates: wide(layout.candidates),
        iterations: count(layout.iterations),
        warnings: encode::warnings(layout.warnings),
        member_utilizations: layout.member_utilizations,
        checks: vec![],
    })
}
