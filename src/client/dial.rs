//! From a server's name to a connection. Certificates and tokens are read for each new one, so that
//! a long batch outlives their rotation.

use std::error::Error;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use http::Uri;
use hyper_util::rt::TokioIo;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity};

use super::Options;
use crate::server::InProcess;
use crate::token_file;

const TIME_TO_CONNECT: Duration = Duration::from_secs(5);
/// A worker that answers no ping for twice this long is taken for dead.
const KEEPALIVE: Duration = Duration::from_secs(10);
const WINDOW: u32 = 4 << 20;

pub(super) enum Target {
    Remote { uri: Uri, options: Arc<Options> },
    InProcess(InProcess),
}

impl Target {
    /// Checks all that can be checked without the network.
    pub(super) fn all(options: &Options) -> Result<Vec<Self>, String> {
        if options.servers.is_empty() {
            return Err("no server is given".into());
        }
        let options = Arc::new(options.clone());
        let target = |server: &String| {
            let target =
                Self::Remote { uri: parse(server, &options)?, options: Arc::clone(&options) };
            target.endpoint(SocketAddr::from(([127, 0, 0, 1], 1)))?;
            target.authorization()?;
            Ok(target)
        };
        options.servers.iter().map(target).collect()
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::Remote { uri, .. } => uri.to_string().trim_end_matches('/').into(),
            Self::InProcess(_) => "the worker in this process".into(),
        }
    }

    pub(super) async fn addresses(&self) -> Result<Vec<SocketAddr>, String> {
        let Self::Remote { uri, .. } = self else { return Ok(vec![SocketAddr::from(([0; 4], 0))]) };
        let port = uri.port_u16().unwrap_or(if is_secure(uri) { 443 } else { 50051 });
        let addresses = tokio::net::lookup_host((host(uri), port)).await;
        Ok(addresses.map_err(|error| error.to_string())?.collect())
    }

    pub(super) async fn connect(&self, address: SocketAddr) -> Result<Channel, String> {
        let endpoint = self.endpoint(address)?;
        let channel = match self {
            Self::Remote { .. } => tokio::time::timeout(TIME_TO_CONNECT, endpoint.connect())
                .await
                .map_err(|_| format!("no connection within {TIME_TO_CONNECT:?}"))?,
            Self::InProcess(worker) => {
                let worker = worker.clone();
                let pipe = move |_| {
                    std::future::ready(std::io::Result::Ok(TokioIo::new(worker.connect())))
                };
                endpoint.connect_with_connector(tower::service_fn(pipe)).await
            }
        };
        channel.map_err(|error| root_cause(&error))
    }

    pub(super) fn authorization(&self) -> Result<Option<MetadataValue<Ascii>>, String> {
        let Self::Remote { options, .. } = self else { return Ok(None) };
        let Some(path) = &options.token_file else { return Ok(None) };
        let tokens =
            token_file::parse(&read(path)?).map_err(|why| format!("{}: {why}", path.display()))?;
        let mut value =
            MetadataValue::try_from(format!("Bearer {}", tokens[0])).map_err(|e| e.to_string())?;
        value.set_sensitive(true);
        Ok(Some(value))
    }

    fn endpoint(&self, address: SocketAddr) -> Result<Endpoint, String> {
        let at = |scheme| -> Result<_, String> {
            let endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
                .map_err(|e| root_cause(&e))?;
            Ok(endpoint.initial_stream_window_size(WINDOW).initial_connection_window_size(WINDOW))
        };
        let Self::Remote { uri, options } = self else { return at("http") };
        let endpoint = at(uri.scheme_str().unwrap_or("http"))?
            .origin(uri.clone())
            .http2_keep_alive_interval(KEEPALIVE)
            .keep_alive_timeout(KEEPALIVE);
        if !is_secure(uri) {
            return Ok(endpoint);
        }
        let mut tls = ClientTlsConfig::new().domain_name(host(uri));
        tls = match &options.ca_file {
            Some(path) => tls.ca_certificate(Certificate::from_pem(read_pem(path)?)),
            None => tls.with_native_roots(),
        };
        match (&options.cert_file, &options.key_file) {
            (Some(cert), Some(key)) => {
                tls = tls.identity(Identity::from_pem(read_pem(cert)?, read_pem(key)?))
            }
            (None, None) => {}
            _ => return Err("a client certificate and its key go together".into()),
        }
        endpoint
            .tls_config(tls)
            .map_err(|error| format!("cannot set up TLS: {}", root_cause(&error)))
    }
}

fn parse(server: &str, options: &Options) -> Result<Uri, String> {
    let wants_tls =
        options.ca_file.is_some() || options.cert_file.is_some() || options.key_file.is_some();
    let scheme = if server.contains("://") {
        ""
    } else if wants_tls {
        "https://"
    } else {
        "http://"
    };
    let is_plain = |uri: &Uri| {
        let after_host =
            uri.authority().zip(uri.host()).and_then(|(all, host)| all.as_str().strip_prefix(host));
        let port_is_valid = after_host.is_some_and(|port| port.is_empty() || uri.port().is_some());
        matches!(uri.scheme_str(), Some("http" | "https")) && port_is_valid && uri.path() == "/"
    };
    let uri = format!("{scheme}{server}").parse().ok().filter(is_plain);
    let uri =
        uri.ok_or_else(|| format!("{server:?} is not http://host:port or https://host:port"))?;
    if wants_tls && !is_secure(&uri) {
        return Err(format!("{server:?} is plaintext, but certificates are given; use https://"));
    }
    Ok(uri)
}

fn is_secure(uri: &Uri) -> bool {
    uri.scheme_str() == Some("https")
}

fn host(uri: &Uri) -> &str {
    uri.host().unwrap_or_default().trim_matches(['[', ']'])
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}

fn read_pem(path: &Path) -> Result<Vec<u8>, String> {
    let is_pem = |bytes: &Vec<u8>| String::from_utf8_lossy(bytes).contains("-----BEGIN ");
    Some(read(path)?).filter(is_pem).ok_or_else(|| format!("{}: is not in PEM", path.display()))
}

/// The transport's own errors say little; the innermost says what happened.
pub(super) fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}
