//! What the codes for steel members share: a member and its forces as they see them, elastic buckling, and the sheet
//! on which checks are written. Local y is the major axis.

mod actions;
mod cross_section;
mod elastic;
pub(super) mod math;
mod member;
mod sheet;
mod strength;

pub use actions::{Actions, Demands, Diagram, Peak, Station, Stations};
pub use cross_section::{CrossSection, Form};
pub use elastic::{CriticalLoads, CriticalMoment};
pub use member::SteelMember;
pub use sheet::{Check, CheckKind, Sheet};
pub use strength::Steel;
