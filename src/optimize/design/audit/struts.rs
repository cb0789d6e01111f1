//! Bars past their Euler load, which no analysis of the whole shows, since a bar stays straight in it.

use std::f64::consts::PI;

use super::coverage::{AuditedLoad, TOLERANCE};
use crate::analysis::Structure;
use crate::error::{Result, Warning, list_some};

/// Only bars whose sections have a second moment can be judged.
pub fn audit(structure: &Structure, loads: &[AuditedLoad]) -> Result<Option<Warning>> {
    let (model, mut buckled) = (structure.model, vec![]);
    for (member, bar) in structure.stiffness.mesh.formulations.iter().enumerate() {
        let Some(gyration) = bar.section.gyration().filter(|_| !bar.member.is_beam()) else { continue };
        let euler = bar.elastic_modulus * bar.section.area * (PI * gyration / bar.length).powi(2);
        let mut worst = (0.0, 0);
        for audited in loads {
            let compression = structure.response(audited.load.0)?.member(bar, member).axial(-1.0).1;
            if compression > worst.0 {
                worst = (compression, audited.load.0);
            }
        }
        if euler < worst.0 * (1.0 - TOLERANCE) {
            buckled.push((euler / worst.0, worst.1, bar.member.id.clone()));
        }
    }

    buckled.sort_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(factor, load, _)) = buckled.first() else { return Ok(None) };
    let ids: Vec<String> = buckled.into_iter().map(|(.., id)| id).collect();
    let message = format!(
        "bars {} buckle between their ends, from a factor of {factor:.3} on load {}; give them a stress limit with a \
         buckling rule, such as euler, and no factor above 1",
        list_some(&ids),
        model.loads[load].id
    );
    Ok(Some(Warning::new("UNSTABLE_UNDER_LOAD", message).at_members(ids)))
}
