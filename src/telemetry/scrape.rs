//! The Prometheus endpoint.

use axum::http::{StatusCode, header};
use axum::routing::get;
use prometheus::{Registry, TEXT_FORMAT, TextEncoder};
use tokio::net::TcpListener;

/// Serves `GET /metrics` for ever.
pub async fn serve(listener: TcpListener, registry: Registry) -> anyhow::Result<()> {
    let scrape = move || async move {
        match TextEncoder::new().encode_to_string(&registry.gather()) {
            Ok(text) => Ok(([(header::CONTENT_TYPE, TEXT_FORMAT)], text)),
            Err(error) => Err((StatusCode::INTERNAL_SERVER_ERROR, error.to_string())),
        }
    };
    Ok(axum::serve(listener, axum::Router::new().route("/metrics", get(scrape))).await?)
}
