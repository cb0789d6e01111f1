//! The members of a structure that has moved, with the motion enlarged until it can be seen.

use std::collections::HashMap;

use nalgebra::Matrix3;

use crate::api::proto::{MemberShape, NodeMotion, Vector, Yielding, yielding::Hinge};
use crate::fem::Formulation;
use crate::model::{Member, Model, Releases, Vec3};

/// The largest motion is drawn as this part of the structure's size.
const DRAWN_PART: f64 = 0.08;
/// The straight pieces in a bent beam.
const PIECES: u8 = 8;
/// Enough that a hinge between two points still looks sharp.
const HINGED_PIECES: u8 = 64;

fn vector(from: Option<Vector>) -> Vec3 {
    from.map_or_else(Vec3::zeros, |Vector { x, y, z }| Vec3::new(x, y, z))
}

/// A line for each member, and how many times the motion is enlarged. The line of a member whose
/// nodes the answer leaves out is empty.
pub(super) fn moved(model: &Model, nodes: &[NodeMotion], members: &[MemberShape]) -> (Vec<Vec<Vec3>>, f64) {
    let nodes: HashMap<_, _> = nodes.iter().map(|node| (&node.id, node)).collect();
    let shapes: HashMap<_, _> = members.iter().map(|member| (&member.id, &member.displacements)).collect();
    let along = |member: &Member| -> Option<Vec<(f64, Vec3)>> {
        if let Some(shape) = shapes.get(&member.id).filter(|shape| shape.len() > 2) {
            let place = |(index, motion): (usize, &Vector)| {
                (index as f64 / (shape.len() - 1) as f64, vector(Some(*motion)))
            };
            return Some(shape.iter().enumerate().map(place).collect());
        }
        let [start, end] = member.nodes.map(|node| nodes.get(&model.nodes[node].id));
        Some(between(member, model.chord(member), [start?, end?]))
    };
    let motions: Vec<_> = model.members.iter().map(|member| along(member).unwrap_or_default()).collect();
    let largest = motions.iter().flatten().map(|(_, motion)| motion.norm()).fold(0.0, f64::max);
    let rounded = format!("{:.1e}", DRAWN_PART * model.extent() / largest).parse().ok();
    let enlarged = rounded.filter(|times: &f64| times.is_finite()).unwrap_or(1.0);
    let line = |(member, motions): (&Member, Vec<(f64, Vec3)>)| {
        let (start, chord) = (model.start(member), model.chord(member));
        motions.into_iter().map(|(position, motion)| start + chord * position + motion * enlarged).collect()
    };
    (model.members.iter().zip(motions).map(line).collect(), enlarged)
}

/// The shapes of the members in a collapse mechanism, which are straight between their hinges.
pub(super) fn hinged(model: &Model, nodes: &[NodeMotion], yielding: &[Yielding]) -> Vec<MemberShape> {
    let nodes: HashMap<_, _> = nodes.iter().map(|node| (&node.id, vector(node.displacement))).collect();
    let hinges: HashMap<_, _> = yielding.iter().map(|member| (&member.member, &member.hinges[..])).collect();
    let shape = |index: usize| {
        let Formulation { member, transformation, .. } = Formulation::of(model, index);
        let axes = transformation.axes;
        let [first, last] = member.nodes.map(|node| nodes.get(&model.nodes[node].id));
        let (first, last, hinges) = (first?, last?, hinges.get(&member.id).copied().unwrap_or_default());
        let pieces = if hinges.is_empty() { 2 } else { HINGED_PIECES };
        let at = |piece: u8| {
            let t = f64::from(piece) / f64::from(pieces);
            let kink = |hinge: &Hinge| {
                let turn = (Matrix3::from(axes) * vector(hinge.rotation)).cross(&model.chord(member));
                turn * (t * hinge.position - t.min(hinge.position))
            };
            let [x, y, z] = (first.lerp(last, t) + hinges.iter().map(kink).sum::<Vec3>()).into();
            Vector { x, y, z }
        };
        Some(MemberShape { id: member.id.clone(), displacements: (0..=pieces).map(at).collect() })
    };
    (0..model.members.len()).filter_map(shape).collect()
}

/// Motions along a member from those of its ends: the cubic of an unloaded beam, or else a straight line.
fn between(member: &Member, chord: Vec3, ends: [&NodeMotion; 2]) -> Vec<(f64, Vec3)> {
    let [first, last] = ends.map(|end| vector(end.displacement));
    if !member.is_beam() || member.releases != Releases::default() {
        return vec![(0.0, first), (1.0, last)];
    }
    let axis = chord.normalize();
    let sway = (last - first) - axis * axis.dot(&(last - first));
    let [start, end] = ends.map(|end| vector(end.rotation).cross(&chord) - sway);
    let at = |t: f64| (t, first.lerp(&last, t) + t * (1.0 - t) * (start * (1.0 - t) - end * t));
    (0..=PIECES).map(|piece| at(f64::from(piece) / f64::from(PIECES))).collect()
}
