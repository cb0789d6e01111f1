//! Beams that pass, between their ends, a displacement limit that holds only at nodes.

use std::collections::BTreeSet;

use super::coverage::TOLERANCE;
use crate::control::Control;
use crate::error::{Result, Warning, list_some};
use crate::model::{Dof, LoadIndex, MemberIndex};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::{Scope, TranslationBound};

struct Sag {
    member: MemberIndex,
    load: LoadIndex,
    translation: f64,
    max: f64,
}

pub fn audit(design: &Evaluation, control: &Control) -> Result<Option<Warning>> {
    let mut sags = vec![];
    for scope in design.scopes {
        if let Some(bound) = scope.translations.as_ref().filter(|bound| !bound.along_members) {
            for &load in &scope.loads {
                control.check()?;
                find(design, bound, load, &mut sags)?;
            }
        }
    }

    sags.sort_by(|a, b| (b.translation / b.max).total_cmp(&(a.translation / a.max)));
    let (Some(worst), model, mut seen) = (sags.first(), design.structure.model, BTreeSet::new()) else {
        return Ok(None);
    };
    let members = sags.iter().map(|sag| sag.member).filter(|&member| seen.insert(member));
    let ids: Vec<String> = members.map(|member| model.members[member.0].id.clone()).collect();
    let message = format!(
        "beams {} move further between their nodes than a displacement limit allows at them: the first by {:.4e} {} \
         under load {}, which is {:.2} times the limit; set along_members on it",
        list_some(&ids),
        worst.translation,
        model.units.length_name(),
        model.loads[worst.load.0].id,
        worst.translation / worst.max
    );
    Ok(Some(Warning::new("SAG_NOT_LIMITED", message).at_members(ids)))
}

fn find(design: &Evaluation, bound: &TranslationBound, load: LoadIndex, sags: &mut Vec<Sag>) -> Result<()> {
    if bound.beams.is_empty() {
        return Ok(());
    }
    let response = design.structure.response(load.0)?;
    for &member in &bound.beams {
        let formulation = design.formulation(member);
        let along = response.member(formulation, member.0);
        for &axis in &bound.axes {
            if design.scopes.iter().any(|scope| limits_sag(scope, member, axis, load)) {
                continue;
            }
            // Where the nodes fail the limit too, its own check says so.
            let at_nodes = formulation.member.nodes.map(|node| {
                let (steady, peak) = response.read(|solution| solution.displacements[node][axis.0]);
                steady.abs() + peak
            });
            let translation =
                along.largest_translation(axis.0, 1.0).1.max(along.largest_translation(axis.0, -1.0).1);
            if translation > bound.max.max(at_nodes[0]).max(at_nodes[1]) * (1.0 + TOLERANCE) {
                sags.push(Sag { member, load, translation, max: bound.max });
            }
        }
    }
    Ok(())
}

/// Whether a limit bounds this very sag, whatever its bound.
fn limits_sag(scope: &Scope, member: MemberIndex, axis: Dof, load: LoadIndex) -> bool {
    scope.translations.as_ref().is_some_and(|bound| {
        bound.along_members
            && bound.axes.contains(&axis)
            && scope.loads.contains(&load)
            && bound.beams.binary_search(&member).is_ok()
    })
}
