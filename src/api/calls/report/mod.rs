//! `Report`.

mod call;
mod content;
mod motion;
mod optimised;
mod region;
mod steel;
mod tables;

pub use call::report;
