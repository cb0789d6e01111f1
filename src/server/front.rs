//! Tells the three protocols apart, and brings each to the one gRPC handler.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{FutureExt, StreamExt, stream};
use http::header::{ALLOW, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode, Version};
use http_body_util::{BodyExt, BodyStream, Full, StreamBody};
use tonic::body::Body;
use tonic_web::GrpcWebLayer;
use tower::util::BoxCloneSyncService;
use tower::{Layer, ServiceExt, service_fn};

use super::connect;
use super::grpc::Grpc;
use super::origin::Guard;
use crate::api::memory::Outbox;

/// All that a connection needs to answer requests.
pub(super) type Front = BoxCloneSyncService<Request<Body>, Response<Body>, Infallible>;

pub(super) fn service(grpc: Arc<Grpc>, guard: Guard) -> Front {
    let (cors, guard) = (guard.cors(), Arc::new(guard));
    Front::new(cors.layer(service_fn(move |request| route(grpc.clone(), guard.clone(), request).map(Ok))))
}

async fn route(grpc: Arc<Grpc>, guard: Arc<Guard>, mut request: Request<Body>) -> Response<Body> {
    if request.version() < Version::HTTP_2 {
        request = request.map(read_to_the_end);
    }
    normalise(request.headers_mut());
    let media_type = request.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
    let media_type = media_type.unwrap_or_default().to_owned();
    let is_grpc = matches!(
        media_type.trim_end_matches("+proto"),
        "application/grpc" | "application/grpc-web" | "application/grpc-web-text"
    );

    if let Err(status) = guard.check(&request) {
        tracing::info!(cause = status.message(), "request turned away");
        if !is_grpc {
            return connect::refuse(&status);
        }
        let mut response = status.into_http();
        if let Some(same) = request.headers().get(CONTENT_TYPE) {
            response.headers_mut().insert(CONTENT_TYPE, same.clone());
        }
        return response;
    }
    if request.method() != Method::POST {
        let text = "This is kozo. Call it by POST with gRPC, gRPC-Web or Connect.\n";
        let mut response = plain(StatusCode::METHOD_NOT_ALLOWED, text);
        response.headers_mut().insert(ALLOW, HeaderValue::from_static("POST"));
        return response;
    }
    if is_grpc {
        let outbox = Outbox::default();
        let handler =
            service_fn(|request| grpc.clone().answer(request, outbox.clone()).map(Ok::<_, Infallible>));
        let Ok(response) = GrpcWebLayer::new().layer(handler).oneshot(request).await;
        return response
            .map(|body| Body::new(body.map_frame(move |frame| frame.map_data(|data| outbox.tie(data)))));
    }
    match connect::Dialect::of(&media_type) {
        Some(dialect) => connect::answer(grpc, dialect, request).await,
        None => plain(
            StatusCode::UNSUPPORTED_MEDIA_TYPE,
            "Send Content-Type: application/json, or application/connect+json to a method that streams.\n",
        ),
    }
}

/// Drops the parameters of media types and the capitals of those and of encodings. HTTP allows both, and the libraries
/// behind compare bytes.
fn normalise(headers: &mut HeaderMap) {
    for name in ["content-type", "accept", "content-encoding", "connect-content-encoding", "grpc-encoding"] {
        let Some(value) = headers.get_mut(name) else { continue };
        let Ok(text) = value.to_str() else { continue };
        let bare = text.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
        if let Ok(bare) = HeaderValue::from_str(if bare == "x-gzip" { "gzip" } else { &bare }) {
            *value = bare;
        }
    }
}

fn plain(status: StatusCode, text: &'static str) -> Response<Body> {
    let mut response = Response::new(Body::new(Full::from(text)));
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    response
}

/// The same body, whose rest is read and thrown away if the handler leaves early. Most HTTP/1.1 clients
/// send everything before they read, and would otherwise see a broken pipe in place of the refusal.
fn read_to_the_end(body: Body) -> Body {
    const PATIENCE: Duration = Duration::from_secs(30);

    struct Unread(Option<BodyStream<Body>>);
    impl Drop for Unread {
        fn drop(&mut self) {
            if let (Some(rest), Ok(runtime)) = (self.0.take(), tokio::runtime::Handle::try_current()) {
                runtime.spawn(async { tokio::time::timeout(PATIENCE, rest.all(async |f| f.is_ok())).await });
            }
        }
    }

    let mut unread = Unread(Some(BodyStream::new(body)));
    Body::new(StreamBody::new(stream::poll_fn(move |context| {
        let Unread(rest) = &mut unread;
        let frame = rest.as_mut().map_or(None.into(), |rest| rest.poll_next_unpin(context));
        if matches!(frame, std::task::Poll::Ready(None)) {
            unread.0 = None;
        }
        frame
    })))
}
