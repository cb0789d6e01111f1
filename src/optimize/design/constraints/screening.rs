//! Regionalisation: of the many member checks of one size under one load, only the most used are differentiated.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::model::{MemberIndex, NodeIndex};
use crate::optimize::design::evaluation::Evaluation;

/// How many are, under a static load.
const PER_SIZE: usize = 24;
/// And under an earthquake, where each costs a sum over the modes.
const PER_SIZE_SEISMIC: usize = 9;
/// Utilisations this near to each other are taken to be repeated by symmetry.
pub const REPEATED: f64 = 1e-9;

/// Members whose checks rise and fall together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Region {
    /// Those that one variable sizes.
    Size(usize),
    /// One that none does.
    Member(usize),
    /// The nodes at which the same sizes meet, by a hash of those.
    Joint(u64),
    /// All that belongs to no member.
    Whole,
}

impl Region {
    /// Where floors are flexible, frames of other sizes sway apart, and so do the nodes of other regions.
    pub fn of_node(design: &Evaluation, node: NodeIndex) -> Self {
        let members = design.structure.stiffness.mesh.members_at(node.0).iter();
        let sizes: BTreeSet<Option<usize>> =
            members.map(|&member| design.size_of(MemberIndex(member))).collect();
        Self::Joint(FxBuildHasher.hash_one(sizes))
    }

    pub fn of(design: &Evaluation, member: Option<MemberIndex>) -> Self {
        member.map_or(Self::Whole, |member| design.size_of(member).map_or(Self::Member(member.0), Self::Size))
    }
}

pub struct Candidate {
    /// The caller's name for it.
    pub index: usize,
    pub region: Region,
    pub utilization: f64,
    /// Whether it had a multiplier, and so must stay.
    pub is_kept: bool,
}

/// The indices of the candidates to differentiate.
pub fn select(mut candidates: Vec<Candidate>, is_static: bool) -> Vec<usize> {
    candidates.sort_unstable_by(|a, b| {
        a.region.cmp(&b.region).then(b.utilization.total_cmp(&a.utilization)).then(a.index.cmp(&b.index))
    });
    let room = if is_static { PER_SIZE } else { PER_SIZE_SEISMIC };
    // A repeat may yet part from its twin, so a few are let in.
    let room_for_repeats = room / 3;

    let mut selected = vec![];
    for region in candidates.chunk_by(|a, b| a.region == b.region) {
        let (mut taken, mut previous) = (0, f64::INFINITY);
        for candidate in region {
            let repeats = previous - candidate.utilization < REPEATED;
            previous = candidate.utilization;
            if candidate.is_kept || taken < if repeats { room_for_repeats } else { room } {
                selected.push(candidate.index);
                taken += 1;
            }
        }
    }
    selected
}

#[cfg(test)]
mod tests {
    use super::*;

    fn candidate(index: usize, size: usize, utilization: f64) -> Candidate {
        Candidate { index, region: Region::Size(size), utilization, is_kept: false }
    }

    #[test]
    fn each_size_keeps_its_most_used_checks_and_those_with_multipliers() {
        let mut candidates: Vec<_> = (0..100).map(|index| candidate(index, 0, 0.01 * index as f64)).collect();
        candidates[3].is_kept = true;
        candidates.push(candidate(100, 1, 0.001));
        let expected: Vec<usize> = (100 - PER_SIZE..100).rev().chain([3, 100]).collect();
        assert_eq!(select(candidates, true), expected);
    }

    #[test]
    fn symmetry_does_not_crowd_out_other_checks() {
        let candidates = (0..100).map(|index| candidate(index, 0, 1.0)).chain([candidate(100, 0, 0.9)]);
        let selected = select(candidates.collect(), true);
        assert!(selected.contains(&100) && selected.len() < PER_SIZE);
    }
}
