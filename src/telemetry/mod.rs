//! Logs, traces and metrics. OTLP export follows the standard `OTEL_*` variables, and runs on
//! threads of its own that drop what a collector does not take.

mod logs;
mod metrics;
pub mod scrape;
pub mod traces;

use std::time::Duration;

use anyhow::{Context, Result};
use opentelemetry::metrics::{Meter, MeterProvider};
use opentelemetry::{KeyValue, global};
use opentelemetry_otlp::{MetricExporter, SpanExporter, WithTonicConfig};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tonic::transport::ClientTlsConfig;

pub use logs::LogArgs;
pub use metrics::{Metrics, Outcome, add_metrics};

const NAME: &str = "coilplan";
/// All that a dead collector can add to a shutdown.
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

/// The exporters.
pub struct Telemetry {
    tracer_provider: Option<SdkTracerProvider>,
    meter_provider: SdkMeterProvider,
    pub registry: prometheus::Registry,
}

impl Telemetry {
    /// Must be called inside the runtime.
    pub fn start(instance: &str) -> Result<Self> {
        let resource = resource(instance);
        let registry = prometheus::Registry::new();
        let scraped = opentelemetry_prometheus::exporter().with_registry(registry.clone());
        let mut meters = SdkMeterProvider::builder()
            .with_resource(resource.clone())
            .with_reader(scraped.scope_info_enabled(false).build()?);
        if let Some(exporter) = configure(MetricExporter::builder().with_tonic(), "METRICS") {
            let exporter = exporter.build().context("cannot export metrics by OTLP")?;
            meters = meters.with_periodic_exporter(exporter);
        }
        let mut tracer_provider = None;
        if let Some(exporter) = configure(SpanExporter::builder().with_tonic(), "TRACES") {
            let exporter = exporter.build().context("cannot export traces by OTLP")?;
            let tracers = SdkTracerProvider::builder().with_resource(resource);
            let provider = tracer_provider.insert(tracers.with_batch_exporter(exporter).build());
            global::set_tracer_provider(provider.clone());
        }
        Ok(Self { tracer_provider, meter_provider: meters.build(), registry })
    }

    pub fn meter(&self) -> Meter {
        self.meter_provider.meter(NAME)
    }

    /// Sends what is still buffered, if the collector is quick.
    pub async fn flush(self) {
        let Self { tracer_provider, meter_provider, .. } = self;
        let traces = tokio::task::spawn_blocking(move || tracer_provider.map(|it| it.shutdown()));
        let metrics = tokio::task::spawn_blocking(move || meter_provider.shutdown());
        let _ = tokio::time::timeout(FLUSH_PATIENCE, async { tokio::join!(traces, metrics) }).await;
    }
}

fn resource(instance: &str) -> Resource {
    let resource = Resource::builder().with_attributes([
        KeyValue::new("service.version", env!("CARGO_PKG_VERSION")),
        KeyValue::new("service.instance.id", instance.to_owned()),
    ]);
    let named = variable("OTEL_SERVICE_NAME").is_some()
        || variable("OTEL_RESOURCE_ATTRIBUTES").is_some_and(|list| list.contains("service.name="));
    if named { resource.build() } else { resource.with_service_name(NAME).build() }
}

/// The exporter of a signal, if the environment names a collector for it.
fn configure<B: WithTonicConfig>(exporter: B, signal: &str) -> Option<B> {
    let is = |name: &str, value| variable(name).is_some_and(|it| it.eq_ignore_ascii_case(value));
    if is("OTEL_SDK_DISABLED", "true") || is(&format!("OTEL_{signal}_EXPORTER"), "none") {
        return None;
    }
    let endpoint = variable(&format!("OTEL_EXPORTER_OTLP_{signal}_ENDPOINT"))
        .or_else(|| variable("OTEL_EXPORTER_OTLP_ENDPOINT"))?;
    Some(if endpoint.starts_with("https:") {
        exporter.with_tls_config(ClientTlsConfig::new().with_native_roots())
    } else {
        exporter
    })
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
