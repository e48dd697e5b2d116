//! The flags that say which workers to use.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;

use crate::client::{Client, Options};
use crate::server::Settings;

#[derive(clap::Args)]
#[command(next_help_heading = "Workers")]
pub(super) struct Workers {
    /// How many threads to use in this process; the answer is the same for any number [default: all]
    #[arg(long, value_name = "N", conflicts_with = "server", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// A worker, or a name for several; may be repeated [default: this process]
    #[arg(long, value_name = "URL")]
    server: Vec<String>,
    /// The authority, in PEM, that the workers' certificates come from [default: the system's]
    #[arg(long, value_name = "FILE", requires = "server")]
    ca_file: Option<PathBuf>,
    /// A client certificate, in PEM, for mutual TLS
    #[arg(long, value_name = "FILE", requires_all = ["server", "key_file"])]
    cert_file: Option<PathBuf>,
    /// Its private key
    #[arg(long, value_name = "FILE", requires = "cert_file")]
    key_file: Option<PathBuf>,
    /// A file with the bearer token to send
    #[arg(long, value_name = "FILE", requires = "server")]
    token_file: Option<PathBuf>,
    /// Fail a job that a worker works on for longer than this; time in a queue does not count
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Give up when no worker can be reached for this long [default: 3 for solve, 30 for batch]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "server")]
    connect_timeout: Option<Duration>,
}

impl Workers {
    /// The settings for jobs, if they run in this process.
    pub(super) fn local_settings(&self) -> Result<Option<Settings>> {
        if !self.server.is_empty() {
            return Ok(None);
        }
        let mut settings = super::settings(None)?;
        settings.server.workers = self.threads.map(usize::from).or(settings.server.workers);
        Ok(Some(settings))
    }

    pub(super) async fn connect(self, default_connect_timeout: Duration) -> Result<Client> {
        let client = if let Some(settings) = self.local_settings()? {
            Client::in_process(&settings).await?
        } else {
            let mut options = Options::new(self.server);
            options.ca_file = self.ca_file;
            options.cert_file = self.cert_file;
            options.key_file = self.key_file;
            options.token_file = self.token_file;
            options.connect_timeout = self.connect_timeout.unwrap_or(default_connect_timeout);
            Client::connect(options).await?
        };
        Ok(client.with_timeout(self.timeout))
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = super::not_negative(text).ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e9);
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds above 0")
}
