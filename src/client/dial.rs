//! From a server's name to a socket. Certificates and tokens are read for each new one, so that a
//! long batch outlives their rotation.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use http::{HeaderValue, Uri};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::ServerName;

use super::options::{Options, read};
use super::tls;
use crate::token_file;

const TIME_TO_CONNECT: Duration = Duration::from_secs(5);

pub(super) trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Socket for T {}

pub(super) struct Target {
    pub name: String,
    pub uri: Uri,
    way: Way,
}

enum Way {
    Network(Arc<Options>),
    #[cfg(feature = "server")]
    InProcess(crate::server::InProcess),
}

impl Target {
    /// Checks all that can be checked without the network.
    pub(super) fn all(options: &Options) -> Result<Vec<Self>, String> {
        if options.servers.is_empty() {
            return Err("no server is given".into());
        }
        let options = Arc::new(options.clone());
        let target = |server: &String| {
            let uri = parse(server, &options)?;
            let name = uri.to_string().trim_end_matches('/').into();
            let target = Self { name, uri, way: Way::Network(Arc::clone(&options)) };
            target.tls()?;
            target.authorization()?;
            Ok(target)
        };
        options.servers.iter().map(target).collect()
    }

    #[cfg(feature = "server")]
    pub(super) fn in_process(worker: crate::server::InProcess) -> Self {
        let (name, uri) = ("the worker in this process".into(), Uri::from_static("http://lcore"));
        Self { name, uri, way: Way::InProcess(worker) }
    }

    pub(super) fn is_remote(&self) -> bool {
        self.options().is_some()
    }

    pub(super) async fn addresses(&self) -> Result<Vec<SocketAddr>, String> {
        if !self.is_remote() {
            return Ok(vec![SocketAddr::from(([0; 4], 0))]);
        }
        let port = self.uri.port_u16().unwrap_or(if is_secure(&self.uri) { 443 } else { 50051 });
        let addresses = tokio::net::lookup_host((host(&self.uri), port)).await;
        Ok(addresses.map_err(|error| error.to_string())?.collect())
    }

    pub(super) async fn connect(&self, address: SocketAddr) -> Result<Box<dyn Socket>, String> {
        #[cfg(feature = "server")]
        if let Way::InProcess(worker) = &self.way {
            return Ok(Box::new(worker.connect()));
        }
        let tls = self.tls()?;
        let connect = async {
            let socket = TcpStream::connect(address).await?;
            socket.set_nodelay(true)?;
            std::io::Result::<Box<dyn Socket>>::Ok(match tls {
                Some((connector, name)) => Box::new(connector.connect(name, socket).await?),
                None => Box::new(socket),
            })
        };
        tokio::time::timeout(TIME_TO_CONNECT, connect)
            .await
            .map_err(|_| format!("no connection within {TIME_TO_CONNECT:?}"))?
            .map_err(|error| error.to_string())
    }

    pub(super) fn authorization(&self) -> Result<Option<HeaderValue>, String> {
        let Some(path) = self.options().and_then(|options| options.token_file.as_ref()) else {
            return Ok(None);
        };
        let tokens =
            token_file::parse(&read(path)?).map_err(|why| format!("{}: {why}", path.display()))?;
        let mut value =
            HeaderValue::try_from(format!("Bearer {}", tokens[0])).map_err(|e| e.to_string())?;
        value.set_sensitive(true);
        Ok(Some(value))
    }

    fn tls(&self) -> Result<Option<(TlsConnector, ServerName<'static>)>, String> {
        let Some(options) = self.options().filter(|_| is_secure(&self.uri)) else {
            return Ok(None);
        };
        let name = ServerName::try_from(host(&self.uri).to_owned())
            .map_err(|error| format!("cannot set up TLS: {error}"))?;
        Ok(Some((tls::connector(options)?, name)))
    }

    fn options(&self) -> Option<&Options> {
        match &self.way {
            Way::Network(options) => Some(options),
            #[cfg(feature = "server")]
            Way::InProcess(_) => None,
        }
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
