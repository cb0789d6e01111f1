//! Jobs in NATS JetStream: records in a key-value bucket, requests and results in an object store,
//! and a work queue whose redelivery is what takes a job from a lost worker.
//!
//! Everything is read from a stream's leader. A replica may be behind, and the temporary consumers through which
//! NATS's own client reads may be placed on a node that has just been lost.

mod connection;
mod objects;
mod queue;
mod setup;
mod store;
mod stream;

pub(crate) use self::setup::NatsSettings;
pub(crate) use self::store::Nats;
