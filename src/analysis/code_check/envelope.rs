//! The worst loads for each check of each span.

use std::sync::Arc;

use rayon::prelude::*;

use super::checked_span::CheckedSpan;
use super::design_loads::{DesignLoad, DesignLoads, LoadState, SteelRules};
use super::stations::Sampled;
use crate::analysis::{Response, Structure};
use crate::codes::steel::{CheckKind, Sheet};
use crate::error::Result;
use crate::linalg::Scalar;

/// Fewer spans than this are not worth another thread.
const SPANS_PER_THREAD: usize = 32;
/// Of loads whose utilisations differ by less than this share, the first governs.
const TIE: f64 = 1e-10;
/// The numbers that a length keeps for each load that governs it, and about how many such loads it has.
const NUMBERS_PER_LENGTH: usize = 28 * 16;
const GOVERNING_LOADS: usize = 4;

/// One check of one length of one part of a span.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub part: usize,
    pub length: usize,
    /// `None` for what the rules do not cover.
    pub kind: Option<CheckKind>,
}

impl Slot {
    pub const PER_LENGTH: usize = CheckKind::ALL.len() + 1;

    /// Its number among those of its part.
    pub fn within_part(&self) -> usize {
        self.length * Self::PER_LENGTH + self.kind.map_or(Self::PER_LENGTH - 1, |kind| kind as usize)
    }

    /// Its utilisation on a sheet. What is not covered counts as a failure, by as much as it is out of range.
    pub fn read<T: Scalar>(&self, sheet: &Sheet<T>) -> Option<T> {
        match self.kind {
            Some(kind) => sheet.get(kind).map(|check| check.utilization),
            None => sheet.gap.map(|gap| gap.excess.ln() + 2.0),
        }
    }
}

/// A check under one design load.
#[derive(Clone, Debug)]
pub struct Finding {
    pub slot: Slot,
    /// Its index among the design loads.
    pub load: usize,
    pub utilization: f64,
    pub forces: Arc<Sampled>,
}

/// A span, with the worst findings in each of its slots.
pub struct Envelope {
    pub span: Arc<CheckedSpan>,
    /// Each in descending order.
    slots: Vec<Vec<Finding>>,
}

/// Which findings a survey keeps.
pub struct Retention<'a> {
    /// So many of the worst in each slot,
    pub worst: usize,
    /// and these.
    pub pinned: &'a (dyn Fn(&DesignLoad, &CheckedSpan, Slot) -> bool + Sync),
    /// Whether a span is left unchecked under a load.
    pub skips: &'a (dyn Fn(&DesignLoad, &CheckedSpan) -> bool + Sync),
}

/// Every span under every design load.
pub struct Survey {
    pub rules: SteelRules,
    pub loads: DesignLoads,
    /// For each design load.
    pub states: Vec<LoadState>,
    pub envelopes: Vec<Envelope>,
}

impl Envelope {
    /// The findings of each slot that has any.
    pub fn slots(&self) -> impl Iterator<Item = &[Finding]> {
        self.slots.iter().filter(|findings| !findings.is_empty()).map(Vec::as_slice)
    }

    /// The worst finding of a kind.
    pub fn worst(&self, kind: Option<CheckKind>) -> Option<&Finding> {
        let firsts = self.slots().map(|findings| &findings[0]).filter(|finding| finding.slot.kind == kind);
        firsts.reduce(|a, b| if b.utilization > a.utilization * (1.0 + TIE) { b } else { a })
    }

    /// The worst utilisation of a kind, or 0.
    pub fn used(&self, kind: CheckKind) -> f64 {
        self.worst(Some(kind)).map_or(0.0, |finding| finding.utilization)
    }

    /// The sheet from which a finding came, with its intermediate values.
    pub fn worked(&self, rules: &SteelRules, finding: &Finding) -> Option<Sheet> {
        let basis = self.span.parts[finding.slot.part].basis.as_ref().ok()?;
        let span = self.span.with(&basis.section, &basis.steel, self.span.layout.length);
        rules
            .code
            .check(span, &finding.forces.actions, [finding.slot.length].into_iter(), Sheet::worked)
            .next()
    }

    /// Why the rules do not cover it, if so.
    pub fn gap(&self, rules: &SteelRules) -> Option<&'static str> {
        let unknown = self.span.parts.iter().find_map(|part| part.basis.as_ref().err().copied());
        unknown.or_else(|| Some(self.worked(rules, self.worst(None)?)?.gap?.reason))
    }

    /// Checks it under one more load. A slot keeps so many of its worst loads, and those that are `pinned`.
    fn add(
        &mut self,
        rules: &SteelRules,
        load: usize,
        forces: Sampled,
        kept: usize,
        pinned: impl Fn(Slot, usize) -> bool,
    ) {
        let (span, forces) = (&*self.span, Arc::new(forces));
        for (part, basis) in
            span.parts.iter().enumerate().filter_map(|(k, part)| Some((k, part.basis.as_ref().ok()?)))
        {
            let checked = span.with(&basis.section, &basis.steel, span.layout.length);
            let sheets = rules.code.check(checked, &forces.actions, 0..span.unbraced.len(), Sheet::brief);
            for (length, sheet) in sheets.enumerate() {
                for kind in CheckKind::ALL.map(Some).into_iter().chain([None]) {
                    let slot = Slot { part, length, kind };
                    let Some(utilization) = slot.read(&sheet) else { continue };
                    let findings =
                        &mut self.slots[part * span.unbraced.len() * Slot::PER_LENGTH + slot.within_part()];
                    let rank =
                        findings.partition_point(|known| utilization <= known.utilization * (1.0 + TIE));
                    if rank >= kept && !pinned(slot, load) {
                        continue;
                    }
                    findings.insert(rank, Finding { slot, load, utilization, forces: forces.clone() });
                    if findings.get(kept).is_some_and(|displaced| !pinned(slot, displaced.load)) {
                        findings.remove(kept);
                    }
                }
            }
        }
    }
}

impl Structure<'_> {
    /// Checks spans under design loads.
    pub fn survey(
        &self,
        rules: &SteelRules,
        loads: DesignLoads,
        spans: Vec<CheckedSpan>,
        retention: &Retention,
    ) -> Result<Survey> {
        let Retention { worst: kept, pinned, skips } = *retention;
        let lengths = spans.iter().map(|span| span.unbraced.len().max(span.turns.len())).sum::<usize>();
        self.control
            .budget
            .allow_numbers(lengths * NUMBERS_PER_LENGTH, loads.list.len().min(kept * GOVERNING_LOADS))?;
        let envelope = |span: CheckedSpan| Envelope {
            slots: vec![vec![]; span.parts.len() * span.unbraced.len() * Slot::PER_LENGTH],
            span: Arc::new(span),
        };
        let (mut envelopes, mut states): (Vec<Envelope>, _) =
            (spans.into_iter().map(envelope).collect(), vec![]);

        loads.solve_each(self, |load, response: &Response, state| {
            states.push(state);
            let check = |envelope: &mut Envelope| -> Result<()> {
                self.control.check()?;
                let span = envelope.span.clone();
                if span.parts.iter().any(|part| part.basis.is_ok()) && !skips(&loads.list[load], &span) {
                    let forces = span.sample(self, response, loads.level);
                    envelope
                        .add(rules, load, forces, kept, |slot, load| pinned(&loads.list[load], &span, slot));
                }
                Ok(())
            };
            if envelopes.len() < 2 * SPANS_PER_THREAD {
                envelopes.iter_mut().try_for_each(check)
            } else {
                envelopes.par_iter_mut().with_min_len(SPANS_PER_THREAD).try_for_each(check)
            }
        })?;
        Ok(Survey { rules: *rules, loads, states, envelopes })
    }
}
