//! Bent beams that would tip over sideways, which neither a stress limit nor a buckling factor shows.

use super::coverage::{AuditedLoad, TOLERANCE};
use crate::analysis::Structure;
use crate::control::Control;
use crate::error::{Result, Warning};

use crate::optimize::design::scope::Scope;

/// The message is of the load that falls furthest short, and the members are those of all loads.
pub fn audit(
    structure: &Structure,
    loads: &[AuditedLoad],
    scopes: &[Scope],
    control: &Control,
) -> Result<Option<Warning>> {
    let members = structure.model.members.len();
    let below = |&AuditedLoad { load, stability_factor, .. }: &AuditedLoad| {
        let mut below = vec![stability_factor * (1.0 - TOLERANCE); members];
        for member in
            scopes.iter().filter(|scope| scope.loads.contains(&load)).flat_map(|it| &it.code_checked)
        {
            below[member.0] = 0.0;
        }
        below
    };

    // A span that is known to tip matters again only if it is the worst.
    let (mut worst, mut least_share, mut tips) = (None, 1.0f64, vec![false; members]);
    for audited in loads {
        control.check()?;
        let below = below(audited);
        let bound = |member: usize| below[member] * if tips[member] { least_share } else { 1.0 };
        let found = structure.spans_that_tip(audited.load.0, &bound)?;
        for &member in found.iter().flat_map(|span| &span.members) {
            tips[member] = true;
        }
        if let Some(share) = found.first().map(|first| first.factor / audited.stability_factor)
            && share < least_share
        {
            (worst, least_share) = (Some((audited, below)), share);
        }
    }

    let Some((&AuditedLoad { load, stability_factor, .. }, below)) = worst else { return Ok(None) };
    let beside = match stability_factor > 1.0 {
        true => format!("short of the {stability_factor} that the limits ask for"),
        false => "so below the load itself".to_owned(),
    };
    let found = structure.spans_that_tip(load.0, &|member| below[member])?;
    let worst = structure.lateral_torsional_warning(load.0, &found, &beside);
    let members = structure.model.members.iter().zip(tips).filter(|(_, tips)| *tips);
    Ok(worst.map(|warning| warning.at_members(members.map(|(member, _)| member.id.clone()))))
}
