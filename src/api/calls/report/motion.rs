//! The modes, mechanisms and nonlinear states that an answer holds, as views of its model.

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use crate::api::decode::Names;
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{MemberResult, MemberShape, NodeMotion, State, Vector, Yielding, yielding::Hinge};
use crate::fem::Formulation;
use crate::model::{Member, Model, Releases, Vec3};
use crate::report::{LoadResult, Motion, Station, Trace, View, number};

/// The straight pieces in a bent beam.
const PIECES: u8 = 8;
/// The members of all the modes that are drawn, though the first is drawn whatever its size.
const MOST_MEMBERS: usize = 60_000;

pub(super) fn vector(from: Option<Vector>) -> Vec3 {
    from.map_or_else(Vec3::zeros, |Vector { x, y, z }| Vec3::new(x, y, z))
}

/// The views, and the reactions of a state that has them.
pub(super) fn views(
    model: &Model,
    names: &Names,
    call: &Call,
    answer: &Answer,
) -> (Vec<View>, Vec<LoadResult>) {
    let load = |id: &str| match id {
        "" => model.loads.iter().position(|load| load.is_static()),
        _ => names.loads.get(id),
    };
    let modes = 1..=(MOST_MEMBERS / model.members.len().max(1)).max(1);
    let mode = |name: String, load: Option<usize>, nodes, members: &[MemberShape]| {
        let shapes = members.iter().map(|member| (&member.id, member.displacements.clone())).collect();
        let (load, traces) = (load.map(|load| (load, 1.0)), traces(model, nodes, &shapes));
        View { name, load, motion: Motion::Shape, traces, ..View::default() }
    };
    let state = |id: &str, factor: f64, analysis, state: &Option<State>| {
        let (Some(load), Some(state)) = (load(id), state) else { return Default::default() };
        let view = state_view(model, (load, factor), analysis, state);
        let result = load_result(model, &view, analysis, state);
        (vec![view], vec![result])
    };

    match (call, answer) {
        (_, Answer::Modes(answer)) => {
            let views = modes.zip(&answer.modes).map(|(count, it)| {
                mode(format!("Mode {count}: {} Hz", number(it.frequency)), None, &it.shape, &it.members)
            });
            (views.collect(), vec![])
        }
        (Call::Buckling(request), Answer::Buckling(answer)) => {
            let views = modes.zip(&answer.modes).map(|(count, it)| {
                mode(
                    format!("Mode {count}: factor {}", number(it.factor)),
                    load(&request.load),
                    &it.shape,
                    &it.members,
                )
            });
            (views.collect(), vec![])
        }
        (Call::ElastoPlastic(request), Answer::ElastoPlastic(answer)) => {
            state(&request.load, request.load_factor.unwrap_or(1.0), "Elasto-plastic", &answer.state)
        }
        (Call::Path(request), Answer::Path(answer)) => {
            let factor = answer.points.last().map_or(0.0, |point| point.factor);
            state(&request.load, factor, "Large displacements", &answer.state)
        }
        (Call::Collapse(request), Answer::Collapse(answer)) => {
            let (mut views, mut results) =
                state(&request.load, answer.factor, "At plastic collapse", &answer.mechanism);
            if let (Some(view), Some(mechanism)) = (views.first_mut(), &answer.mechanism) {
                view.name = format!("Mechanism under {}", view.name);
                view.motion = Motion::Shape;
                fold(model, &mut view.traces, &mechanism.nodes, &answer.yielding);
                results[0].displacement = None;
            }
            (views, results)
        }
        _ => Default::default(),
    }
}

fn state_view(model: &Model, (load, factor): (usize, f64), analysis: &str, state: &State) -> View {
    // Stations are evenly spaced, as the points of a mode's shape are.
    let shape = |member: &MemberResult| {
        member.stations.iter().map(|it| it.displacement.unwrap_or_default()).collect()
    };
    let mut traces =
        traces(model, &state.nodes, &state.members.iter().map(|it| (&it.id, shape(it))).collect());
    let results: FxHashMap<_, _> = state.members.iter().map(|member| (&member.id, member)).collect();
    for (member, trace) in model.members.iter().zip(&mut traces) {
        if let Some(result) = results.get(&member.id) {
            (trace.stress, trace.axial_force) = (result.stress, Some(result.axial_force));
        }
    }
    View {
        name: format!("{} × {}", model.loads[load].id, number(factor)),
        note: format!("{analysis}."),
        load: Some((load, factor)),
        motion: Motion::Real,
        traces,
        ..View::default()
    }
}

fn load_result(model: &Model, view: &View, analysis: &'static str, state: &State) -> LoadResult {
    let given: FxHashMap<_, _> = state.reactions.iter().map(|reaction| (&reaction.node, reaction)).collect();
    let reactions = model.supports.iter().map(|support| {
        let reaction = given.get(&model.nodes[support.node].id)?;
        let parts = [reaction.force, reaction.moment].map(vector);
        Some(std::array::from_fn(|dof| (parts[dof / 3][dof % 3], 0.0)))
    });
    LoadResult {
        name: view.name.clone(),
        analysis,
        reactions: reactions.collect(),
        displacement: Trace::furthest(&view.traces),
    }
}

fn station(position: f64, displacement: Vec3) -> Station {
    Station { position, displacement, ..Station::default() }
}

/// The shape of each member. That of one whose nodes the answer leaves out is empty.
fn traces(model: &Model, nodes: &[NodeMotion], shapes: &FxHashMap<&String, Vec<Vector>>) -> Vec<Trace> {
    let nodes: FxHashMap<_, _> = nodes.iter().map(|node| (&node.id, node)).collect();
    let along = |member: &Member| -> Option<Vec<Station>> {
        if let Some(shape) = shapes.get(&member.id).filter(|shape| shape.len() > 2) {
            let place = |(k, motion): (usize, &Vector)| {
                station(k as f64 / (shape.len() - 1) as f64, vector(Some(*motion)))
            };
            return Some(shape.iter().enumerate().map(place).collect());
        }
        let [start, end] = member.nodes.map(|node| nodes.get(&model.nodes[node].id));
        Some(between(member, model.chord(member), [start?, end?]))
    };
    model
        .members
        .iter()
        .map(|member| Trace { stations: along(member).unwrap_or_default(), ..Trace::default() })
        .collect()
}

/// Motions along a member from those of its ends: the cubic of an unloaded beam, or else a straight line.
fn between(member: &Member, chord: Vec3, ends: [&NodeMotion; 2]) -> Vec<Station> {
    let [first, last] = ends.map(|end| vector(end.displacement));
    if !member.is_beam() || member.releases != Releases::default() {
        return vec![station(0.0, first), station(1.0, last)];
    }
    let axis = chord.normalize();
    let sway = (last - first) - axis * axis.dot(&(last - first));
    let [start, end] = ends.map(|end| vector(end.rotation).cross(&chord) - sway);
    let at = |t: f64| station(t, first.lerp(&last, t) + t * (1.0 - t) * (start * (1.0 - t) - end * t));
    (0..=PIECES).map(|piece| at(f64::from(piece) / f64::from(PIECES))).collect()
}

/// Gives the members the shapes of a collapse mechanism, which are straight between their hinges.
fn fold(model: &Model, traces: &mut [Trace], nodes: &[NodeMotion], yielding: &[Yielding]) {
    let nodes: FxHashMap<_, _> = nodes.iter().map(|node| (&node.id, vector(node.displacement))).collect();
    let hinges: FxHashMap<_, _> =
        yielding.iter().map(|member| (&member.member, &member.hinges[..])).collect();
    for (index, (member, trace)) in model.members.iter().zip(traces).enumerate() {
        let [Some(first), Some(last)] = member.nodes.map(|node| nodes.get(&model.nodes[node].id)) else {
            continue;
        };
        let axes = Matrix3::from(Formulation::of(model, index).transformation.axes);
        let hinges = hinges.get(&member.id).copied().unwrap_or_default();
        let at = |t: f64| {
            let kink = |hinge: &Hinge| {
                let turn = (axes * vector(hinge.rotation)).cross(&model.chord(member));
                turn * (t * hinge.position - t.min(hinge.position))
            };
            station(t, first.lerp(last, t) + hinges.iter().map(kink).sum::<Vec3>())
        };
        let positions = [0.0].into_iter().chain(hinges.iter().map(|hinge| hinge.position)).chain([1.0]);
        trace.stations = positions.map(at).collect();
    }
}
