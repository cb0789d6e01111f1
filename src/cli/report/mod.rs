//! `--report`: an answer as one page of pictures that needs no other file and runs no script.

mod camera;
mod chart;
mod drawing;
mod html;
mod motion;
mod symbols;

use std::collections::HashMap;

use self::camera::View;
use self::chart::chart;
use self::drawing::{Drawing, Shading};
use super::summary::{self, number};
use crate::api::decode;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, MemberResult, MemberShape, NodeMotion, Progress, State};
use crate::control::Control;
use crate::error::Result;
use crate::model::{LoadCase, Model};

/// Loads or modes that are drawn.
const DRAWINGS: usize = 12;

/// The page for the answer to a request about `source`, with the progress that came before it.
pub(super) fn page(
    rpc: &str,
    source: &proto::Model,
    answer: &Answer,
    steps: &[Progress],
    control: &Control,
) -> Result<String> {
    let read = |source| decode::model(source, control).map(|(model, _)| model);
    let model = read(Some(source))?;
    let page = Page { views: drawing::views(&model), model };
    let cards = match answer {
        Answer::Static(statics) => {
            each(&statics.results, |_, result| page.state(&result.load, &result.state))
        }
        Answer::Spectrum(spectrum) => {
            each(&spectrum.results, |_, result| page.peak(&result.load, &result.peak))
        }
        Answer::ElastoPlastic(plastic) => page.structure() + &page.state("", &plastic.state),
        Answer::Collapse(collapse) => {
            let nodes = collapse.mechanism.as_ref().map_or(&[][..], |mechanism| &mechanism.nodes);
            let members = motion::hinged(&page.model, nodes, &collapse.yielding);
            page.structure() + &page.shape("Mechanism", nodes, &members)
        }
        Answer::Path(path) => {
            let points: Vec<_> = path.points.iter().map(|point| [point.displacement, point.factor]).collect();
            page.structure() + &page.state("", &path.state) + &chart("Load factor", "displacement", &points)
        }
        Answer::Modes(modes) => each(&modes.modes, |count, mode| {
            page.shape(&format!("Mode {count}: {} Hz", number(mode.frequency)), &mode.shape, &mode.members)
        }),
        Answer::Buckling(buckling) => {
            let draw = |count, mode: &proto::buckling_response::Mode| {
                page.shape(
                    &format!("Mode {count}: factor {}", number(mode.factor)),
                    &mode.shape,
                    &mode.members,
                )
            };
            page.structure() + &each(&buckling.modes, draw)
        }
        Answer::Design(design) => {
            page.before_and_after(&read(design.model.as_ref())?, &design.member_utilizations)
                + &convergence(steps)
                + &design_tables(design)
        }
        Answer::Topology(topology) => {
            // A run that kept no bars has no structure to draw.
            let after = read(topology.model.as_ref());
            after.map_or_else(
                |_| page.structure(),
                |after| page.before_and_after(&after, &topology.member_utilizations),
            ) + &convergence(steps)
        }
        Answer::CodeCheck(check) => page.spans(&check.spans) + &span_table(&check.spans),
        Answer::Check(_) | Answer::RandomVibration(_) | Answer::Gradients(_) => page.structure(),
    };

    let (mut lines, warnings) = summary::headlines(answer);
    let proto::Units { length, force, mass } = source.units.clone().unwrap_or_default();
    let units = [(length, "m"), (force, "N"), (mass, "kg")]
        .map(|(unit, usual)| if unit.is_empty() { usual.into() } else { unit });
    lines.push(format!("Units: {}", units.join(", ")));
    let notice = |warning: &proto::Warning| html::Notice {
        text: format!("{}: {}", warning.code, warning.message),
        is_grave: summary::is_of_audit(warning),
    };
    let warnings: Vec<_> = warnings.iter().map(notice).collect();
    let title = if source.name.is_empty() { rpc.to_owned() } else { format!("{}: {rpc}", source.name) };
    Ok(html::page(&title, &lines, &warnings, &(page.menu() + &cards)))
}

fn each<T>(items: &[T], draw: impl Fn(usize, &T) -> String) -> String {
    let rest = format!("Only the first {DRAWINGS} of {} are drawn.", items.len());
    let rest = (items.len() > DRAWINGS).then(|| html::card("More", "", &rest));
    (1..=DRAWINGS).zip(items).map(|(count, item)| draw(count, item)).chain(rest).collect()
}

/// The request's model, and the views in which it is shown.
struct Page {
    model: Model,
    views: Vec<View>,
}

impl Page {
    fn menu(&self) -> String {
        let choice = |(index, view): (usize, &View)| {
            let checked = if index == 0 { " checked" } else { "" };
            format!(
                "<label><input type=\"radio\" name=\"view\" id=\"view{index}\"{checked}> {}</label>",
                view.name
            )
        };
        let choices: String = self.views.iter().enumerate().map(choice).collect();
        if self.views.len() > 1 { format!("<nav>{choices}</nav>\n") } else { String::new() }
    }

    fn structure(&self) -> String {
        Drawing::of(&self.model).card(&self.views, "Structure", &loads_note(&self.model))
    }

    fn before_and_after(&self, after: &Model, utilizations: &[f64]) -> String {
        let mut note =
            "Thickness goes with the square root of area, on one scale in both pictures.".to_owned();
        let values = utilizations.iter().copied().map(Some).collect();
        let shading = Some(Shading { name: "utilisation", values, full: 1.0 })
            .filter(|_| utilizations.iter().any(|used| *used > 0.0));
        if shading.is_none() {
            note += " No limit bears on single members, so none is coloured.";
        }
        let arrows: usize =
            after.load_cases.iter().map(|case| case.nodal.len() + case.member_loads.len()).sum();
        let loads = if arrows > symbols::CROWD { &[][..] } else { &after.load_cases };
        let before = Drawing { beside: after, ..Drawing::of(&self.model) };
        let after = Drawing { beside: &self.model, loads, shading, ..Drawing::of(after) };
        before.card(&self.views, "Before", &loads_note(&self.model))
            + &after.card(&self.views, "After", &note)
    }

    fn spans(&self, spans: &[proto::SpanCheck]) -> String {
        let members =
            spans.iter().flat_map(|span| span.members.iter().map(|member| (member, span.utilization)));
        let utilizations: HashMap<_, _> = members.collect();
        let values = self.model.members.iter().map(|member| *utilizations.get(&member.id)?).collect();
        let shading = Some(Shading { name: "utilisation", values, full: 1.0 });
        let note = "Each member has its span's utilisation. One that is not checked is not coloured.";
        Drawing { loads: &[], shading, ..Drawing::of(&self.model) }.card(&self.views, "Code check", note)
    }

    /// A deflected shape, with its load if that is named.
    fn state(&self, load: &str, state: &Option<State>) -> String {
        let Some(State { nodes, members, .. }) = state else { return String::new() };
        let found = self.model.loads.iter().find(|known| known.id == load);
        let loads: Vec<LoadCase> = found.map(|load| self.model.flattened(load)).into_iter().collect();
        let (lines, enlarged) = motion::moved(&self.model, nodes, &shapes(members));
        let mut note = format!("Displacements are drawn at {} times their size.", number(enlarged));
        if members.iter().any(|member| member.stations.len() == 2) {
            note += " Beams are drawn from their ends alone; more stations show the sag under loads between them.";
        }
        let drawing = Drawing {
            loads: &loads,
            shading: self.stresses(members),
            moved: Some(lines),
            ..Drawing::of(&self.model)
        };
        drawing.card(&self.views, if load.is_empty() { "Deflected shape" } else { load }, &note)
    }

    fn peak(&self, load: &str, peak: &Option<State>) -> String {
        let shading = peak.as_ref().and_then(|peak| self.stresses(&peak.members));
        let note = "The seismic peak alone. Peaks come at different times, so they make no shape.";
        Drawing { loads: &[], shading, ..Drawing::of(&self.model) }.card(&self.views, load, note)
    }

    fn shape(&self, title: &str, nodes: &[NodeMotion], members: &[MemberShape]) -> String {
        let moved = Some(motion::moved(&self.model, nodes, members).0);
        Drawing { loads: &[], moved, ..Drawing::of(&self.model) }.card(&self.views, title, "")
    }

    fn stresses(&self, members: &[MemberResult]) -> Option<Shading> {
        let stresses: HashMap<_, _> =
            members.iter().filter_map(|member| Some((&member.id, member.stress?))).collect();
        let values = self.model.members.iter().map(|member| stresses.get(&member.id).copied()).collect();
        Some(Shading { name: "stress", values, full: stresses.into_values().reduce(f64::max)? })
    }
}

/// Stations are evenly spaced, as the points of a mode's shape are.
fn shapes(members: &[MemberResult]) -> Vec<MemberShape> {
    let shape = |member: &MemberResult| MemberShape {
        id: member.id.clone(),
        displacements: member
            .stations
            .iter()
            .map(|station| station.displacement.unwrap_or_default())
            .collect(),
    };
    members.iter().map(shape).collect()
}

fn loads_note(model: &Model) -> String {
    let shown = "Arrows show the forces of all load cases, but not weight, heat, settlement or shaking.";
    format!("Nodes: {}. Members: {}. {shown}", model.nodes.len(), model.members.len())
}

/// The objective and the worst utilisation by iteration.
fn convergence(steps: &[Progress]) -> String {
    let curve = |title, value: fn(&Progress) -> f64| {
        let points: Vec<_> = steps.iter().map(|step| [step.iteration.into(), value(step)]).collect();
        chart(title, "iteration", &points)
    };
    curve("Objective", |step| step.objective) + &curve("Worst utilisation", |step| step.max_utilization)
}

fn design_tables(design: &proto::DesignResult) -> String {
    let check = |check: &proto::LimitCheck| {
        let proto::LimitCheck { limit, member, node, load, utilization, price } = check.clone();
        [limit, format!("{utilization:.4}"), member, node, load, number(price)]
    };
    let checks: Vec<_> = summary::worst_first(&design.checks).into_iter().map(check).collect();
    let variables: Vec<_> =
        design.variables.iter().map(|variable| [variable.id.clone(), summary::value(variable)]).collect();
    html::table("Governing limits", ["Limit", "Utilisation", "Member", "Node", "Load", "Price"], &checks)
        + &html::table("Variables", ["Variable", "Value"], &variables)
}

fn span_table(spans: &[proto::SpanCheck]) -> String {
    let row = |(span, governing): (&proto::SpanCheck, Option<&proto::SteelCheck>)| {
        let utilization =
            span.utilization.map_or("unchecked".into(), |utilization| format!("{utilization:.4}"));
        let [kind, clause, load, position] = governing.map_or_else(Default::default, |check| {
            [
                check.kind().as_str_name().into(),
                check.clause.clone(),
                check.load.clone(),
                format!("{:.2}", check.position),
            ]
        });
        [span.id.clone(), utilization, kind, clause, load, position]
    };
    let rows: Vec<_> = summary::governing_checks(spans).into_iter().map(row).collect();
    html::table("Governing checks", ["Span", "Utilisation", "Check", "Clause", "Load", "Position"], &rows)
}
