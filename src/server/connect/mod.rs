//! The Connect protocol, as a translation to and from gRPC.

mod dialect;
mod error;
mod request;
mod response;

use std::sync::Arc;

use bytes::Bytes;
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http::header::CONTENT_TYPE;
use http::{HeaderValue, Request, Response, StatusCode};
use prost_reflect::MethodDescriptor;
use tonic::body::Body;
use tonic::{Code, Status, Streaming};

pub(super) use self::dialect::Dialect;
pub(super) use self::error::refuse;
use super::grpc::Grpc;
use crate::api::codec::{Encoded, Messages};
use crate::api::memory::Outbox;
use crate::api::schema;
use crate::api::status::{refusal, unknown_method};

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
    let output = method.output();
    let messages = call(grpc, dialect, method, request).await;
    let body = if dialect.enveloped {
        response::enveloped(
            messages.unwrap_or_else(|status| stream::iter([Err(status)]).boxed()),
            dialect,
            output,
        )
    } else {
        let answer = async { messages?.try_fold(Bytes::new(), async |_, message| Ok(message)).await };
        match answer.await.and_then(|message| response::bare(message, dialect, &output)) {
            Ok(body) => body,
            Err(status) => return refuse(&status),
        }
    };
    let mut response = Response::new(body);
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(dialect.media_type));
    response
}

/// Makes the call over gRPC, and gives its encoded messages.
async fn call(
    grpc: Arc<Grpc>,
    dialect: Dialect,
    method: MethodDescriptor,
    request: Request<Body>,
) -> Result<Messages, Status> {
    let request = request::to_grpc(request, dialect, method.input(), grpc.intake.clone())?;
    let outbox = Outbox::default();
    let response = grpc.answer(request, outbox.clone()).await;
    if let Some(status) = Status::from_header_map(response.headers()) {
        return Err(status);
    }
    let messages =
        Streaming::new_response(Encoded, response.into_body(), StatusCode::OK, None, Some(usize::MAX));
    Ok(messages.map_ok(move |message| outbox.tie(message)).boxed())
}
