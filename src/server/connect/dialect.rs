//! Connect's content types, and the envelope in which its streams carry messages.

use bytes::Bytes;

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
pub(super) fn envelope(flags: u8, message: &[u8]) -> Bytes {
    [&envelope_head(flags, message.len() as u32), message].concat().into()
}

/// What comes before a message in its envelope.
pub(super) fn envelope_head(flags: u8, length: u32) -> [u8; 5] {
    let [a, b, c, d] = length.to_be_bytes();
    [flags, a, b, c, d]
}
