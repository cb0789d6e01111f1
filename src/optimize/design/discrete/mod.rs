//! Choices that no gradient makes: of sections, of grades, and of which members are ties.

// Among real sections, with the continuous variables held.
mod catalogue;
mod knapsack;
mod neighbourhood;
mod palette;
mod policy;
mod section_search;
mod separable;
mod stages;
mod variety;

// Together with the continuous variables.
mod frozen;
mod grades;
mod local_search;
mod rounding;
mod ties;

pub use grades::GradeSelection;
pub use local_search::{improve, improve_further};
pub use rounding::{keep_fallback, round};
pub use section_search::Effort;
pub use stages::{choose_sections, while_relaxed};
pub use ties::try_ties;
