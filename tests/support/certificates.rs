//! A throwaway authority, with a certificate for loopback.

use std::path::{Path, PathBuf};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};

/// Writes `ca.pem`, `cert.pem` and `key.pem` into `folder`, and returns their paths.
pub(crate) fn issue(folder: &Path) -> [PathBuf; 3] {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let names = CertificateParams::new(["localhost".into(), "127.0.0.1".into()]).unwrap();
    let cert = names.signed_by(&key, &authority).unwrap();
    [("ca.pem", authority.pem()), ("cert.pem", cert.pem()), ("key.pem", key.serialize_pem())].map(
        |(name, pem)| {
            std::fs::write(folder.join(name), pem).unwrap();
            folder.join(name)
        },
    )
}
