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

mod dial;
mod fleet;
mod link;
mod parts;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::RwLock;

use crate::proto::{JobError, SolveCoreRequest, SolveCoreResponse};
use crate::server::{InProcess, Settings};
use dial::Target;
use fleet::Fleet;
use link::Failure;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);
/// A job is sent on its own once this many streams have broken under it.
const BREAKS_UNTIL_SUSPECT: u32 = 2;
const MOST_BREAKS: u32 = 4;
/// This bounds the sends that end in a worker's orderly shutdown, too.
const MOST_SENDS: u32 = 20;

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

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options, or a file that they name, cannot be used.
    #[error("{0}")]
    Setup(String),
    /// No worker can be reached, or none lets this client in. Other jobs would fare no better.
    #[error("cannot reach a worker: {0}")]
    Unreachable(String),
    /// A worker refused this job.
    #[error("{}", .0.message)]
    Refused(JobError),
    /// This job was sent several times, and never answered. It may be what brings workers down.
    #[error("gave up on the job, which went unanswered several times; the last time: {0}")]
    Unanswered(String),
    /// This job was not answered within [the client's timeout](Client::with_timeout).
    #[error("no answer came within {0:?}")]
    TimedOut(Duration),
}

/// One `SolveBatch` stream to each worker. Clones share them.
#[derive(Clone)]
pub struct Client {
    shared: Arc<Shared>,
    timeout: Option<Duration>,
}

struct Shared {
    fleet: Fleet,
    connect_timeout: Duration,
    /// Jobs share this. A suspect has it alone, so that it takes no other job down with it.
    company: RwLock<()>,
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
    pub async fn in_process(settings: &Settings) -> Result<Self, Error> {
        let worker =
            InProcess::new(settings).await.map_err(|error| Error::Setup(error.to_string()))?;
        Ok(Self::start(vec![Target::InProcess(worker)], CONNECT_TIMEOUT).await)
    }

    async fn start(targets: Vec<Target>, connect_timeout: Duration) -> Self {
        let fleet = Fleet::start(targets).await;
        Self {
            shared: Arc::new(Shared { fleet, connect_timeout, company: RwLock::new(()) }),
            timeout: None,
        }
    }

    /// Limits how long a worker that has jobs may send nothing. By default there is no limit.
    ///
    /// Its stream is then cancelled, and the jobs are sent again, each on its own. A job fails only
    /// if it times out alone, so neither a queue nor one frozen worker fails any.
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
    /// Any [`Error`] but `Setup`.
    pub async fn solve(
        &self,
        request: impl Into<Arc<SolveCoreRequest>>,
    ) -> Result<SolveCoreResponse, Error> {
        let (request, Shared { fleet, connect_timeout, company }) = (request.into(), &*self.shared);
        let (mut sends, mut breaks) = (0, 0);
        loop {
            let failure = {
                let _alone_or_not = match breaks {
                    ..BREAKS_UNTIL_SUSPECT => (Some(company.read().await), None),
                    _ => (None, Some(company.write().await)),
                };
                let link = fleet.least_busy(*connect_timeout).await.map_err(Error::Unreachable)?;
                match link.solve(Arc::clone(&request), self.timeout).await {
                    Ok(reply) => return Ok(reply),
                    Err(failure) => failure,
                }
            };
            sends += 1;
            let why = match failure {
                Failure::Refused(error) => return Err(Error::Refused(error)),
                Failure::Returned(why) => why,
                Failure::Silent(limit, 1)
                    if breaks >= BREAKS_UNTIL_SUSPECT || !fleet.has_links() =>
                {
                    return Err(Error::TimedOut(limit));
                }
                Failure::Silent(limit, _) => {
                    breaks = BREAKS_UNTIL_SUSPECT.max(breaks + 1);
                    Error::TimedOut(limit).to_string()
                }
                // Alone on its stream, the job itself is what the worker refused.
                Failure::Broken(_, Some(error)) if breaks >= BREAKS_UNTIL_SUSPECT => {
                    return Err(Error::Refused(error));
                }
                Failure::Broken(why, _) => {
                    breaks += 1;
                    why
                }
            };
            if breaks == MOST_BREAKS || sends == MOST_SENDS {
                return Err(Error::Unanswered(why));
            }
            tokio::time::sleep(backoff(sends)).await;
        }
    }
}

impl fmt::Debug for Client {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Client").finish_non_exhaustive()
    }
}

/// The pause after some failures in a row: about 50 ms after one, doubling up to 2 s.
fn backoff(failures: u32) -> Duration {
    let pause = (Duration::from_millis(25) * (1 << failures.min(7))).min(Duration::from_secs(2));
    pause.mul_f64(0.75 + fastrand::f64() / 4.0)
}
