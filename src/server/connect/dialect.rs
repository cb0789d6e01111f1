//! Connect's content types, and the envelope in which its streams carry messages.

use bytes::{BufMut, Bytes};
use http_body::Frame;

/// One of Connect's four content types.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub(super) media_type: &'static str,
    pub(super) json: bool,
    /// Messages come in envelopes, as streams need.
    pub(super) enveloped: bool,
}

impl Dialect {
    pub(crate) fn of(media_type: &str) -> Option<Self> {
        ["application/json", "application/proto", "application/connect+json", "application/connect+proto"]
            .into_iter()
            .find(|known| *known == media_type)
            .map(|known| Self {
                media_type: known,
                json: known.ends_with("json"),
                enveloped: known.contains('+'),
            })
    }
}

/// The framing that Connect and gRPC share: flags, length, message.
pub(super) fn envelope(flags: u8, message: &[u8]) -> Frame<Bytes> {
    let mut framed = Vec::with_capacity(5 + message.len());
    framed.put_u8(flags);
    framed.put_u32(message.len() as u32);
    framed.put_slice(message);
    Frame::data(framed.into())
}
