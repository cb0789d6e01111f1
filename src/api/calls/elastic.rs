//! `Check`, `Static` and `Spectrum`.

use std::sync::Arc;

use super::overview;
use crate::analysis::{Response, Structure};
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::{Control, Resource};
use crate::error::Result;
use crate::model::Model;

/// `Analyze.Check`.
pub fn check(request: proto::CheckRequest, control: &Control) -> Result<proto::CheckResponse> {
    let (model, _) = decode::model(request.model.as_ref(), control)?;
    let mut free = model.free_dofs().as_flattened().iter().filter(|&&free| free).count();
    control.budget.allow(Resource::Freedoms, free)?;
    let mut warnings = model.warnings();
    // What would refuse an analysis is only a doubt until one is asked for.
    let doubt = |error: crate::error::Error| match error.kind {
        crate::error::Kind::Unsolvable => Ok(crate::error::Warning::new(error.reason, error.message)
            .at_nodes(error.nodes)
            .at_members(error.members)),
        _ => Err(error),
    };
    match Structure::new(&model, control) {
        Ok(structure) => {
            free = structure.stiffness.mesh.order();
            warnings.extend(structure.stiffness.mechanisms.unloaded_warning(&structure.stiffness.mesh))
        }
        Err(error) => warnings.push(doubt(error)?),
    }
    let free_dofs = free.try_into().unwrap_or(i32::MAX);
    Ok(proto::CheckResponse {
        totals: encode::totals(model.totals()),
        free_dofs,
        warnings: encode::warnings(warnings),
    })
}

/// `Analyze.Static`.
pub fn statics(request: proto::StaticRequest, control: &Control) -> Result<proto::StaticResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let loads = Loads::Static.list(faults, At::root("loads"), &request.loads, &model, &names);
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    let states = if request.envelope_only { 0 } else { loads.len() };
    let stations = stations(faults, request.stations, &model, &only, states, control)?;
    let storeys = overview::storeys(faults, request.storeys.as_ref(), &model, control)?;

    // Ordering a first call's unknowns leaves the other cores idle.
    let (structure, doubts) = rayon::join(|| Structure::new(&model, control), || model.warnings());
    let (structure, mut results) = (structure?, vec![]);

    // An envelope of linear loads needs only their cases.
    let wants_envelope = request.envelope || request.envelope_only;
    let adds_up = !request.second_order && structure.cases_add_up();
    let linear_envelope =
        (wants_envelope && adds_up).then(|| structure.linear_envelope(&loads)).transpose()?;
    let mut envelope = (wants_envelope && !adds_up).then(|| structure.empty_envelope());
    let has_results = !request.envelope_only || !storeys.is_empty();
    let loads = if has_results || envelope.is_some() { loads } else { vec![] };

    if !request.second_order && !loads.is_empty() {
        structure.solutions(&loads)?;
    }
    for &load in &loads {
        let solution = if request.second_order {
            Arc::new(structure.second_order(load)?)
        } else {
            structure.solution(load)?
        };
        let response = Response { steady: Some(solution.clone()), seismic: vec![] };
        if let Some(envelope) = &mut envelope {
            structure.widen(envelope, load, &response)?;
        }
        let mut result = proto::static_response::Result {
            load: model.loads[load].id.clone(),
            storeys: overview::storey_results(&model, &storeys, &response, control)?,
            ..Default::default()
        };
        if !request.envelope_only {
            result.state = encode::state(&model, &structure.state(&response, stations)?, &only);
            result.compliance = solution.compliance();
        }
        results.extend(has_results.then_some(result));
    }
    Ok(proto::StaticResponse {
        results,
        envelope: linear_envelope.or(envelope).map(|envelope| overview::envelope(&model, &envelope, &only)),
        totals: encode::totals(model.totals()),
        warnings: encode::warnings(doubts.into_iter().chain(structure.warnings())),
    })
}

/// `Analyze.Spectrum`.
pub fn spectrum(request: proto::SpectrumRequest, control: &Control) -> Result<proto::SpectrumResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let loads = Loads::Seismic.list(faults, At::root("loads"), &request.loads, &model, &names);
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    let states = if request.envelope_only { 0 } else { 2 * loads.len() };
    let stations = stations(faults, request.stations, &model, &only, states, control)?;
    let storeys = overview::storeys(faults, request.storeys.as_ref(), &model, control)?;

    let structure = Structure::new(&model, control)?;
    let mut envelope = (request.envelope || request.envelope_only).then(|| structure.empty_envelope());
    let mut results = vec![];
    for load in loads {
        let response = structure.response(load)?;
        if let Some(envelope) = &mut envelope {
            structure.widen(envelope, load, &response)?;
        }
        let storeys = overview::storey_results(&model, &storeys, &response, control)?;
        let Response { steady, seismic: shaking } = response;
        let cases = model.loads[load].seismic.iter().zip(&shaking).map(|(&(case, _), (_, shaking))| {
            proto::spectrum_response::Shaking {
                seismic_case: model.seismic_cases[case].id.clone(),
                modes: shaking.used.len() as i32,
                mass_ratio: shaking.mass_ratio(),
                base_shear: shaking.base_shear(),
            }
        });
        let state = |response| match request.envelope_only {
            true => Ok(None),
            false => structure.state(&response, stations).map(|state| encode::state(&model, &state, &only)),
        };
        results.push(proto::spectrum_response::Result {
            load: model.loads[load].id.clone(),
            shaking: cases.collect(),
            static_part: state(Response { steady, seismic: vec![] })?,
            peak: state(Response { steady: None, seismic: shaking })?,
            storeys,
        });
    }
    let envelope = envelope.map(|envelope| overview::envelope(&model, &envelope, &only));
    Ok(proto::SpectrumResponse { results, envelope, warnings: encode::warnings_of(&structure) })
}

/// The stations along each beam, once the request is known to be sound and its `states` to fit in memory.
fn stations(
    faults: &mut Faults,
    asked: i32,
    model: &Model,
    only: &Selection,
    states: usize,
    control: &Control,
) -> Result<usize> {
    /// A node's, a member's or a station's result as a message, in units of one number.
    const NUMBERS: usize = 16;
    let stations = if asked == 0 { 2 } else { faults.count(At::root("stations"), asked, 2) };
    faults.finish()?;
    control.budget.allow(Resource::Stations, stations)?;
    let rows = |member: &crate::model::Member| 1 + if member.is_beam() { stations } else { 0 };
    let kept =
        only.nodes.len() + only.members.iter().map(|&member| rows(&model.members[member])).sum::<usize>();
    control.budget.allow_numbers(
        model.members.iter().map(rows).sum::<usize>() + kept.saturating_mul(states),
        NUMBERS,
    )?;
    Ok(stations)
}
