//! `lcore serve`.

use std::net::SocketAddr;
use std::path::PathBuf;

use crate::server::{Server, ServerSettings, Settings};
use anyhow::{Result, ensure};

use super::allocator;
use super::telemetry::Telemetry;

/// Run a gRPC worker, until SIGTERM or Ctrl-C drains it
#[derive(clap::Args)]
#[command(after_help = "\
Settings come from their defaults, then the file, then LCORE__SECTION__KEY variables, then the flags.

Example:
  LCORE__LIMITS__MEMORY_BYTES=2000000000 lcore serve --listen 0.0.0.0:50051")]
pub(super) struct Arguments {
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where to serve gRPC [default: 127.0.0.1:50051]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// Where to serve /metrics, /healthz and /readyz [default: 127.0.0.1:9464]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    admin_listen: Option<SocketAddr>,
    /// The number of solver threads [default: the CPU quota]
    #[arg(long, value_name = "N")]
    workers: Option<std::num::NonZeroUsize>,
}

pub(super) async fn run(arguments: Arguments) -> Result<()> {
    let mut settings = super::settings(arguments.config.as_deref())?;
    let server = &mut settings.server;
    server.listen = arguments.listen.unwrap_or(server.listen);
    server.admin_listen = arguments.admin_listen.unwrap_or(server.admin_listen);
    server.workers = arguments.workers.map(usize::from).or(server.workers);

    let settings = settings.resolved()?;
    check_bare_keys(&settings)?;

    let telemetry = Telemetry::start(&settings)?;
    // Settings that came through a pipe could not be read a second time.
    let can_restart = arguments.config.is_none_or(|path| path.is_file());
    if !allocator::fit_to_budget(&settings, can_restart) {
        tracing::warn!(
            "the allocator keeps its defaults, and may hold more than limits.memory_bytes allows for"
        );
    }
    // The signals are caught before the port opens, so that no client can meet a sudden death.
    let stop = stop_signal()?;
    Server::bind(&settings).await?.run(stop).await;
    telemetry.flush(settings.timeouts.drain / 20).await;
    Ok(())
}

/// A flag's address is read as a setting's is.
fn address(text: &str) -> serde_json::Result<SocketAddr> {
    let section = serde_json::json!({ "listen": text });
    serde_json::from_value(section).map(|section: ServerSettings| section.listen)
}

/// A security key without its section. Only a worker refuses these, as scripts may well use such
/// names for a client's files.
fn check_bare_keys(Settings { tls, auth, .. }: &Settings) -> Result<()> {
    let keys = [
        ("AUTH", "TOKEN_FILE", &auth.token_file),
        ("TLS", "CERT_FILE", &tls.cert_file),
        ("TLS", "CLIENT_CA_FILE", &tls.client_ca_file),
    ];
    for (section, key, setting) in keys {
        let name = format!("LCORE_{key}");
        ensure!(
            setting.is_some() || std::env::var_os(&name).is_none(),
            "{name}: no such setting; write LCORE__{section}__{key}"
        );
    }
    Ok(())
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
