//! Encoded messages as the body of a Connect response. JSON is written as the caller reads it.

use bytes::Bytes;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http_body::Frame;
use http_body_util::{Full, StreamBody};
use prost_reflect::MessageDescriptor;
use serde_json::json;
use tonic::body::Body;
use tonic::{Code, Status};

use super::dialect::{Dialect, envelope, envelope_head};
use super::error;
use crate::api::codec::Messages;
use crate::api::json::{self, Pieces, Style};
use crate::api::status::refusal;
use crate::api::work::sized;

/// Marks the envelope that closes a stream.
const END_OF_STREAM: u8 = 2;
/// A message up to this size is written whole, and so has a `Content-Length` or needs no measuring.
const SMALL_BYTES: usize = 64 << 10;

/// The answer of a unary call.
pub(super) fn bare(message: Bytes, dialect: Dialect, output: &MessageDescriptor) -> Result<Body, Status> {
    Ok(if !dialect.json {
        Body::new(Full::new(message))
    } else if message.len() <= SMALL_BYTES {
        Body::new(Full::from(json::print(output, &message, Style::Wire)?))
    } else {
        body(written(Pieces::of(output, message, Style::Wire)))
    })
}

/// Each message in its envelope, then one that says how the stream ended.
pub(super) fn enveloped(messages: Messages, dialect: Dialect, output: MessageDescriptor) -> Body {
    let envelopes = messages.map(move |message| in_envelope(message?, dialect, &output));
    let envelopes = stream::unfold(Some(envelopes), async |envelopes| {
        let mut envelopes = envelopes?;
        let end = match envelopes.next().await {
            Some(Ok(parts)) => return Some((parts, Some(envelopes))),
            Some(Err(status)) => json!({ "error": error::to_json(&status) }),
            None => json!({}),
        };
        Some((one(envelope(END_OF_STREAM, end.to_string().as_bytes())), None))
    });
    body(envelopes.flatten().boxed())
}

/// The parts of one envelope.
fn in_envelope(message: Bytes, dialect: Dialect, output: &MessageDescriptor) -> Result<Messages, Status> {
    let size = message.len();
    let (length, parts) = match (dialect.json, size <= SMALL_BYTES) {
        (false, true) => return Ok(one(envelope(0, &message))),
        (true, true) => return Ok(one(envelope(0, &json::print(output, &message, Style::Wire)?))),
        (false, false) => (size, one(message)),
        // The length comes first, so the text is written twice rather than kept.
        (true, false) => {
            let pieces = Pieces::of(output, message, Style::Wire);
            let lengths = pieces.clone().map(|piece| piece.map(|text| text.len()));
            (sized(size, || lengths.sum::<Result<usize, _>>())?, written(pieces))
        }
    };
    let length = length.try_into().map_err(|_| {
        let message = "the answer is past the 4 GiB that a message of a stream can hold; ask for less of it";
        refusal(Code::ResourceExhausted, "MESSAGE_TOO_LARGE", message)
    })?;
    Ok(one(Bytes::copy_from_slice(&envelope_head(0, length))).chain(parts).boxed())
}

/// Other calls on the thread get a turn between pieces.
fn written(pieces: Pieces) -> Messages {
    let piece = async |piece: crate::error::Result<Vec<u8>>| {
        tokio::task::yield_now().await;
        Ok(piece?.into())
    };
    stream::iter(pieces).then(piece).boxed()
}

fn one(part: Bytes) -> Messages {
    stream::iter([Ok(part)]).boxed()
}

fn body(parts: Messages) -> Body {
    Body::new(StreamBody::new(parts.map_ok(Frame::data)))
}
