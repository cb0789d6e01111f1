//! EN 1993-1-1:2005 with A1:2014, with its recommended values and Annex B.

mod buckling;
mod class;
mod effective;
mod factors;
mod member_interaction;
mod resistance;
mod rules;
mod section_interaction;
mod shear;

pub use factors::En1993;
pub(super) use rules::check;
