//! The analyses behind the diagrams, the envelope and the reactions.

use std::sync::Arc;

use rayon::prelude::*;

use super::view::{Motion, Station, Trace, View};
use crate::analysis::{Envelope, Extremes, Response, Structure};
use crate::control::Control;
use crate::error::{Error, Kind, Result, Warning, list_some};
use crate::fem::Cut;
use crate::model::{MemberLoad, Model, Vec3};

/// The even steps along a beam in a small model and in a large one. Both put a station at midspan.
const STEPS: [usize; 2] = [16, 8];
const SMALL_MODEL: usize = 500;
/// The stations of all the loads that get diagrams of their own. That makes about 8 MB of page.
const MOST_STATIONS: usize = 500_000;
/// A station as it is held and then packed, in units of one number.
const STATION_NUMBERS: usize = 32;

/// Which loads are analysed, and how.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Those that the envelope covers.
    pub enveloped: Vec<usize>,
    /// Whether the static ones of those are solved to second order.
    pub is_second_order: bool,
    /// Those that are solved besides, to first order.
    pub others: Vec<usize>,
    /// Those that get diagrams of their own. Empty: all.
    pub drawn: Vec<usize>,
}

/// What the tables say of one load.
#[derive(Clone, Debug)]
pub struct LoadResult {
    pub name: String,
    pub analysis: &'static str,
    /// For each support, the static part and the seismic peak of its six reactions.
    pub reactions: Vec<Option<[(f64, f64); 6]>>,
    /// The member that moves furthest at any of its stations, and how far, where the load has a deflected shape.
    pub displacement: Option<(usize, f64)>,
}

/// A structure's response to its loads.
#[derive(Clone, Debug, Default)]
pub struct Forces {
    /// The loads that the envelope covers.
    pub enveloped: Vec<usize>,
    pub envelope: Option<View>,
    pub views: Vec<View>,
    pub loads: Vec<LoadResult>,
    /// How many loads the page has no room to draw.
    pub undrawn: usize,
    pub warnings: Vec<Warning>,
}

impl Forces {
    /// A load that has no answer is left out, with a warning.
    pub fn of(model: &Model, plan: &Plan, control: &Control) -> Result<Self> {
        let mut forces = Self::default();
        if plan.enveloped.is_empty() && plan.others.is_empty() || model.members.is_empty() {
            return Ok(forces);
        }
        let structure = match Structure::new(model, control) {
            Ok(structure) => structure,
            Err(error) => {
                forces.warnings.push(left_out("the diagrams and reactions", error)?);
                return Ok(forces);
            }
        };
        let cuts = cuts(model);
        let stations = cuts.iter().map(Vec::len).sum::<usize>();
        let mut room = (MOST_STATIONS / stations).max(1);
        let drawn = room.min(plan.enveloped.len() + plan.others.len());
        control.budget.allow_numbers(stations * (drawn + 2), STATION_NUMBERS)?;

        let (mut envelope, mut outline) = (structure.empty_envelope(), vec![]);
        let mut failures: Vec<(usize, Error)> = vec![];
        for (place, &load) in plan.enveloped.iter().chain(&plan.others).enumerate() {
            control.check()?;
            let is_enveloped = place < plan.enveloped.len();
            let (response, analysis) = match solve(&structure, load, is_enveloped && plan.is_second_order) {
                Ok(solved) => solved,
                Err(error) => {
                    failures.push((load, survivable(error)?));
                    continue;
                }
            };
            let traces = traces(&structure, &response, &cuts)?;
            forces.loads.push(LoadResult {
                name: model.loads[load].id.clone(),
                analysis,
                reactions: response.reactions(model.supports.len()).into_iter().map(Some).collect(),
                displacement: Trace::furthest(&traces).filter(|_| response.seismic.is_empty()),
            });

            // Its own diagrams, and its part in the envelope.
            let is_wanted = plan.drawn.is_empty() || plan.drawn.contains(&load);
            let is_drawn = is_wanted && room > 0;
            forces.undrawn += usize::from(is_wanted && !is_drawn);
            if is_enveloped {
                forces.enveloped.push(load);
                widen_outline(&mut outline, &traces);
            }
            if is_drawn {
                room -= 1;
                let view = load_view(&structure, load, analysis, &response, traces)?;
                if is_enveloped {
                    merge(&mut envelope.members, &view.extremes);
                    merge(&mut envelope.reactions, &view.reactions);
                }
                forces.views.push(view);
            } else if is_enveloped {
                structure.widen(&mut envelope, load, &response)?;
            }
        }

        if let Some((_, first)) = failures.first() {
            let loads = list_some(failures.iter().map(|(load, _)| &model.loads[*load].id));
            forces
                .warnings
                .push(left_out(&format!("the forces and reactions under {loads}"), first.clone())?);
        }
        forces.warnings.extend(structure.warnings());
        if !forces.enveloped.is_empty() {
            forces.envelope = Some(forces.envelope_view(model, plan, envelope, outline));
        }
        Ok(forces)
    }

    fn envelope_view(&self, model: &Model, plan: &Plan, envelope: Envelope, traces: Vec<Trace>) -> View {
        let loads = || self.enveloped.iter().map(|&load| &model.loads[load]);
        let order = if plan.is_second_order { "Second-order" } else { "First-order" };
        let mut note = format!("{order} elastic forces under {}.", list_some(loads().map(|load| &load.id)));
        if loads().any(|load| !load.is_static()) {
            note += " Seismic loads are of first order, with their peaks in both senses.";
        }
        View {
            name: format!("Envelope of {} loads", self.enveloped.len()),
            note,
            traces,
            extremes: envelope.members,
            reactions: envelope.reactions,
            ..View::default()
        }
    }
}

/// An error that spoils only a part of the report, or else that error.
fn survivable(error: Error) -> Result<Error> {
    if matches!(error.kind, Kind::Cancelled | Kind::TimedOut | Kind::TooLarge) {
        Err(error)
    } else {
        Ok(error)
    }
}

/// The warning that a part of the report is missing. An error that must end the call comes back as it is.
pub fn left_out(what: &str, error: Error) -> Result<Warning> {
    let Error { reason, message, nodes, members, .. } = survivable(error)?;
    let message =
        format!("the report leaves out {what}, since the analysis was refused as {reason}: {message}");
    Ok(Warning::new("LEFT_OUT_OF_REPORT", message).at_nodes(nodes).at_members(members))
}

fn solve<'m>(
    structure: &Structure<'m>,
    load: usize,
    is_second_order: bool,
) -> Result<(Response<'m>, &'static str)> {
    Ok(if !structure.model.loads[load].is_static() {
        (structure.response(load)?, "First order, ± seismic peak")
    } else if is_second_order {
        (Response { steady: Some(Arc::new(structure.second_order(load)?)), seismic: vec![] }, "Second order")
    } else {
        (structure.response(load)?, "First order")
    })
}

/// Where each member is read: at even steps, and on both sides of the point loads of every load case.
fn cuts(model: &Model) -> Vec<Vec<Cut>> {
    let steps = STEPS[usize::from(model.members.len() > SMALL_MODEL)];
    let of_member = |member: usize| {
        let steps = if model.members[member].is_beam() { steps } else { 1 };
        let mut cuts: Vec<_> = (0..=steps).map(|step| Cut::at(step as f64 / steps as f64)).collect();
        for load in model.load_cases.iter().flat_map(|case| case.on_member(member)) {
            let positions = match *load {
                MemberLoad::Point { position, .. } => vec![(position, false), (position, true)],
                MemberLoad::Distributed { range, .. } => range.map(|position| (position, false)).into(),
                _ => vec![],
            };
            let inner = positions.into_iter().filter(|(position, _)| *position > 0.0 && *position < 1.0);
            cuts.extend(inner.map(|(position, after)| Cut { position, after }));
        }
        cuts.sort_by(|a, b| a.position.total_cmp(&b.position).then(a.after.cmp(&b.after)));
        cuts.dedup();
        cuts
    };
    (0..model.members.len()).map(of_member).collect()
}

fn traces<'m>(structure: &Structure<'m>, response: &Response<'m>, cuts: &[Vec<Cut>]) -> Result<Vec<Trace>> {
    let steady = response.steady.as_ref().filter(|_| response.seismic.is_empty());
    let trace = |(index, cuts): (usize, &Vec<Cut>)| {
        structure.control.check()?;
        let member = &structure.model.members[index];
        let along = response.member(&structure.stiffness.mesh.formulations[index], index);
        let displacement = |position: f64| {
            let solution = steady?;
            if member.is_beam() {
                return Some(along.steady()?.displacement(position).into());
            }
            let [start, end] =
                member.nodes.map(|node| Vec3::from_column_slice(&solution.displacements[node][..3]));
            Some(start.lerp(&end, position))
        };
        let station = |&cut: &Cut| {
            let (steady, peak) = along.read_forces(cut, |forces| forces);
            let mut forces: [[f64; 6]; 2] =
                [-1.0, 1.0].map(|sense| std::array::from_fn(|k| steady[k] + sense * peak[k]));
            // A bar that would take the other sense is slack.
            for bound in forces.iter_mut().filter(|bound| !member.sense.admits(bound[0])) {
                bound[0] = 0.0;
            }
            Station {
                position: cut.position,
                forces,
                displacement: displacement(cut.position).unwrap_or_default(),
            }
        };
        let stress = (!along.lacks_modulus()).then(|| along.worst_stress().3);
        Ok(Trace { stations: cuts.iter().map(station).collect(), stress, axial_force: None })
    };
    cuts.par_iter().enumerate().with_min_len(64).map(trace).collect()
}

fn load_view<'m>(
    structure: &Structure<'m>,
    load: usize,
    analysis: &str,
    response: &Response<'m>,
    traces: Vec<Trace>,
) -> Result<View> {
    let mut own = structure.empty_envelope();
    structure.widen(&mut own, load, response)?;
    Ok(View {
        name: structure.model.loads[load].id.clone(),
        note: format!("{analysis}, elastic."),
        load: Some((load, 1.0)),
        motion: if response.seismic.is_empty() { Motion::Real } else { Motion::None },
        traces,
        extremes: own.members,
        reactions: own.reactions,
    })
}

/// Widens the envelope's diagrams to hold those of one more load.
fn widen_outline(outline: &mut Vec<Trace>, traces: &[Trace]) {
    if outline.is_empty() {
        return outline.extend_from_slice(traces);
    }
    for (known, trace) in outline.iter_mut().zip(traces) {
        known.stress = known.stress.zip(trace.stress).map(|(a, b)| a.max(b));
        for (known, station) in known.stations.iter_mut().zip(&trace.stations) {
            for k in 0..6 {
                known.forces[0][k] = known.forces[0][k].min(station.forces[0][k]);
                known.forces[1][k] = known.forces[1][k].max(station.forces[1][k]);
            }
        }
    }
}

fn merge(envelope: &mut [[Extremes; 6]], other: &[[Extremes; 6]]) {
    for (Extremes(known), Extremes(found)) in envelope.as_flattened_mut().iter_mut().zip(other.as_flattened())
    {
        if found[0].value < known[0].value {
            known[0] = found[0];
        }
        if found[1].value > known[1].value {
            known[1] = found[1];
        }
    }
}
