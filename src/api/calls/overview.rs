//! The answers that sum up many members or many loads: storeys and envelopes.

use crate::analysis::{Envelope, Extreme, Extremes, Response, StoreyResponse};
use crate::api::decode::{At, Faults, Selection};
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::Result;
use crate::model::{Model, Storey};

/// The storeys that a request asks for.
pub fn storeys(
    faults: &mut Faults,
    source: Option<&proto::Storeys>,
    model: &Model,
    control: &Control,
) -> Result<Vec<Storey>> {
    let Some(source) = source else { return Ok(vec![]) };
    let at = At::root("storeys.levels");
    let levels = match source.levels.is_empty() {
        true => model.levels(),
        false => {
            source.levels.iter().enumerate().map(|(k, &level)| faults.finite(at.item(k), level)).collect()
        }
    };
    faults.require(
        levels.len() >= 2,
        at,
        "there is no storey; list the heights of the base and of each floor",
    );
    faults.require(
        levels.is_sorted_by(|lower, higher| lower < higher),
        at,
        "the levels must ascend, each once",
    );
    faults.require(levels.len() <= model.nodes.len(), at, "there are more levels than nodes");
    faults.finish()?;
    model.storeys(&levels).map(|storey| control.check().map(|()| storey)).collect()
}

/// Each storey under a load.
pub fn storey_results(
    model: &Model,
    storeys: &[Storey],
    response: &Response,
    control: &Control,
) -> Result<Vec<proto::Storey>> {
    let result = |storey: &Storey| {
        control.check()?;
        let StoreyResponse { drifts, shear, peak_shear } = response.storey(storey, model.plane.vertical());
        let [bottom, top] = storey.levels;
        let [drift_x, drift_y, _] = drifts.map(|drift| {
            let (value, node) = drift?;
            Some(proto::storey::Drift {
                value,
                ratio: value / (top - bottom),
                node: model.nodes[node].id.clone(),
            })
        });
        let peak_shear = encode::vector(peak_shear.as_slice()).filter(|_| !response.seismic.is_empty());
        Ok(proto::Storey {
            bottom,
            top,
            drift_x,
            drift_y,
            shear: encode::vector(shear.as_slice()),
            peak_shear,
        })
    };
    storeys.iter().map(result).collect()
}

pub fn envelope(model: &Model, envelope: &Envelope, only: &Selection) -> proto::Envelope {
    let range = |Extremes(both): Extremes| {
        let [least, greatest] = both.map(|Extreme { value, load, position }| {
            let load = || model.loads[load].id.clone();
            value.is_finite().then(|| proto::envelope::Extreme { value: value + 0.0, load: load(), position })
        });
        least.is_some().then_some(proto::envelope::Range { least, greatest })
    };
    let member = |&member: &usize| {
        let [axial_force, shear_y, shear_z, torque, moment_y, moment_z] = envelope.members[member].map(range);
        let id = model.members[member].id.clone();
        proto::envelope::Member { id, axial_force, shear_y, shear_z, torque, moment_y, moment_z }
    };
    let support = |&support: &usize| {
        let [force_x, force_y, force_z, moment_x, moment_y, moment_z] =
            envelope.reactions[support].map(range);
        let node = model.nodes[model.supports[support].node].id.clone();
        proto::envelope::Support { node, force_x, force_y, force_z, moment_x, moment_y, moment_z }
    };
    proto::Envelope {
        members: only.members.iter().map(member).collect(),
        reactions: only.supports.iter().map(support).collect(),
    }
}
