//! Choices that no gradient makes: of sections, of grades, and of which members are ties.

mod branch_and_bound;
mod frozen;
mod grades;
mod local_search;
mod repair;
mod rounding;
mod ties;

pub use grades::GradeSelection;
pub use local_search::improve;
pub use rounding::{keep_fallback, round};
pub use ties::try_ties;
