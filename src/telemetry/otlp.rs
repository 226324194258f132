//! Builds the OTLP exporters, over gRPC or HTTP. They read the headers and the compression from the
//! environment themselves.

use anyhow::Result;
use opentelemetry_otlp::{
    MetricExporter, Protocol, SpanExporter, WithExportConfig, WithHttpConfig, WithTonicConfig,
};
use tonic::transport::{Certificate, ClientTlsConfig, Identity};

use super::environment::{self, Collector, Tls};

pub fn span_exporter() -> Result<Option<SpanExporter>> {
    let Some(collector) = environment::collector("TRACES")? else { return Ok(None) };
    Ok(Some(if collector.over_http {
        over_http(SpanExporter::builder().with_http(), collector)?.build()?
    } else {
        over_grpc(SpanExporter::builder().with_tonic(), collector).build()?
    }))
}

pub fn metric_exporter() -> Result<Option<MetricExporter>> {
    let Some(collector) = environment::collector("METRICS")? else { return Ok(None) };
    Ok(Some(if collector.over_http {
        over_http(MetricExporter::builder().with_http(), collector)?.build()?
    } else {
        over_grpc(MetricExporter::builder().with_tonic(), collector).build()?
    }))
}

fn over_grpc<B: WithExportConfig + WithTonicConfig>(builder: B, collector: Collector) -> B {
    let builder = builder.with_protocol(Protocol::Grpc).with_endpoint(collector.endpoint);
    let Some(Tls { authority, identity }) = collector.tls else { return builder };
    let tls = match authority {
        Some(pem) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(pem)),
        None => ClientTlsConfig::new().with_native_roots(),
    };
    builder.with_tls_config(match identity {
        Some((certificate, key)) => tls.identity(Identity::from_pem(certificate, key)),
        None => tls,
    })
}

fn over_http<B: WithExportConfig + WithHttpConfig>(builder: B, collector: Collector) -> Result<B> {
    // reqwest brings no TLS provider of its own. One may be installed already.
    #[expect(deprecated, reason = "ring is the one provider that tonic and lapin are built with")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let mut client = reqwest::blocking::Client::builder().timeout(collector.timeout);
    // Plaintext needs no authority, and so none of the system's.
    let Tls { authority, identity } =
        collector.tls.unwrap_or(Tls { authority: Some(Vec::new()), identity: None });
    if let Some(pem) = authority {
        client = client.tls_certs_only(reqwest::Certificate::from_pem_bundle(&pem)?);
    }
    if let Some((certificate, key)) = identity {
        client = client.identity(reqwest::Identity::from_pem(&[certificate, key].join(&b'\n'))?);
    }
    let client = tokio::task::block_in_place(|| client.build())?;
    Ok(builder
        .with_protocol(Protocol::HttpBinary)
        .with_endpoint(collector.endpoint)
        .with_http_client(client))
}
