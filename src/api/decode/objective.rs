//! What a design minimises.

use super::faults::{At, Faults};
use super::{Loads, Names, hazard};
use crate::api::proto::{self, objective::Kind};
use crate::model::Model;
use crate::optimize::design::{Aim, Land, Objective, Risk};
use crate::sensitivity::Total;

pub fn objective(faults: &mut Faults, source: &proto::Objective, model: &Model, names: &Names) -> Objective {
    let at = At::root("objective");
    let kind: Kind = faults.known(at.field("kind"), source.kind);
    let aim = match kind {
        Kind::Unspecified | Kind::Mass => Aim::Total(Total::Mass),
        Kind::Volume => Aim::Total(Total::Volume),
        Kind::Cost => Aim::Total(Total::Cost),
        Kind::Compliance => {
            Aim::Compliance(Loads::Static.list(faults, at.field("loads"), &source.loads, model, names))
        }
    };
    faults.require(
        source.loads.is_empty() || kind == Kind::Compliance,
        at.field("loads"),
        "loads count only for COMPLIANCE; set that kind, or leave them out",
    );
    let land = source.land.map(|land| {
        let at = at.field("land");
        faults.require(kind == Kind::Cost, at, "land counts only for COST; set that kind, or leave it out");
        Land {
            unit_cost: faults.non_negative(at.field("unit_cost"), land.unit_cost),
            margin: faults.non_negative(at.field("margin"), land.margin),
        }
    });
    let risk = source.risk.as_ref().and_then(|risk| {
        let at = at.field("risk");
        Some(Risk {
            loss_ratio: faults.non_negative(at.field("loss_ratio"), risk.loss_ratio),
            max_damage_ratio: faults.within(
                at.field("max_damage_ratio"),
                risk.max_damage_ratio.unwrap_or(0.5),
                [1e-12, 1.0],
            ),
            hazard: hazard(faults, at.field("hazard"), risk.hazard.as_ref(), model, names)?,
        })
    });
    Objective { aim, land, risk }
}
