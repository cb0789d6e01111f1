//! The wire: protobuf to and from the engine's types.

pub mod calls;
pub mod client;
pub(crate) mod codec;
pub(crate) mod decode;
mod encode;
pub(crate) mod estimate;
pub mod json;
pub(crate) mod observe;
pub(crate) mod pool;
mod rewrite;
pub mod schema;
pub(crate) mod status;
pub(crate) mod wire;
pub(crate) mod work;

/// The messages, clients and servers generated from `proto/`.
#[allow(clippy::large_enum_variant, reason = "generated")]
pub mod proto {
    tonic::include_proto!("kozo.v1");

    /// The API as an encoded `FileDescriptorSet`, with its comments.
    pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/kozo.binpb"));
}
