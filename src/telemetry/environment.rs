//! Reads the standard `OTEL_*` variables, and refuses those that ask for what is not supported.

use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use opentelemetry::KeyValue;
use opentelemetry_sdk::Resource;
use percent_encoding::percent_decode_str;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use url::Url;

pub const NAME: &str = "coilplan";
const HTTP_PORT: u16 = 4318;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const SAMPLERS: [&str; 6] = [
    "always_on",
    "always_off",
    "traceidratio",
    "parentbased_always_on",
    "parentbased_always_off",
    "parentbased_traceidratio",
];

/// Where and how one signal is exported.
pub struct Collector {
    /// Whole, with its scheme and any path.
    pub endpoint: String,
    pub over_http: bool,
    pub timeout: Duration,
    /// Absent for plaintext.
    pub tls: Option<Tls>,
}

/// All in PEM.
pub struct Tls {
    /// Trusted in place of the system's.
    pub authority: Option<Vec<u8>>,
    /// A certificate and its key.
    pub identity: Option<(Vec<u8>, Vec<u8>)>,
}

/// A variable that is set, and not empty.
struct Variable {
    name: String,
    value: String,
}

impl Variable {
    fn get(name: &str) -> Option<Self> {
        let value = std::env::var(name).ok()?.trim().to_owned();
        (!value.is_empty()).then(|| Self { name: name.to_owned(), value })
    }

    /// A signal's own setting, or else the common one.
    fn of_signal(signal: &str, setting: &str) -> Option<Self> {
        Self::get(&format!("OTEL_EXPORTER_OTLP_{signal}_{setting}"))
            .or_else(|| Self::get(&format!("OTEL_EXPORTER_OTLP_{setting}")))
    }

    fn is(&self, value: &str) -> bool {
        self.value.eq_ignore_ascii_case(value)
    }

    fn pem<T: PemObject>(self, what: &str) -> Result<Vec<u8>> {
        let Self { name, value } = self;
        let pem = std::fs::read(&value).with_context(|| format!("{name}: cannot read {value}"))?;
        ensure!(T::from_pem_slice(&pem).is_ok(), "{name}: {value} holds no PEM {what}");
        Ok(pem)
    }
}

fn one_of(variable: Option<Variable>, supported: &[&str]) -> Result<Option<Variable>> {
    match variable {
        Some(it) if !supported.iter().any(|value| it.is(value)) => {
            bail!("{}={} is not supported; use {}", it.name, it.value, supported.join(" or "))
        }
        variable => Ok(variable),
    }
}

/// The collector of "TRACES" or "METRICS", if the environment names one.
pub fn collector(signal: &str) -> Result<Option<Collector>> {
    if Variable::get("OTEL_SDK_DISABLED").is_some_and(|it| it.is("true")) {
        return Ok(None);
    }
    for name in ["OTEL_CONFIG_FILE", "OTEL_EXPERIMENTAL_CONFIG_FILE"] {
        ensure!(Variable::get(name).is_none(), "{name} is not supported; use the other variables");
    }
    // Prometheus is served by --metrics-addr, and not by this variable.
    let exporter = one_of(Variable::get(&format!("OTEL_{signal}_EXPORTER")), &["otlp", "none"])?;
    let endpoint = Variable::of_signal(signal, "ENDPOINT");
    let Some(endpoint) = endpoint.filter(|_| !exporter.is_some_and(|it| it.is("none"))) else {
        return Ok(None);
    };
    refuse_unsupported(signal)?;
    let mut url = parse_endpoint(&endpoint, signal)?;
    // Elsewhere gRPC stays the default, as it was before HTTP could be chosen.
    let protocol = one_of(Variable::of_signal(signal, "PROTOCOL"), &["grpc", "http/protobuf"])?;
    let over_http = protocol.map_or(url.port() == Some(HTTP_PORT), |it| !it.is("grpc"));
    if over_http && !endpoint.name.contains(signal) {
        url.set_path(&format!("{}/v1/{}", url.path().trim_end_matches('/'), signal.to_lowercase()));
    }
    let timeout = Variable::of_signal(signal, "TIMEOUT").map(|Variable { name, value }| {
        value.parse().with_context(|| format!("{name} must be a whole number of milliseconds"))
    });
    Ok(Some(Collector {
        over_http,
        timeout: timeout.transpose()?.map_or(DEFAULT_TIMEOUT, Duration::from_millis),
        tls: (url.scheme() == "https").then(|| tls(signal)).transpose()?,
        endpoint: url.into(),
    }))
}

fn refuse_unsupported(signal: &str) -> Result<()> {
    one_of(Variable::of_signal(signal, "COMPRESSION"), &["gzip", "none"])?;
    one_of(Variable::get("OTEL_TRACES_SAMPLER"), &SAMPLERS)?;
    // Logs go to standard error.
    one_of(Variable::get("OTEL_LOGS_EXPORTER"), &["none", "console"])?;
    if let Some(Variable { name, value }) = Variable::get("OTEL_PROPAGATORS") {
        ensure!(
            value.contains("tracecontext"),
            "{name}={value} is not supported; use tracecontext"
        );
    }
    Ok(())
}

/// An endpoint without a scheme means TLS, unless it is marked as insecure.
fn parse_endpoint(Variable { name, value }: &Variable, signal: &str) -> Result<Url> {
    let is_insecure = Variable::of_signal(signal, "INSECURE").is_some_and(|it| it.is("true"));
    let scheme = match (value.contains("://"), is_insecure) {
        (true, _) => "",
        (false, true) => "http://",
        (false, false) => "https://",
    };
    // The value is not quoted, since it may hold a password.
    let url = Url::parse(&format!("{scheme}{value}")).ok();
    let url = url.filter(|url| matches!(url.scheme(), "http" | "https"));
    url.with_context(|| format!("{name} is not http[s]://HOST:PORT"))
}

fn tls(signal: &str) -> Result<Tls> {
    let setting = |name| Variable::of_signal(signal, name);
    let certificate = |file: Variable| file.pem::<CertificateDer>("certificate");
    let identity = match (setting("CLIENT_CERTIFICATE"), setting("CLIENT_KEY")) {
        (Some(cert), Some(key)) => Some((certificate(cert)?, key.pem::<PrivateKeyDer>("key")?)),
        (None, None) => None,
        _ => bail!("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE and _CLIENT_KEY need each other"),
    };
    Ok(Tls { authority: setting("CERTIFICATE").map(certificate).transpose()?, identity })
}

/// The environment's attributes win over ours. The SDK would leave them percent-encoded.
pub fn resource(instance: &str) -> Result<Resource> {
    let mut resource = Resource::builder().with_service_name(NAME).with_attributes([
        KeyValue::new("service.version", env!("CARGO_PKG_VERSION")),
        KeyValue::new("service.instance.id", instance.to_owned()),
    ]);
    let list = Variable::get("OTEL_RESOURCE_ATTRIBUTES").map(|it| it.value).unwrap_or_default();
    for entry in list.split(',').filter(|entry| !entry.trim().is_empty()) {
        let (key, value) = (entry.split_once('='))
            .with_context(|| format!("OTEL_RESOURCE_ATTRIBUTES has {entry:?}, not KEY=VALUE"))?;
        let value = percent_decode_str(value.trim()).decode_utf8_lossy().into_owned();
        resource = resource.with_attribute(KeyValue::new(key.trim().to_owned(), value));
    }
    Ok(match Variable::get("OTEL_SERVICE_NAME") {
        Some(name) => resource.with_service_name(name.value).build(),
        None => resource.build(),
    })
}
