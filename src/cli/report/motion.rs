//! The members of a structure that has moved, with the motion enlarged until it can be seen.

use std::collections::HashMap;

use crate::api::proto::{MemberShape, NodeMotion, Vector};
use crate::model::{Member, Model, Releases, Vec3};

/// The largest motion is drawn as this part of the structure's size.
const DRAWN_PART: f64 = 0.08;
/// The straight pieces in a bent beam.
const PIECES: u8 = 8;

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
        let (start, chord) = (model.nodes[member.nodes[0]].position, model.chord(member));
        motions.into_iter().map(|(position, motion)| start + chord * position + motion * enlarged).collect()
    };
    (model.members.iter().zip(motions).map(line).collect(), enlarged)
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
