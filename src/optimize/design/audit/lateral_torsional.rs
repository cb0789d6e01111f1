//! Bent beams that would tip over sideways, which neither a stress limit nor a buckling factor shows.

use super::coverage::{AuditedLoad, TOLERANCE};
use crate::analysis::Structure;
use crate::control::Control;
use crate::error::{Result, Warning};
use crate::model::MemberIndex;
use crate::optimize::design::scope::Scope;

/// The message is of the load that falls furthest short, and the members are those of all loads.
pub fn audit(
    structure: &Structure,
    loads: &[AuditedLoad],
    scopes: &[Scope],
    control: &Control,
) -> Result<Option<Warning>> {
    let (mut worst, mut least_share) = (None, f64::INFINITY);
    let mut tips = vec![false; structure.model.members.len()];
    for &AuditedLoad { load, stability_factor, .. } in loads {
        control.check()?;
        let mut found = structure.lateral_torsional_factors(load.0, stability_factor * (1.0 - TOLERANCE))?;
        for scope in scopes.iter().filter(|scope| scope.loads.contains(&load)) {
            found.retain(|span| !scope.code_checked.contains(&MemberIndex(span.members[0])));
        }
        for &member in found.iter().flat_map(|span| &span.members) {
            tips[member] = true;
        }
        if let Some(first) = found.first()
            && first.factor / stability_factor < least_share
        {
            let beside = match stability_factor > 1.0 {
                true => format!("short of the {stability_factor} that the limits ask for"),
                false => "so below the load itself".to_owned(),
            };
            least_share = first.factor / stability_factor;
            worst = structure.lateral_torsional_warning(load.0, &found, &beside);
        }
    }

    let members = structure.model.members.iter().zip(tips).filter(|(_, tips)| *tips);
    Ok(worst.map(|warning| warning.at_members(members.map(|(member, _)| member.id.clone()))))
}
