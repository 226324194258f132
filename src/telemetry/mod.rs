//! Logs, traces and metrics. OTLP export follows the standard `OTEL_*` variables, and runs on
//! threads of its own that drop what a collector does not take.

mod environment;
mod logs;
mod metrics;
mod otlp;
pub mod scrape;
pub mod traces;

use std::time::Duration;

use anyhow::{Context, Result};
use opentelemetry::global;
use opentelemetry::metrics::{Meter, MeterProvider};
use opentelemetry_sdk::metrics::SdkMeterProvider;
use opentelemetry_sdk::trace::SdkTracerProvider;

use environment::NAME;
pub use logs::LogArgs;
pub use metrics::{Metrics, Outcome, add_metrics};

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
        let resource = environment::resource(instance)?;
        let registry = prometheus::Registry::new();
        let scraped = opentelemetry_prometheus::exporter().with_registry(registry.clone());
        let mut meters = SdkMeterProvider::builder()
            .with_resource(resource.clone())
            .with_reader(scraped.scope_info_enabled(false).build()?);
        if let Some(exporter) = otlp::metric_exporter().context("cannot export metrics by OTLP")? {
            meters = meters.with_periodic_exporter(exporter);
        }
        let mut tracer_provider = None;
        if let Some(exporter) = otlp::span_exporter().context("cannot export traces by OTLP")? {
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
