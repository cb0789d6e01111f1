//! Results into their messages.

use rayon::prelude::*;

use super::decode::Selection;
use super::proto::{self, section};
use crate::analysis::{State, Structure};
use crate::error::Warning;
use crate::model::{Model, Totals};
use crate::sections::{Fabrication, Plates, Section, Shape};

/// Fewer messages than this are not worth another thread.
const MESSAGES_PER_THREAD: usize = 1_024;

/// A message for each of some indices, on several threads where there are many.
fn messages<M: Send>(indices: &[usize], of: impl Fn(&usize) -> M + Sync + Send) -> Vec<M> {
    if indices.len() < 2 * MESSAGES_PER_THREAD {
        return indices.iter().map(of).collect();
    }
    indices.par_iter().with_min_len(MESSAGES_PER_THREAD).map(of).collect()
}

/// The first three values. A zero is never negative, so that JSON leaves it out.
pub fn vector(values: &[f64]) -> Option<proto::Vector> {
    Some(proto::Vector { x: values[0] + 0.0, y: values[1] + 0.0, z: values[2] + 0.0 })
}

pub fn totals(Totals { mass, volume, cost }: Totals) -> Option<proto::Totals> {
    Some(proto::Totals { mass, volume, cost })
}

pub fn warnings(warnings: impl IntoIterator<Item = Warning>) -> Vec<proto::Warning> {
    let encode = |Warning { code, message, nodes, members }| proto::Warning {
        code: code.into(),
        message,
        nodes,
        members,
    };
    warnings.into_iter().map(encode).collect()
}

/// What is doubtful in a structure's model, and in its analyses so far.
pub fn warnings_of(structure: &Structure) -> Vec<proto::Warning> {
    warnings(structure.model.warnings().into_iter().chain(structure.warnings()))
}

pub fn motions(model: &Model, field: &[[f64; 6]], only: &Selection) -> Vec<proto::NodeMotion> {
    let motion = |&node: &usize| proto::NodeMotion {
        id: model.nodes[node].id.clone(),
        displacement: vector(&field[node]),
        rotation: vector(&field[node][3..]),
    };
    messages(&only.nodes, motion)
}

pub fn state(model: &Model, state: &State, only: &Selection) -> Option<proto::State> {
    let member = |&member: &usize| {
        let result = &state.members[member];
        let stations = result.stations.iter().map(|station| proto::Station {
            position: station.position,
            force: vector(&station.forces),
            moment: vector(&station.forces[3..]),
            displacement: vector(&station.displacement),
        });
        let id = model.members[member].id.clone();
        proto::MemberResult {
            id,
            axial_force: result.axial_force + 0.0,
            stress: result.stress,
            stations: stations.collect(),
        }
    };
    let reaction = |&support: &usize| proto::Reaction {
        node: model.nodes[model.supports[support].node].id.clone(),
        force: vector(&state.reactions[support]),
        moment: vector(&state.reactions[support][3..]),
    };
    Some(proto::State {
        nodes: motions(model, &state.nodes, only),
        members: messages(&only.members, member),
        reactions: only.supports.iter().map(reaction).collect(),
    })
}

pub fn section(source: &Section) -> proto::Section {
    let plates = |Plates { height, width, web, flange, root_radius }| section::IShape {
        height,
        width,
        web,
        flange,
        root_radius,
    };
    let shape = match source.shape {
        Shape::General(it) => section::Shape::Properties(section::Properties {
            area: it.area,
            iy: it.inertia[0],
            iz: it.inertia[1],
            torsion_constant: it.torsion,
            wy: it.modulus[0],
            wz: it.modulus[1],
            plastic_wy: it.plastic_modulus[0],
            plastic_wz: it.plastic_modulus[1],
            shear_area_y: it.shear_area[0],
            shear_area_z: it.shear_area[1],
            iyz: it.product_of_inertia(),
        }),
        Shape::Pipe { diameter, thickness } => section::Shape::Pipe(section::Pipe { diameter, thickness }),
        Shape::Box { height, width, thickness, outer_radius, inner_radius } => {
            section::Shape::Box(section::Box { height, width, thickness, outer_radius, inner_radius })
        }
        Shape::I(it) => section::Shape::IShape(plates(it)),
        Shape::Channel(it) => section::Shape::Channel(plates(it)),
        Shape::Tee(it) => section::Shape::Tee(plates(it)),
        Shape::Angle { height, width, thickness, root_radius, toe_radius } => {
            section::Shape::Angle(section::Angle { height, width, thickness, root_radius, toe_radius })
        }
        Shape::Rectangle { height, width } => section::Shape::Rectangle(section::Rectangle { height, width }),
    };
    let fabrication = match source.fabrication {
        Fabrication::Hot => section::Fabrication::Unspecified,
        Fabrication::Cold => section::Fabrication::Cold,
        Fabrication::Welded => section::Fabrication::Welded,
    };
    proto::Section { id: source.id.clone(), shape: Some(shape), fabrication: fabrication.into() }
}
