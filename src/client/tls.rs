//! TLS and mutual TLS.

use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ClientConfig, RootCertStore, crypto};

use super::options::{Options, read};

pub(super) fn connector(options: &Options) -> Result<TlsConnector, String> {
    let failed = |error| format!("cannot set up TLS: {error}");
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &options.ca_file {
        Some(path) => certificates(path)?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    if roots.is_empty() {
        return Err(match &options.ca_file {
            Some(path) => format!("{}: holds no certificate that can be used", path.display()),
            None => "cannot set up TLS: this system has no certificates; give a CA file".into(),
        });
    }
    // A program that has chosen its own cryptography keeps it.
    let provider = crypto::CryptoProvider::get_default()
        .map_or_else(|| Arc::new(crypto::aws_lc_rs::default_provider()), Arc::clone);
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(failed)?
        .with_root_certificates(roots);
    let mut config = match (&options.cert_file, &options.key_file) {
        (Some(cert), Some(key)) => {
            // The parser's own error could quote a line of the key.
            let key = PrivateKeyDer::from_pem_slice(&read(key)?).map_err(|_| not_pem(key))?;
            builder.with_client_auth_cert(certificates(cert)?, key).map_err(failed)?
        }
        (None, None) => builder.with_no_client_auth(),
        _ => return Err("a client certificate and its key go together".into()),
    };
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Arc::new(config).into())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let all = CertificateDer::pem_slice_iter(&read(path)?).collect::<Result<Vec<_>, _>>();
    all.ok().filter(|all| !all.is_empty()).ok_or_else(|| not_pem(path))
}

fn not_pem(path: &Path) -> String {
    format!("{}: is not in PEM", path.display())
}
