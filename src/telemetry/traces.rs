//! Spans, and their W3C context in message headers. With no exporter, a span only passes its
//! parent's context on.

use std::borrow::Cow;

use opentelemetry::propagation::{Extractor, Injector, TextMapPropagator};
use opentelemetry::trace::{SpanBuilder, SpanKind, Status, TraceContextExt, Tracer};
use opentelemetry::{Context, KeyValue, global};
use opentelemetry_sdk::propagation::TraceContextPropagator;

use super::environment::NAME;

/// Ends when dropped.
pub struct Span(Context);

impl Span {
    /// The handling of a message from `queue`, in the trace that its headers name.
    pub fn process(queue: &str, headers: &dyn Extractor) -> Self {
        let publisher =
            TraceContextPropagator::new().extract_with_context(&Context::new(), headers);
        Self::start(
            messaging("process", "process", queue).with_kind(SpanKind::Consumer),
            &publisher,
        )
    }

    pub fn publish(&self, exchange: &str) -> Self {
        Self::start(messaging("publish", "send", exchange).with_kind(SpanKind::Producer), &self.0)
    }

    pub fn child(&self, name: impl Into<Cow<'static, str>>) -> Self {
        Self::start(SpanBuilder::from_name(name), &self.0)
    }

    fn start(span: SpanBuilder, parent: &Context) -> Self {
        Self(parent.with_span(global::tracer(NAME).build_with_context(span, parent)))
    }

    pub fn set(&self, key: impl Into<opentelemetry::Key>, value: impl Into<String>) {
        self.0.span().set_attribute(KeyValue::new(key, value.into()));
    }

    pub fn fail(&self, cause: impl Into<String>) {
        self.0.span().set_status(Status::error(cause.into()));
    }

    /// Headers that make this span the parent of whoever reads them.
    pub fn headers<H: Injector + Default>(&self) -> H {
        let mut headers = H::default();
        TraceContextPropagator::new().inject_context(&self.0, &mut headers);
        headers
    }

    pub fn trace_id(&self) -> Option<String> {
        let span = self.0.span();
        let context = span.span_context();
        context.is_valid().then(|| context.trace_id().to_string())
    }
}

/// A span by OpenTelemetry's conventions for messaging.
fn messaging(operation: &'static str, kind: &'static str, destination: &str) -> SpanBuilder {
    SpanBuilder::from_name(format!("{operation} {destination}")).with_attributes([
        KeyValue::new("messaging.system", "rabbitmq"),
        KeyValue::new("messaging.operation.name", operation),
        KeyValue::new("messaging.operation.type", kind),
        KeyValue::new("messaging.destination.name", destination.to_owned()),
    ])
}
