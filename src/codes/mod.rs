//! The rules of design codes, as pure functions of a section, a material, forces or a period.

pub mod critical_moment;
pub mod jra;
pub mod spectra;
