//! Where the worker's logs and spans go.

mod otlp;

use std::io::{self, IsTerminal};
use std::time::Duration;

use crate::server::Settings;
use anyhow::{Context, Result, bail};
use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

pub(super) struct Telemetry {
    exporter: Option<SdkTracerProvider>,
}

impl Telemetry {
    pub(super) fn start(settings: &Settings) -> Result<Self> {
        let level = settings
            .log
            .level
            .parse::<LevelFilter>()
            .ok()
            .filter(|_| !settings.log.level.is_empty());
        let Some(level) = level else {
            bail!(
                "log.level: {:?} is not off, error, warn, info, debug or trace",
                settings.log.level
            );
        };
        let lines =
            tracing_subscriber::fmt::layer().with_writer(io::stderr).log_internal_errors(false);
        let lines = match &settings.log.format[..] {
            "text" => lines.with_ansi(io::stderr().is_terminal()).boxed(),
            "json" => lines.json().flatten_event(true).with_span_list(false).boxed(),
            other => bail!("log.format: {other:?} is not text or json"),
        };
        // Below warnings, the libraries could log a request's headers, and with them its token.
        let logged =
            Targets::new().with_default(level.min(LevelFilter::WARN)).with_target("lcore", level);

        let exporter = match &settings.otlp.endpoint {
            Some(endpoint) => Ok(Some(otlp::from_setting(endpoint).context("otlp.endpoint")?)),
            None => otlp::from_variables(),
        };
        let spans = exporter.iter().flatten().next().map(|exporter| {
            let layer = tracing_opentelemetry::layer().with_tracer(exporter.tracer("lcore"));
            layer.with_filter(Targets::new().with_target("lcore", LevelFilter::DEBUG))
        });
        tracing_subscriber::registry().with(lines.with_filter(logged)).with(spans).try_init()?;
        std::panic::set_hook(Box::new(
            |panic| tracing::error!(panic = ?panic.to_string(), "a thread panicked"),
        ));
        // A platform may set the variables for every program, so a fault in them stops nothing.
        let exporter = exporter.unwrap_or_else(|error| {
            tracing::warn!(error = format!("{error:#}"), "the OTEL_* variables are not usable");
            None
        });
        Ok(Self { exporter })
    }

    /// Sends the last spans, if the collector takes them in `time`.
    pub(super) async fn flush(self, time: Duration) {
        if let Some(exporter) = self.exporter {
            let time = time.min(Duration::from_millis(500));
            _ = tokio::time::timeout(
                time,
                tokio::task::spawn_blocking(move || exporter.shutdown()),
            )
            .await;
        }
    }
}
