//! Steel members against a design code: the code's own analysis, the forces along each span, and their checks.

mod caveats;
mod checked_span;
mod design_loads;
mod envelope;
mod report;
mod second_order_effects;
mod stations;

pub use caveats::caveats;
pub use checked_span::{Basis, CheckedSpan};
pub use design_loads::{Deflected, DesignLoad, DesignLoads, ForceAnalysis, LoadState, SteelRules};
pub use envelope::{Envelope, Finding, Retention, Slot, Survey};
pub use report::{PASSING, SpanReport, WorkedCheck};
