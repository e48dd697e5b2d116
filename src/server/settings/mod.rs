//! The worker's settings. `docs/operations.md` explains each.

mod file;
mod spelling;
mod values;

use std::collections::HashMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use config::{Config, Environment, File, FileFormat};
use serde::Deserialize;

use crate::server::error::StartError;
use values::{address, number, seconds, whole};

/// Every setting, by section.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is the section of its type")]
pub struct Settings {
    pub server: ServerSettings,
    pub limits: Limits,
    pub timeouts: Timeouts,
    pub tls: TlsSettings,
    pub auth: AuthSettings,
    pub log: LogSettings,
    pub otlp: OtlpSettings,
}

impl Settings {
    /// The defaults, overlaid by a TOML `file`, and then by those of `variables` that are named
    /// `LCORE__SECTION__KEY`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is not UTF-8, a key is unknown, a variable is a near miss of a
    /// setting, or a value has the wrong form.
    pub fn load(
        file: Option<&Path>,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, StartError> {
        let mut layers = Config::builder();
        if let Some(path) = file {
            let fail = |why: &dyn std::fmt::Display| StartError::new(path.display(), why);
            let text = file::read(path).map_err(|why| fail(&why))?;
            let toml = File::from_str(&text, FileFormat::Toml);
            layers = layers
                .add_source(Config::builder().add_source(toml).build().map_err(|e| fail(&e))?);
        }
        let variables: HashMap<_, _> = variables.into_iter().collect();
        spelling::check(&variables)?;
        let environment = Environment::with_prefix("LCORE").separator("__").source(Some(variables));
        let settings = layers.add_source(environment).build().and_then(|layers| {
            let is_stall_set = layers.get_string("timeouts.stall_seconds").is_ok();
            let mut settings: Self = layers.try_deserialize()?;
            settings.timeouts.is_stall_set = is_stall_set;
            Ok(settings)
        });
        settings.map_err(|error| StartError::new("settings", error))
    }
}

/// `[server]`: where to listen, and on how many threads to solve.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ServerSettings {
    /// The address for gRPC.
    #[serde(deserialize_with = "address")]
    pub listen: SocketAddr,
    /// The address for `/metrics`, `/healthz` and `/readyz`.
    #[serde(deserialize_with = "address")]
    pub admin_listen: SocketAddr,
    /// The number of solver threads. By default, the CPU quota.
    #[serde(deserialize_with = "whole")]
    pub workers: Option<usize>,
}

impl Default for ServerSettings {
    fn default() -> Self {
        let loopback = |port| SocketAddr::from(([127, 0, 0, 1], port));
        Self { listen: loopback(50051), admin_listen: loopback(9464), workers: None }
    }
}

/// `[limits]`: how much the worker takes on.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// All the memory that clients can make the worker hold. By default it follows the cgroup's
    /// limit.
    #[serde(deserialize_with = "whole")]
    pub memory_bytes: Option<usize>,
    /// Vertices in a tree or network.
    #[serde(deserialize_with = "whole")]
    pub max_vertices: usize,
    /// Edges in a network.
    #[serde(deserialize_with = "whole")]
    pub max_edges: usize,
    /// Bytes in a request message, also after decompression, and in a unary reply.
    #[serde(deserialize_with = "whole")]
    pub max_message_bytes: usize,
    /// Budgets in a query.
    #[serde(deserialize_with = "whole")]
    pub max_budgets: usize,
    /// Vertices in a query's `existing`, and in its `start_from`.
    #[serde(deserialize_with = "whole")]
    pub max_existing: usize,
    /// A query's `effort`.
    #[serde(deserialize_with = "number")]
    pub max_effort: f64,
    /// A query's `lines`, and those of its `start_from`.
    #[serde(deserialize_with = "whole")]
    pub max_lines: usize,
    /// A query's `time_limit`, in seconds. A search with no `effort` takes all of it.
    #[serde(deserialize_with = "number")]
    pub max_time_limit: f64,
    /// Bytes in a `job_id`.
    #[serde(deserialize_with = "whole")]
    pub max_job_id_bytes: usize,
    /// Open streams and large unary calls, on all connections. By default it follows the memory.
    #[serde(deserialize_with = "whole")]
    pub max_streams: Option<usize>,
    /// Open connections. By default it follows the memory.
    #[serde(deserialize_with = "whole")]
    pub max_connections: Option<usize>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            memory_bytes: None,
            max_vertices: 50_000_000,
            max_edges: 100_000_000,
            max_message_bytes: 64 << 20,
            max_budgets: 100_000,
            max_existing: 10_000_000,
            max_effort: 1000.0,
            max_lines: 1000,
            max_time_limit: 3600.0,
            max_job_id_bytes: 1024,
            max_streams: None,
            max_connections: None,
        }
    }
}

/// `[timeouts]`: how long the worker waits. Each key ends in `_seconds`.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Timeouts {
    /// For room, in a unary call.
    #[serde(rename = "queue_seconds", deserialize_with = "seconds")]
    pub queue: Duration,
    /// For a client that has stopped in the middle of a job, or that leaves its results unread
    /// while others wait for what it holds.
    #[serde(rename = "stall_seconds", deserialize_with = "seconds")]
    pub stall: Duration,
    /// For a client that leaves its results unread while nobody waits. By default, `stall` where
    /// that has been set, and else half an hour.
    #[serde(rename = "unread_seconds", deserialize_with = "seconds")]
    pub unread: Option<Duration>,
    /// From the signal to stop until the worker has stopped.
    #[serde(rename = "drain_seconds", deserialize_with = "seconds")]
    pub drain: Duration,
    /// Between pings on a quiet connection, and for the answer to one.
    #[serde(rename = "keepalive_seconds", deserialize_with = "seconds")]
    pub keepalive: Duration,
    /// Until a client is asked to make its new calls on a new connection.
    #[serde(rename = "connection_age_seconds", deserialize_with = "seconds")]
    pub connection_age: Duration,
    /// Whether a file or variable gives `stall`, be it at its default.
    #[serde(skip)]
    pub(super) is_stall_set: bool,
}

impl Default for Timeouts {
    fn default() -> Self {
        let [queue, drain, keepalive, connection_age] = [2, 25, 30, 300].map(Duration::from_secs);
        let (stall, unread, is_stall_set) = (Self::STALL, None, false);
        Self { queue, stall, unread, drain, keepalive, connection_age, is_stall_set }
    }
}

impl Timeouts {
    const STALL: Duration = Duration::from_secs(30);
    const UNREAD: Duration = Duration::from_secs(1800);

    /// How long results may lie unread while nobody waits, and the setting that says so.
    pub(super) fn unread_limit(&self) -> (&'static str, Duration) {
        match self.unread {
            None if self.is_stall_set || self.stall != Self::STALL => {
                ("timeouts.stall_seconds", self.stall)
            }
            unread => ("timeouts.unread_seconds", unread.unwrap_or(Self::UNREAD)),
        }
    }
}

/// `[tls]`: PEM files. With none, gRPC is plaintext.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TlsSettings {
    /// The worker's certificate chain.
    pub cert_file: Option<PathBuf>,
    /// Its private key.
    pub key_file: Option<PathBuf>,
    /// If set, every client needs a certificate from one of these authorities.
    pub client_ca_file: Option<PathBuf>,
}

/// `[auth]`: who may call.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AuthSettings {
    /// If set, every call but health needs one of its lines as a bearer token.
    pub token_file: Option<PathBuf>,
}

/// `[log]`: read by `lcore serve`. A program that embeds the server sets up `tracing` itself.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LogSettings {
    /// `off`, `error`, `warn`, `info`, `debug` or `trace`.
    pub level: String,
    /// `text` or `json`.
    pub format: String,
}

impl Default for LogSettings {
    fn default() -> Self {
        Self { level: "info".into(), format: "text".into() }
    }
}

/// `[otlp]`: read by `lcore serve`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OtlpSettings {
    /// If set, each job's span is sent to this `http://` or `https://` collector, over gRPC.
    pub endpoint: Option<String>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stall_that_is_set_also_limits_unread_results_even_at_its_default() {
        let limit = |keys: &[(&str, &str)]| {
            let name = |key| format!("LCORE__TIMEOUTS__{key}_SECONDS");
            let variables = keys.iter().map(|&(key, value)| (name(key), value.into()));
            Settings::load(None, variables).unwrap().timeouts.unread_limit().1.as_secs()
        };
        assert_eq!(limit(&[]), 1800);
        assert_eq!(limit(&[("STALL", "30")]), 30);
        assert_eq!(limit(&[("STALL", "30"), ("UNREAD", "90")]), 90);
    }
}
