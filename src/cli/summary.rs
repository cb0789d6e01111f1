//! Answers and refusals in a few lines for people. Numbers are in the request's units.

use tonic::Status;

use crate::analysis::code_check::PASSING;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, Failure, Outcome, State, Vector};

/// Lines shown of any list; `--out` has it all.
const SHOWN: usize = 10;

pub(super) fn of(answer: &Answer) -> String {
    let (mut lines, warnings) = headlines(answer);
    if let Answer::Design(result) = answer {
        lines.extend(design_details(result));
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

/// Whether a warning says that the structure may fail in a way that the answer leaves out.
pub(super) fn is_of_audit(warning: &proto::Warning) -> bool {
    const CODES: [&str; 7] = [
        "SPAN_UNCHECKED",
        "SPAN_END_NOT_HELD",
        "UNSTABLE_UNDER_LOAD",
        "SECOND_ORDER_MATTERS",
        "LATERAL_TORSIONAL_UNCHECKED",
        "SAG_NOT_LIMITED",
        "AUDIT_INCOMPLETE",
    ];
    CODES.contains(&warning.code.as_str())
}

/// What an answer comes to, and its warnings.
pub(super) fn headlines(answer: &Answer) -> (Vec<String>, &[proto::Warning]) {
    match answer {
        Answer::Check(check) => {
            let head = format!("The model is valid, with {} free degrees of freedom", check.free_dofs);
            (vec![head, totals(&check.totals)], &check.warnings)
        }
        Answer::CodeCheck(check) => {
            let verdict = if check.passes { "Passes" } else { "Does not pass" };
            let failing = check.spans.iter().filter(|span| span.utilization > Some(PASSING)).count();
            let unchecked = check.spans.iter().filter(|span| span.utilization.is_none()).count();
            let head = format!("{verdict}: greatest utilisation {}", number(check.max_utilization));
            let counts = format!(
                "Spans: {}, of which {failing} fail and {unchecked} are unchecked",
                check.spans.len()
            );
            (vec![head, counts], &check.warnings)
        }
        Answer::Static(statics) => {
            let line = |result: &proto::static_response::Result| {
                format!(
                    "{}: {}",
                    result.load,
                    [result.state.as_ref().map(|_| extremes(&result.state)), drift(&result.storeys)]
                        .into_iter()
                        .flatten()
                        .collect::<Vec<_>>()
                        .join("; ")
                )
            };
            (
                [
                    some(&statics.results, line),
                    envelope(statics.envelope.as_ref()),
                    vec![totals(&statics.totals)],
                ]
                .concat(),
                &statics.warnings,
            )
        }
        Answer::Spectrum(spectrum) => {
            let line = |result: &proto::spectrum_response::Result| {
                let shear = result
                    .shaking
                    .iter()
                    .map(|case| format!("base shear {} of {}", number(case.base_shear), case.seismic_case));
                let peak =
                    result.peak.as_ref().map(|_| format!("seismic peak alone: {}", extremes(&result.peak)));
                let parts: Vec<String> =
                    peak.into_iter().chain(shear).chain(drift(&result.storeys)).collect();
                format!("{}, {}", result.load, parts.join("; "))
            };
            (
                [some(&spectrum.results, line), envelope(spectrum.envelope.as_ref())].concat(),
                &spectrum.warnings,
            )
        }
        Answer::ElastoPlastic(plastic) => (
            vec![extremes(&plastic.state), format!("Members yielding: {}", plastic.yielding.len())],
            &plastic.warnings,
        ),
        Answer::Collapse(collapse) => {
            let factor = format!("Collapse factor {}", number(collapse.factor));
            (vec![factor, format!("Members yielding: {}", collapse.yielding.len())], &collapse.warnings)
        }
        Answer::Path(path) => {
            let head = match (path.critical_factor, path.points.last()) {
                (Some(factor), _) => format!("First critical point at factor {}", number(factor)),
                (None, last) => {
                    format!("No critical point up to factor {}", number(last.map_or(0.0, |p| p.factor)))
                }
            };
            (vec![head, extremes(&path.state)], &path.warnings)
        }
        Answer::RandomVibration(random) => {
            let limits = some(&random.limits, |limit| {
                let (deviation, chance) = (number(limit.deviation), number(limit.exceedance_probability));
                format!("{}: deviation {deviation}, probability of exceedance {chance}", limit.id)
            });
            (
                [vec![format!("Damage ratio {}", number(random.damage_ratio))], limits].concat(),
                &random.warnings,
            )
        }
        Answer::Modes(modes) => {
            let describe = |mode: &proto::modes_response::Mode| {
                format!("{} Hz, period {} s", number(mode.frequency), number(mode.period))
            };
            (numbered(&modes.modes, describe), &modes.warnings)
        }
        Answer::Buckling(buckling) => {
            (numbered(&buckling.modes, |mode| format!("factor {}", number(mode.factor))), &buckling.warnings)
        }
        Answer::Gradients(gradients) => {
            let line = |gradient: &proto::gradients_response::Gradient| {
                let slopes = gradients.variables.iter().zip(gradient.derivatives.iter().copied());
                let steepest = largest("steepest derivative", slopes).map(|text| format!(", {text}"));
                format!("{} = {}{}", gradient.id, number(gradient.value), steepest.unwrap_or_default())
            };
            (some(&gradients.gradients, line), &gradients.warnings)
        }
        Answer::Design(result) => {
            let mut head = outcome(result.outcome(), result.iterations, result.max_utilization);
            let mut codes: Vec<&str> =
                result.warnings.iter().filter(|it| is_of_audit(it)).map(|it| it.code.as_str()).collect();
            codes.dedup();
            if !codes.is_empty() {
                head += &format!(", BUT NOT SHOWN TO BE SAFE: {}", codes.join(", "));
            }
            (
                vec![head, format!("Objective {}", number(result.objective)), totals(&result.totals)],
                &result.warnings,
            )
        }
        Answer::Topology(result) => {
            let bars = result.model.as_ref().map_or(0, |model| model.members.len());
            let head = outcome(result.outcome(), result.iterations, result.max_utilization);
            let kept = format!("{bars} bars remain of {} candidates", result.candidates);
            (vec![head, kept, totals(&result.totals)], &result.warnings)
        }
    }
}

pub(super) fn worst_first(checks: &[proto::LimitCheck]) -> Vec<&proto::LimitCheck> {
    let mut checks: Vec<_> = checks.iter().collect();
    checks.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
    checks
}

pub(super) fn value(variable: &proto::design_result::Value) -> String {
    use proto::design_result::value::Value;
    match &variable.value {
        Some(Value::Number(value)) => number(*value),
        Some(Value::Choice(choice)) => choice.clone(),
        None => String::new(),
    }
}

fn design_details(result: &proto::DesignResult) -> Vec<String> {
    let checks = some(&worst_first(&result.checks), |check| {
        let places = [("member", &check.member), ("node", &check.node), ("load", &check.load)];
        let places =
            places.iter().filter(|(_, id)| !id.is_empty()).map(|(what, id)| format!(", {what} {id}"));
        format!("  {}: utilisation {:.4}{}", check.limit, check.utilization, places.collect::<String>())
    });
    let variables = some(&result.variables, |variable| format!("  {} = {}", variable.id, value(variable)));
    [vec!["Variables".into()], variables, vec!["Limits".into()], checks].concat()
}

/// The unchecked spans, then the most used, each with the check that governs.
pub(super) fn governing_checks(
    spans: &[proto::SpanCheck],
) -> Vec<(&proto::SpanCheck, Option<&proto::SteelCheck>)> {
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

fn outcome(outcome: Outcome, iterations: i32, utilization: f64) -> String {
    format!("{} after {iterations} iterations, worst utilisation {utilization:.4}", outcome.as_str_name())
}

pub(super) fn progress(progress: &proto::Progress) -> String {
    let (objective, utilization) = (number(progress.objective), progress.max_utilization);
    format!("iteration {}, objective {objective}, utilisation {utilization:.4}", progress.iteration)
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

fn totals(totals: &Option<proto::Totals>) -> String {
    let proto::Totals { mass, volume, cost, .. } = totals.unwrap_or_default();
    let cost = if cost == 0.0 { String::new() } else { format!(", cost {}", number(cost)) };
    format!("Mass {}, volume {}{cost}", number(mass), number(volume))
}

fn extremes(state: &Option<State>) -> String {
    let Some(state) = state else { return String::new() };
    let length = |vector: Option<Vector>| vector.map_or(0.0, |v| v.x.hypot(v.y).hypot(v.z));
    let found = [
        largest("node displacement", state.nodes.iter().map(|node| (&node.id, length(node.displacement)))),
        largest("axial force", state.members.iter().map(|member| (&member.id, member.axial_force))),
        largest("stress", state.members.iter().filter_map(|member| Some((&member.id, member.stress?)))),
    ];
    format!("largest {}", found.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn largest<'a>(what: &str, values: impl Iterator<Item = (&'a String, f64)>) -> Option<String> {
    let (id, value) = values.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    Some(format!("{what} {} (at {id})", number(value)))
}

fn numbered<T>(modes: &[T], describe: impl Fn(&T) -> String) -> Vec<String> {
    if modes.is_empty() {
        return vec!["No modes".into()];
    }
    some(&(1..).zip(modes).collect::<Vec<_>>(), |(index, mode)| format!("Mode {index}: {}", describe(mode)))
}

fn some<T>(items: &[T], line: impl Fn(&T) -> String) -> Vec<String> {
    let rest = (items.len() > SHOWN).then(|| format!("  and {} more", items.len() - SHOWN));
    items.iter().take(SHOWN).map(line).chain(rest).collect()
}

/// To six significant figures.
pub(super) fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Joins lines, with any control character that an id brought in spelt out for the terminal.
pub(super) fn printable(lines: &[String]) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    lines.iter().map(|line| line.chars().map(spell).collect::<String>()).collect::<Vec<_>>().join("\n")
}

/// The greatest storey drift, if storeys were asked for.
fn drift(storeys: &[proto::Storey]) -> Option<String> {
    let drifts = storeys.iter().flat_map(|storey| [&storey.drift_x, &storey.drift_y]).flatten();
    let greatest = drifts.max_by(|a, b| a.ratio.total_cmp(&b.ratio))?;
    Some(format!("greatest drift ratio {} at node {}", number(greatest.ratio), greatest.node))
}

/// The extremes of an envelope's axial forces and major moments.
fn envelope(envelope: Option<&proto::Envelope>) -> Vec<String> {
    type Pick = fn(&proto::envelope::Member) -> Option<&proto::envelope::Range>;
    let forces: [(&str, Pick); 2] = [
        ("axial force", |member| member.axial_force.as_ref()),
        ("moment about y", |member| member.moment_y.as_ref()),
    ];
    let line = |(name, pick): (&str, Pick)| {
        let ranges = envelope?.members.iter().filter_map(|member| Some((&member.id, pick(member)?)));
        let extremes = ranges.flat_map(|(id, range)| {
            range.least.iter().chain(&range.greatest).map(move |extreme| (id, extreme))
        });
        let (id, extreme) = extremes.max_by(|a, b| a.1.value.abs().total_cmp(&b.1.value.abs()))?;
        Some(format!(
            "Envelope: greatest {name} {} in member {id} under {}",
            number(extreme.value),
            extreme.load
        ))
    };
    forces.into_iter().filter_map(line).collect()
}
