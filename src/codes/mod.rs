//! The rules of design codes, as pure functions of a section, a material, forces or a period.

pub mod aisc360;
pub mod critical_moment;
pub mod en1993;
pub mod jra;
pub mod spectra;
pub mod steel;
pub mod steel_code;
#[cfg(test)]
mod steel_tests;
