//! Which members to check under which loads, when there are too many pairs of them to check all.
//!
//! Pairs are ranked by upper bounds on their utilisations. The first of each region are checked, and then any other
//! whose bound passes the worst that was found there. So each region's greatest utilisation is exact.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{LoadIndex, MemberIndex};
use crate::optimize::design::constraints::{Constraints, Extent, REPEATED, Region, Site};
use crate::optimize::design::evaluation::Evaluation;

/// Fewer pairs than this are all checked.
const FEW: usize = 512;
/// The pairs of one size that are checked in any case: for a step of the SQP, for one among sections, and for values.
const FOR_SQP: usize = 24;
const FOR_SECTIONS: usize = 8;
const FOR_VALUES: usize = 2;
/// The members that no variable sizes are one region, with room for this many times as many.
const UNSIZED: usize = 4;

/// What a member under a load is ranked by.
#[derive(Clone, Copy)]
pub struct Ranks {
    /// Bounds on the utilisations of its section and of it as a strut.
    pub bounds: [f64; 2],
    /// The sizes of its several forces, one of which may govern in another section.
    pub forces: [f64; 3],
}

/// A member under a load, by their places in the limit's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub load: usize,
    pub member: usize,
}

pub struct Shortlist {
    /// By member, then by load.
    ranks: Vec<Vec<Ranks>>,
    /// For each member, the index of its region; and for each region, the worst utilisation so far.
    regions: Vec<usize>,
    worst: Vec<f64>,
    checked: FxHashSet<Pair>,
}

impl Shortlist {
    /// Whether one would save anything.
    pub fn pays(constraints: &Constraints, members: usize, loads: usize) -> bool {
        constraints.active.extent != Extent::Every && members * loads > FEW && loads > 1
    }

    /// A shortlist, with the pairs to check first.
    pub fn new(
        design: &Evaluation,
        constraints: &Constraints,
        (members, loads): (&[MemberIndex], &[LoadIndex]),
        ranks: Vec<Vec<Ranks>>,
    ) -> (Self, Vec<Pair>) {
        let (active, mut grouped) = (constraints.active, FxHashMap::<Region, Vec<usize>>::default());
        for (index, &member) in members.iter().enumerate() {
            let region = match active.extent {
                Extent::WorstOfEachSize => design.size_of(member).map_or(Region::Whole, Region::Size),
                _ => Region::Member(member.0),
            };
            grouped.entry(region).or_default().push(index);
        }

        let (regions, worst) = (vec![0; members.len()], vec![0.0; grouped.len()]);
        let mut shortlist = Self { ranks, regions, worst, checked: FxHashSet::default() };
        let room = match (active.by_sections, active.has_gradients()) {
            (true, _) => FOR_SECTIONS,
            (false, true) => FOR_SQP,
            (false, false) => FOR_VALUES,
        };
        for (index, (region, group)) in grouped.into_iter().enumerate() {
            let room = if region == Region::Whole { UNSIZED * room } else { room };
            shortlist.take_greatest(&group, room, |ranks| ranks.bounds[0]);
            shortlist.take_greatest(&group, room.div_ceil(4), |ranks| ranks.bounds[1]);
            for force in (0..3).filter(|_| active.by_sections) {
                shortlist.take_greatest(&group, 1, |ranks| ranks.forces[force]);
            }
            for member in group {
                shortlist.regions[member] = index;
            }
        }
        shortlist.checked.extend(with_multipliers(constraints, members, loads));

        let mut first: Vec<Pair> = shortlist.checked.iter().copied().collect();
        first.sort_unstable();
        (shortlist, first)
    }

    /// Lists so many pairs of some members, those with the greatest measures. Symmetry's repeats count once.
    fn take_greatest(&mut self, members: &[usize], count: usize, measure: impl Fn(&Ranks) -> f64) {
        let mut greatest: Vec<(f64, Pair)> = Vec::with_capacity(count + 1);
        for &member in members {
            for (load, value) in self.ranks[member].iter().map(&measure).enumerate() {
                if value <= greatest.get(count - 1).map_or(0.0, |(least, _)| *least) {
                    continue;
                }
                if greatest.iter().all(|(other, _)| (other - value).abs() > REPEATED * value) {
                    let place = greatest.partition_point(|(other, _)| *other > value);
                    greatest.insert(place, (value, Pair { load, member }));
                    greatest.truncate(count);
                }
            }
        }
        self.checked.extend(greatest.into_iter().map(|(_, pair)| pair));
    }

    /// Notes what a pair's check found.
    pub fn note(&mut self, pair: Pair, utilization: f64) {
        let worst = &mut self.worst[self.regions[pair.member]];
        *worst = worst.max(utilization);
    }

    /// The other pairs that might be the worst of their regions, in order.
    pub fn rest(&self) -> Vec<Pair> {
        let mut rest = vec![];
        for (member, ranks) in self.ranks.iter().enumerate() {
            let worst = self.worst[self.regions[member]] * (1.0 + REPEATED);
            let open = (0..ranks.len()).filter(|&load| ranks[load].bounds.iter().any(|&bound| bound > worst));
            rest.extend(open.map(|load| Pair { load, member }).filter(|pair| !self.checked.contains(pair)));
        }
        rest.sort_unstable();
        rest
    }
}

/// The pairs of the constraints that the SQP must keep.
fn with_multipliers(constraints: &Constraints, members: &[MemberIndex], loads: &[LoadIndex]) -> Vec<Pair> {
    if constraints.active.keys.is_empty() {
        return vec![];
    }
    let members: FxHashMap<MemberIndex, usize> = members.iter().copied().zip(0..).collect();
    let own = constraints.active.keys.iter().filter(|key| key.limit == constraints.limit);
    own.filter_map(|key| {
        let (Site::Member { member, .. } | Site::Fibre { member, .. }) = key.site else { return None };
        Some(Pair {
            load: loads.iter().position(|&load| Some(load) == key.load)?,
            member: *members.get(&member)?,
        })
    })
    .collect()
}
