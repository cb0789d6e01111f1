//! Members, and whether each can stand as it is described.

use nalgebra::Matrix3;

use super::Names;
use super::faults::{At, Faults, quoted};
use super::plane::in_plane;
use crate::api::proto::{self, member::Kind};
use crate::fem::Formulation;
use crate::model::{DOF_NAMES, Member, MemberKind, Model, Releases, Sense, Support, Vec3};
use crate::sections::Section;

/// Ends nearer than this fraction of their distance from the origin differ by rounding alone.
const NO_LENGTH: f64 = 1e-13;

/// `model` has its nodes, sections and materials. `None` stands for a member with a fault.
pub fn member(
    faults: &mut Faults,
    at: At,
    source: &proto::Member,
    model: &Model,
    names: &Names,
) -> Option<Member> {
    let start = names.nodes.find(faults, at.field("start"), &source.start);
    let end = names.nodes.find(faults, at.field("end"), &source.end);
    let section = names.sections.find(faults, at.field("section"), &source.section);
    let material = names.materials.find(faults, at.field("material"), &source.material);
    let beam = faults.known::<Kind>(at.field("kind"), source.kind) == Kind::Beam;
    let roll = (faults.finite(at.field("roll_degrees"), source.roll_degrees) % 360.0).to_radians();
    let up = source.up.as_ref().map(|up| faults.direction(at.field("up"), Some(up)));
    let (releases, joint_flexibility) = joints(faults, at, source, beam);
    let offsets =
        [("start_offset", &source.start_offset), ("end_offset", &source.end_offset)].map(|(name, offset)| {
            let offset = faults.vector(at.field(name), offset.as_ref());
            in_plane(faults, at.field(name), model.plane, offset, false)
        });
    let sense = match faults.known::<proto::member::Sense>(at.field("sense"), source.sense) {
        proto::member::Sense::Unspecified => Sense::Both,
        proto::member::Sense::TensionOnly => Sense::TensionOnly,
        proto::member::Sense::CompressionOnly => Sense::CompressionOnly,
    };
    faults.require(
        !beam || sense == Sense::Both,
        at.field("sense"),
        "only a bar can go slack; set kind to BAR",
    );
    let segments = source.segments.map(|count| faults.count(at.field("segments"), count, 1));
    let kind = if beam { MemberKind::Beam } else { MemberKind::Bar };
    let (id, nodes) = (source.id.clone(), [start?, end?]);
    let member = Member {
        kind,
        roll,
        up,
        releases,
        segments,
        offsets,
        joint_flexibility,
        sense,
        ..Member::bar(id, nodes, section?, material?)
    };

    let chord = model.chord(&member);
    let long = chord.norm() > NO_LENGTH * model.nodes[nodes[0]].position.norm();
    let flat = model.plane.contains(chord);
    let [start, end] = model.ends(&member);
    faults.require(
        !long || chord.dot(&(end - start)) >= 0.0,
        at.field("end_offset"),
        "the arms pass each other, which turns the member round; shorten them",
    );
    let sound =
        faults.require(long, at.field("end"), "both ends are at one place; delete the member or move a node")
            && faults.require(
                flat,
                at.field("end"),
                "the member leaves the model's plane; move its nodes, or change the plane",
            )
            && faults.require(
                !up.is_some_and(|up| Member::lies_along(chord, up)),
                at.field("up"),
                "up lies along the member; give a direction across it",
            )
            && can_bend(faults, at.field("section"), model, &member, &model.sections[member.section]);
    sound.then_some(member)
}

/// The releases, and the flexibility of any semi-rigid joints.
fn joints(
    faults: &mut Faults,
    at: At,
    source: &proto::Member,
    beam: bool,
) -> (Releases, Option<Box<[[f64; 6]; 2]>>) {
    let mut releases = Releases::default();
    for (end, (name, dofs)) in
        [("start_releases", &source.start_releases), ("end_releases", &source.end_releases)]
            .into_iter()
            .enumerate()
    {
        for (k, &dof) in dofs.iter().enumerate() {
            let dof = faults.dof(at.field(name).item(k), dof);
            faults.require(
                beam || dof >= 3,
                at.field(name).item(k),
                "only a beam can release a translation; set kind to BEAM",
            );
            releases.0[end][dof] = beam;
        }
    }

    // Springs in one DOF act side by side.
    let mut flexibility = [[0.0; 6]; 2];
    for (end, (name, springs)) in
        [("start_springs", &source.start_springs), ("end_springs", &source.end_springs)]
            .into_iter()
            .enumerate()
    {
        faults.require(
            beam || springs.is_empty(),
            at.field(name),
            "only a beam has semi-rigid joints; set kind to BEAM",
        );
        let mut sums = [None; 6];
        for (k, spring) in springs.iter().enumerate() {
            let at = at.field(name).item(k);
            let dof = faults.dof(at.field("dof"), spring.dof);
            *sums[dof].get_or_insert(0.0) += faults.non_negative(at.field("stiffness"), spring.stiffness);
            faults.require(
                !releases.0[end][dof] || spring.stiffness == 0.0,
                at.field("dof"),
                "this DOF is released too; give it either a release or a spring",
            );
        }
        for (dof, stiffness) in
            sums.into_iter().enumerate().filter_map(|(dof, sum): (usize, Option<f64>)| Some((dof, sum?)))
        {
            if stiffness.recip().is_finite() {
                flexibility[end][dof] = stiffness.recip();
            } else {
                releases.0[end][dof] = beam;
            }
        }
    }

    if let Some(dof) = releases.loose() {
        let text = format_args!(
            "the releases leave the member itself free to move in local {}; join one more",
            DOF_NAMES[dof]
        );
        faults.add(at.field("end_releases"), text);
    }
    (releases, (flexibility != [[0.0; 6]; 2]).then(|| Box::new(flexibility)))
}

/// Marks the beams that can spin: those released in twist at both ends, or at one with nothing to hold the other.
pub fn mark_spinning(model: &mut Model) {
    /// The square of the angle within which what holds a node misses a direction.
    const MISSED: f64 = 1e-10;
    if !model.members.iter().any(|member| member.releases.frees_twist()) {
        return;
    }
    let mut held = vec![Matrix3::identity() * MISSED; model.nodes.len()];
    for Support { node, fixed, springs, axes } in &model.supports {
        for axis in (3..6).filter(|&dof| fixed[dof] || springs[dof] > 0.0).map(|dof| axes.direction(dof)) {
            held[*node] += axis * axis.transpose();
        }
    }
    for constraint in &model.constraints {
        let tied = Matrix3::from_diagonal(&Vec3::from_fn(|axis, _| {
            f64::from(constraint.ties(model.plane, 3 + axis))
        }));
        for &node in &constraint.nodes {
            held[node] += tied;
        }
    }
    for member in model.members.iter().filter(|member| member.is_beam()) {
        let axes = Formulation::placed(model, member).transformation.axes.map(Vec3::from);
        for (node, released) in member.nodes.into_iter().zip(member.releases.0) {
            let joined = [!member.releases.frees_twist(), !released[4], !released[5]];
            (0..3).filter(|&k| joined[k]).for_each(|k| held[node] += axes[k] * axes[k].transpose());
        }
    }
    for index in 0..model.members.len() {
        let member = &model.members[index];
        let axis = model.chord(member).normalize();
        let is_held = |end: usize| {
            let give = held[member.nodes[end]].cholesky().map(|factor| axis.dot(&factor.solve(&axis)));
            !member.releases.0[end][3] && give.is_some_and(|give| give < 1e-4 / MISSED)
        };
        model.members[index].spins = member.releases.frees_twist() && !is_held(0) && !is_held(1);
    }
}

/// Whether a section has what a member needs of it in the model's space.
pub fn can_bend(faults: &mut Faults, at: At, model: &Model, member: &Member, section: &Section) -> bool {
    let properties = &section.properties;
    if !member.is_beam()
        || properties.inertia.iter().all(|&inertia| inertia > 0.0) && properties.torsion > 0.0
    {
        return true;
    }
    let formulation = Formulation::placed(model, member);
    let twists = model.plane.normal().is_none() && !member.releases.frees_twist();
    let needs = [
        ("iy", formulation.bends_about(model, 0), properties.inertia[0]),
        ("iz", formulation.bends_about(model, 1), properties.inertia[1]),
        ("torsion_constant", twists, properties.torsion),
    ];
    let missing: Vec<&str> = needs
        .into_iter()
        .filter(|&(_, needed, value)| needed && value == 0.0)
        .map(|(name, ..)| name)
        .collect();
    if !missing.is_empty() {
        let (id, missing) = (quoted(&section.id), missing.join(" and "));
        faults.add(
            at,
            format_args!(
                "a beam needs {missing}, which section {id} lacks; add that, or make the member a bar"
            ),
        );
    }
    missing.is_empty()
}
