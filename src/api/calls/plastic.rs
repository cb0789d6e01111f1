//! `ElastoPlastic` and `Collapse`.

use crate::analysis::Structure;
use crate::analysis::plastic::Yielding;
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::Result;
use crate::model::Model;

/// `Analyze.ElastoPlastic`.
pub fn elasto_plastic(
    request: proto::ElastoPlasticRequest,
    control: &Control,
) -> Result<proto::ElastoPlasticResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let load = Loads::Static.one(faults, At::root("load"), &request.load, &model, &names);
    let factor = faults.finite(At::root("load_factor"), request.load_factor.unwrap_or(1.0));
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    faults.finish()?;

    let structure = Structure::new(&model, control)?;
    let found = structure.vetted_elasto_plastic(load, factor)?;
    Ok(proto::ElastoPlasticResponse {
        state: encode::state(&model, &found.state(), &only),
        yielding: yielding(&model, found.yielding(), &only),
        warnings: encode::warnings_of(&structure),
    })
}

/// `Analyze.Collapse`.
pub fn collapse(request: proto::CollapseRequest, control: &Control) -> Result<proto::CollapseResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let load = Loads::Static.one(faults, At::root("load"), &request.load, &model, &names);
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    faults.finish()?;

    let structure = Structure::new(&model, control)?;
    let found = structure.collapse(load)?;
    Ok(proto::CollapseResponse {
        factor: found.factor,
        mechanism: encode::state(&model, &found.state(), &only),
        yielding: yielding(&model, found.yielding(), &only),
        warnings: encode::warnings_of(&structure),
    })
}

fn yielding(model: &Model, found: Vec<Yielding>, only: &Selection) -> Vec<proto::Yielding> {
    let of = |&member: &usize| {
        let found = &found[found.binary_search_by_key(&member, |found| found.member).ok()?];
        let hinge = |&(position, [y, z]): &(f64, [f64; 2])| proto::yielding::Hinge {
            position,
            rotation: encode::vector(&[0.0, y, z]),
        };
        Some(proto::Yielding {
            member: model.members[member].id.clone(),
            elongation: found.elongation,
            hinges: found.hinges.iter().map(hinge).collect(),
            ductility: found.ductility,
        })
    };
    only.members.iter().filter_map(of).collect()
}
