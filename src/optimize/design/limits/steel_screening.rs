//! The few lengths of span, each under one load, that stand for all the code checks of a size.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limit::Governing;
use crate::analysis::code_check::Slot;
use crate::optimize::design::constraints::{Key, REPEATED, Region, Site};

/// Beyond the worst of each kind, a check is chosen only if it is used this share as much as the worst of its size.
const NEAR: f64 = 0.8;
/// A kind of check that is used less than this share as much cannot come to govern.
const SLIGHT: f64 = 0.2;

/// The calculation sheet on which a check stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SheetName {
    pub member: usize,
    pub load: usize,
    pub direction: u8,
    length: usize,
}

impl SheetName {
    /// With the check's number on it.
    pub fn of(key: &Key) -> Option<(Self, usize)> {
        let Site::Span { member, direction, part } = key.site else { return None };
        let name = Self { member: member.0, load: key.load?.0, direction, length: part / Slot::PER_LENGTH };
        Some((name, part % Slot::PER_LENGTH))
    }
}

/// For each region, the sheets of up to `room` of the most used checks, and that of the worst of each kind. `checks` are
/// in order, the most used first. Of the directions of one load's sway, only the worst counts.
pub fn governing_sheets(checks: &[Governing], room: usize) -> FxHashSet<SheetName> {
    #[derive(Default)]
    struct Chosen {
        utilizations: Vec<f64>,
        kinds: [bool; Slot::PER_LENGTH],
    }

    let mut regions = FxHashMap::<Region, Chosen>::default();
    let (mut sheets, mut undirected) = (FxHashSet::default(), FxHashSet::default());
    for &Governing { key, region, utilization } in checks {
        let Some((sheet, kind)) = SheetName::of(&key) else { continue };
        let Chosen { utilizations, kinds } = regions.entry(region).or_default();
        let worst = utilizations.first().copied().unwrap_or(utilization);
        let is_first_of_kind = !std::mem::replace(&mut kinds[kind], true) && utilization > SLIGHT * worst;
        let is_near = utilization > NEAR * worst
            && utilizations.len() < if matches!(region, Region::Size(_)) { room } else { 1 }
            && utilizations.last().is_none_or(|last| last - utilization > REPEATED);
        if (is_first_of_kind || is_near) && undirected.insert(SheetName { direction: 0, ..sheet }) {
            sheets.insert(sheet);
            utilizations.push(utilization);
        }
    }
    sheets
}

/// The few loads, each with a direction of its sway, that govern a region or come nearest to instability. `checks` are
/// in order, the most used first.
pub fn governing_loads(checks: &[Governing]) -> FxHashSet<(usize, usize)> {
    const MOST: usize = 8;
    let (mut regions, mut loads) = (FxHashSet::default(), FxHashSet::default());
    for Governing { key, region, .. } in checks {
        let direction = match key.site {
            Site::Span { direction, .. } => usize::from(direction),
            Site::Whole { part } => part,
            _ => continue,
        };
        if regions.insert(region) && loads.len() < MOST {
            loads.extend(key.load.map(|load| (load.0, direction)));
        }
    }
    loads
}
