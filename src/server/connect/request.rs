//! A Connect request as a gRPC one.

use std::io::Read;
use std::time::Duration;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http::{HeaderMap, Request};
use http_body::Frame;
use http_body_util::{BodyExt, LengthLimitError, Limited, StreamBody};
use prost_reflect::MessageDescriptor;
use tonic::body::Body;
use tonic::codec::CompressionEncoding;
use tonic::{Code, Status, Streaming};

use super::dialect::{Dialect, envelope};
use crate::api::codec::Encoded;
use crate::api::json;
use crate::api::status::refusal;
use crate::api::work::sized;
use crate::error::Error;
use crate::server::grpc::{Intake, Translated};

/// The body is translated as the handler reads it, so nothing is parsed for a caller it turns away.
pub(super) fn to_grpc(
    request: Request<Body>,
    dialect: Dialect,
    input: MessageDescriptor,
    intake: Intake,
) -> Result<Request<Body>, Status> {
    let (mut head, body) = request.into_parts();
    head.extensions.insert(Translated { timeout: timeout(&head.headers)? });
    let messages = if dialect.enveloped {
        let encoding = compression(&head.headers, "connect-content-encoding")?;
        Streaming::new_request(Encoded, body, encoding, Some(intake.message_bytes)).boxed()
    } else {
        stream::once(whole(body, compression(&head.headers, "content-encoding")?, intake.clone())).boxed()
    };
    let encoded = if dialect.json {
        messages.and_then(move |json| parse(json, input.clone(), intake.clone())).boxed()
    } else {
        messages
    };
    let envelopes = encoded.map_ok(|message| Frame::data(envelope(0, &message)));
    Ok(Request::from_parts(head, Body::new(StreamBody::new(envelopes))))
}

async fn parse(text: Bytes, input: MessageDescriptor, intake: Intake) -> Result<Bytes, Status> {
    let _decoding = intake.decoding.take(sized(text.len(), || json::megabytes_to_parse(&text))).await;
    Ok(sized(text.len(), || json::parse(&input, &text, &intake.budget))?.into())
}

fn timeout(headers: &HeaderMap) -> Result<Option<Duration>, Status> {
    const HEADER: &str = "connect-timeout-ms";
    let Some(value) = headers.get(HEADER) else { return Ok(None) };
    let milliseconds = value.to_str().ok().and_then(|text| text.parse().ok());
    let milliseconds = milliseconds.ok_or_else(|| Error::invalid(HEADER, "must be a whole number"))?;
    Ok(Some(Duration::from_millis(milliseconds)))
}

fn compression(headers: &HeaderMap, header: &str) -> Result<Option<CompressionEncoding>, Status> {
    match headers.get(header).map(|value| value.as_bytes()) {
        None | Some(b"identity") => Ok(None),
        Some(b"gzip") => Ok(Some(CompressionEncoding::Gzip)),
        Some(_) => {
            Err(refusal(Code::Unimplemented, "UNKNOWN_ENCODING", format!("{header} may only be gzip")))
        }
    }
}

/// A body that is one message.
async fn whole(body: Body, gzip: Option<CompressionEncoding>, intake: Intake) -> Result<Bytes, Status> {
    let sent = Limited::new(body, intake.message_bytes).collect().await.map_err(|error| {
        if error.is::<LengthLimitError>() { intake.too_large() } else { Status::from_error(error) }
    })?;
    let sent = sent.to_bytes();
    // Clients leave an empty message as it is, whatever the header says.
    if gzip.is_none() || sent.is_empty() {
        return Ok(sent);
    }
    let mut message = Vec::new();
    let mut reader = MultiGzDecoder::new(&sent[..]).take(intake.message_bytes as u64 + 1);
    tokio::task::block_in_place(|| reader.read_to_end(&mut message))
        .map_err(|error| Error::invalid("content-encoding", format!("the body is not gzip: {error}")))?;
    if message.len() > intake.message_bytes { Err(intake.too_large()) } else { Ok(message.into()) }
}
