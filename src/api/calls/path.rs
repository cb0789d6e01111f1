//! `Path`.

use crate::analysis::Structure;
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::Result;

/// `Analyze.Path`.
pub fn path(request: proto::PathRequest, control: &Control) -> Result<proto::PathResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let load = Loads::Static.one(faults, At::root("load"), &request.load, &model, &names);
    let max_factor = request.max_factor.map(|factor| faults.positive(At::root("max_factor"), factor));
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    faults.finish()?;

    let structure = Structure::new(&model, control)?;
    let path = structure.path(load, max_factor)?;
    let point = |&[factor, displacement]: &[f64; 2]| proto::path_response::Point { factor, displacement };
    Ok(proto::PathResponse {
        points: path.points.iter().map(point).collect(),
        critical_factor: path.critical_factor,
        state: encode::state(&model, &path.state, &only),
        warnings: encode::warnings_of(&structure),
    })
}
