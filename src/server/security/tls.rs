//! TLS and mutual TLS.

use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, crypto};

use super::files::{File, FromFiles};
use crate::server::error::StartError;
use crate::server::settings::TlsSettings;

pub(in crate::server) type Tls = FromFiles<TlsAcceptor>;

impl Tls {
    pub(in crate::server) fn new(settings: &TlsSettings) -> Result<Option<Arc<Self>>, StartError> {
        let named = [
            ("tls.cert_file", &settings.cert_file),
            ("tls.key_file", &settings.key_file),
            ("tls.client_ca_file", &settings.client_ca_file),
        ];
        let paths: Vec<_> =
            named.iter().filter_map(|&(name, path)| Some((name, path.clone()?))).collect();
        let Some((given, _)) = paths.first() else { return Ok(None) };
        if let Some((missing, _)) = named[..2].iter().find(|(_, path)| path.is_none()) {
            return Err(StartError::new(missing, format!("must be set, since {given} is")));
        }
        Self::load(paths, acceptor).map(Some)
    }

    pub(in crate::server) fn acceptor(&self) -> TlsAcceptor {
        self.value.read().clone()
    }
}

fn acceptor(files: &[File]) -> Result<TlsAcceptor, StartError> {
    let (chain, key, client_ca) = (&files[0], &files[1], files.get(2));
    let provider = Arc::new(crypto::aws_lc_rs::default_provider());
    let verifier = match client_ca {
        None => WebPkiClientVerifier::no_client_auth(),
        Some(file) => {
            let mut roots = RootCertStore::empty();
            for certificate in certificates(file)? {
                roots.add(certificate).map_err(|error| file.fault(error))?;
            }
            let verifier =
                WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider));
            verifier.build().map_err(|error| file.fault(error))?
        }
    };
    // The parser's own error could quote a line of the key.
    let private = PrivateKeyDer::from_pem_slice(&key.bytes)
        .map_err(|_| key.fault("holds no PEM private key"))?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| chain.fault(error))?
        .with_client_cert_verifier(verifier)
        .with_single_cert(certificates(chain)?, private)
        .map_err(|error| key.fault(format!("does not go with {}: {error}", chain.setting)))?;
    config.alpn_protocols = vec![b"h2".to_vec()];
    Ok(Arc::new(config).into())
}

fn certificates(file: &File) -> Result<Vec<CertificateDer<'static>>, StartError> {
    let certificates = CertificateDer::pem_slice_iter(&file.bytes).collect::<Result<Vec<_>, _>>();
    certificates
        .ok()
        .filter(|all| !all.is_empty())
        .ok_or_else(|| file.fault("holds no PEM certificate"))
}
