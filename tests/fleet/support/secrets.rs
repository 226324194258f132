//! Certificates and other files of secrets.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use tempfile::TempDir;

/// Files for one test, with a private authority in ca.pem.
pub struct Secrets {
    folder: TempDir,
    authority: CertifiedIssuer<'static, KeyPair>,
}

impl Secrets {
    pub fn new() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, "test authority");
        let authority = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();
        Self { folder: TempDir::new().unwrap(), authority }
    }

    pub fn write(&self, name: &str, text: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.to_str().unwrap().to_owned()
    }

    pub fn authority(&self) -> String {
        self.write("ca.pem", &self.authority.pem())
    }

    /// The files of a certificate for loopback, and of its key.
    pub fn issue(&self, name: &str) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        let certificate = params.signed_by(&key, &self.authority).unwrap();
        let key_file = self.write(&format!("{name}.key"), &key.serialize_pem());
        (self.write(&format!("{name}.pem"), &certificate.pem()), key_file)
    }
}
