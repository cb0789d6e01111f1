//! Answers and refusals in a few lines for the terminal. Numbers are in the request's units.

use tonic::Status;

use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, Failure};
use crate::api::summary::{headlines, is_of_audit, some, values, worst_first};
use crate::report::{Measures, number};

pub(super) fn of(answer: &Answer, call: Option<&Call>, measures: &Measures) -> String {
    let (mut lines, warnings) = headlines(answer, call, measures);
    if let Answer::Design(result) = answer {
        lines.extend(design_details(result, call, measures));
    }
    if let Answer::CodeCheck(result) = answer {
        lines.extend(span_details(&result.spans));
    }

    // The audit's warnings come last, where the eye rests, and are never cut.
    let (unsafe_design, others): (Vec<_>, Vec<_>) = warnings.iter().partition(|warning| is_of_audit(warning));
    lines.extend(some(&others, |warning| format!("warning {}: {}", warning.code, warning.message)));
    for warning in unsafe_design {
        lines.extend([String::new(), format!("WARNING {}: {}", warning.code, warning.message)]);
    }
    printable(&lines)
}

fn design_details(result: &proto::DesignResult, call: Option<&Call>, measures: &Measures) -> Vec<String> {
    let checks = some(&worst_first(&result.checks), |check| {
        let places = [("member", &check.member), ("node", &check.node), ("load", &check.load)];
        let places =
            places.iter().filter(|(_, id)| !id.is_empty()).map(|(what, id)| format!(", {what} {id}"));
        format!("  {}: utilisation {:.4}{}", check.limit, check.utilization, places.collect::<String>())
    });
    let variables = some(&values(result, call, measures), |(id, value)| format!("  {id} = {value}"));
    [vec!["Variables".into()], variables, vec!["Limits".into()], checks].concat()
}

/// The unchecked spans, then the most used, each with the check that governs.
fn governing_checks(spans: &[proto::SpanCheck]) -> Vec<(&proto::SpanCheck, Option<&proto::SteelCheck>)> {
    let mut spans: Vec<_> = spans.iter().collect();
    let rank = |span: &proto::SpanCheck| span.utilization.unwrap_or(f64::INFINITY);
    spans.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    let by_use = |a: &&proto::SteelCheck, b: &&proto::SteelCheck| a.utilization.total_cmp(&b.utilization);
    spans.into_iter().map(|span| (span, span.checks.iter().max_by(by_use))).collect()
}

fn span_details(spans: &[proto::SpanCheck]) -> Vec<String> {
    some(&governing_checks(spans), |&(span, governing)| match (span.utilization, governing) {
        (None, _) => format!("  {}: unchecked", span.id),
        (_, None) => format!("  {}: no forces", span.id),
        (Some(utilization), Some(check)) => format!(
            "  {}: utilisation {utilization:.4}, {} by {}, load {}, at {:.2} of its length",
            span.id,
            check.kind().as_str_name(),
            check.clause,
            check.load,
            check.position
        ),
    })
}

/// With the unit of the objective, which is empty if it is not known.
pub(super) fn progress(progress: &proto::Progress, unit: &str) -> String {
    let (objective, utilization) =
        (format!("{} {unit}", number(progress.objective)), progress.max_utilization);
    format!(
        "iteration {}, objective {}, utilisation {utilization:.4}",
        progress.iteration,
        objective.trim_end()
    )
}

/// The cause of a refusal, with each fault on its own line.
pub(super) fn refusal(status: &Status) -> String {
    let failure = Failure::from(status);
    let label = if failure.reason.is_empty() { format!("{:?}", status.code()) } else { failure.reason };
    if failure.faults.len() < 2 {
        return printable(&[format!("{label}: {}", failure.message)]);
    }
    let faults = failure.faults.iter().map(|fault| format!("  {}: {}", fault.field, fault.description));
    printable(&[vec![label], faults.collect()].concat())
}

/// Joins lines, with any control character that an id brought in spelt out for the terminal.
pub(super) fn printable(lines: &[String]) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    lines.iter().map(|line| line.chars().map(spell).collect::<String>()).collect::<Vec<_>>().join("\n")
}
