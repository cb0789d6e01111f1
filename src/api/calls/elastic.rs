//! `Check`, `Static` and `Spectrum`.

use std::sync::Arc;

use crate::analysis::{Response, Structure};
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::{Control, Resource};
use crate::error::Result;
use crate::model::Model;

/// `Analyze.Check`.
pub fn check(request: proto::CheckRequest, control: &Control) -> Result<proto::CheckResponse> {
    let (model, _) = decode::model(request.model.as_ref(), control)?;
    let free = model.free_dofs().as_flattened().iter().filter(|&&free| free).count();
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
    let stations = stations(faults, request.stations, &model, &only, loads.len(), control)?;

    // Assembly leaves the other cores idle.
    let (structure, doubts) = rayon::join(|| Structure::new(&model, control), || model.warnings());
    let (structure, mut results) = (structure?, vec![]);
    if !request.second_order {
        structure.solutions(&loads)?;
    }
    for &load in &loads {
        let solution = if request.second_order {
            Arc::new(structure.second_order(load)?)
        } else {
            structure.solution(load)?
        };
        let compliance = solution.compliance();
        let state = structure.state(&Response { steady: Some(solution), seismic: vec![] }, stations)?;
        let (load, state) = (model.loads[load].id.clone(), encode::state(&model, &state, &only));
        results.push(proto::static_response::Result { load, state, compliance });
    }
    Ok(proto::StaticResponse {
        results,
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
    let stations = stations(faults, request.stations, &model, &only, 2 * loads.len(), control)?;

    let structure = Structure::new(&model, control)?;
    let mut results = vec![];
    for load in loads {
        let Response { steady, seismic: shaking } = structure.response(load)?;
        let cases = model.loads[load].seismic.iter().zip(&shaking).map(|(&(case, _), (_, shaking))| {
            proto::spectrum_response::Shaking {
                seismic_case: model.seismic_cases[case].id.clone(),
                modes: shaking.used.len() as i32,
                mass_ratio: shaking.mass_ratio(),
                base_shear: shaking.base_shear(),
            }
        });
        let state = |response| Ok(encode::state(&model, &structure.state(&response, stations)?, &only));
        results.push(proto::spectrum_response::Result {
            load: model.loads[load].id.clone(),
            shaking: cases.collect(),
            static_part: state(Response { steady, seismic: vec![] })?,
            peak: state(Response { steady: None, seismic: shaking })?,
        });
    }
    Ok(proto::SpectrumResponse { results, warnings: encode::warnings_of(&structure) })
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
