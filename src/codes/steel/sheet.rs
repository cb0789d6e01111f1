//! The calculation sheet of one length of a member under one load.

use super::Peak;
use crate::linalg::Scalar;

/// A utilisation below this is rounding error, and no demand.
const NO_DEMAND: f64 = 1e-8;

/// What is checked, in the order of the API's `SteelCheck.Kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CheckKind {
    Tension,
    Compression,
    BendingY,
    BendingZ,
    ShearY,
    ShearZ,
    Torsion,
    SectionInteraction,
    MemberInteraction,
}

impl CheckKind {
    pub const ALL: [Self; 9] = [
        Self::Tension,
        Self::Compression,
        Self::BendingY,
        Self::BendingZ,
        Self::ShearY,
        Self::ShearZ,
        Self::Torsion,
        Self::SectionInteraction,
        Self::MemberInteraction,
    ];
    pub const BENDING: [Self; 2] = [Self::BendingY, Self::BendingZ];
    pub const SHEAR: [Self; 2] = [Self::ShearY, Self::ShearZ];
}

/// One rule where it is most used.
#[derive(Clone, Copy, Debug)]
pub struct Check<T = f64> {
    pub clause: &'static str,
    /// A fraction of the span.
    pub position: f64,
    /// Both are zero in an interaction.
    pub demand: T,
    pub resistance: T,
    pub utilization: T,
}

impl<T: Scalar> Check<T> {
    pub fn ratio(clause: &'static str, demand: Peak<T>, resistance: T) -> Self {
        let Peak { value, position } = demand;
        Self { clause, position, demand: value, resistance, utilization: value / resistance }
    }

    pub fn interaction(clause: &'static str, position: f64, utilization: T) -> Self {
        Self { clause, position, demand: T::zero(), resistance: T::zero(), utilization }
    }
}

/// Why the rules do not cover a member.
#[derive(Clone, Copy, Debug)]
pub struct Gap<T = f64> {
    pub reason: &'static str,
    /// What is out of their range, over its limit.
    pub excess: T,
}

/// The worst check of each kind.
#[derive(Clone, Debug)]
pub struct Sheet<T = f64> {
    checks: [Option<Check<T>>; CheckKind::ALL.len()],
    pub gap: Option<Gap<T>>,
    /// The intermediate values of each check, if they are kept.
    values: Option<Vec<(CheckKind, &'static str, f64)>>,
}

impl<T: Scalar> Sheet<T> {
    /// A sheet for results alone.
    pub fn brief() -> Self {
        Self { checks: [None; _], gap: None, values: None }
    }

    /// A sheet that keeps intermediate values.
    pub fn worked() -> Self {
        Self { values: Some(vec![]), ..Self::brief() }
    }

    /// Enters a check, if it has any demand and is the worst of its kind so far, with its intermediate values.
    pub fn enter(
        &mut self,
        kind: CheckKind,
        check: Check<T>,
        values: impl FnOnce() -> Vec<(&'static str, T)>,
    ) {
        let utilization = check.utilization.re();
        if !utilization.is_finite() {
            return self.leave_out("a resistance is out of the range of the code's formulas", T::one());
        }
        if utilization <= self.get(kind).map_or(NO_DEMAND, |known| known.utilization.re()) {
            return;
        }
        self.checks[kind as usize] = Some(check);
        if let Some(kept) = &mut self.values {
            kept.retain(|(of, ..)| *of != kind);
            kept.extend(values().into_iter().map(|(symbol, value)| (kind, symbol, value.re())));
        }
    }

    /// Records that the rules do not cover the member.
    pub fn leave_out(&mut self, reason: &'static str, excess: T) {
        if self.gap.is_none_or(|known| excess.re() > known.excess.re()) {
            self.gap = Some(Gap { reason, excess });
        }
    }

    pub fn get(&self, kind: CheckKind) -> Option<Check<T>> {
        self.checks[kind as usize]
    }

    pub fn checks(&self) -> impl Iterator<Item = (CheckKind, Check<T>)> {
        CheckKind::ALL.into_iter().filter_map(|kind| Some((kind, self.get(kind)?)))
    }

    /// The intermediate values of a check, by the code's symbols.
    pub fn values(&self, kind: CheckKind) -> impl Iterator<Item = (&'static str, f64)> {
        let kept =
            self.values.iter().flatten().filter(move |(of, _, value)| *of == kind && value.is_finite());
        kept.map(|&(_, symbol, value)| (symbol, value))
    }
}
