//! Turning barely compressed struts into ties, which a slenderness limit lets be lighter.
//!
//! The gain is a step that no gradient shows, so each is tried with a descent that keeps it in tension.

use super::analysis::Analysis;
use super::descent::FINE;
use super::rows::Wanted;
use super::search::Search;
use super::{Limit, LimitKind};
use crate::error::Result;
use crate::linalg::max_abs;

/// A strut is tried if its compression is below this share of the largest static force.
const BARELY: f64 = 0.01;
/// A member whose static force is below this share of its peak has none to be turned.
const UNLOADED: f64 = 0.2;
const MOST_TRIED: usize = 4;
const TRIAL_ITERATIONS: usize = 15;

impl Search<'_> {
    /// Tries the largest such struts of the best design as ties.
    pub fn try_ties(&mut self) -> Result<()> {
        let Some(best) = self.best.clone().filter(|best| best.score.is_feasible()) else { return Ok(()) };
        let favours_ties = |limit: &Limit| matches!(limit.kind, LimitKind::Slenderness { compression, tension, .. } if tension > compression);
        if self.cut_short || !self.catalogued().is_empty() || !self.problem.limits.iter().any(favours_ties) {
            return Ok(());
        }
        self.max_iterations = self.max_iterations.min(TRIAL_ITERATIONS);
        for members in self.analyse(&best.point, &Wanted::nothing(), barely_compressed)? {
            let Some(before) = self.best.clone().filter(|_| !self.is_late()) else { break };
            let kept = self.ties.clone();
            self.ties.extend(members);
            let rest = self.descend(before.point.clone(), &self.problem.bounds, FINE, false)?;
            if self.has_improved(&before) { self.prices = rest.prices } else { self.ties = kept }
        }
        Ok(())
    }
}

/// The members of each size that is set by its struts' slenderness alone, if all of those are barely compressed.
fn barely_compressed(analysis: &Analysis) -> Result<Vec<Vec<usize>>> {
    let (scene, formulations) = (&analysis.scene, &analysis.scene.structure.stiffness.mesh.formulations);
    let mut sizes = std::collections::BTreeMap::<usize, (Vec<usize>, bool)>::new();
    let mut largest = rustc_hash::FxHashMap::default();
    for row in analysis.rows.iter().filter(|row| row.about.abrupt && row.utilization > 0.99) {
        let (Some(member), Some(load)) = (row.about.member, row.about.load) else { continue };
        let (Some(size), response) =
            (scene.context.derivatives.size_of(member), scene.structure.response(load)?)
        else {
            continue;
        };
        let largest = *largest.entry(load).or_insert_with(|| {
            response.steady.as_ref().map_or(0.0, |solution| max_abs(&solution.tensions()))
        });
        let along = response.member(&formulations[member], member);
        let (place, compression) = along.axial(-1.0);
        let ([steady], [peak]) = along.read(|span| [span.forces(place)[0]]);
        let (members, hopeful) = sizes.entry(size).or_insert((vec![], true));
        members.push(member);
        *hopeful &= compression < BARELY * largest && steady.abs() > UNLOADED * peak;
    }
    let volume = |members: &[usize]| {
        members
            .iter()
            .map(|&member| formulations[member].section.area * formulations[member].length)
            .sum::<f64>()
    };
    let mut groups: Vec<Vec<usize>> =
        sizes.into_values().filter(|(_, hopeful)| *hopeful).map(|(members, _)| members).collect();
    groups.sort_by(|a, b| volume(b).total_cmp(&volume(a)));
    groups.truncate(MOST_TRIED);
    Ok(groups)
}
