//! A whole structure's displacements, forces and reactions, as they are reported.

/// A cut through a beam.
#[derive(Clone, Debug)]
pub struct Station {
    pub position: f64,
    /// The force, then the moment, in local axes.
    pub forces: [f64; 6],
    /// In global axes.
    pub displacement: [f64; 3],
}

#[derive(Clone, Debug, Default)]
pub struct MemberState {
    /// The value of largest magnitude.
    pub axial_force: f64,
    /// The largest magnitude, if the section has the moduli for it.
    pub stress: Option<f64>,
    pub stations: Vec<Station>,
}

/// In the order of the model's nodes, members and supports.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub nodes: Vec<[f64; 6]>,
    pub members: Vec<MemberState>,
    pub reactions: Vec<[f64; 6]>,
}
