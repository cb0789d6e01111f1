//! Logs on standard error and, where the `OTEL_*` variables ask for it, export by OTLP.

use std::env;
use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use opentelemetry::metrics::Histogram;
use opentelemetry::trace::TracerProvider;
use opentelemetry::{KeyValue, global};
use opentelemetry_appender_tracing::layer::OpenTelemetryTracingBridge;
use opentelemetry_otlp::{LogExporter, MetricExporter, SpanExporter};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::logs::SdkLoggerProvider;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tracing::level_filters::LevelFilter;
use tracing::{Metadata, span};
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{Layer, Registry, fmt};

use super::options::{LogFormat, Process};
use crate::api::observe;

/// How long an exit waits for the collector to take what is left.
const FLUSH_TIMEOUT: Duration = Duration::from_secs(2);

/// The exporters, each as the function that flushes and ends it.
pub(super) struct Telemetry(Vec<Box<dyn FnOnce() + Send>>);

/// The exporter of one signal, by the protocol that the variables choose.
macro_rules! exporter {
    ($exporter:ty, $signal:literal) => {
        match transport($signal)? {
            None => None,
            Some(Transport::Grpc) => Some(<$exporter>::builder().with_tonic().build()),
            Some(Transport::Http) => Some(<$exporter>::builder().with_http().build()),
        }
        .transpose()
        .context(concat!("cannot export OTLP ", $signal))?
    };
}

/// Sets up logging and export for the process.
pub(super) fn start(process: &Process) -> Result<Telemetry> {
    let level = process.log_level;
    // Libraries are held to warnings: below that they print headers and payloads.
    let logged = filter_fn(move |meta| {
        meta.is_event() && *meta.level() <= if is_ours(meta) { level } else { level.min(LevelFilter::WARN) }
    });
    let lines = fmt::layer().with_writer(stderr).with_target(false).log_internal_errors(false);
    let lines = match process.log_format {
        LogFormat::Text => lines.with_ansi(stderr().is_terminal()).boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    let mut layers = vec![lines.with_filter(logged).boxed()];
    let mut telemetry = Telemetry(Vec::new());
    let spans = filter_fn(|meta| meta.is_span() && is_ours(meta));

    if let Some(exporter) = exporter!(SpanExporter, "TRACES") {
        let provider =
            SdkTracerProvider::builder().with_resource(resource()).with_batch_exporter(exporter).build();
        let layer = tracing_opentelemetry::layer().with_tracer(provider.tracer("kozo"));
        layers.push(layer.with_filter(spans.clone()).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    if let Some(exporter) = exporter!(MetricExporter, "METRICS") {
        let provider =
            SdkMeterProvider::builder().with_resource(resource()).with_periodic_exporter(exporter).build();
        global::set_meter_provider(provider.clone());
        let steps = SolverSteps(observe::seconds("kozo.solver.duration", "Steps of the solver"));
        layers.push(steps.with_filter(spans).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    if let Some(exporter) = exporter!(LogExporter, "LOGS") {
        let provider =
            SdkLoggerProvider::builder().with_resource(resource()).with_batch_exporter(exporter).build();
        let ours = filter_fn(move |meta| meta.is_event() && is_ours(meta) && *meta.level() <= level);
        layers.push(OpenTelemetryTracingBridge::new(&provider).with_filter(ours).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    Registry::default().with(layers).try_init()?;

    // A panic's own words may quote the model, so only its place is logged.
    std::panic::set_hook(Box::new(|panic| {
        tracing::error!(at = panic.location().map(tracing::field::display), "panic");
    }));
    Ok(telemetry)
}

impl Telemetry {
    /// Sends what is left, without waiting long for a collector that is down.
    pub(super) async fn finish(self) {
        let flushes = futures_util::future::join_all(self.0.into_iter().map(tokio::task::spawn_blocking));
        let _ = tokio::time::timeout(FLUSH_TIMEOUT, flushes).await;
    }
}

fn is_ours(meta: &Metadata<'_>) -> bool {
    meta.target().starts_with("kozo")
}

enum Transport {
    Grpc,
    Http,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// A signal is exported where it has an endpoint, or its exporter is named as `otlp`.
fn transport(signal: &str) -> Result<Option<Transport>> {
    let setting = |name| {
        variable(&format!("OTEL_EXPORTER_OTLP_{signal}_{name}"))
            .or_else(|| variable(&format!("OTEL_EXPORTER_OTLP_{name}")))
    };
    let wanted = match variable(&format!("OTEL_{signal}_EXPORTER")).as_deref() {
        None => setting("ENDPOINT").is_some(),
        Some("otlp") => true,
        Some("none") => false,
        Some(other) => bail!("OTEL_{signal}_EXPORTER is {other:?}; kozo has otlp and none"),
    };
    if !wanted || variable("OTEL_SDK_DISABLED").is_some_and(|value| value.eq_ignore_ascii_case("true")) {
        return Ok(None);
    }
    match setting("PROTOCOL").as_deref() {
        Some("grpc") => Ok(Some(Transport::Grpc)),
        Some("http/protobuf") | None => Ok(Some(Transport::Http)),
        Some(other) => bail!("the OTLP protocol is {other:?}; kozo has grpc and http/protobuf"),
    }
}

fn resource() -> Resource {
    let builder =
        Resource::builder().with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
    let named = variable("OTEL_SERVICE_NAME").is_some()
        || variable("OTEL_RESOURCE_ATTRIBUTES").is_some_and(|list| list.contains("service.name="));
    if named { builder.build() } else { builder.with_service_name("kozo").build() }
}

/// Times the engine's spans, so that the engine needs to know nothing of metrics.
struct SolverSteps(Histogram<f64>);

struct Opened(Instant);

impl Layer<Registry> for SolverSteps {
    fn on_new_span(&self, attributes: &span::Attributes<'_>, id: &span::Id, context: Context<'_, Registry>) {
        if !matches!(attributes.metadata().name(), "call" | "job")
            && let Some(span) = context.span(id)
        {
            span.extensions_mut().insert(Opened(Instant::now()));
        }
    }

    fn on_close(&self, id: span::Id, context: Context<'_, Registry>) {
        if let Some(span) = context.span(&id)
            && let Some(Opened(at)) = span.extensions().get()
        {
            self.0.record(at.elapsed().as_secs_f64(), &[KeyValue::new("step", span.name())]);
        }
    }
}
