//! The gRPC worker.
//!
//! ```
//! use lcore::server::{Server, Settings};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let mut settings = Settings::default();
//! settings.server.listen.set_port(0);
//! settings.server.admin_listen.set_port(0);
//! let server = Server::bind(&settings).await?;
//! println!("listening on {}", server.address());
//! let stop = async { /* Wait for a signal here. */ };
//! server.run(stop).await;
//! # Ok(())
//! # }
//! ```

// A call comes in through `transport`, is let in by `router`, and is answered by one of `rpc`. That
// reads it with `wire`, makes a `job` of it, and gives that turns on the pool.

mod admin;
#[cfg(feature = "cli")]
mod admission;
mod error;
mod job;
mod metrics;
mod refusal;
mod router;
mod rpc;
mod security;
mod settings;
mod sizing;
mod transport;
mod wire;
mod worker;

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::time::timeout;
use tokio_util::task::TaskTracker;

pub use error::StartError;
pub use settings::{
    AuthSettings, Limits, LogSettings, OtlpSettings, ServerSettings, Settings, Timeouts,
    TlsSettings,
};

use router::Router;
use security::{Tls, Tokens};
use transport::listener;
use worker::Worker;

/// A worker that has its ports, and is ready to [`run`](Self::run).
pub struct Server {
    grpc: (TcpListener, SocketAddr),
    admin: (TcpListener, SocketAddr),
    router: Arc<Router>,
    tls: Option<Arc<Tls>>,
    tokens: Option<Arc<Tokens>>,
}

impl Server {
    /// Checks the settings, reads certificates and tokens, starts the threads and opens the ports.
    ///
    /// # Errors
    ///
    /// If any of those fails. A fault in a security setting never leaves the worker open.
    pub async fn bind(settings: &Settings) -> Result<Self, StartError> {
        let worker = Worker::new(settings)?;
        let (tls, tokens) = (Tls::new(&settings.tls)?, Tokens::new(&settings.auth)?);
        let router = Arc::new(Router::new(worker, tokens.clone())?);
        let admin = listener::bind("server.admin_listen", settings.server.admin_listen)?;
        let grpc = listener::bind("server.listen", settings.server.listen)?;
        Ok(Self { grpc, admin, router, tls, tokens })
    }

    /// Where gRPC is served.
    pub fn address(&self) -> SocketAddr {
        self.grpc.1
    }

    /// Where `/metrics`, `/healthz` and `/readyz` are served.
    pub fn admin_address(&self) -> SocketAddr {
        self.admin.1
    }

    /// Serves until `stop` is ready, and then drains: health turns negative, accepted jobs are
    /// solved and sent, and open streams end with UNAVAILABLE. It returns within `timeouts.drain`.
    pub async fn run(self, stop: impl Future<Output = ()>) {
        let Self { grpc, admin, router, tls, tokens } = self;
        let worker = &router.worker;
        tracing::info!(
            address = %grpc.1,
            admin = %admin.1,
            workers = worker.sizing.workers,
            memory_bytes = worker.sizing.memory,
            tls = tls.is_some(),
            tokens = tokens.is_some(),
            "listening",
        );
        let serving = TaskTracker::new();
        let drain = async {
            stop.await;
            tracing::info!("draining");
            worker.draining.cancel();
            serving.close();
            // Some time is kept back to tell the last callers, and as much again for the exit.
            let margin = (worker.timeouts.drain / 10).min(Duration::from_secs(1));
            if timeout(worker.timeouts.drain - 2 * margin, serving.wait()).await.is_err() {
                tracing::warn!("timeouts.drain_seconds is up; ending the calls that are left");
                worker.out_of_time.cancel();
                _ = timeout(margin, serving.wait()).await;
            }
        };
        let accepting = listener::serve(grpc.0, tls.clone(), Arc::clone(&router), serving.clone());
        tokio::select! {
            () = drain => tracing::info!("stopped"),
            never = accepting => match never {},
            never = admin::serve(admin.0, Arc::clone(worker)) => match never {},
            never = Tls::keep_fresh(tls) => match never {},
            never = Tokens::keep_fresh(tokens) => match never {},
        }
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Server").field("address", &self.address()).finish_non_exhaustive()
    }
}

/// A worker inside this process, with no port.
#[cfg(feature = "client")]
#[derive(Clone)]
pub(crate) struct InProcess(Arc<Router>);

#[cfg(feature = "client")]
impl InProcess {
    /// Of the settings, only the number of workers and the limits apply.
    pub(crate) async fn new(settings: &Settings) -> Result<Self, StartError> {
        // Its one client may well be suspended with it, or wait for a slow reader of its own.
        let never = Duration::from_secs(100_000_000);
        let timeouts = Timeouts {
            stall: never,
            keepalive: never,
            connection_age: never,
            ..Timeouts::default()
        };
        let worker = Worker::new(&Settings { timeouts, ..settings.clone() })?;
        Ok(Self(Arc::new(Router::new(worker, None)?)))
    }

    pub(crate) fn connect(&self) -> tokio::io::DuplexStream {
        let (near, far) = tokio::io::duplex(1 << 20);
        tokio::spawn(transport::connection::serve(far, Arc::clone(&self.0), None));
        near
    }
}

#[cfg(test)]
mod tests {
    use super::job::FATAL_BUDGETS;
    use super::*;
    use crate::proto::core_service_client::CoreServiceClient;
    use crate::proto::solve_batch_response::Outcome;
    use crate::proto::{Query, SolveBatchRequest, Tree};

    #[tokio::test]
    async fn a_panic_fails_its_job_and_no_other() {
        let mut settings = Settings::default();
        settings.server.listen.set_port(0);
        settings.server.admin_listen.set_port(0);
        settings.server.workers = Some(1);
        let server = Server::bind(&settings).await.unwrap();
        let url = format!("http://{}", server.address());
        tokio::spawn(server.run(std::future::pending()));

        let jobs = [FATAL_BUDGETS, 1].repeat(3).into_iter().map(|budgets| SolveBatchRequest {
            job_id: budgets.to_string(),
            tree: Some(Tree::default()),
            query: Some(Query { budgets: vec![0.0; budgets], ..Query::default() }),
            more: false,
        });
        let mut client = CoreServiceClient::connect(url).await.unwrap();
        let mut responses =
            client.solve_batch(tokio_stream::iter(jobs)).await.unwrap().into_inner();
        let mut solved = 0;
        while let Some(response) = responses.message().await.unwrap() {
            match response.outcome.unwrap() {
                Outcome::Error(error) => {
                    assert_eq!((&response.job_id[..], &error.reason[..]), ("666", "INTERNAL"));
                }
                Outcome::Solution(_) => solved += 1,
            }
        }
        assert_eq!(solved, 3);
    }
}
