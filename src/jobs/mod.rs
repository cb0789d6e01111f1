//! Durable jobs: the `Jobs` service, the workers that run them, and the two stores between.
//!
//! A store keeps a record of each job and a queue of those that have not ended. The queue may hand
//! a job out more than once. A record changes only by compare-and-set, so exactly one attempt ends it.

mod nats;
mod record;
mod service;
mod sqlite;
mod store;
mod worker;

use std::time::Duration;

pub(crate) use self::nats::{Nats, NatsSettings};
pub(crate) use self::service::Jobs;
pub(crate) use self::sqlite::Sqlite;
pub(crate) use self::store::Store;
pub(crate) use self::worker::Worker;
use crate::control::Budget;

/// What jobs are held to.
#[derive(Clone, Copy)]
pub(crate) struct Policy {
    /// How long a job is kept after it ends.
    pub(crate) retention: Duration,
    pub(crate) budget: Budget,
}
