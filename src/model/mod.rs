//! The validated model. Parts refer to each other by index, and every number is in the request's
//! own units, so that nothing is rounded on the way in or out.

mod doubts;
mod grade;
mod hazard;
pub mod jra;
mod load;
mod member;
mod point_tree;
pub mod profile;
mod section;
mod seismic;
mod units;

pub use grade::Grade;
pub use hazard::{DamageLimit, Density, Exposed, Hazard};
pub use load::{Load, LoadCase, NodalLoad, Settlement, SpanLoad};
pub use member::{Member, MemberKind, Releases};
pub use section::{Properties, Section, Shape};
pub use seismic::{Rule, SeismicCase, Spectrum};
pub use units::Units;

use nalgebra::Vector3;

/// A point or direction.
pub type Vec3 = Vector3<f64>;

/// A real number, or one that carries a derivative. Elements are written once over it.
pub trait Scalar: num_dual::DualNum<Primitive = f64> + Copy + nalgebra::Scalar + Send + Sync {}
impl<T: num_dual::DualNum<Primitive = f64> + Copy + nalgebra::Scalar + Send + Sync> Scalar for T {}

/// The names of a node's six freedoms. A freedom is an index into this list.
pub const DOF_NAMES: [&str; 6] = ["UX", "UY", "UZ", "RX", "RY", "RZ"];

/// A truss or frame with its loads.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// What the numbers are measured in.
    pub units: Units,
    /// The space that it moves in.
    pub plane: Plane,
    /// The joints.
    pub nodes: Vec<Node>,
    /// The bars and beams.
    pub members: Vec<Member>,
    /// The cross-sections.
    pub sections: Vec<Section>,
    /// The materials.
    pub materials: Vec<Material>,
    /// At most one for each node.
    pub supports: Vec<Support>,
    /// Mass that is carried.
    pub masses: Vec<NodalMass>,
    /// Whether a member's mass is put at its ends, and not spread by its displacement shapes.
    pub lumped: bool,
    /// The static load cases.
    pub load_cases: Vec<LoadCase>,
    /// The kinds of ground shaking.
    pub seismic_cases: Vec<SeismicCase>,
    /// Everything that a request may name as a load: the cases, the seismic cases, the combinations.
    pub loads: Vec<Load>,
}

/// The space that a model moves in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Plane {
    /// All three dimensions, with +Z up.
    #[default]
    Space,
    /// The X-Y plane, with +Y up.
    Xy,
    /// The X-Z plane, with +Z up.
    Xz,
}

impl Plane {
    /// The axis across the plane.
    pub fn normal(self) -> Option<usize> {
        match self {
            Self::Space => None,
            Self::Xy => Some(2),
            Self::Xz => Some(1),
        }
    }

    /// The axis that points up.
    pub fn vertical(self) -> usize {
        if self == Self::Xy { 1 } else { 2 }
    }

    /// Whether a member from its start to its end lies in the plane.
    pub fn contains(self, chord: Vec3) -> bool {
        /// The slope out of the plane that is put down to drawing.
        const OFF_PLANE: f64 = 1e-4;
        self.normal().is_none_or(|normal| chord[normal].abs() <= OFF_PLANE * chord.norm())
    }

    /// Whether a freedom stays in the plane.
    pub fn allows(self, dof: usize) -> bool {
        self.normal().is_none_or(|normal| if dof < 3 { dof != normal } else { dof - 3 == normal })
    }
}

/// A joint.
#[derive(Clone, Debug)]
pub struct Node {
    /// The caller's name for it.
    pub id: String,
    /// Where it is.
    pub position: Vec3,
}

/// A material, with what its grade supplies already filled in.
#[derive(Clone, Debug)]
pub struct Material {
    /// The caller's name for it.
    pub id: String,
    /// Young's modulus.
    pub elastic_modulus: f64,
    /// The modulus in shear, for torsion.
    pub shear_modulus: f64,
    /// Mass per volume, or 0.
    pub density: f64,
    /// Where plastic flow begins.
    pub yield_stress: Option<f64>,
    /// What a stress limit allows unless it says otherwise.
    pub allowable_stress: Option<f64>,
    /// Cost per volume, or 0.
    pub unit_cost: f64,
    /// Strain per kelvin.
    pub thermal_expansion: Option<f64>,
    /// The standard grade, which selects a design code's curves.
    pub grade: Option<Grade>,
}

/// How a node is held.
#[derive(Clone, Debug)]
pub struct Support {
    /// The node.
    pub node: usize,
    /// The freedoms that cannot move.
    pub fixed: [bool; 6],
    /// The stiffness to the ground of each freedom, or 0.
    pub springs: [f64; 6],
}

/// Mass at a node.
#[derive(Clone, Debug)]
pub struct NodalMass {
    /// The node.
    pub node: usize,
    /// The mass three times, then the rotary inertia about each axis.
    pub inertia: [f64; 6],
}

/// Sums over the members.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    /// Their mass.
    pub mass: f64,
    /// Their volume.
    pub volume: f64,
    /// Their cost.
    pub cost: f64,
}

impl Model {
    /// From a member's start to its end.
    pub fn chord(&self, member: &Member) -> Vec3 {
        self.nodes[member.nodes[1]].position - self.nodes[member.nodes[0]].position
    }

    /// A member's length.
    pub fn length(&self, member: &Member) -> f64 {
        self.chord(member).norm()
    }

    /// The diagonal of the box around the members.
    pub fn extent(&self) -> f64 {
        let mut ends =
            self.members.iter().flat_map(|member| member.nodes).map(|node| self.nodes[node].position);
        let Some(first) = ends.next() else { return 0.0 };
        let (low, high) = ends.fold((first, first), |(low, high), at| (low.inf(&at), high.sup(&at)));
        (high - low).norm()
    }

    /// For each node, the freedoms that can move. A node turns only if a beam or a spring meets it.
    pub fn free_freedoms(&self) -> Vec<[bool; 6]> {
        let mut free = vec![std::array::from_fn(|dof| dof < 3 && self.plane.allows(dof)); self.nodes.len()];
        for node in self.members.iter().filter(|member| member.is_beam()).flat_map(|member| member.nodes) {
            free[node] = std::array::from_fn(|dof| self.plane.allows(dof));
        }
        for Support { node, fixed, springs } in &self.supports {
            for dof in (0..6).filter(|&dof| self.plane.allows(dof)) {
                free[*node][dof] = !fixed[dof] && (free[*node][dof] || springs[dof] > 0.0);
            }
        }
        free
    }

    /// The members' mass, volume and cost.
    pub fn totals(&self) -> Totals {
        self.members.iter().fold(Totals::default(), |sum, member| {
            let volume = self.sections[member.section].properties.area * self.length(member);
            let material = &self.materials[member.material];
            Totals {
                mass: sum.mass + volume * material.density,
                volume: sum.volume + volume,
                cost: sum.cost + volume * material.unit_cost,
            }
        })
    }
}
