//! Bars and beams, their orientation and their hinges.

use super::{Plane, Vec3};

/// The sine of the angle from "up" within which a member counts as vertical.
const VERTICAL: f64 = 0.001;

/// What a member resists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemberKind {
    /// Axial force only.
    Bar,
    /// Axial force, bending and torsion.
    Beam,
}

/// The axial force that a bar can take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    #[default]
    Both,
    TensionOnly,
    CompressionOnly,
}

impl Sense {
    /// Whether a bar can take a force, tension positive.
    pub fn admits(self, force: f64) -> bool {
        match self {
            Self::Both => true,
            Self::TensionOnly => force >= 0.0,
            Self::CompressionOnly => force <= 0.0,
        }
    }
}

/// For each end, the local freedoms in which a beam is not joined to its node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Releases(pub [[bool; 6]; 2]);

impl Releases {
    /// Whether either end lets the member twist.
    pub fn frees_twist(&self) -> bool {
        self.0[0][3] || self.0[1][3]
    }

    /// The local freedom in which these releases would let the member itself slide or swing.
    pub fn loose(&self) -> Option<usize> {
        let both = |dof: usize| self.0[0][dof] && self.0[1][dof];
        let count = |dof: usize| usize::from(self.0[0][dof]) + usize::from(self.0[1][dof]);
        let bends_loose = |&(shear, turn): &(usize, usize)| both(shear) || count(shear) + count(turn) > 2;
        both(0).then_some(0).or([(1, 5), (2, 4)].into_iter().find(bends_loose).map(|(shear, _)| shear))
    }
}

/// A straight, prismatic member.
#[derive(Clone, Debug)]
pub struct Member {
    /// The caller's name for it.
    pub id: String,
    /// Its start and end.
    pub nodes: [usize; 2],
    /// Its cross-section.
    pub section: usize,
    /// Its material.
    pub material: usize,
    /// Bar or beam.
    pub kind: MemberKind,
    /// The turn of its section about its axis, in radians.
    pub roll: f64,
    /// Stands in for the model's "up".
    pub up: Option<Vec3>,
    /// Its hinges.
    pub releases: Releases,
    /// The rigid arms from its nodes to its ends, in global axes.
    pub offsets: [Vec3; 2],
    /// For each end, the flexibility of the joint in each local DOF, if any joint is semi-rigid.
    pub joint_flexibility: Option<Box<[[f64; 6]; 2]>>,
    pub sense: Sense,
    /// Whether its releases leave it free to spin about its axis, which is then left out of its motion.
    pub spins: bool,
    /// A fixed number of elements, or `None` for as many as an analysis needs.
    pub segments: Option<usize>,
}

impl Member {
    /// A bar with the default orientation.
    pub fn bar(id: String, nodes: [usize; 2], section: usize, material: usize) -> Self {
        let releases = Releases::default();
        Self {
            id,
            nodes,
            section,
            material,
            kind: MemberKind::Bar,
            roll: 0.0,
            up: None,
            releases,
            offsets: [Vec3::zeros(); 2],
            joint_flexibility: None,
            sense: Sense::Both,
            spins: false,
            segments: None,
        }
    }

    /// Whether it bends.
    pub fn is_beam(&self) -> bool {
        self.kind == MemberKind::Beam
    }

    pub fn has_offsets(&self) -> bool {
        self.offsets != [Vec3::zeros(); 2]
    }

    pub fn can_go_slack(&self) -> bool {
        self.sense != Sense::Both
    }

    /// The direction whose part across the member is its local z, before the roll.
    pub fn upward(&self, chord: Vec3, plane: Plane) -> Vec3 {
        self.up.unwrap_or_else(|| Self::default_upward(chord, plane))
    }

    /// That direction where none is given.
    pub fn default_upward(chord: Vec3, plane: Plane) -> Vec3 {
        let up = Vec3::ith(plane.vertical(), 1.0);
        let local_y = if plane == Plane::Xy { -Vec3::z() } else { Vec3::y() };
        if Self::lies_along(chord, up) { chord.cross(&local_y).normalize() } else { up }
    }

    /// The `up` with which it keeps its orientation as its ends move.
    pub fn kept_upward(&self, chord: Vec3, plane: Plane) -> Vec3 {
        self.up.unwrap_or_else(|| chord.cross(&self.upward(chord, plane).cross(&chord)).normalize())
    }

    /// Whether a direction is too near a member's axis to orient it.
    pub fn lies_along(chord: Vec3, direction: Vec3) -> bool {
        chord.cross(&direction).norm() <= VERTICAL * chord.norm() * direction.norm()
    }
}
