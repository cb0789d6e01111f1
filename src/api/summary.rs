//! What an answer comes to, in a few lines with their units, for the terminal and for the report.

use super::dimensions::{objective, of_default_variable, of_hazard_limit, of_quantity, of_variables};
use super::proto::job_request::Call;
use super::proto::job_result::Answer;
use super::proto::{self, Outcome, State, Vector};
use crate::analysis::code_check::PASSING;
use crate::report::{Dimension, Measures, number};

/// Lines shown of any list; the answer has it all.
const SHOWN: usize = 10;

/// A model's own units.
pub(crate) fn measures(units: Option<&proto::Units>) -> Measures {
    let proto::Units { length, force, mass } = units.cloned().unwrap_or_default();
    Measures::given(&length, &force, &mass)
}

/// Whether an answer is that a limit or a code's check is not met.
pub(crate) fn fails(answer: &Answer) -> bool {
    match answer {
        Answer::Design(result) => result.outcome() == Outcome::Infeasible,
        Answer::Topology(result) => result.outcome() == Outcome::Infeasible,
        Answer::CodeCheck(result) => !result.passes,
        _ => false,
    }
}

/// Whether a warning says that the structure may fail in a way that the answer leaves out.
pub(crate) fn is_of_audit(warning: &proto::Warning) -> bool {
    const CODES: [&str; 8] = [
        "SPAN_UNCHECKED",
        "SPAN_END_NOT_HELD",
        "UNSTABLE_UNDER_LOAD",
        "NEAR_BUCKLING",
        "SECOND_ORDER_MATTERS",
        "LATERAL_TORSIONAL_UNCHECKED",
        "SAG_NOT_LIMITED",
        "AUDIT_INCOMPLETE",
    ];
    CODES.contains(&warning.code.as_str())
}

/// What an answer comes to, and its warnings. Without its call, a number whose kind only the call tells has no unit.
pub(crate) fn headlines<'a>(
    answer: &'a Answer,
    call: Option<&Call>,
    measures: &Measures,
) -> (Vec<String>, &'a [proto::Warning]) {
    let (totals, extremes) = (|it| totals(it, measures), |it| extremes(it, measures));
    let envelope = |it| envelope(it, measures);
    match answer {
        Answer::Report(report) => (vec!["The report is made".into()], &report.warnings),
        Answer::Check(check) => {
            let head = format!("The model is valid, with {} free degrees of freedom", check.free_dofs);
            (vec![head, totals(&check.totals)], &check.warnings)
        }
        Answer::CodeCheck(check) => {
            let verdict = if check.passes { "Passes" } else { "Does not pass" };
            let failing = check.spans.iter().filter(|span| span.utilization > Some(PASSING)).count();
            let unchecked = check.spans.iter().filter(|span| span.utilization.is_none()).count();
            let head = format!(
                "{verdict}: greatest utilisation {}",
                measures.figure(check.max_utilization, Dimension::Ratio)
            );
            let counts = format!(
                "Spans: {}, of which {failing} fail and {unchecked} are unchecked",
                check.spans.len()
            );
            (vec![head, counts], &check.warnings)
        }
        Answer::Static(statics) => {
            let line = |result: &'a proto::static_response::Result| {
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
            let line = |result: &'a proto::spectrum_response::Result| {
                let shear = result.shaking.iter().map(|case| {
                    format!(
                        "base shear {} of {}",
                        measures.text(case.base_shear, Dimension::Force),
                        case.seismic_case
                    )
                });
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
                let deviation = measures.text(limit.deviation, of_hazard_limit(call, &limit.id));
                let chance = number(limit.exceedance_probability);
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
            let variables = of_variables(call);
            let line = |gradient: &proto::gradients_response::Gradient| {
                let dimension = of_quantity(call, &gradient.id);
                let slopes = gradients.variables.iter().zip(&gradient.derivatives);
                let steepest = slopes.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map(|(id, slope)| {
                    let by = variables.get(id).copied().unwrap_or_else(|| of_default_variable(call, id));
                    let slope = measures.text(slope / measures.factor(by), dimension);
                    let per = Some(measures.unit(by))
                        .filter(|unit| !unit.is_empty())
                        .map(|unit| format!(" per {unit}"));
                    format!(", steepest derivative {slope}{} (at {id})", per.unwrap_or_default())
                });
                format!(
                    "{} = {}{}",
                    gradient.id,
                    measures.text(gradient.value, dimension),
                    steepest.unwrap_or_default()
                )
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
                vec![
                    head,
                    format!("Objective {}", measures.text(result.objective, objective(call).1)),
                    totals(&result.totals),
                ],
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

pub(crate) fn worst_first(checks: &[proto::LimitCheck]) -> Vec<&proto::LimitCheck> {
    let mut checks: Vec<_> = checks.iter().collect();
    checks.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
    checks
}

/// Each variable's id, and where it ended.
pub(crate) fn values<'a>(
    result: &'a proto::DesignResult,
    call: Option<&Call>,
    measures: &Measures,
) -> Vec<(&'a str, String)> {
    use proto::design_result::value::Value;
    let dimensions = of_variables(call);
    let text = |variable: &proto::design_result::Value| match &variable.value {
        Some(Value::Number(value)) => {
            measures.text(*value, dimensions.get(&variable.id).copied().unwrap_or(Dimension::Ratio))
        }
        Some(Value::Choice(choice)) => choice.clone(),
        None => String::new(),
    };
    result.variables.iter().map(|variable| (variable.id.as_str(), text(variable))).collect()
}

fn outcome(outcome: Outcome, iterations: i32, utilization: f64) -> String {
    format!("{} after {iterations} iterations, worst utilisation {utilization:.4}", outcome.as_str_name())
}

fn totals(totals: &Option<proto::Totals>, measures: &Measures) -> String {
    let proto::Totals { mass, volume, cost, .. } = totals.unwrap_or_default();
    let cost = if cost == 0.0 { String::new() } else { format!(", cost {}", number(cost)) };
    format!(
        "Mass {}, volume {}{cost}",
        measures.text(mass, Dimension::Mass),
        measures.text(volume, Dimension::Volume)
    )
}

fn extremes(state: &Option<State>, measures: &Measures) -> String {
    let Some(state) = state else { return String::new() };
    let length = |vector: Option<Vector>| vector.map_or(0.0, |v| v.x.hypot(v.y).hypot(v.z));
    let found = [
        largest(
            "node displacement",
            Dimension::Short,
            measures,
            state.nodes.iter().map(|node| (&node.id, length(node.displacement))),
        ),
        largest(
            "axial force",
            Dimension::Force,
            measures,
            state.members.iter().map(|member| (&member.id, member.axial_force)),
        ),
        largest(
            "stress",
            Dimension::Stress,
            measures,
            state.members.iter().filter_map(|member| Some((&member.id, member.stress?))),
        ),
    ];
    format!("largest {}", found.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn largest<'a>(
    what: &str,
    dimension: Dimension,
    measures: &Measures,
    values: impl Iterator<Item = (&'a String, f64)>,
) -> Option<String> {
    let (id, value) = values.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    Some(format!("{what} {} (at {id})", measures.text(value, dimension)))
}

fn numbered<T>(modes: &[T], describe: impl Fn(&T) -> String) -> Vec<String> {
    if modes.is_empty() {
        return vec!["No modes".into()];
    }
    some(&(1..).zip(modes).collect::<Vec<_>>(), |(index, mode)| format!("Mode {index}: {}", describe(mode)))
}

/// A line for each of the first items, and one that counts the rest.
pub(crate) fn some<'a, T>(items: &'a [T], line: impl Fn(&'a T) -> String) -> Vec<String> {
    let rest = (items.len() > SHOWN).then(|| format!("  and {} more", items.len() - SHOWN));
    items.iter().take(SHOWN).map(line).chain(rest).collect()
}

/// The greatest storey drift, if storeys were asked for.
fn drift(storeys: &[proto::Storey]) -> Option<String> {
    let drifts = storeys.iter().flat_map(|storey| [&storey.drift_x, &storey.drift_y]).flatten();
    let greatest = drifts.max_by(|a, b| a.ratio.total_cmp(&b.ratio))?;
    Some(format!("greatest drift ratio {} at node {}", number(greatest.ratio), greatest.node))
}

/// The extremes of an envelope's axial forces and major moments.
fn envelope(envelope: Option<&proto::Envelope>, measures: &Measures) -> Vec<String> {
    type Pick = fn(&proto::envelope::Member) -> Option<&proto::envelope::Range>;
    let forces: [(&str, Dimension, Pick); 2] = [
        ("axial force", Dimension::Force, |member| member.axial_force.as_ref()),
        ("moment about y", Dimension::Moment, |member| member.moment_y.as_ref()),
    ];
    let line = |(name, dimension, pick): (&str, Dimension, Pick)| {
        let ranges = envelope?.members.iter().filter_map(|member| Some((&member.id, pick(member)?)));
        let extremes = ranges.flat_map(|(id, range)| {
            range.least.iter().chain(&range.greatest).map(move |extreme| (id, extreme))
        });
        let (id, extreme) = extremes.max_by(|a, b| a.1.value.abs().total_cmp(&b.1.value.abs()))?;
        Some(format!(
            "Envelope: greatest {name} {} in member {id} under {}",
            measures.text(extreme.value, dimension),
            extreme.load
        ))
    };
    forces.into_iter().filter_map(line).collect()
}
