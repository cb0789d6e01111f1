//! Every RPC as a blocking function: decode, validate, compute, encode.

mod code_check;
mod design;
mod eigen;
mod elastic;
mod gradients;
mod overview;
mod path;
mod plastic;
mod random;
mod report;
mod topology;
mod topology_sizing;

pub use code_check::code_check;
pub use design::design;
pub use eigen::{buckling, modes};
pub use elastic::{check, spectrum, statics};
pub use gradients::gradients;
pub use path::path;
pub use plastic::{collapse, elasto_plastic};
pub use random::random_vibration;
pub use report::report;
pub use topology::topology;

use super::proto;

/// Where an optimiser sends its progress. It may be called from several threads.
pub type Report<'a> = &'a (dyn Fn(proto::Progress) + Sync);
