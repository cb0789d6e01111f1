//! What is recorded of each call: a span, metrics and a log line. None holds any of its content.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::task::Poll;
use std::time::{Duration, Instant};

use futures_util::{StreamExt, stream};
use http::HeaderMap;
use opentelemetry::metrics::{Gauge, Histogram, UpDownCounter};
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry::{KeyValue, global};
use opentelemetry_sdk::propagation::TraceContextPropagator;
use prost_reflect::MethodDescriptor;
use tonic::{Code, Status};
use tonic_types::StatusExt;
use tracing::Span;
use tracing::field::Empty;
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::codec::Messages;
use super::schema;

/// A call that succeeds faster than this is logged only at the debug level: a slider sends dozens a second.
const NOTABLE: Duration = Duration::from_secs(1);

pub(crate) struct Metrics {
    calls: Histogram<f64>,
    pub(crate) running: UpDownCounter<i64>,
    pub(crate) waiting: UpDownCounter<i64>,
    pub(crate) wait: Histogram<f64>,
    pub(crate) jobs: Histogram<f64>,
    pub(crate) unfinished: Gauge<u64>,
}

/// First used after telemetry has started; where that is off, they do nothing.
pub(crate) static METRICS: LazyLock<Metrics> = LazyLock::new(|| {
    let count = |name, about| global::meter("kozo").i64_up_down_counter(name).with_description(about).build();
    Metrics {
        calls: seconds("kozo.call.duration", "Calls, from arrival to last message"),
        running: count("kozo.calls.running", "Calls that are computing"),
        waiting: count("kozo.queue.length", "Calls that wait for a slot or for memory"),
        wait: seconds("kozo.queue.wait", "The wait of calls that had to wait"),
        jobs: seconds("kozo.job.duration", "Attempts at jobs"),
        unfinished: global::meter("kozo")
            .u64_gauge("kozo.jobs.unfinished")
            .with_description("Jobs queued or running")
            .build(),
    }
});

/// A histogram that spans a slider's call and an overnight optimisation.
pub(crate) fn seconds(name: &'static str, about: &'static str) -> Histogram<f64> {
    let bounds = (-4..4).flat_map(|power| [1.0, 3.0].map(|step| step * 10f64.powi(power))).collect();
    global::meter("kozo")
        .f64_histogram(name)
        .with_description(about)
        .with_unit("s")
        .with_boundaries(bounds)
        .build()
}

/// Adds one to a lane's count for as long as it lives.
pub(crate) struct Counted(&'static UpDownCounter<i64>, [KeyValue; 1]);

impl Counted {
    pub(crate) fn new(counter: &'static UpDownCounter<i64>, lane: &'static str) -> Self {
        let lane = [KeyValue::new("lane", lane)];
        counter.add(1, &lane);
        Self(counter, lane)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.add(-1, &self.1);
    }
}

/// A call under way. It is recorded when dropped, as cancelled unless it was seen to end.
pub(crate) struct Observed {
    rpc: String,
    span: Span,
    began: Instant,
    code: Code,
    reason: Option<String>,
}

impl Observed {
    /// Opens the call's span, within the caller's trace if it sent a `traceparent`.
    pub(crate) fn begin(method: &MethodDescriptor, headers: &HeaderMap) -> Self {
        let rpc = schema::rpc_name(method);
        let span = tracing::info_span!(
            "call",
            otel.name = rpc,
            otel.kind = "server",
            otel.status_code = Empty,
            rpc.system = "grpc",
            rpc.service = method.parent_service().full_name(),
            rpc.method = method.name(),
            rpc.grpc.status_code = Empty,
            rpc.system.name = "grpc",
            rpc.response.status_code = Empty,
            rpc.status_code = Empty,
            "error.type" = Empty,
        );
        let header = |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        continue_trace(&span, header("traceparent"), header("tracestate"));
        Self { rpc, span, began: Instant::now(), code: Code::Cancelled, reason: None }
    }

    pub(crate) fn span(&self) -> Span {
        self.span.clone()
    }

    /// The same messages, watched for how the call ends.
    pub(crate) fn watch(mut self, mut messages: Messages, streams: bool) -> Messages {
        let watched = stream::poll_fn(move |context| {
            let next = messages.poll_next_unpin(context);
            match &next {
                Poll::Ready(Some(Err(status))) => self.ended(Some(status)),
                Poll::Ready(Some(Ok(_))) if !streams => self.ended(None),
                Poll::Ready(None) if self.reason.is_none() => self.ended(None),
                _ => {}
            }
            next
        });
        watched.boxed()
    }

    /// Keeps the reason and not the message, which names parts of the model.
    fn ended(&mut self, status: Option<&Status>) {
        self.code = status.map_or(Code::Ok, Status::code);
        self.reason =
            status.map(|status| status.get_details_error_info().map(|info| info.reason).unwrap_or_default());
    }
}

impl Drop for Observed {
    fn drop(&mut self) {
        let (elapsed, code, rpc) = (self.began.elapsed(), self.code, self.rpc.as_str());
        let (seconds, reason) = (elapsed.as_secs_f64(), self.reason.as_deref());
        let labels = [KeyValue::new("rpc", rpc.to_owned()), KeyValue::new("code", format!("{code:?}"))];
        METRICS.calls.record(seconds, &labels);
        record_status(&self.span, code);
        let _entered = self.span.enter();
        if matches!(code, Code::Internal | Code::Unknown) {
            tracing::error!(rpc, ?code, reason, seconds, "call");
        } else if code != Code::Ok || elapsed >= NOTABLE {
            tracing::info!(rpc, ?code, reason, seconds, "call");
        } else {
            tracing::debug!(rpc, ?code, seconds, "call");
        }
    }
}

/// Under each name that OpenTelemetry's conventions for RPCs have had. Only the server's own failures are errors.
fn record_status(span: &Span, code: Code) {
    use Code::{DataLoss, DeadlineExceeded, Internal, Unavailable, Unimplemented, Unknown};
    if span.is_disabled() {
        return;
    }
    // `DeadlineExceeded` is written `DEADLINE_EXCEEDED`.
    let mut name = String::new();
    for letter in format!("{code:?}").chars() {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_uppercase());
    }
    span.record("rpc.grpc.status_code", code as i64);
    span.record("rpc.response.status_code", &name);
    span.record("rpc.status_code", &name);
    if matches!(code, Unknown | DeadlineExceeded | Unimplemented | Internal | Unavailable | DataLoss) {
        span.record("error.type", &name);
        span.record("otel.status_code", "error");
    }
}

/// Puts `span` in the trace that a W3C `traceparent` names, if it names one.
pub(crate) fn continue_trace(span: &Span, traceparent: &str, tracestate: &str) {
    if !span.is_disabled() {
        let headers = [("traceparent", traceparent), ("tracestate", tracestate)];
        let headers = HashMap::from(headers.map(|(name, value)| (name.to_owned(), value.to_owned())));
        // This fails only where traces are not exported.
        let _ = span.set_parent(TraceContextPropagator::new().extract(&headers));
    }
}

/// The `traceparent` of the current span; empty where traces are not exported.
pub(crate) fn current_trace() -> String {
    let mut headers = HashMap::new();
    TraceContextPropagator::new().inject_context(&Span::current().context(), &mut headers);
    headers.remove("traceparent").unwrap_or_default()
}
