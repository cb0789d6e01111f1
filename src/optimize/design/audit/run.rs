//! Runs each part of the audit. A part that fails says so, and costs neither the design nor the other parts.

use std::borrow::Cow;

use super::coverage::{AuditedLoad, audited_loads};
use super::stability::Stability;
use super::{lateral_torsional, sag, struts};
use crate::analysis::Structure;
use crate::control::Control;
use crate::error::{Error, Kind, Result, Warning};
use crate::linalg::Accuracy;
use crate::model::Model;
use crate::optimize::design::problem::Analysis;

/// The gravest come first. Only cancellation is an error.
pub fn audit(analysis: &Analysis, control: &Control) -> Result<Vec<Warning>> {
    let (problem, design) = (analysis.problem, &analysis.design);
    let loads = audited_loads(problem, analysis.score().is_feasible());

    // Stability needs nothing that the limits have found, so it has a thread of its own where there is one.
    let (model, mut stability) = (design.structure.model, Ok(Findings::default()));
    let rest = rayon::in_place_scope(|scope| {
        scope.spawn(|_| stability = of_stability(model, &loads, control));
        of_members(analysis, &loads, control)
    });
    let (mut findings, rest) = (stability?, rest?);
    findings.warnings.extend(rest.warnings);
    findings.missing.extend(rest.missing);
    findings.failure = findings.failure.or(rest.failure);

    findings.warnings.sort_by_key(|warning| warning.code != "UNSTABLE_UNDER_LOAD");
    let incomplete = findings.incomplete();
    Ok(findings.warnings.into_iter().chain(incomplete).collect())
}

/// It has a structure of its own, so that the warnings of its analyses stay out of the answer.
fn of_stability(model: &Model, loads: &[AuditedLoad], control: &Control) -> Result<Findings> {
    let (model, mut findings) = (with_free_mesh(model), Findings::default());
    let structure = Structure::new(&model, control).map(|mut structure| {
        structure.accuracy = Accuracy::Rough;
        structure
    });
    if let Some(structure) = findings.of("buckling", structure)?
        && let Some(stability) = findings.of("buckling", Stability::estimate(&structure, loads))?
    {
        let mut instability = findings.of("buckling", stability.buckling())?.flatten();
        instability = findings
            .of("snap-through", stability.snap_through(instability.as_ref()))?
            .flatten()
            .or(instability);
        match instability {
            Some(instability) => findings.warnings.push(instability.warning(&model)),
            None => findings.add("buckling", stability.near_buckling())?,
        }
        findings.add("second-order effects", stability.second_order_effects())?;
    }
    Ok(findings)
}

/// From the solutions that the limits have found.
fn of_members(analysis: &Analysis, loads: &[AuditedLoad], control: &Control) -> Result<Findings> {
    let (problem, design, mut findings) = (analysis.problem, &analysis.design, Findings::default());
    findings.add("the buckling of bars", struts::audit(design.structure, loads))?;
    findings.add(
        "lateral-torsional buckling",
        lateral_torsional::audit(design.structure, loads, design.scopes, control),
    )?;
    findings.add("sag", sag::audit(design, control))?;
    for named in &problem.limits {
        let reviewed = control.check().and_then(|()| named.limit.review(design));
        findings.of("what the theories of its limits leave out", reviewed)?;
    }
    Ok(findings)
}

/// The model with no stated numbers of elements, which might be too few for a beam to buckle between its ends.
fn with_free_mesh(model: &Model) -> Cow<'_, Model> {
    let mut model = Cow::Borrowed(model);
    if model.members.iter().any(|member| member.segments.is_some()) {
        for member in &mut model.to_mut().members {
            member.segments = None;
        }
    }
    model
}

#[derive(Default)]
struct Findings {
    warnings: Vec<Warning>,
    /// What was not audited, and the first reason.
    missing: Vec<&'static str>,
    failure: Option<Error>,
}

impl Findings {
    /// A part's result, or `None` if it failed.
    fn of<T>(&mut self, part: &'static str, result: Result<T>) -> Result<Option<T>> {
        match result {
            Ok(found) => Ok(Some(found)),
            Err(error) if error.kind == Kind::Cancelled => Err(error),
            Err(error) => {
                if !self.missing.contains(&part) {
                    self.missing.push(part);
                }
                self.failure.get_or_insert(error);
                Ok(None)
            }
        }
    }

    fn add(&mut self, part: &'static str, result: Result<Option<Warning>>) -> Result<()> {
        let warning = self.of(part, result)?.flatten();
        self.warnings.extend(warning);
        Ok(())
    }

    fn incomplete(&self) -> Option<Warning> {
        let failure = self.failure.as_ref()?;
        let cause = if failure.kind == Kind::TimedOut { "time ran out" } else { &failure.message };
        let message = format!(
            "the design was not audited for {} ({cause}); check it with Eigen.Buckling, Analyze.Path and Analyze.Static",
            self.missing.join(", ")
        );
        Some(Warning::new("AUDIT_INCOMPLETE", message))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;
    use std::time::Instant;

    use super::*;
    use crate::control::Budget;
    use crate::fem::testing::{AREA, INERTIA, MODULUS};
    use crate::optimize::design::constraints::ActiveSet;
    use crate::optimize::design::limits::{displacement, stress};
    use crate::optimize::design::member_check::Order;
    use crate::optimize::design::testing::{Bench, gable, simple_beam};

    const EULER: f64 = PI * PI * MODULUS * INERTIA[0] / 16.0;

    fn audited(bench: &Bench, control: &Control) -> Vec<Warning> {
        bench.analyse(&ActiveSet::all_values(), |analysis| audit(analysis, control).unwrap())
    }

    /// The codes for a model's own design under a stress limit.
    fn codes(model: Model, order: Order) -> Vec<&'static str> {
        let limit = stress::tests::limit(model.members.len(), 1e6, None).of_order(order);
        audited(&Bench::sizes_only(model, limit), &Control::default())
            .iter()
            .map(|warning| warning.code)
            .collect()
    }

    #[test]
    fn the_warnings_follow_the_buckling_factor() {
        let at = |factor: f64, order| codes(simple_beam(0.1, EULER / factor), order);
        assert_eq!(at(10.5, Order::First), [""; 0]);
        assert_eq!(at(9.5, Order::First), ["SECOND_ORDER_MATTERS"]);
        assert_eq!(at(9.5, Order::Second), [""; 0]);
        assert_eq!(at(0.9, Order::First), ["UNSTABLE_UNDER_LOAD", "SECOND_ORDER_MATTERS"]);
    }

    #[test]
    fn a_beam_of_one_stated_element_is_still_seen_to_buckle_between_its_ends() {
        let mut model = simple_beam(0.1, EULER / 9.0);
        model.members[0].segments = Some(1);
        let warnings =
            audited(&Bench::sizes_only(model, stress::tests::limit(1, 1e6, None)), &Control::default());
        assert!(warnings[0].message.contains("9.00") && warnings[0].members == ["m0"], "{warnings:?}");
    }

    #[test]
    fn snap_through_is_found_far_below_linear_buckling() {
        let at = |factor: f64| {
            let mut model = gable();
            model.nodes[2].position.z = 0.08;
            model.load_cases[0].nodal[0].action[2] =
                -2.0 * MODULUS * AREA * 0.02f64.powi(3) / (3.0 * 3f64.sqrt()) / factor;
            codes(model, Order::First)
        };
        assert_eq!(at(0.95), ["UNSTABLE_UNDER_LOAD", "SECOND_ORDER_MATTERS"]);
        assert_eq!(at(1.05), ["SECOND_ORDER_MATTERS"]);
    }

    #[test]
    fn a_bar_past_its_euler_load_is_unstable() {
        let at = |factor: f64| {
            let mut model = gable();
            model.load_cases[0].nodal[0].action[2] = -1.2 * PI * PI * MODULUS * INERTIA[1] / 25.0 / factor;
            codes(model, Order::Second).contains(&"UNSTABLE_UNDER_LOAD")
        };
        assert!(at(0.7) && !at(1.3));
    }

    #[test]
    fn sag_is_reported_only_past_a_limit_that_leaves_it_out() {
        let (model, sag) = (simple_beam(0.2, 0.0), 5.0 * 0.2 * 256.0 / (384.0 * MODULUS * INERTIA[0]));
        let count = |max: f64, along_members: bool| {
            audited(
                &Bench::sizes_only(model.clone(), displacement::tests::limit(&model, max, along_members)),
                &Control::default(),
            )
            .len()
        };
        assert_eq!([count(0.99 * sag, false), count(1.01 * sag, false), count(0.99 * sag, true)], [1, 0, 0]);
    }

    #[test]
    fn an_audit_that_runs_out_of_time_says_so() {
        let bench = Bench::sizes_only(gable(), stress::tests::limit(2, 1.0, None));
        let warnings = audited(&bench, &Control::new(Budget::default(), Some(Instant::now())));
        assert!(
            warnings.len() == 1
                && warnings[0].code == "AUDIT_INCOMPLETE"
                && warnings[0].message.contains("buckling")
        );
    }
}
