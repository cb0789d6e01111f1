//! A code check, as the report takes it.

use crate::analysis::code_check::{ForceAnalysis, PASSING, SteelRules};
use crate::codes::steel::CheckKind;
use crate::codes::steel_code::SteelCode;

/// One rule where it is most used in a span.
#[derive(Clone, Debug)]
pub struct SpanRule {
    pub kind: CheckKind,
    pub clause: String,
    pub load: String,
    /// A fraction of the span's length.
    pub position: f64,
    /// Both are zero in an interaction.
    pub demand: f64,
    pub resistance: f64,
    pub utilization: f64,
    /// By the code's symbols.
    pub values: Vec<(String, f64)>,
}

#[derive(Clone, Debug)]
pub struct CheckedSpan {
    pub id: String,
    /// At least one.
    pub members: Vec<usize>,
    /// `None` if the rules do not cover it.
    pub utilization: Option<f64>,
    pub rules: Vec<SpanRule>,
}

impl CheckedSpan {
    pub(super) fn governing(&self) -> Option<&SpanRule> {
        self.rules.iter().max_by(|a, b| a.utilization.total_cmp(&b.utilization))
    }

    pub(super) fn passes(&self) -> bool {
        self.utilization.is_some_and(|utilization| utilization <= PASSING)
    }

    pub(super) fn verdict(&self) -> &'static str {
        match self.utilization {
            None => "NOT CHECKED",
            Some(_) if self.passes() => "Passes",
            Some(_) => "FAILS",
        }
    }

    /// Greater for a span that needs more attention.
    pub(super) fn rank(&self) -> f64 {
        self.utilization.unwrap_or(f64::INFINITY)
    }
}

/// Some spans, checked by one set of rules.
#[derive(Clone, Debug)]
pub struct CodeCheck {
    /// The id of the limit that asks for it, or empty.
    pub limit: String,
    pub rules: SteelRules,
    pub spans: Vec<CheckedSpan>,
}

impl CodeCheck {
    pub(super) fn code(&self) -> String {
        match self.rules.code {
            SteelCode::En1993(code) => format!(
                "EN 1993-1-1:2005+A1, with γM0 = {}, γM1 = {} and γM2 = {}",
                code.gamma_m0, code.gamma_m1, code.gamma_m2
            ),
            SteelCode::Aisc360(code) => format!("AISC 360-22, by {}", if code.asd { "ASD" } else { "LRFD" }),
        }
    }

    /// How its forces were found.
    pub(super) fn analysis(&self) -> &'static str {
        match (self.rules.analysis, self.rules.code) {
            (ForceAnalysis::FirstOrder, _) => "The forces are of first order, with nothing amplified.",
            (ForceAnalysis::SecondOrder, _) => "The forces are of second order, under the loads as given.",
            (ForceAnalysis::CodesOwn, SteelCode::En1993(_)) => {
                "The forces are of second order, with notional loads for the sway imperfection. The diagrams and \
                 reactions have only the notional loads that a combination states, so their values may differ."
            }
            (ForceAnalysis::CodesOwn, SteelCode::Aisc360(_)) => {
                "The forces are by the direct analysis method, with notional loads and reduced stiffness. The \
                 diagrams and reactions are at full stiffness, under the loads as given, so their values may differ."
            }
        }
    }
}
