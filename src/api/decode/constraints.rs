//! Supports and constraints.

use nalgebra::Matrix3;

use super::Names;
use super::faults::{At, Faults};
use crate::api::proto::{self, constraint::Kind};
use crate::model::{Constraint, ConstraintKind, Member, NodeAxes, Plane, Support};

/// Several supports of one node act together.
pub fn supports(
    faults: &mut Faults,
    list: At,
    sources: &[proto::Support],
    plane: Plane,
    names: &Names,
) -> Vec<Support> {
    let (mut supports, mut slots) = (vec![], rustc_hash::FxHashMap::default());
    for (k, source) in sources.iter().enumerate() {
        let Some(node) = names.nodes.find(faults, list.item(k).field("node"), &source.node) else { continue };
        let at = list.item(k).of("node", &source.node);
        let axes = axes(faults, at, source, plane);
        let slot = *slots.entry(node).or_insert_with(|| {
            supports.push(Support { axes, ..Support::fixing(node, [false; 6]) });
            supports.len() - 1
        });
        let support = &mut supports[slot];
        faults.require(
            support.axes == axes,
            at.field("x_axis"),
            "another support of this node has other axes; give them all one x_axis and up",
        );
        for (k, &dof) in source.fixed.iter().enumerate() {
            support.fixed[faults.dof(at.field("fixed").item(k), dof)] = true;
        }
        for (k, spring) in source.springs.iter().enumerate() {
            let at = at.field("springs").item(k);
            support.springs[faults.dof(at.field("dof"), spring.dof)] +=
                faults.non_negative(at.field("stiffness"), spring.stiffness);
        }
    }
    supports
}

fn axes(faults: &mut Faults, at: At, source: &proto::Support, plane: Plane) -> NodeAxes {
    let Some(x_axis) = &source.x_axis else {
        faults.require(source.up.is_none(), at.field("up"), "up needs an x_axis; give one, or leave up out");
        return NodeAxes::default();
    };
    let x = faults.direction(at.field("x_axis"), Some(x_axis));
    let up = source
        .up
        .as_ref()
        .map_or_else(|| Member::default_upward(x, plane), |up| faults.direction(at.field("up"), Some(up)));
    let Some(y) = up.cross(&x).try_normalize(0.0).filter(|_| !Member::lies_along(x, up)) else {
        faults.add(at.field("up"), "up lies along x_axis; give a direction across it");
        return NodeAxes::default();
    };
    let matrix = Matrix3::from_rows(&[x, y, x.cross(&y)].map(|axis| axis.transpose()));
    let axes = NodeAxes((matrix != Matrix3::identity()).then_some(matrix));
    faults.require(
        (0..3).all(|dof| axes.allows(plane, dof) || axes.allows(plane, 3 + dof)),
        at.field("x_axis"),
        "one of the support's axes must be square to the model's plane; correct x_axis and up, or unset the plane",
    );
    axes
}

/// `None` stands for one with a fault.
pub fn constraint(
    faults: &mut Faults,
    at: At,
    source: &proto::Constraint,
    plane: Plane,
    names: &Names,
) -> Option<Constraint> {
    let mut nodes = names.nodes.find_each(faults, at.field("nodes"), &source.nodes);
    nodes.sort_unstable();
    nodes.dedup();
    let mut dofs = [false; 6];
    for (k, &dof) in source.dofs.iter().enumerate() {
        dofs[faults.dof(at.field("dofs").item(k), dof)] = true;
    }
    let kind = match faults.known::<Kind>(at.field("kind"), source.kind) {
        Kind::RigidBody => ConstraintKind::RigidBody,
        Kind::Diaphragm => ConstraintKind::Diaphragm,
        Kind::Equal => ConstraintKind::Equal(dofs),
        Kind::Unspecified => {
            faults.add(at.field("kind"), "there is no kind; give RIGID_BODY, DIAPHRAGM or EQUAL");
            return None;
        }
    };

    if kind == ConstraintKind::Equal(dofs) {
        let ties_any = (0..6).any(|dof| dofs[dof] && plane.allows(dof));
        faults.require(ties_any, at.field("dofs"), "it ties nothing; list DOFs in which the model moves");
    } else {
        faults.require(source.dofs.is_empty(), at.field("dofs"), "only EQUAL takes dofs; leave them out");
    }
    faults
        .require(nodes.len() >= 2, at.field("nodes"), "a constraint needs at least two different nodes")
        .then(|| Constraint { id: source.id.clone(), kind, nodes })
}
