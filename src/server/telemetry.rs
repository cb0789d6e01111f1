//! Logs on standard error and, where the `OTEL_*` variables ask for it, export by OTLP.

use std::collections::BTreeSet;
use std::env;
use std::io::{IsTerminal, stderr};
use std::time::{Duration, Instant};

use anyhow::Result;
use opentelemetry::metrics::Histogram;
use opentelemetry::trace::TracerProvider;
use opentelemetry::{KeyValue, global};
use opentelemetry_appender_tracing::layer::OpenTelemetryTracingBridge;
use opentelemetry_otlp::{LogExporter, MetricExporter, Protocol, SpanExporter, WithExportConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::logs::SdkLoggerProvider;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::resource::EnvResourceDetector;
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

/// The exporter of one signal, by the protocol that the variables choose. What is wrong with them joins `doubts`.
macro_rules! exporter {
    ($exporter:ty, $signal:literal, $doubts:expr) => {
        transport($signal, $doubts).and_then(|transport| {
            let built = match transport {
                Transport::Grpc => <$exporter>::builder().with_tonic().with_protocol(Protocol::Grpc).build(),
                Transport::Http => {
                    <$exporter>::builder().with_http().with_protocol(Protocol::HttpBinary).build()
                }
            };
            built.map_err(|error| $doubts.insert(format!("{} are not exported: {error}", $signal))).ok()
        })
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
    let (mut telemetry, mut doubts, resource) = (Telemetry(Vec::new()), BTreeSet::new(), resource());
    let spans = filter_fn(|meta| meta.is_span() && is_ours(meta));

    if let Some(exporter) = exporter!(SpanExporter, "TRACES", &mut doubts) {
        let provider = SdkTracerProvider::builder()
            .with_resource(resource.clone())
            .with_batch_exporter(exporter)
            .build();
        let layer = tracing_opentelemetry::layer().with_tracer(provider.tracer("kozo"));
        layers.push(layer.with_filter(spans.clone()).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    if let Some(exporter) = exporter!(MetricExporter, "METRICS", &mut doubts) {
        let provider = SdkMeterProvider::builder()
            .with_resource(resource.clone())
            .with_periodic_exporter(exporter)
            .build();
        global::set_meter_provider(provider.clone());
        let steps = SolverSteps(observe::seconds("kozo.solver.duration", "Steps of the solver"));
        layers.push(steps.with_filter(spans).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    if let Some(exporter) = exporter!(LogExporter, "LOGS", &mut doubts) {
        let provider = SdkLoggerProvider::builder()
            .with_resource(resource.clone())
            .with_batch_exporter(exporter)
            .build();
        let ours = filter_fn(move |meta| meta.is_event() && is_ours(meta) && *meta.level() <= level);
        layers.push(OpenTelemetryTracingBridge::new(&provider).with_filter(ours).boxed());
        telemetry.0.push(Box::new(move || drop(provider.shutdown())));
    }
    Registry::default().with(layers).try_init()?;
    for doubt in doubts {
        tracing::warn!("{doubt}");
    }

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

#[derive(Clone, Copy)]
enum Transport {
    Grpc,
    Http,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// What a variable's list of words stands for, the earliest of `known` first. As OpenTelemetry specifies, capitals
/// do not count, and a word that is not known is passed over with a warning.
fn choice<T: Copy>(name: &str, known: &[(&str, T)], doubts: &mut BTreeSet<String>) -> Option<T> {
    let value = variable(name)?.to_ascii_lowercase();
    let (words, names): (Vec<_>, Vec<_>) =
        (value.split(',').map(str::trim).collect(), known.iter().map(|(word, _)| *word).collect());
    for word in words.iter().filter(|word| !names.contains(word)) {
        doubts.insert(format!("{word:?} in {name} is ignored; kozo has {}", names.join(" and ")));
    }
    known.iter().find(|(word, _)| words.contains(word)).map(|(_, meaning)| *meaning)
}

/// A signal is exported where it has an endpoint, or its exporter is named as `otlp`.
fn transport(signal: &str, doubts: &mut BTreeSet<String>) -> Option<Transport> {
    let names =
        |setting| [format!("OTEL_EXPORTER_OTLP_{signal}_{setting}"), format!("OTEL_EXPORTER_OTLP_{setting}")];
    let is_wanted = choice(&format!("OTEL_{signal}_EXPORTER"), &[("otlp", true), ("none", false)], doubts)
        .unwrap_or_else(|| names("ENDPOINT").iter().any(|name| variable(name).is_some()));
    if !is_wanted || variable("OTEL_SDK_DISABLED").is_some_and(|value| value.eq_ignore_ascii_case("true")) {
        return None;
    }
    let protocols = [("grpc", Transport::Grpc), ("http/protobuf", Transport::Http)];
    Some(
        names("PROTOCOL").iter().find_map(|name| choice(name, &protocols, doubts)).unwrap_or(Transport::Http),
    )
}

/// What the variables say of this process, and kozo's own name and instance id where they say nothing.
fn resource() -> Resource {
    let given = Resource::builder_empty().with_detector(Box::new(EnvResourceDetector::new())).build();
    let mut builder =
        Resource::builder().with_attribute(KeyValue::new("service.version", env!("CARGO_PKG_VERSION")));
    if given.get(&"service.name".into()).is_none() && variable("OTEL_SERVICE_NAME").is_none() {
        builder = builder.with_service_name("kozo");
    }
    // Without it the metrics of replicas would be one stream.
    if given.get(&"service.instance.id".into()).is_none() {
        builder = builder.with_attribute(KeyValue::new("service.instance.id", random_uuid()));
    }
    builder.build()
}

/// Of version 4. The system's generator is used because containers can start alike in time and process id.
fn random_uuid() -> String {
    let word = || getrandom::u64().unwrap_or_else(|_| fastrand::u64(..));
    let digits = format!("{:016x}{:016x}", word() & !0xf000 | 0x4000, word() >> 2 | 1 << 63);
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|group| &digits[group]).join("-")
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
