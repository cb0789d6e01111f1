//! Every RPC as a blocking function: decode, validate, compute, encode.

mod design;
mod eigen;
mod elastic;
mod gradients;
mod path;
mod plastic;
mod random;

pub use design::design;
pub use eigen::{buckling, modes};
pub use elastic::{check, spectrum, statics};
pub use gradients::gradients;
pub use path::path;
pub use plastic::{collapse, elasto_plastic};
pub use random::random_vibration;

use super::proto;
use crate::control::Control;
use crate::error::{Error, Kind, Result};

/// Where an optimiser sends its progress. It may be called from several threads.
pub type Report<'a> = &'a (dyn Fn(proto::Progress) + Sync);

fn unbuilt<T>() -> Result<T> {
    Err(Error::new(Kind::Unsupported, "UNIMPLEMENTED", "this call is not built yet"))
}

/// `Topology`.
pub fn topology(_: proto::TopologyRequest, _: &Control, _: Report) -> Result<proto::TopologyResult> {
    unbuilt()
}
