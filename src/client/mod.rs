//! A client that spreads jobs over workers, and sends again those that a worker leaves unanswered.
//!
//! ```
//! use lcore::client::Client;
//! use lcore::proto::{SolveCoreRequest, Tree};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), lcore::client::Error> {
//! // For workers elsewhere: `Client::connect(Options::new(["http://lcore-headless:50051"]))`.
//! let client = Client::in_process(&Default::default()).await?;
//! let tree = Tree { sources: vec![0, 1, 1], targets: vec![1, 2, 3], ..Tree::default() };
//! let reply = client.solve(SolveCoreRequest { tree: Some(tree), query: None }).await?;
//! assert_eq!(reply.path.len(), 3);
//! # Ok(())
//! # }
//! ```

mod columns;
mod connection;
mod dial;
mod ending;
mod error;
mod fleet;
mod link;
mod options;
mod proxy;
mod request;
mod retry;
mod route;
mod stream;
mod tls;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use error::Error;
pub use options::Options;

use crate::proto::{PlanRequest, PlanResponse, PlanStep, SolveCoreRequest, SolveCoreResponse};
use dial::Target;
use fleet::Fleet;
use request::Request;
use retry::Dispatcher;

/// A connection to each worker, over which jobs are streamed. Clones share them.
#[derive(Clone)]
pub struct Client {
    dispatcher: Arc<Dispatcher>,
    timeout: Option<Duration>,
}

impl Client {
    /// Starts to connect, and returns once each worker has been tried, or after a second.
    ///
    /// # Errors
    ///
    /// [`Error::Setup`]. Workers that are down are no error yet, as they are tried again.
    pub async fn connect(options: Options) -> Result<Self, Error> {
        let targets = Target::all(&options).map_err(Error::Setup)?;
        Ok(Self::start(targets, options.connect_timeout).await)
    }

    /// A client of a worker inside this process, with no port. Of `settings`, the number of workers
    /// and the limits apply.
    ///
    /// # Errors
    ///
    /// [`Error::Setup`], if the worker cannot start.
    #[cfg(feature = "server")]
    pub async fn in_process(settings: &crate::server::Settings) -> Result<Self, Error> {
        let worker = crate::server::InProcess::new(settings).await;
        let worker = worker.map_err(|error| Error::Setup(error.to_string()))?;
        Ok(Self::start(vec![Target::in_process(worker)], options::CONNECT_TIMEOUT).await)
    }

    async fn start(targets: Vec<Target>, connect_timeout: Duration) -> Self {
        let dispatcher = Dispatcher::new(Fleet::start(targets).await, connect_timeout);
        Self { dispatcher: Arc::new(dispatcher), timeout: None }
    }

    /// Limits how long a worker may work on a job. By default there is no limit.
    ///
    /// Time in a queue does not count. A worker that has sent nothing for this long, and then
    /// answers no ping, is taken for frozen, and its jobs go to the others.
    #[must_use]
    pub fn with_timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: timeout.into(), ..self }
    }

    /// Solves a tree of any size, on the worker that has the least in hand.
    ///
    /// For a batch, run many of these at once: as many as you have the memory for. A job is sent
    /// again, after a pause, if its stream ends first.
    ///
    /// # Errors
    ///
    /// Any [`Error`] but `Setup` and `Outdated`.
    pub async fn solve(
        &self,
        request: impl Into<Arc<SolveCoreRequest>>,
    ) -> Result<SolveCoreResponse, Error> {
        let request = Request::Core(request.into());
        self.dispatcher.run(request, self.timeout, None).await.map(Into::into)
    }

    /// Plans on a network of any size, as [`solve`](Self::solve) does for a tree.
    ///
    /// A question that `CoreService` can answer goes to that, so it needs no new worker. Any other
    /// goes on to the next worker if one is too old for it.
    ///
    /// # Errors
    ///
    /// Any [`Error`] but `Setup`.
    pub async fn plan(&self, request: impl Into<Arc<PlanRequest>>) -> Result<PlanResponse, Error> {
        self.dispatcher.run(Request::Plan(request.into()), self.timeout, None).await
    }

    /// As [`plan`](Self::plan), and shows `on_steps` the steps as they arrive. It sees each once,
    /// in ascending order, even if the job is sent again. The reply still has them all.
    ///
    /// # Errors
    ///
    /// Any [`Error`] but `Setup`.
    pub async fn plan_with_progress(
        &self,
        request: impl Into<Arc<PlanRequest>>,
        mut on_steps: impl FnMut(&[PlanStep]) + Send,
    ) -> Result<PlanResponse, Error> {
        self.dispatcher.run(Request::Plan(request.into()), self.timeout, Some(&mut on_steps)).await
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Client").finish_non_exhaustive()
    }
}
