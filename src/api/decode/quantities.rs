//! The quantities whose gradients are asked for.

use super::faults::{At, Faults};
use super::{Loads, Names, hazard};
use crate::api::proto::{self, quantity, quantity::Kind};
use crate::model::Model;
use crate::sensitivity::{Quantity, Total};

pub fn quantity(
    faults: &mut Faults,
    at: At,
    source: &proto::Quantity,
    model: &Model,
    names: &Names,
) -> Option<Quantity> {
    let load = |faults: &mut Faults, at: At, kind: Loads, id: &str| {
        kind.one(faults, at.field("load"), id, model, names)
    };
    let mode = |faults: &mut Faults, at: At, mode: i32| faults.count(at.field("mode"), mode, 1) - 1;
    let freedom = |faults: &mut Faults, at: At, node: &str, dof: i32| {
        let dof = faults.dof(at.field("dof"), dof);
        Some((names.nodes.find(faults, at.field("node"), node)?, dof))
    };
    let of_member = |faults: &mut Faults, at: At, source: &quantity::OfMember| {
        Some((
            load(faults, at, Loads::Any, &source.load),
            names.members.find(faults, at.field("member"), &source.member)?,
        ))
    };
    Some(match &source.kind {
        Some(Kind::Displacement(source)) => {
            let at = at.field("displacement");
            let load = load(
                faults,
                at,
                if source.elasto_plastic { Loads::Static } else { Loads::Any },
                &source.load,
            );
            let (node, dof) = freedom(faults, at, &source.node, source.dof)?;
            match source.elasto_plastic {
                true => Quantity::PlasticDisplacement { load, node, dof },
                false => Quantity::Displacement { load, node, dof },
            }
        }
        Some(Kind::AxialForce(source)) => of_member(faults, at.field("axial_force"), source)
            .map(|(load, member)| Quantity::AxialForce { load, member })?,
        Some(Kind::Stress(source)) => of_member(faults, at.field("stress"), source)
            .map(|(load, member)| Quantity::Stress { load, member })?,
        Some(Kind::Compliance(source)) => {
            Quantity::Compliance { load: load(faults, at.field("compliance"), Loads::Static, &source.load) }
        }
        Some(Kind::Frequency(source)) => {
            Quantity::Frequency { mode: mode(faults, at.field("frequency"), source.mode) }
        }
        Some(Kind::ModeShape(source)) => {
            let at = at.field("mode_shape");
            let mode = mode(faults, at, source.mode);
            freedom(faults, at, &source.node, source.dof).map(|(node, dof)| Quantity::ModeShape {
                mode,
                node,
                dof,
            })?
        }
        Some(Kind::BucklingFactor(source)) => {
            let at = at.field("buckling_factor");
            Quantity::BucklingFactor {
                load: load(faults, at, Loads::Static, &source.load),
                mode: mode(faults, at, source.mode),
            }
        }
        Some(Kind::CollapseFactor(source)) => Quantity::CollapseFactor {
            load: load(faults, at.field("collapse_factor"), Loads::Static, &source.load),
        },
        Some(Kind::CriticalFactor(source)) => Quantity::CriticalFactor {
            load: load(faults, at.field("critical_factor"), Loads::Static, &source.load),
        },
        Some(Kind::DamageRatio(source)) => {
            Quantity::DamageRatio(hazard(faults, at.field("damage_ratio"), Some(source), model, names)?)
        }
        Some(Kind::Total(total)) => Quantity::Total(match quantity::Total::try_from(*total) {
            Ok(quantity::Total::Mass) => Total::Mass,
            Ok(quantity::Total::Volume) => Total::Volume,
            Ok(quantity::Total::Cost) => Total::Cost,
            _ => {
                faults.add(at.field("total"), "the total must be MASS, VOLUME or COST");
                return None;
            }
        }),
        None => {
            faults.add(at, "there is no kind; say which result it is");
            return None;
        }
    })
}
