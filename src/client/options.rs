//! Where the workers are.

use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);

/// Where the workers are, and how to reach them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// `http://host:port`, `https://host:port` or `host:port`. Every address of a name is used, and
    /// the name is looked up again every few seconds.
    pub servers: Vec<String>,
    /// The authorities, in PEM, that workers' certificates must come from. By default, the
    /// system's.
    pub ca_file: Option<PathBuf>,
    /// A certificate chain for mutual TLS, in PEM.
    pub cert_file: Option<PathBuf>,
    /// Its private key.
    pub key_file: Option<PathBuf>,
    /// A file whose first token is sent as the bearer token.
    pub token_file: Option<PathBuf>,
    /// How long a job waits while no worker can be reached. By default, 30 seconds.
    pub connect_timeout: Duration,
}

impl Options {
    /// The defaults for these servers.
    pub fn new(servers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            servers: servers.into_iter().map(Into::into).collect(),
            ca_file: None,
            cert_file: None,
            key_file: None,
            token_file: None,
            connect_timeout: CONNECT_TIMEOUT,
        }
    }
}

/// Reads a file that the options name.
pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}
