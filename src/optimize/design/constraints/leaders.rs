//! The few constraints of one limit whose derivatives guide a choice among real sections.
//!
//! Each costs an adjoint solve. The other member checks of a size are still tried in each section, and their forces are
//! taken to change as a leader's do.

use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::Constraint;
use super::key::Site;
use super::screening::{Candidate, REPEATED, Region};

/// The most used constraint of a size leads if its utilisation is above this.
pub const LEADS_ABOVE: f64 = 0.3;
/// So does the most used response along each axis under each load. Any other must be above this, and a member check also
/// above this share of the most used of its region.
const NEAR: f64 = 0.75;
/// The most leaders among the member checks of one region.
const CHECKS_PER_REGION: usize = 3;
/// Of responses such as drifts: the most in a size's region under one load, and the most beyond each size's first. A
/// region of nodes has one for each load and axis.
const RESPONSES_PER_REGION: usize = 3;
const RESPONSES: usize = 36;
/// The numbers that the gradients of one limit may fill, which leaves few leaders among thousands of sizes.
const GRADIENT_ROOM: usize = 4_000_000;

/// The indices of the leaders among `constraints`, in a problem whose gradients have so many entries.
pub fn leaders(mut candidates: Vec<Candidate>, constraints: &[Constraint], entries: usize) -> Vec<usize> {
    candidates.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
    let mut regions = FxHashMap::<Region, Vec<&Constraint>>::default();
    let (mut selected, mut responses, mut kinds) = (vec![], Vec::<f64>::new(), FxHashSet::default());

    // Member checks under other loads come before those in other places.
    for is_filling in [false, true] {
        for &Candidate { index, region, utilization, .. } in &candidates {
            let (constraint, known) = (&constraints[index], regions.entry(region).or_default());
            let repeats = |other: f64| (other - utilization).abs() < REPEATED;
            let worst =
                known.first().filter(|it| it.demand.is_some()).map_or(1.0, |it| it.utilization.max(1.0));
            let is_near = utilization > NEAR * worst;
            let is_new_kind = constraint.demand.is_none()
                && kinds.len() < RESPONSES
                && kinds.insert((constraint.key.load, axis_of(constraint)));
            let same_load = known.iter().filter(|it| it.key.load == constraint.key.load).count();

            let leads =
                if is_new_kind || known.is_empty() && matches!(region, Region::Size(_) | Region::Whole) {
                    true
                } else if !is_near || known.iter().any(|it| repeats(it.utilization)) {
                    false
                } else if constraint.demand.is_some() {
                    known.len() < CHECKS_PER_REGION && (is_filling || same_load == 0)
                } else {
                    let is_alike = |it: &&Constraint| {
                        (it.key.load, axis_of(it)) == (constraint.key.load, axis_of(constraint))
                    };
                    let has_room = match region {
                        Region::Joint(_) => !known.iter().any(is_alike),
                        _ => same_load < RESPONSES_PER_REGION,
                    };
                    let leads =
                        has_room && responses.len() < RESPONSES && !responses.iter().any(|&it| repeats(it));
                    responses.extend(leads.then_some(utilization));
                    leads
                };
            if leads {
                known.push(constraint);
                selected.push(index);
            }
        }
    }
    selected.truncate((GRADIENT_ROOM / entries.max(1)).max(RESPONSES));
    selected
}

fn axis_of(constraint: &Constraint) -> Option<usize> {
    match constraint.key.site {
        Site::Node { dof: axis, .. } | Site::AlongMember { axis, .. } => Some(axis.0),
        _ => None,
    }
}
