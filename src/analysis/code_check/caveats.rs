//! What the checks leave out, where it may matter for these spans.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::design_loads::ForceAnalysis;
use super::envelope::{Envelope, Survey};
use crate::analysis::{SpanEnds, Structure};
use crate::codes::steel::{CheckKind, Form};
use crate::codes::steel_code::SteelCode;
use crate::error::{Warning, list_some};
use crate::model::{Joints, Member, Model};

/// A check that is used less than this raises no warning.
const SLIGHT: f64 = 0.01;

/// The gravest come first.
pub fn caveats(structure: &Structure, survey: &Survey) -> Vec<Warning> {
    let model = structure.model;
    let (mut gaps, mut checked) = (BTreeMap::<_, Vec<_>>::new(), vec![]);
    for envelope in &survey.envelopes {
        match envelope.gap(&survey.rules) {
            Some(reason) => gaps.entry(reason).or_default().push(envelope),
            None => checked.push(envelope),
        }
    }
    let unchecked = |(reason, spans): (&str, Vec<&Envelope>)| {
        naming(model, "SPAN_UNCHECKED", spans, &format!("are not checked, and do not pass: {reason}"))
    };
    let mut warnings: Vec<Warning> = gaps.into_iter().filter_map(unchecked).collect();

    warnings.extend(of_restraint(structure, &checked));

    // What the rules themselves leave out.
    let mut warn = |code, predicate: &str, applies: &dyn Fn(&Envelope) -> bool| {
        warnings.extend(naming(
            model,
            code,
            checked.iter().copied().filter(|it| applies(it)).collect(),
            predicate,
        ));
    };
    let collectors = collectors(model);
    let predicate = "meet braces, and a constraint ties their ends, so they show no axial force; check by hand the force \
                     that they collect, or leave the braced nodes out of the constraint";
    warn("DIAPHRAGM_HIDES_AXIAL_FORCE", predicate, &|envelope| {
        envelope.span.span.members.iter().any(|&member| collectors[member])
    });
    if matches!(survey.rules.code, SteelCode::En1993(_)) && survey.rules.analysis == ForceAnalysis::CodesOwn {
        let predicate = "are rigidly joined and carry over a quarter of their Euler load; if the frame can sway, \
                         5.3.2(6) asks for their bow imperfections in the analysis, which has none";
        warn("BOW_IMPERFECTIONS_LEFT_OUT", predicate, &|envelope| needs_bow(structure, envelope));
    }
    let predicate =
        "are in tension, and are checked on their gross section; check the net section at any bolt holes";
    warn("BOLT_HOLES_LEFT_OUT", predicate, &|envelope| envelope.used(CheckKind::Tension) > SLIGHT);
    let predicate =
        "are open sections in torsion, and are checked for St Venant's shear without warping stresses";
    warn("WARPING_LEFT_OUT", predicate, &|envelope| {
        envelope.used(CheckKind::Torsion) > SLIGHT && has_form(envelope, &[Form::I, Form::Channel])
    });
    let predicate = "are angles, and are checked as if loaded through their centroids; one that is joined by one \
                     leg resists less";
    warn("JOINT_ECCENTRICITY_LEFT_OUT", predicate, &|envelope| has_form(envelope, &[Form::Angle]));
    warnings
}

/// A warning that names some spans and their members, unless there are none.
fn naming(model: &Model, code: &'static str, mut spans: Vec<&Envelope>, predicate: &str) -> Option<Warning> {
    spans.dedup_by(|a, b| a.span.span.members == b.span.span.members);
    let message = format!("spans {} {predicate}", list_some(spans.iter().map(|it| &it.span.span.id)));
    let members =
        spans.iter().flat_map(|it| &it.span.span.members).map(|&member| model.members[member].id.clone());
    (!spans.is_empty()).then(|| Warning::new(code, message).at_members(members))
}

fn has_form(envelope: &Envelope, forms: &[Form]) -> bool {
    envelope.span.parts.iter().flat_map(|part| &part.basis).any(|basis| forms.contains(&basis.section.form))
}

/// Of default spans whose ends may not be held as their buckling lengths assume.
fn of_restraint(structure: &Structure, checked: &[&Envelope]) -> Vec<Warning> {
    let ends = SpanEnds::of(structure);
    let defaults = |kinds: &'static [CheckKind]| {
        let is_used = move |envelope: &&&Envelope| kinds.iter().any(|&kind| envelope.used(kind) > SLIGHT);
        let mut spans: Vec<_> =
            checked.iter().filter(|it| it.span.is_default).filter(is_used).map(|it| &it.span.span).collect();
        spans.dedup_by(|a, b| a.members == b.members);
        spans
    };
    let consequence = "so they may buckle over more than the length for which they are checked";
    let in_space = ends.warning(&defaults(&[CheckKind::Compression, CheckKind::BendingY]), consequence);
    in_space.into_iter().chain(ends.out_of_plane_warning(&defaults(&[CheckKind::Compression]))).collect()
}

/// Whether a span that is rigidly joined at an end carries over a quarter of its Euler load.
fn needs_bow(structure: &Structure, envelope: &Envelope) -> bool {
    let Some(finding) = envelope.worst(Some(CheckKind::Compression)) else { return false };
    let compression = finding.forces.actions.span().demands().compression.value;
    let (model, layout) = (structure.model, &envelope.span.layout);
    let longest = envelope.span.unbraced.iter().map(|it| it.range[1] - it.range[0]).fold(0.0, f64::max);
    let lengths = [layout.length, longest * layout.length];
    let outermost = [layout.pieces[0].member, layout.pieces[layout.pieces.len() - 1].member];

    outermost.into_iter().zip(layout.ends).any(|(member, node)| {
        let formulation = &structure.stiffness.mesh.formulations[member];
        let end = usize::from(formulation.member.nodes[1] == node);
        (0..2).any(|axis| {
            let is_rigid =
                formulation.bends_about(model, axis) && !formulation.member.releases.0[end][4 + axis];
            let stations = &finding.forces.actions.stations;
            let at_end = if node == layout.ends[0] { &stations[0] } else { &stations[stations.len() - 1] };
            let carries_moment = at_end.force(4 + axis) > 1e-6 * compression * layout.length;
            let euler = PI * PI * formulation.elastic_modulus * formulation.section.inertia[axis]
                / lengths[axis].powi(2);
            is_rigid && carries_moment && compression > euler / 4.0
        })
    })
}

/// For each member, whether a constraint keeps its length, and a brace that could push or pull along it meets it.
fn collectors(model: &Model) -> Vec<bool> {
    /// The sine of 5 degrees.
    const ALONG: f64 = 0.087;
    let (joints, mut tied_by) = (Joints::of(model), vec![vec![]; model.nodes.len()]);
    for (index, constraint) in model.constraints.iter().enumerate() {
        for &node in &constraint.nodes {
            tied_by[node].push(index);
        }
    }
    let direction = |member: &Member| model.chord(member).normalize();
    let is_collector = |member: &Member| {
        let (along, [start, end]) = (direction(member), member.nodes);
        let keeps_length = |&index: &usize| {
            let ties =
                |axis: usize| along[axis].abs() < ALONG || model.constraints[index].ties(model.plane, axis);
            tied_by[end].contains(&index) && (0..3).all(ties)
        };
        let is_brace = |&other: &usize| {
            let other = direction(&model.members[other]);
            other[model.plane.vertical()].abs() > ALONG
                && other.dot(&along).abs() > ALONG
                && other.cross(&along).norm() > ALONG
        };
        tied_by[start].iter().any(keeps_length)
            && [start, end].iter().flat_map(|&node| &joints.members[node]).any(is_brace)
    };
    model.members.iter().map(is_collector).collect()
}
