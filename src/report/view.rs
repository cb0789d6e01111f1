//! What can be drawn along the members: the forces and the shape under a load, an envelope, or a mode.

use crate::analysis::Extremes;
use crate::model::Vec3;

/// One place along a member.
#[derive(Clone, Copy, Debug, Default)]
pub struct Station {
    /// A fraction of its length. Two stations share the position of a point load.
    pub position: f64,
    /// The least and the greatest of the six forces, which are the same under a static load.
    pub forces: [[f64; 6]; 2],
    /// In global axes.
    pub displacement: Vec3,
}

/// One member's part in a view. It has no stations if nothing is known of it.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub stations: Vec<Station>,
    /// The largest magnitude of normal stress.
    pub stress: Option<f64>,
    /// Where a view has no diagrams, the axial force of largest magnitude.
    pub axial_force: Option<f64>,
}

impl Trace {
    /// Which of some members moves furthest, and how far.
    pub fn furthest(traces: &[Self]) -> Option<(usize, f64)> {
        let of_member = |(member, trace): (usize, &Self)| {
            Some((member, trace.stations.iter().map(|station| station.displacement.norm()).reduce(f64::max)?))
        };
        traces.iter().enumerate().filter_map(of_member).max_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// What a view's displacements are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    /// It has none.
    #[default]
    None,
    Real,
    /// A mode or a mechanism, whose size means nothing.
    Shape,
}

/// One entry in the page's list of loads and modes.
#[derive(Clone, Debug, Default)]
pub struct View {
    pub name: String,
    /// How it was found.
    pub note: String,
    /// The load whose arrows go with it, and the factor on that.
    pub load: Option<(usize, f64)>,
    pub motion: Motion,
    /// For each member, or empty.
    pub traces: Vec<Trace>,
    /// For each member its exact extremes, between the stations too. Empty if the view has no diagrams.
    pub extremes: Vec<[Extremes; 6]>,
    /// For each support, or empty.
    pub reactions: Vec<[Extremes; 6]>,
}
