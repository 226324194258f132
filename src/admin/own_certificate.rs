//! Lets a command that runs in a worker's own environment reach that worker over TLS. The
//! certificate seldom names loopback, and its authority may not be at hand, so it is trusted as it
//! stands in the worker's own file.

use std::env;
use std::path::Path;

use anyhow::{Context, Result};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::{DigitallySignedStruct, Error, SignatureScheme};

use super::common::{DEFAULT_ADDRESS, read};

#[derive(Debug)]
pub struct OwnCertificate {
    certificate: CertificateDer<'static>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl OwnCertificate {
    /// `None` unless the environment is that of a worker that serves TLS at this address.
    pub fn served_at(address: &str) -> Result<Option<Self>> {
        let Some(file) = env::var_os("COILPLAN_ADMIN_CERT_FILE") else { return Ok(None) };
        let admin = env::var("COILPLAN_ADMIN_ADDR").unwrap_or_else(|_| DEFAULT_ADDRESS.to_owned());
        let health = env::var("COILPLAN_HEALTH_ADDR").unwrap_or_default();
        let is_health_port = address.rsplit(':').next() == health.rsplit(':').next();
        if address != admin || is_health_port {
            return Ok(None);
        }
        let file = Path::new(&file);
        let certificate = CertificateDer::from_pem_slice(read(file)?.as_bytes())
            .with_context(|| format!("{} holds no PEM certificate", file.display()))?;
        #[expect(
            deprecated,
            reason = "ring is the one provider that tonic and lapin are built with"
        )]
        let algorithms = crypto::ring::default_provider().signature_verification_algorithms;
        Ok(Some(Self { certificate, algorithms }))
    }
}

impl ServerCertVerifier for OwnCertificate {
    fn verify_server_cert(
        &self,
        shown: &CertificateDer,
        _intermediates: &[CertificateDer],
        _name: &ServerName,
        _ocsp: &[u8],
        _now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if *shown == self.certificate {
            return Ok(ServerCertVerified::assertion());
        }
        let cause = "its certificate is not the one in COILPLAN_ADMIN_CERT_FILE; if that was \
                     renewed, restart the worker";
        Err(Error::General(cause.to_owned()))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
