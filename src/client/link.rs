//! The way to one worker: a connection, and the streams on it that take new jobs.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tokio::sync::{Semaphore, mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::timeout;

use super::connection::{Connection, Down};
use super::dial::Target;
use super::ending::Failure;
use super::proxy::Proxy;
use super::request::{Request, Service};
use super::route::Route;
use super::stream::{Job, Kind, Load, Stream};
use crate::proto::{PlanResponse, PlanStep};

/// A worker takes or refuses a stream at once, but a proxy may say nothing until there is a
/// response.
const TIME_FOR_HEADERS: Duration = Duration::from_millis(500);
const TIME_FOR_HEALTH: Duration = Duration::from_secs(5);

/// Those that only finish their jobs count too.
const MOST_STREAMS: usize = 16;
/// Each timeout needs its own stream, and a caller may use any number of timeouts.
const MOST_KINDS: usize = 8;

/// It lasts while it is listed or a job waits on it, and its streams last no longer.
pub(super) struct Link {
    pub address: SocketAddr,
    route: Arc<Route>,
    /// The work that the worker has in hand, in edges.
    load: Arc<AtomicUsize>,
    streams: Mutex<Streams>,
}

#[derive(Default)]
struct Streams {
    /// The latest to be used is last.
    open: Vec<Inlet>,
    tasks: JoinSet<()>,
}

/// Where a stream takes jobs. Once this is dropped, it finishes those that it has, and ends.
struct Inlet {
    kind: Kind,
    /// This holds no more than one entry for each call of the client under way.
    jobs: mpsc::UnboundedSender<Job>,
    bytes: usize,
}

impl Link {
    /// Opens a first stream too, which shows whether the worker lets this client in.
    pub(super) async fn open(
        target: &Target,
        address: SocketAddr,
        proxy: Arc<Proxy>,
    ) -> Result<Self, Down> {
        let connection = Connection::open(target, address).await?;
        let route = Arc::new(Route { connection, proxy, permits: Semaphore::new(MOST_STREAMS) });
        let (mut streams, (accepted, on_accepted)) = (Streams::default(), oneshot::channel());
        let first = streams.start(&route, (Service::Core, None), Some(accepted));
        streams.open.push(first);

        let is_alive = async {
            match timeout(TIME_FOR_HEADERS, on_accepted).await {
                Ok(Ok(())) => true,
                // The stream has ended, and has retired the connection with its cause.
                Ok(Err(_)) => false,
                Err(_) => route.connection.answers_a_call().await,
            }
        };
        tokio::select! {
            true = is_alive => {}
            down = route.connection.retired() => return Err(down),
            () = tokio::time::sleep(TIME_FOR_HEADERS + TIME_FOR_HEALTH) => {
                return Err(String::from("connects, but does not answer").into());
            }
        }
        Ok(Self { address, route, load: Arc::default(), streams: Mutex::new(streams) })
    }

    pub(super) fn is_up(&self) -> bool {
        self.route.connection.is_up()
    }

    pub(super) async fn retired(&self) -> Down {
        self.route.connection.retired().await
    }

    pub(super) fn load(&self) -> usize {
        self.load.load(Ordering::Relaxed)
    }

    /// With `steps`, those go there as they come, and not into the reply.
    pub(super) async fn send(
        &self,
        kind: Kind,
        request: Request,
        steps: Option<mpsc::UnboundedSender<Vec<PlanStep>>>,
    ) -> Result<PlanResponse, Failure> {
        let (answer, answered) = oneshot::channel();
        let load = Load::new(&self.load, request.work());
        self.queue(kind, Job { request, steps, answer, load });
        answered.await.unwrap_or_else(|_| {
            Err(Failure::Returned("the stream ended before it was sent".into()))
        })
    }

    fn queue(&self, kind: Kind, job: Job) {
        let (size, most_bytes) = (job.request.size(), self.route.proxy.most_bytes());
        let mut streams = self.streams.lock().unwrap_or_else(PoisonError::into_inner);
        let found = streams.open.iter().position(|inlet| inlet.kind == kind);
        let has_room = |inlet: &Inlet| inlet.bytes == 0 || inlet.bytes + size <= most_bytes;
        let mut inlet = found
            .map(|index| streams.open.remove(index))
            .filter(|inlet| has_room(inlet) && !inlet.jobs.is_closed())
            .unwrap_or_else(|| streams.start(&self.route, kind, None));
        inlet.bytes += size;
        _ = inlet.jobs.send(job);
        // The first stream is not kept if the jobs are of another kind.
        streams.open.retain(|inlet| inlet.bytes > 0);
        if streams.open.len() == MOST_KINDS {
            streams.open.remove(0);
        }
        streams.open.push(inlet);
    }
}

impl Streams {
    fn start(
        &mut self,
        route: &Arc<Route>,
        kind: Kind,
        accepted: Option<oneshot::Sender<()>>,
    ) -> Inlet {
        while self.tasks.try_join_next().is_some() {}
        let (jobs, inbox) = mpsc::unbounded_channel();
        self.tasks.spawn(Stream::new(Arc::clone(route), kind).run(inbox, accepted));
        Inlet { kind, jobs, bytes: 0 }
    }
}
