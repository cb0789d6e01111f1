//! The best sizes, sections, materials and shape for a given set of members.
//!
//! The objective and every limit expand into rows, each a utilisation with its gradient, so any of
//! them combine. A descent moves the continuous variables and prices the grades as it goes; choices
//! of section are relaxed for it, then rounded, then improved among their neighbours.

mod analysis;
mod capacity;
mod catalogue;
mod curvature;
mod descent;
mod eigen;
mod grades;
mod limit;
mod members;
mod neighbours;
mod objective;
mod plastic;
mod problem;
mod repair;
mod rounding;
mod rows;
mod search;
mod space;
mod starts;
mod step;
mod table;
mod ties;
mod verdict;
mod whole;
mod yielding;

pub use capacity::{Buckles, Stress};
pub use limit::{Coefficient, Limit, LimitKind};
pub use objective::{Aim, Land, Objective, Risk};
pub use problem::{Point, Problem};
pub use search::Progress;
pub use starts::{Options, design};
pub use verdict::{Design, Outcome};
