//! The Connect protocol, as a translation to and from gRPC.

mod dialect;
mod error;
mod request;

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, Request, Response, StatusCode};
use http_body_util::{Full, StreamBody};
use prost_reflect::MethodDescriptor;
use serde_json::json;
use tonic::body::Body;
use tonic::{Code, Status, Streaming};

pub(super) use self::dialect::Dialect;
use self::dialect::envelope;
pub(super) use self::error::refuse;
use super::grpc::Grpc;
use crate::api::codec::{Encoded, Messages};
use crate::api::json::{self, Style};
use crate::api::schema;
use crate::api::status::{refusal, unknown_method};
use crate::api::work::sized;

/// Marks the envelope that closes a stream.
const END_OF_STREAM: u8 = 2;

pub(super) async fn answer(grpc: Arc<Grpc>, dialect: Dialect, request: Request<Body>) -> Response<Body> {
    let Some(method) = schema::method_at(request.uri().path()) else {
        let mut response = refuse(&unknown_method(request.uri().path()));
        *response.status_mut() = StatusCode::NOT_FOUND;
        return response;
    };
    if method.is_server_streaming() && !dialect.enveloped {
        let message = format!("{} streams: send an envelope, as application/connect+json", method.name());
        let mut response = refuse(&refusal(Code::InvalidArgument, "STREAMING_METHOD", message));
        *response.status_mut() = StatusCode::UNSUPPORTED_MEDIA_TYPE;
        return response;
    }
    let messages = call(grpc, dialect, method, request).await;
    let body = if dialect.enveloped {
        enveloped(messages.unwrap_or_else(|status| stream::iter([Err(status)]).boxed()))
    } else {
        match async { messages?.try_fold(Bytes::new(), async |_, message| Ok(message)).await }.await {
            Ok(message) => Body::new(Full::new(message)),
            Err(status) => return refuse(&status),
        }
    };
    let mut response = Response::new(body);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(dialect.media_type));
    response
}

/// Makes the call over gRPC, and gives its messages in the caller's encoding.
async fn call(
    grpc: Arc<Grpc>,
    dialect: Dialect,
    method: MethodDescriptor,
    request: Request<Body>,
) -> Result<Messages, Status> {
    let request = request::to_grpc(request, dialect, method.input(), grpc.intake)?;
    let response = grpc.answer(request).await;
    if let Some(status) = Status::from_header_map(response.headers()) {
        return Err(status);
    }
    let messages =
        Streaming::new_response(Encoded, response.into_body(), StatusCode::OK, None, Some(usize::MAX));
    if !dialect.json {
        return Ok(messages.boxed());
    }
    let print = move |bytes: Bytes| sized(bytes.len(), || json::print(&method.output(), &bytes, Style::Wire));
    Ok(messages.map(move |message| Ok(print(message?)?.into())).boxed())
}

/// Each message in its envelope, then one that says how the stream ended.
fn enveloped(messages: Messages) -> Body {
    let envelopes = stream::unfold(Some(messages), async |messages| {
        let mut messages = messages?;
        let end = match messages.next().await {
            Some(Ok(message)) => return Some((envelope(0, &message), Some(messages))),
            Some(Err(status)) => json!({ "error": error::to_json(&status) }),
            None => json!({}),
        };
        Some((envelope(END_OF_STREAM, end.to_string().as_bytes()), None))
    });
    Body::new(StreamBody::new(envelopes.map(Ok::<_, Infallible>)))
}
