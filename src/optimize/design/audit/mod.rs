//! The audit of the design that is returned, for what its limits leave out.

mod coverage;
mod lateral_torsional;
mod run;
mod sag;
mod snap_through;
mod stability;
mod struts;

pub use run::audit;
