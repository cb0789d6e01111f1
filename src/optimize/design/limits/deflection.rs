//! The limit on how far a span leaves the line between its displaced ends.

use std::rc::Rc;

use rayon::prelude::*;

use super::input::{Input, LoadKind};
use super::limit::Limit;
use crate::analysis::{Gauge, SpanDeflection, SpanEnds};
use crate::error::Result;
use crate::linalg::Scalar;
use crate::model::{Joints, LoadIndex, MemberIndex, Model, Span};
use crate::optimize::design::constraints::{Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{CheckedMember, Comparison, Demand, MemberCheck};
use crate::optimize::design::scope::{Effort, Scope};

/// Spans that are worth a thread.
const BATCH: usize = 64;

pub struct Deflection {
    /// Each with whether it is one by default.
    spans: Vec<(Span, bool)>,
    loads: Vec<LoadIndex>,
    ratio: f64,
}

pub fn read<'a>(
    input: &mut impl Input<'a>,
    members: &[String],
    loads: &[String],
    ratio: f64,
) -> Box<dyn Limit> {
    let (model, members) = (input.subject().model, input.members(members));
    let limit =
        Deflection::new(model, &members, input.loads(LoadKind::Any, loads), input.positive("ratio", ratio));
    let text = "a bar stays straight, and none of these is a beam; list a truss's chord as a Span, or limit a displacement";
    input.require(members.is_empty() || !limit.spans.is_empty(), "members", text);
    Box::new(limit)
}

impl Deflection {
    fn new(model: &Model, members: &[MemberIndex], loads: Vec<LoadIndex>, ratio: f64) -> Self {
        let mut spans = Joints::of(model).spans_holding(model, members.iter().map(|member| member.0));
        spans.retain(|(span, _)| span.members.len() > 1 || model.members[span.members[0]].is_beam());
        Self { spans, loads, ratio }
    }
}

impl Limit for Deflection {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let (structure, joints) = (design.structure, Joints::of(design.structure.model));
        let gauges: Vec<Gauge> =
            self.spans.iter().map(|(span, _)| Gauge::of(structure, span, &joints)).collect();
        for &load in &self.loads {
            let response = structure.response(load.0)?;
            let member_of = |gauge: &Gauge| MemberIndex(gauge.layout.pieces[0].member);
            let key_of =
                |gauge| constraints.key(load, Site::Span { member: member_of(gauge), direction: 0, part: 0 });
            let mut wanted: Vec<_> = gauges.iter().map(|gauge| (key_of(gauge), gauge)).collect();
            wanted.retain(|(key, _)| !constraints.skips(key));
            let deflections = wanted.par_iter().with_min_len(BATCH).map(|(_, gauge)| {
                structure.control.check()?;
                Ok(gauge.deflection(&response))
            });

            for (found, &(key, gauge)) in deflections.collect::<Result<Vec<_>>>()?.into_iter().zip(&wanted) {
                // Among real sections, virtual work does what the frozen moments would.
                let allowed = gauge.reference_length() / self.ratio;
                let sag = Sag::of(design, gauge, &found, allowed).filter(|_| !constraints.active.by_sections);
                let constraint = Constraint {
                    demand: sag.map(|sag| Demand {
                        member: member_of(gauge),
                        check: Rc::new(sag),
                        forces: None,
                    }),
                    ..Constraint::new(key, found.resultant() / allowed)
                };
                constraints.add(constraint, || {
                    let length = design.context.length_of(&gauge.layout.pieces);
                    let allowed = length.times(allowed / gauge.layout.length);
                    Ok(design.context.span_deflection(load.0, gauge, &found)?.over(&allowed))
                })?;
            }
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { loads: self.loads.clone(), effort: Effort::Moderate, ..Scope::default() }
    }

    fn review(&self, design: &Evaluation) -> Result<()> {
        let defaults: Vec<&Span> =
            self.spans.iter().filter(|(_, is_default)| *is_default).map(|(span, _)| span).collect();
        let consequence = "so they may deflect more than the limit sees between their ends";
        if let Some(warning) = SpanEnds::of(design.structure).warning(&defaults, consequence) {
            design.structure.warn(warning);
        }
        Ok(())
    }
}

/// The deflection of a span of one section, whose moments are frozen.
struct Sag {
    /// Those along z and y, each times the rigidity that resists it.
    moment_areas: [f64; 2],
    allowed: f64,
}

impl Sag {
    /// `None` where it depends on more than the span's own curvature, or on several sections.
    fn of(design: &Evaluation, gauge: &Gauge, found: &SpanDeflection, allowed: f64) -> Option<Self> {
        let first = design.formulation(MemberIndex(gauge.layout.pieces[0].member));
        let is_uniform = gauge.layout.pieces.iter().all(|piece| {
            let member = &design.structure.model.members[piece.member];
            member.is_beam()
                && (member.section, member.material) == (first.member.section, first.member.material)
        });
        let [along_y, along_z] = found.components();
        let [about_y, about_z] = first.section.inertia.map(|inertia| first.elastic_modulus * inertia);
        (is_uniform && gauge.tip.is_none())
            .then_some(Self { moment_areas: [along_z * about_y, along_y * about_z], allowed })
    }
}

impl MemberCheck for Sag {
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        let bent = (0..2).filter(|&axis| self.moment_areas[axis] > 0.0);
        let squared: T =
            bent.map(|axis| (member.section.inertia[axis].recip() * self.moment_areas[axis]).powi(2)).sum();
        let deflection =
            if squared.re() > 0.0 { squared.sqrt() / member.material.elastic_modulus } else { T::zero() };
        Comparison { demand: deflection, resistance: self.allowed.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::MemberKind;
    use crate::optimize::design::testing::{Bench, LOAD, cantilever, loaded_portal, simple_beam};

    fn bench(model: Model) -> Bench {
        let members: Vec<_> = (0..model.members.len()).map(MemberIndex).collect();
        let limit = Deflection::new(&model, &members, vec![LOAD], 400.0);
        Bench::new(model, limit)
    }

    #[test]
    fn a_simple_beam_and_a_cantilever_have_the_textbook_deflections() {
        let sag = 5.0 * 0.2 * 256.0 / (384.0 * MODULUS * INERTIA[0]);
        assert_near(bench(simple_beam(0.2, 0.0)).utilization(), sag / (4.0 / 400.0), 1e-9);
        let tip = (0.03 / INERTIA[1]).hypot(0.1 / INERTIA[0]) * 64.0 / (3.0 * MODULUS);
        assert_near(
            bench(cantilever(testing::section(), [0.5, 0.03, -0.1])).utilization(),
            tip / (8.0 / 400.0),
            1e-9,
        );
    }

    #[test]
    fn a_beam_in_pieces_is_one_span_and_its_supports_may_sink() {
        let nodes = [[0.0; 3], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0], [4.0, 0.0, 0.0]];
        let mut model =
            testing::model(MemberKind::Beam, testing::section(), &nodes, &[[0, 1], [2, 1], [2, 3]]);
        testing::fix(&mut model, 0, &[0, 1, 2, 3]);
        testing::fix(&mut model, 3, &[1]);
        model.supports[1].springs[2] = 5.0;
        testing::add_case(&mut model, testing::nodal(2, [0.0, 0.0, -0.3, 0.0, 0.0, 0.0]));
        let bench = bench(model);
        assert_near(bench.utilization(), 0.3 * 64.0 / (48.0 * MODULUS * INERTIA[0]) / (4.0 / 400.0), 1e-9);
        bench.assert_gradients(1e-4);
    }

    #[test]
    fn gradients_follow_the_sizes_and_the_shape() {
        bench(loaded_portal()).assert_gradients(1e-5);
        bench(cantilever(testing::section(), [0.5, 0.03, -0.1])).assert_gradients(1e-5);
    }
}
