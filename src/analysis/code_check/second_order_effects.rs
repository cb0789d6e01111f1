//! Where forces of first order leave out second-order effects that matter.

use super::envelope::Survey;
use crate::analysis::{Solution, Structure};
use crate::error::{Error, Kind, Result, Warning, list_some};
use crate::fem::Cut;

/// A force that second order raises by this share is reported.
const RISE: f64 = 0.1;
/// Unless the rise stresses the section to less than this share of its yield stress.
const NEGLIGIBLE: f64 = 0.005;
/// The buckling factor at which 1 / (1 - 1 / factor) is that rise.
const CLEAR_OF_BUCKLING: f64 = 1.0 + 1.0 / RISE;
const INTERVALS: usize = 8;

/// A result, or `None` where the structure has none.
fn unless_unsolvable<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error { kind: Kind::Unsolvable | Kind::Numerical, .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// For static forces of first order: the members in which a second-order analysis finds a tenth more.
pub(super) fn of_static_loads(structure: &Structure, survey: &Survey) -> Result<Option<Warning>> {
    if survey.loads.model.is_some() {
        return Ok(None);
    }
    // The comparison has a structure of its own, so that its warnings stay out of the answer.
    let (model, own) = (structure.model, Structure::new(structure.model, structure.control)?);
    let (mut members, mut loads, mut buckles) = (vec![], vec![], false);
    for load in survey.loads.list.iter().map(|it| it.load).filter(|&load| !model.loads[load].cases.is_empty())
    {
        let (first, second) = (structure.solution(load)?, unless_unsolvable(own.second_order(load))?);
        let known = members.len();
        buckles |= second.is_none();
        for part in survey.envelopes.iter().flat_map(|envelope| &envelope.span.parts) {
            let (Ok(basis), Some(second)) = (&part.basis, &second) else { continue };
            structure.control.check()?;
            let rises = |&member: &usize| {
                let [before, after] = [&*first, second].map(|solution| greatest_stresses(solution, member));
                (0..3).any(|k| {
                    after[k] - before[k] > (RISE * before[k]).max(NEGLIGIBLE * basis.steel.yield_stress)
                })
            };
            members.extend(part.others.iter().copied().chain([part.member]).filter(rises));
        }
        if second.is_none() || members.len() > known {
            loads.push(&model.loads[load].id);
        }
    }
    if loads.is_empty() {
        return Ok(None);
    }

    members.sort_unstable();
    members.dedup();
    let ids: Vec<String> = members.iter().map(|&member| model.members[member].id.clone()).collect();
    let finding = if buckles {
        "the structure buckles, or second-order effects add more than a tenth to its forces".to_owned()
    } else {
        format!("second-order effects add more than a tenth to the forces of members {}", list_some(&ids))
    };
    let message = format!(
        "under loads {}, {finding}, which FIRST_ORDER leaves out; leave the analysis unset for the code's own",
        list_some(loads)
    );
    Ok(Some(Warning::new("SECOND_ORDER_MATTERS", message).at_members(ids)))
}

/// The greatest N/A, My/Wy and Mz/Wz along a member.
fn greatest_stresses(solution: &Solution, member: usize) -> [f64; 3] {
    let (forces, section) = (solution.member_forces(member), &solution.mesh.formulations[member].section);
    let at = |k: usize| section.nominal_stresses(&forces.forces(Cut::at(k as f64 / INTERVALS as f64)));
    (0..=INTERVALS).map(at).fold([0.0; 3], |most, next| [0, 1, 2].map(|k| next[k].abs().max(most[k])))
}

/// For seismic peaks, which are always of first order: the loads whose static part is near enough to buckling to
/// raise them by a tenth.
pub(super) fn of_earthquakes(structure: &Structure, survey: &Survey) -> Result<Option<Warning>> {
    let model = structure.model;
    let mut shaken: Vec<usize> = survey.loads.list.iter().map(|it| it.load).collect();
    shaken.retain(|&load| !model.loads[load].is_static() && !model.loads[load].cases.is_empty());
    shaken.dedup();
    if shaken.is_empty() {
        return Ok(None);
    }

    let (own, mut loads, mut least) = (Structure::new(model, structure.control)?, vec![], CLEAR_OF_BUCKLING);
    for load in shaken {
        let factor =
            unless_unsolvable(own.buckling(load, 1))?.and_then(|found| found.factors.first().copied());
        if let Some(factor) = factor.filter(|&factor| factor < CLEAR_OF_BUCKLING) {
            loads.push(&model.loads[load].id);
            least = least.min(factor);
        }
    }
    let message = format!(
        "the seismic peaks of loads {} are of first order, and their static parts have a buckling factor of only \
         {least:.2}; where that mode sways, raise the factor on the seismic case by 1 / (1 - theta)",
        list_some(&loads)
    );
    Ok((!loads.is_empty()).then(|| Warning::new("SECOND_ORDER_MATTERS", message)))
}
