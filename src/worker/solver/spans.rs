//! Carries the solver's `tracing` spans and events from its process into the job's trace and log.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use itertools::Itertools;
use tracing::field::{Field, Visit};
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::Context;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{Layer, Registry};

use super::outlet::Outlet;
use super::protocol::{News, SpanClosed, SpanOpened};
use crate::telemetry::traces::Span;

/// In the solver process: sends everything to the worker from now on.
pub fn forward(outlet: Outlet) {
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), Level::DEBUG);
    tracing_subscriber::registry().with(Forwarder(outlet)).with(ours).init();
}

struct Forwarder(Outlet);

impl Layer<Registry> for Forwarder {
    fn on_new_span(&self, attributes: &Attributes, id: &Id, context: Context<Registry>) {
        let Some(span) = context.span(id) else { return };
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        span.extensions_mut().insert(fields);
        self.0.send(News::SpanOpened(SpanOpened {
            id: id.into_u64(),
            parent: span.parent().map(|parent| parent.id().into_u64()),
            name: span.name().to_owned(),
        }));
    }

    fn on_record(&self, id: &Id, values: &Record, context: Context<Registry>) {
        if let Some(span) = context.span(id)
            && let Some(fields) = span.extensions_mut().get_mut::<Fields>()
        {
            values.record(fields);
        }
    }

    fn on_close(&self, id: Id, context: Context<Registry>) {
        let fields = context.span(&id).and_then(|span| span.extensions_mut().remove::<Fields>());
        let fields = fields.unwrap_or_default().0;
        self.0.send(News::SpanClosed(SpanClosed { id: id.into_u64(), fields }));
    }

    fn on_event(&self, event: &Event, _: Context<Registry>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        let message = fields.0.remove("message");
        let pairs = fields.0.iter().map(|(name, value)| format!("{name}={value}"));
        let line = message.into_iter().chain(pairs).join(" ");
        let is_warning = *event.metadata().level() <= Level::WARN;
        self.0.send(if is_warning { News::Warning(line) } else { News::Detail(line) });
    }
}

#[derive(Default)]
struct Fields(BTreeMap<String, String>);

impl Visit for Fields {
    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name().to_owned(), value.to_owned());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}

/// In the worker: the solver's open spans. If it crashes, they end with this, and show where.
pub struct Mirror {
    open: HashMap<u64, Span>,
    root: Span,
}

impl Mirror {
    pub fn under(root: Span) -> Self {
        Self { open: HashMap::new(), root }
    }

    pub fn open(&mut self, opened: SpanOpened) {
        let parent = opened.parent.and_then(|id| self.open.get(&id)).unwrap_or(&self.root);
        self.open.insert(opened.id, parent.child(opened.name));
    }

    pub fn close(&mut self, closed: SpanClosed) {
        if let Some(span) = self.open.remove(&closed.id) {
            closed.fields.into_iter().for_each(|(name, value)| span.set(name, value));
        }
    }
}
