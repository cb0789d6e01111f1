//! `Modes` and `Buckling`.

use std::f64::consts::TAU;

use rayon::prelude::*;

use crate::analysis::Structure;
use crate::api::decode::{self, At, Faults, Loads, Selection};
use crate::api::{encode, proto};
use crate::control::{Control, Resource};
use crate::error::{Result, Warning};
use crate::fem::{Mesh, NodalField};
use crate::model::Vec3;

/// `Eigen.Modes`.
pub fn modes(request: proto::ModesRequest, control: &Control) -> Result<proto::ModesResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    let preload = (!request.preload.is_empty())
        .then(|| Loads::Static.one(faults, At::root("preload"), &request.preload, &model, &names));
    let count = count(faults, request.count, &only, control)?;

    // Ordering a first call's unknowns leaves the other cores idle.
    let (structure, doubts) = rayon::join(|| Structure::new(&model, control), || model.warnings());
    let structure = structure?;
    let found = match preload {
        Some(load) => structure.preloaded_modes(count, load)?,
        None => structure.modes(count)?,
    };
    if let Some(warning) = found.free_motion() {
        structure.warn(warning);
    }
    warn_of_fewer(&structure, found.values.len(), count);
    // Shapes are orthonormal in force per acceleration, and are returned so in the unit of mass.
    let scale = model.units.inertia().sqrt();
    let along_axis = |axis| found.participation(Vec3::ith(axis, f64::from(model.plane.allows(axis))));
    let (x, (y, z)) = rayon::join(|| along_axis(0), || rayon::join(|| along_axis(1), || along_axis(2)));
    let along = [x, y, z];
    let mode = |k: usize| {
        let frequency = found.values[k].sqrt() / TAU;
        let shape: NodalField =
            found.shapes[k].displacements.iter().map(|node| node.map(|entry| entry * scale)).collect();
        let ratio = |(factors, movable): &(Vec<f64>, f64)| {
            if *movable > 0.0 { factors[k].powi(2) / movable } else { 0.0 }
        };
        proto::modes_response::Mode {
            frequency,
            period: if frequency > 0.0 { frequency.recip() } else { 0.0 },
            shape: encode::motions(&model, &shape, &only),
            participation: encode::vector(&along.each_ref().map(|(factors, _)| factors[k] / scale)),
            mass_ratio: encode::vector(&along.each_ref().map(ratio)),
            members: member_shapes(&found.mesh, &shape, &only),
        }
    };
    let modes = (0..count.min(found.values.len())).into_par_iter().map(mode).collect();
    Ok(proto::ModesResponse {
        modes,
        warnings: encode::warnings(doubts.into_iter().chain(structure.warnings())),
    })
}

/// `Eigen.Buckling`.
pub fn buckling(request: proto::BucklingRequest, control: &Control) -> Result<proto::BucklingResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let load = Loads::Static.one(faults, At::root("load"), &request.load, &model, &names);
    let only = Selection::read(faults, request.only.as_ref(), &model, &names);
    let count = count(faults, request.count, &only, control)?;

    let structure = Structure::new(&model, control)?;
    let found = structure.buckling(load, count)?;
    match found.factors.len() {
        0 => structure.warn(Warning::new(
            "NO_BUCKLING",
            format!("no positive factor on load {} buckles the structure", model.loads[load].id),
        )),
        found => warn_of_fewer(&structure, found, count),
    }
    let (first, beside) = match found.factors.first() {
        Some(&factor) => (factor, "before the first factor here, which counts axial forces alone"),
        None => (f64::MAX, "though the axial forces, which alone count here, buckle nothing"),
    };
    let tipping = structure.lateral_torsional_factors(load, first)?;
    if let Some(warning) = structure.lateral_torsional_warning(load, &tipping, beside) {
        structure.warn(warning);
    }

    let mode = |k: usize| {
        let shape = found.shape(k);
        proto::buckling_response::Mode {
            factor: found.factors[k],
            shape: encode::motions(&model, &shape, &only),
            members: member_shapes(&found.mesh, &shape, &only),
        }
    };
    let modes = (0..count.min(found.factors.len())).map(mode).collect();
    Ok(proto::BucklingResponse { modes, warnings: encode::warnings_of(&structure) })
}

/// The modes asked for, once the request is known to be sound and its answer to fit in memory.
fn count(faults: &mut Faults, asked: i32, only: &Selection, control: &Control) -> Result<usize> {
    /// A node's motion as a message, in units of one number.
    const NUMBERS: usize = 16;
    let count = if asked == 0 { 6 } else { faults.count(At::root("count"), asked, 1) };
    faults.finish()?;
    control.budget.allow(Resource::Modes, count)?;
    control.budget.allow_numbers(only.nodes.len() * NUMBERS, count)?;
    Ok(count)
}

fn warn_of_fewer(structure: &Structure, found: usize, asked: usize) {
    if found < asked {
        structure.warn(Warning::new(
            "FEWER_MODES",
            format!("the model has only {found} of the {asked} modes asked for"),
        ));
    }
}

fn member_shapes(mesh: &Mesh, shape: &NodalField, only: &Selection) -> Vec<proto::MemberShape> {
    let of = |&member: &usize| {
        let source = &mesh.model.members[member];
        let nodes = mesh.segments(member).map(|segment| segment.nodes[0]).chain([source.nodes[1]]);
        proto::MemberShape {
            id: source.id.clone(),
            displacements: nodes.filter_map(|node| encode::vector(&shape[node])).collect(),
        }
    };
    only.members.iter().filter(|&&member| mesh.segment_count(member) > 1).map(of).collect()
}
