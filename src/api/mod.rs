//! The wire: protobuf to and from the engine's types.

pub mod calls;
pub(crate) mod codec;
pub(crate) mod decode;
pub(crate) mod dimensions;
mod encode;
pub(crate) mod estimate;
mod json_keys;
mod json_writer;
pub(crate) mod memory;
mod metered;
pub(crate) mod observe;
pub(crate) mod pool;
mod reported;
mod rewrite;
pub(crate) mod status;
pub(crate) mod summary;
pub(crate) mod wire;
pub(crate) mod work;

// Public for the integration tests alone, and free to change.
#[doc(hidden)]
pub mod client;
#[doc(hidden)]
pub mod json;
#[doc(hidden)]
pub mod schema;

/// The messages, clients and servers generated from `proto/`.
#[allow(clippy::large_enum_variant, reason = "generated")]
pub mod proto {
    tonic::include_proto!("kozo.v1");

    /// The API as an encoded `FileDescriptorSet`, with its comments.
    pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/kozo.binpb"));
}
