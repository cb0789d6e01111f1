//! ANSI/AISC 360-22, by LRFD or ASD.

mod compression;
mod flexure;
mod method;
mod rules;
mod shear;

pub use compression::stiffness_reduction;
pub use method::Aisc360;
pub(super) use rules::check;
