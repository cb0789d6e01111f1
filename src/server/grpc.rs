//! The gRPC handler that every protocol ends in: token, size limit and deadline, then the method.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use bytes::Bytes;
use futures_util::future::{self, FutureExt};
use futures_util::stream::{self, StreamExt, TryStreamExt};
use http::{HeaderMap, Request, Response};
use prost_reflect::MethodDescriptor;
use tonic::body::Body;
use tonic::codec::CompressionEncoding;
use tonic::service::Routes;
use tonic::{Code, Status, Streaming};
use tower::{ServiceExt, service_fn};
use tracing::Instrument;

use super::access::{Caller, Tokens};
use super::admission::Admission;
use super::options::ServeOptions;
use super::shutdown::Shutdown;
use super::standard;
use crate::api::codec::{Encoded, Messages};
use crate::api::memory::{Outbox, PARTS, Share};
use crate::api::observe::Observed;
use crate::api::schema;
use crate::api::status::{fit_trailers, refusal, unknown_method};
use crate::api::work::{Rpc, Work, megabytes_to_decode, sized};
use crate::control::{Budget, Control};
use crate::error::Error;
use crate::jobs::Jobs;

/// Marks a request that came by Connect, whose errors travel in the body and need no trimming.
#[derive(Clone, Copy)]
pub(super) struct Translated {
    pub(super) timeout: Option<Duration>,
}

/// What a request is held to.
#[derive(Clone)]
pub(super) struct Intake {
    pub(super) message_bytes: usize,
    pub(super) budget: Budget,
    /// Bounds the requests that are being decoded at one moment, each of which takes many times its size.
    pub(super) decoding: Share,
}

impl Intake {
    pub(super) fn too_large(&self) -> Status {
        let limit = self.message_bytes >> 20;
        let message =
            format!("the request is larger than {limit} MiB; raise the limit with --max-message-mb");
        refusal(Code::ResourceExhausted, "MESSAGE_TOO_LARGE", message)
    }

    /// The one message of a request.
    async fn read(&self, mut messages: Streaming<Bytes>) -> Result<Bytes, Status> {
        let mut next = async || {
            messages.message().await.map_err(|status| match status.code() {
                // tonic's words for a message past the limit, as sent and as decompressed.
                Code::OutOfRange | Code::ResourceExhausted if status.details().is_empty() => self.too_large(),
                _ => status,
            })
        };
        match (next().await?, next().await?) {
            (Some(message), None) => Ok(message),
            _ => Err(Error::invalid("request", "must be exactly one message").into()),
        }
    }
}

/// Everything behind the protocols.
pub(super) struct Grpc {
    pub(super) intake: Intake,
    tokens: Tokens,
    admission: Admission,
    /// `None` where the default store could not be opened.
    jobs: Option<Jobs>,
    standard: Routes,
    shutdown: Shutdown,
}

impl Grpc {
    pub(super) fn new(
        options: &ServeOptions,
        tokens: Tokens,
        admission: Admission,
        jobs: Option<Jobs>,
        shutdown: &Shutdown,
    ) -> Result<Self> {
        let (message_bytes, budget) = (options.load.max_message_mb << 20, options.limits.budget());
        let intake = Intake { message_bytes, budget, decoding: Share::new(budget.memory_mb / PARTS) };
        let standard = standard::with_reflection(standard::health(shutdown))?;
        Ok(Self { intake, tokens, admission, jobs, standard, shutdown: shutdown.clone() })
    }

    /// The memory of the answer is left in `outbox`.
    pub(super) async fn answer(self: Arc<Self>, request: Request<Body>, outbox: Outbox) -> Response<Body> {
        let Some(method) = schema::method_at(request.uri().path()) else {
            return fit_trailers(unknown_method(request.uri().path())).into_http();
        };
        let connection = request.extensions().get().copied().unwrap_or_default();
        let caller = self.tokens.identify(request.headers(), connection);
        if method.parent_service().package_name() != schema::PACKAGE {
            return match caller {
                // Probes carry no token, and learn nothing but that the server is up.
                Err(status) if method.parent_service().name() != "Health" => status.into_http(),
                _ => self.standard.clone().oneshot(request).await.unwrap_or_else(|never| match never {}),
            };
        }

        let translated = request.extensions().get::<Translated>().copied();
        let timeout = translated.map_or_else(|| grpc_timeout(request.headers()), |connect| connect.timeout);
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let fit = move |status| if translated.is_some() { status } else { fit_trailers(status) };
        let mut call =
            Some((self.clone(), Observed::begin(&method, request.headers()), method, caller, outbox));
        let handler = service_fn(move |request: tonic::Request<Streaming<Bytes>>| {
            let (grpc, observed, method, caller, outbox) = call.take().expect("a handler is called once");
            let (streams, cut_off) = (method.is_server_streaming(), grpc.cut_off(deadline));
            let started =
                async move { grpc.start(method, caller?, deadline, request.into_inner(), outbox).await };
            let messages = stream::once(started.instrument(observed.span())).try_flatten();
            let messages = observed.watch(until(cut_off, messages.boxed()), streams);
            headed(messages.map_err(fit).boxed(), streams).boxed()
        });
        tonic::server::Grpc::new(Encoded)
            .accept_compressed(CompressionEncoding::Gzip)
            .max_decoding_message_size(self.intake.message_bytes)
            .streaming(handler, request)
            .await
    }

    async fn start(
        &self,
        method: MethodDescriptor,
        caller: Caller,
        deadline: Option<Instant>,
        request: Streaming<Bytes>,
        outbox: Outbox,
    ) -> Result<Messages, Status> {
        let (request, budget) = (self.intake.read(request).await?, self.intake.budget);
        let Some(rpc) = Rpc::of(&method) else {
            return self.answer_jobs(&method, caller, request, outbox).await;
        };
        let decoding = self.intake.decoding.take(megabytes_to_decode(request.len())).await;
        let work = sized(request.len(), move || Work::decode(rpc, &request, &budget))?;
        drop(decoding);
        self.admission.run(work, Control::new(budget, deadline), &outbox).await
    }

    async fn answer_jobs(
        &self,
        method: &MethodDescriptor,
        caller: Caller,
        request: Bytes,
        outbox: Outbox,
    ) -> Result<Messages, Status> {
        let Some(jobs) = &self.jobs else {
            let message =
                "this server could not open its job store; its log says why, and --queue names another";
            return Err(refusal(Code::FailedPrecondition, "NO_JOB_STORE", message));
        };
        // A watch has no work to finish, and would hold up the drain.
        let draining = self.shutdown.draining().map(|()| shutting_down());
        Ok(until(draining, jobs.answer(method, &caller.0, request, outbox).await?))
    }

    /// Resolves, with the reason, when a call may go on no longer.
    fn cut_off(&self, deadline: Option<Instant>) -> impl Future<Output = Status> + use<> {
        let stopping = self.shutdown.stopping();
        let due = async move {
            match deadline {
                Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
                None => future::pending().await,
            }
        };
        async {
            tokio::select! {
                () = due => refusal(Code::DeadlineExceeded, "DEADLINE_EXCEEDED", "the call's deadline passed"),
                () = stopping => shutting_down(),
            }
        }
    }
}

/// The messages that come before `end`, and then its status.
fn until(end: impl Future<Output = Status> + Send + 'static, messages: Messages) -> Messages {
    let step = async |state: Option<(future::BoxFuture<'static, Status>, Messages)>| {
        let (mut end, mut messages) = state?;
        tokio::select! {
            biased;
            message = messages.next() => Some((message?, Some((end, messages)))),
            status = &mut end => Some((Err(status), None)),
        }
    };
    stream::unfold(Some((end.boxed(), messages)), step).boxed()
}

/// Holds a unary response back until it has its answer: a refusal is then one header block, which
/// proxies can retry. A stream's headers go at once, so that its caller has something to close.
async fn headed(mut messages: Messages, streams: bool) -> Result<tonic::Response<Messages>, Status> {
    if !streams {
        messages = stream::iter(messages.next().await.transpose()?.map(Ok)).boxed();
    }
    Ok(tonic::Response::new(messages))
}

fn grpc_timeout(headers: &HeaderMap) -> Option<Duration> {
    let text = headers.get("grpc-timeout")?.to_str().ok()?;
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(count.parse().ok()?)
}

fn shutting_down() -> Status {
    refusal(Code::Unavailable, "SHUTTING_DOWN", "the server is shutting down; call again")
}
