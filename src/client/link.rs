//! One `SolveBatch` stream, and the jobs that wait on it.

use std::collections::HashMap;
use std::error::Error;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::future::{Either, ready};
use futures_util::{StreamExt, stream};
use tokio::sync::{mpsc, oneshot};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Code, Request, Response, Status, Streaming};
use tonic_types::StatusExt;

use super::dial::{Target, root_cause};
use super::parts;
use crate::proto::core_service_client::CoreServiceClient;
use crate::proto::solve_batch_response::Outcome;
use crate::proto::{JobError, SolveBatchResponse, SolveCoreRequest, SolveCoreResponse};

/// A worker takes or refuses a stream at once, but a proxy may say nothing until there is a response.
const TIME_FOR_HEADERS: Duration = Duration::from_millis(500);

/// Why a stream did not solve a job.
#[derive(Clone)]
pub(super) enum Failure {
    Refused(JobError),
    /// The worker had no room, or shut down in good order. The job is not to blame.
    Returned(String),
    /// The stream broke with the job on it.
    Broken(String),
}

/// Why there is no link to a worker.
pub(super) struct Down {
    pub why: String,
    /// Whether it turned this client away, so that trying again is unlikely to help.
    pub is_barred: bool,
}

impl From<String> for Down {
    fn from(why: String) -> Self {
        Self { why, is_barred: false }
    }
}

impl From<&Status> for Down {
    fn from(status: &Status) -> Self {
        let code = status.code();
        let is_barred =
            matches!(code, Code::Unauthenticated | Code::PermissionDenied | Code::Unimplemented);
        let why =
            status.source().map_or_else(|| format!("{code:?}: {}", status.message()), root_cause);
        Self { why, is_barred }
    }
}

type Answer = oneshot::Sender<Result<SolveCoreResponse, Failure>>;

/// The channels here are unbounded, but hold one entry for each call of `Client::solve` under way.
#[derive(Clone)]
pub(super) struct Link {
    jobs: mpsc::UnboundedSender<(Arc<SolveCoreRequest>, Answer)>,
    /// The work that the worker has in hand, in vertices.
    load: Arc<AtomicUsize>,
}

impl Link {
    /// Opens a stream. The future runs it, and ends when it does.
    pub(super) async fn open(
        target: &Target,
        address: SocketAddr,
    ) -> Result<(Self, impl Future<Output = Down> + use<>), Down> {
        let (outbox, to_send) = mpsc::unbounded_channel();
        let requests = UnboundedReceiverStream::new(to_send)
            .flat_map(|(id, job)| stream::iter(parts::split(id, job)));
        let mut request = Request::new(requests);
        if let Some(value) = target.authorization()? {
            request.metadata_mut().insert("authorization", value);
        }
        // A step's own path can be of any size.
        let mut client = CoreServiceClient::new(target.connect(address).await?)
            .max_decoding_message_size(usize::MAX);
        let mut call =
            Box::pin(async move { client.solve_batch(request).await.map(Response::into_inner) });
        let responses = match tokio::time::timeout(TIME_FOR_HEADERS, &mut call).await {
            Ok(opened) => Either::Left(ready(Ok(opened.map_err(|status| Down::from(&status))?))),
            Err(_) => Either::Right(call),
        };

        let (jobs, inbox) = mpsc::unbounded_channel();
        let load = Arc::<AtomicUsize>::default();
        let stream = Stream { outbox, waiting: HashMap::new(), sent: 0, load: Arc::clone(&load) };
        Ok((Self { jobs, load }, stream.run(inbox, responses)))
    }

    pub(super) fn is_up(&self) -> bool {
        !self.jobs.is_closed()
    }

    pub(super) fn load(&self) -> usize {
        self.load.load(Ordering::Relaxed)
    }

    pub(super) async fn solve(
        &self,
        request: Arc<SolveCoreRequest>,
    ) -> Result<SolveCoreResponse, Failure> {
        let (answer, answered) = oneshot::channel();
        self.load.fetch_add(work(&request), Ordering::Relaxed);
        _ = self.jobs.send((request, answer));
        answered.await.unwrap_or_else(|_| {
            Err(Failure::Returned("the stream ended before it was sent".into()))
        })
    }
}

fn work(request: &SolveCoreRequest) -> usize {
    100 + request.tree.as_ref().map_or(0, |tree| tree.sources.len())
}

struct Stream {
    outbox: mpsc::UnboundedSender<(String, Arc<SolveCoreRequest>)>,
    /// By `job_id`: the answer so far, the job's work, and who waits for it.
    waiting: HashMap<String, (SolveCoreResponse, usize, Answer)>,
    sent: u64,
    load: Arc<AtomicUsize>,
}

impl Stream {
    async fn run(
        mut self,
        mut inbox: mpsc::UnboundedReceiver<(Arc<SolveCoreRequest>, Answer)>,
        opening: impl Future<Output = Result<Streaming<SolveBatchResponse>, Status>>,
    ) -> Down {
        let mut responses =
            std::pin::pin!(futures_util::TryStreamExt::try_flatten(stream::once(opening)));
        let status = loop {
            tokio::select! {
                Some((request, answer)) = inbox.recv() => self.send(request, answer),
                response = responses.next() => match response {
                    Some(Ok(response)) => self.receive(response),
                    Some(Err(status)) => break status,
                    None => break Status::unavailable("the stream ended"),
                },
            }
        };
        inbox.close();
        let down = Down::from(&status);
        let is_orderly =
            status.code() == Code::Unavailable && status.get_details_error_info().is_some();
        let failure =
            if is_orderly || down.is_barred { Failure::Returned } else { Failure::Broken };
        for (_, _, answer) in self.waiting.into_values() {
            _ = answer.send(Err(failure(down.why.clone())));
        }
        down
    }

    fn send(&mut self, request: Arc<SolveCoreRequest>, answer: Answer) {
        self.sent += 1;
        self.waiting
            .insert(self.sent.to_string(), (SolveCoreResponse::default(), work(&request), answer));
        _ = self.outbox.send((self.sent.to_string(), request));
    }

    fn receive(&mut self, response: SolveBatchResponse) {
        let SolveBatchResponse { job_id, steps, path, outcome } = response;
        let Some((mut reply, work, answer)) = self.waiting.remove(&job_id) else { return };
        join(&mut reply.steps, steps);
        join(&mut reply.path, path);
        let result = match outcome {
            None => {
                self.waiting.insert(job_id, (reply, work, answer));
                return;
            }
            Some(Outcome::Solution(solution)) => {
                Ok(SolveCoreResponse { solution: Some(solution), ..reply })
            }
            Some(Outcome::Error(error)) if error.code == i32::from(Code::Unavailable) => {
                Err(Failure::Returned(error.message))
            }
            Some(Outcome::Error(error)) => Err(Failure::Refused(error)),
        };
        self.load.fetch_sub(work, Ordering::Relaxed);
        _ = answer.send(result);
    }
}

fn join<T>(all: &mut Vec<T>, more: Vec<T>) {
    if all.is_empty() {
        *all = more;
    } else {
        all.extend(more);
    }
}
