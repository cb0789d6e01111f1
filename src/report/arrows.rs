//! The loads that are drawn, in global axes, with those in one place added up.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use crate::fem::Formulation;
use crate::model::{LoadCase, MemberLoad, Model, Vec3};

/// What an action is applied to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
    Node(usize),
    /// A member, and the bits of a fraction of its length.
    Along(usize, u64),
}

impl Place {
    pub fn position(self, model: &Model) -> Vec3 {
        match self {
            Self::Node(node) => model.nodes[node].position,
            Self::Along(member, bits) => {
                let member = &model.members[member];
                model.start(member) + model.chord(member) * f64::from_bits(bits)
            }
        }
    }
}

/// Self-weight, temperatures and settlements have no arrows.
#[derive(Debug, Default)]
pub(super) struct Arrows {
    /// The force and the moment at a place.
    pub points: BTreeMap<Place, [Vec3; 2]>,
    /// Between two places, the force per length of member at each.
    pub lines: BTreeMap<[Place; 2], [Vec3; 2]>,
    /// The force per area of a panel.
    pub pressures: BTreeMap<usize, Vec3>,
}

impl Arrows {
    pub fn of(model: &Model, case: &LoadCase) -> Self {
        fn add<K: Ord>(known: &mut BTreeMap<K, [Vec3; 2]>, key: K, [first, second]: [Vec3; 2]) {
            let sum = known.entry(key).or_default();
            *sum = [sum[0] + first, sum[1] + second];
        }
        let mut arrows = Self::default();
        for load in &case.nodal {
            let action = [&load.action[..3], &load.action[3..]].map(Vec3::from_column_slice);
            add(&mut arrows.points, Place::Node(load.node), action);
        }
        for &(member, ref load) in &case.member_loads {
            let axes = Matrix3::from(Formulation::of(model, member).transformation.axes);
            let global = |vector: Vec3, local: bool| if local { axes * vector } else { vector };
            let at = |position: f64| Place::Along(member, position.to_bits());
            match *load {
                MemberLoad::Point { position, force, moment, local } => {
                    add(&mut arrows.points, at(position), [force, moment].map(|part| global(part, local)));
                }
                MemberLoad::Distributed { range, intensity, local, projected } => {
                    let per_length = |part: Vec3| match part.try_normalize(0.0) {
                        Some(direction) if projected && !local => {
                            part * direction.cross(&axes.column(0)).norm()
                        }
                        _ => global(part, local),
                    };
                    add(&mut arrows.lines, range.map(at), intensity.map(per_length));
                }
                MemberLoad::Temperature { .. } => {}
            }
        }
        for pressure in &case.pressures {
            *arrows.pressures.entry(pressure.panel).or_default() +=
                pressure.traction(&model.panels[pressure.panel].distribution.normal);
        }
        arrows
    }
}
