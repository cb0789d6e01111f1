//! Static load cases, and the sums of cases that a request names as loads.

use super::{Pressure, Vec3};

/// A force and a moment at a node.
#[derive(Clone, Debug)]
pub struct NodalLoad {
    /// The node.
    pub node: usize,
    /// The force, then the moment, in global axes.
    pub action: [f64; 6],
}

/// A displacement imposed on a fixed freedom.
#[derive(Clone, Debug)]
pub struct Settlement {
    /// The index of the support.
    pub support: usize,
    /// The freedom.
    pub dof: usize,
    /// How far it moves.
    pub value: f64,
}

/// What acts on a member between its ends. Positions are fractions of its length.
#[derive(Clone, Debug)]
pub enum MemberLoad {
    /// Force per length, linear between two positions.
    Distributed {
        /// Where it begins and ends.
        range: [f64; 2],
        /// Its value at those two places.
        intensity: [Vec3; 2],
        /// Whether the vectors are in the member's axes.
        local: bool,
        /// Whether a global intensity is per length as seen along the load.
        projected: bool,
    },
    /// A force and a moment at one position.
    Point {
        /// Where.
        position: f64,
        /// The force.
        force: Vec3,
        /// The moment.
        moment: Vec3,
        /// Whether the vectors are in the member's axes.
        local: bool,
    },
    /// A rise in temperature.
    Temperature {
        /// At the centroid.
        change: f64,
        /// Per length along local y and z.
        gradient: [f64; 2],
    },
}

impl MemberLoad {
    fn scaled(&self, factor: f64) -> Self {
        match *self {
            Self::Distributed { range, intensity, local, projected } => Self::Distributed {
                range,
                intensity: intensity.map(|value| value * factor),
                local,
                projected,
            },
            Self::Point { position, force, moment, local } => {
                Self::Point { position, force: force * factor, moment: moment * factor, local }
            }
            Self::Temperature { change, gradient } => {
                Self::Temperature { change: change * factor, gradient: gradient.map(|part| part * factor) }
            }
        }
    }
}

/// Horizontal forces at the nodes of members, in proportion to the downward forces on those members.
#[derive(Clone, Debug)]
pub struct Notional {
    /// The force for each unit of downward force.
    pub direction: Vec3,
    pub source: LoadCase,
}

/// Static actions that occur together.
#[derive(Clone, Debug, Default)]
pub struct LoadCase {
    /// At nodes.
    pub nodal: Vec<NodalLoad>,
    /// On members, sorted by member.
    pub member_loads: Vec<(usize, MemberLoad)>,
    /// On panels, sorted by panel.
    pub pressures: Vec<Pressure>,
    /// At supports.
    pub settlements: Vec<Settlement>,
    /// The members' weight, in multiples of standard gravity.
    pub self_weight: Vec3,
    /// Those notional loads that come from members. The rest are among its nodal loads.
    pub notional: Option<Box<Notional>>,
}

impl LoadCase {
    /// The sum of cases that have no notional loads, each times its factor.
    pub fn sum<'a>(cases: impl Iterator<Item = (&'a Self, f64)>) -> Self {
        let mut sum = Self::default();
        for (case, factor) in cases {
            let nodal = |load: &NodalLoad| NodalLoad {
                node: load.node,
                action: load.action.map(|part| part * factor),
            };
            sum.nodal.extend(case.nodal.iter().map(nodal));
            sum.member_loads
                .extend(case.member_loads.iter().map(|(member, load)| (*member, load.scaled(factor))));
            sum.settlements.extend(
                case.settlements.iter().map(|sink| Settlement { value: sink.value * factor, ..*sink }),
            );
            sum.pressures.extend(case.pressures.iter().map(|pressure| Pressure {
                intensity: pressure.intensity * factor,
                normal: pressure.normal * factor,
                ..*pressure
            }));
            sum.self_weight += case.self_weight * factor;
        }
        sum.member_loads.sort_by_key(|(member, _)| *member);
        sum.pressures.sort_by_key(|pressure| pressure.panel);
        sum
    }

    /// Whether it acts at nodes and supports alone.
    pub fn spares_members(&self) -> bool {
        self.member_loads.is_empty()
            && self.pressures.is_empty()
            && self.self_weight == Vec3::zeros()
            && self.notional.is_none()
    }

    /// Adds `factor` times its nodal loads to forces at the nodes.
    pub fn add_nodal(&self, forces: &mut [[f64; 6]], factor: f64) {
        for load in &self.nodal {
            crate::linalg::add_scaled(&mut forces[load.node], factor, &load.action);
        }
    }

    /// The force on each unit of a panel's area, were this its normal.
    pub fn traction(&self, panel: usize, normal: &Vec3) -> Vec3 {
        let from = self.pressures.partition_point(|pressure| pressure.panel < panel);
        let own = self.pressures[from..].iter().take_while(|pressure| pressure.panel == panel);
        own.map(|pressure| pressure.traction(normal)).sum()
    }

    /// The loads on one member, apart from its weight and its share of panels.
    pub fn on_member(&self, member: usize) -> impl Iterator<Item = &MemberLoad> {
        let from = self.member_loads.partition_point(|(other, _)| *other < member);
        self.member_loads[from..].iter().take_while(move |(other, _)| *other == member).map(|(_, load)| load)
    }
}

/// A load case, a seismic case or a combination, as a factored sum.
#[derive(Clone, Debug, Default)]
pub struct Load {
    /// The caller's name for it.
    pub id: String,
    /// Load cases with their factors.
    pub cases: Vec<(usize, f64)>,
    /// Seismic cases with their factors.
    pub seismic: Vec<(usize, f64)>,
    /// The notional horizontal force for each unit of downward force.
    pub notional: Vec3,
    /// Whether the caller gave that, if only as zero, so that a design code adds none of its own.
    pub notional_is_stated: bool,
}

impl Load {
    /// Whether it holds no seismic case.
    pub fn is_static(&self) -> bool {
        self.seismic.is_empty()
    }
}
