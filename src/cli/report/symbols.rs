//! Supports, loads and axes on a drawing.

use nalgebra::Matrix3;

use super::camera::{Camera, Point, spell};
use super::html::escape;
use crate::fem::Formulation;
use crate::model::{DOF_NAMES, LoadCase, MemberLoad, Model, Support, Vec3};

/// The lengths of the arrows of the smallest and largest load of a kind.
const ARROWS: [f64; 2] = [14.0, 38.0];
/// More arrows than this would hide the structure, and are drawn smaller.
pub(super) const CROWD: usize = 60;
/// Where along a distributed load its arrows stand.
const ARROW_PLACES: [f64; 4] = [0.125, 0.375, 0.625, 0.875];

/// A triangle for a support that lets its node turn and a square for one that does not; solid if it
/// holds every translation.
pub(super) fn supports(model: &Model, camera: &Camera) -> String {
    let draw = |support: &Support| {
        let node = &model.nodes[support.node];
        let acts = |dof: usize| model.plane.allows(dof) && support.acts_in(dof);
        let held = (0..3).all(|dof| support.fixed[dof] || !support.axes.allows(model.plane, dof));
        let outline = if (3..6).any(acts) { "m-5,0h10v9h-10z" } else { "l-6,10h12z" };
        let freedoms: Vec<_> = (0..6).filter(|dof| acts(*dof)).map(|dof| DOF_NAMES[dof]).collect();
        let (class, at) =
            (if held { "support held" } else { "support" }, spell([camera.place(node.position)]));
        let title = format!("<title>{}: {}</title>", escape(&node.id), freedoms.join(" "));
        (!freedoms.is_empty()).then(|| format!("<path class=\"{class}\" d=\"M{at}{outline}\">{title}</path>"))
    };
    model.supports.iter().filter_map(draw).collect()
}

/// Forces and distributed loads as arrows, and moments as arcs.
pub(super) fn loads(model: &Model, cases: &[LoadCase], camera: &Camera) -> String {
    let (mut forces, mut moments, mut spread) = (Vec::new(), Vec::new(), Vec::new());
    for load in cases.iter().flat_map(|case| &case.nodal) {
        let at = model.nodes[load.node].position;
        forces.push((at, Vec3::from_column_slice(&load.action[..3])));
        moments.push((at, Vec3::from_column_slice(&load.action[3..])));
    }
    for (member, load) in cases.iter().flat_map(|case| &case.member_loads) {
        let Formulation { member, transformation, .. } = Formulation::of(model, *member);
        let along = |fraction: f64| model.start(member) + model.chord(member) * fraction;
        let global = |vector: Vec3, local: bool| {
            if local { Matrix3::from(transformation.axes) * vector } else { vector }
        };
        match *load {
            MemberLoad::Point { position, force, moment, local } => {
                forces.push((along(position), global(force, local)));
                moments.push((along(position), global(moment, local)));
            }
            MemberLoad::Distributed { range: [from, to], intensity: [first, last], local, .. } => {
                spread.extend(
                    ARROW_PLACES
                        .map(|t| (along(from + t * (to - from)), global(first.lerp(&last, t), local))),
                );
            }
            MemberLoad::Temperature { .. } => {}
        }
    }
    for pressure in cases.iter().flat_map(|case| &case.pressures) {
        let panel = &model.panels[pressure.panel];
        let traction = pressure.traction(&panel.distribution.normal);
        for (&member, tributary) in panel.carriers.iter().zip(&panel.distribution.tributaries) {
            let [start, end] = model.ends(&model.members[member]);
            let intensity = traction * tributary.area() / (end - start).norm();
            if intensity != Vec3::zeros() {
                spread.extend(ARROW_PLACES.map(|t| (start.lerp(&end, t), intensity)));
            }
        }
    }
    let mut path = arrows(&forces, 1.0, camera) + &arrows(&spread, 0.5, camera);
    for (at, moment) in moments.into_iter().filter(|(_, moment)| *moment != Vec3::zeros()) {
        let sense = camera.view.nearness(moment).signum();
        let arc =
            |step: f64| camera.place(at) + 13.0 * Point::new((0.4 * step).cos(), -sense * (0.4 * step).sin());
        path += &format!("M{}{}", spell((0..=11).map(|step| arc(step.into()))), arrow(arc(11.0), arc(12.0)));
    }
    format!("<path class=\"load\" d=\"{path}\"/>")
}

fn arrows(loads: &[(Vec3, Vec3)], size: f64, camera: &Camera) -> String {
    let largest = loads.iter().map(|(_, load)| load.norm()).fold(0.0, f64::max);
    let size = (size * (CROWD as f64 / loads.len() as f64).min(1.0)).max(0.35);
    let draw = |(at, load): &(Vec3, Vec3)| {
        let length = size * (ARROWS[0] + (ARROWS[1] - ARROWS[0]) * load.norm() / largest);
        let tip = camera.place(*at);
        Some(arrow(tip - camera.view.flatten(load.try_normalize(0.0)?) * length, tip))
    };
    loads.iter().filter_map(draw).collect()
}

/// Nothing for one that is seen end on.
fn arrow(tail: Point, tip: Point) -> String {
    let Some(back) = (tail - tip).try_normalize(1.0) else { return String::new() };
    let back = back * (0.5 * (tail - tip).norm()).clamp(4.0, 6.0);
    let side = 0.42 * Point::new(back.y, -back.x);
    format!("M{}M{}", spell([tail, tip]), spell([tip + back + side, tip, tip + back - side]))
}

/// The global axes, in the lower left corner.
pub(super) fn axes(camera: &Camera) -> String {
    let origin = Point::new(8.0, camera.height - 18.0);
    let draw = |(axis, name): (usize, &str)| {
        let direction = camera.view.flatten(Vec3::ith(axis, 1.0));
        let (line, label) =
            (spell([origin, origin + 18.0 * direction]), origin + 26.0 * direction.try_normalize(0.1)?);
        let (x, y) = (label.x - 4.0, label.y + 4.0);
        Some(format!("<path class=\"axis\" d=\"M{line}\"/><text x=\"{x:.1}\" y=\"{y:.1}\">{name}</text>"))
    };
    ["X", "Y", "Z"].into_iter().enumerate().filter_map(draw).collect()
}
