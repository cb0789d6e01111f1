//! What a structure does under its loads: a file or folder for each kind of analysis.

mod buckling;
mod compliance;
mod deflection;
mod eigenmodes;
mod frequencies;
mod lateral_torsional;
mod memo;
mod modal_combination;
mod mode_selection;
mod modes;
mod outcome;
mod path;
pub mod plastic;
mod random;
mod refinement;
mod response;
mod ritz;
mod search;
mod second_order;
mod solution;
mod spectrum;
mod state;
mod statics;
mod stresses;
mod structure;

pub use eigenmodes::{Buckling, Modes};
pub use frequencies::expected_peak;
pub use lateral_torsional::LateralTorsional;
pub use modal_combination::ModalCombination;
pub use path::{MemberRates, PathEnd};
pub use random::{Random, Watched, damage_ratio};
pub use response::{MemberResponse, Response};
pub use solution::{Solution, Tangent, vibrates};
pub use state::{MemberState, State, Station};
pub use structure::Structure;
