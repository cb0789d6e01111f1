//! The checks of each span, as a checker follows them by hand.

use super::caveats::caveats;
use super::checked_span::CheckedSpan;
use super::design_loads::{DesignLoads, ForceAnalysis, SteelRules};
use super::envelope::{Envelope, Finding, Retention, Survey};
use super::second_order_effects::{of_earthquakes, of_static_loads};
use crate::analysis::Structure;
use crate::codes::steel::{Check, CheckKind};
use crate::error::{Error, Result};
use crate::model::Joints;

/// The greatest utilisation that passes. It has the tolerance to which a design meets its limits.
pub const PASSING: f64 = 1.0 + 1e-6;

/// One rule where it is most used in a span.
#[derive(Clone, Debug)]
pub struct WorkedCheck {
    pub kind: CheckKind,
    pub load: usize,
    pub check: Check,
    /// By the code's symbols.
    pub values: Vec<(&'static str, f64)>,
}

#[derive(Clone, Debug)]
pub struct SpanReport {
    pub id: String,
    pub members: Vec<usize>,
    /// `None` if the rules do not cover it.
    pub checks: Option<Vec<WorkedCheck>>,
}

impl SpanReport {
    pub fn utilization(&self) -> Option<f64> {
        Some(self.checks.as_ref()?.iter().map(|worked| worked.check.utilization).fold(0.0, f64::max))
    }
}

impl Structure<'_> {
    /// Checks the spans that hold some members, and warns of what the checks leave out.
    pub fn code_check(
        &self,
        rules: &SteelRules,
        loads: &[usize],
        members: &[usize],
    ) -> Result<Vec<SpanReport>> {
        let spans = Joints::of(self.model).spans_holding(self.model, members.iter().copied());
        let design_loads = DesignLoads::new(self.model, rules, loads);
        let retention = Retention { worst: 1, pinned: &|_, _, _| false, skips: &|_, _| false };
        let survey =
            self.survey(rules, design_loads, CheckedSpan::all(self, &spans, |_| None)?, &retention)?;
        if let Some(instability) = survey.states.iter().find_map(|state| state.instability.clone()) {
            return Err(in_context(instability.refusal, &survey));
        }

        let left_out = [of_static_loads(self, &survey)?, of_earthquakes(self, &survey)?];
        for warning in left_out.into_iter().flatten().chain(caveats(self, &survey)) {
            self.warn(warning);
        }
        let same_span = |a: &Envelope, b: &Envelope| a.span.span.members == b.span.span.members;
        Ok(survey.envelopes.chunk_by(same_span).map(|views| report(&survey, views)).collect())
    }
}

/// Says that a buckling factor is that of the code's analysis, where that is not the model as given.
fn in_context(error: Error, survey: &Survey) -> Error {
    let is_as_given = survey.rules.analysis == ForceAnalysis::SecondOrder && survey.loads.level == 1.0;
    if is_as_given {
        return error;
    }
    let message = format!("in the analysis that the code asks for, {}", error.message);
    Error { message, ..error }
}

fn report(survey: &Survey, views: &[Envelope]) -> SpanReport {
    let worst_of = |kind: CheckKind| {
        let findings = views.iter().filter_map(|view| Some((view, view.worst(Some(kind))?)));
        let (view, finding) =
            findings.reduce(|a, b| if b.1.utilization > a.1.utilization { b } else { a })?;
        worked(survey, view, finding, kind)
    };
    let is_covered = views.iter().all(|view| view.gap(&survey.rules).is_none());
    let span = &views[0].span.span;
    SpanReport {
        id: span.id.clone(),
        members: span.members.clone(),
        checks: is_covered.then(|| CheckKind::ALL.into_iter().filter_map(worst_of).collect()),
    }
}

fn worked(survey: &Survey, view: &Envelope, finding: &Finding, kind: CheckKind) -> Option<WorkedCheck> {
    let (sheet, design_load) = (view.worked(&survey.rules, finding)?, &survey.loads.list[finding.load]);
    let mut values: Vec<_> = sheet.values(kind).collect();

    // What a checker needs to find the same forces.
    let notional =
        ["notional_x", "notional_y", "notional_z"].into_iter().zip(design_load.notional.iter().copied());
    values.extend(notional.filter(|(_, share)| *share != 0.0));
    let member = view.span.parts[finding.slot.part].member;
    let softening = &survey.states[finding.load].softening;
    values.extend(
        softening.iter().find(|(softened, _)| *softened == member).map(|&(_, factor)| ("tau_b", factor)),
    );
    Some(WorkedCheck { kind, load: design_load.load, check: sheet.get(kind)?, values })
}
