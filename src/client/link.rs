//! One `SolveBatch` stream, and the jobs that wait on it.

use std::collections::HashMap;
use std::error::Error;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::future::{Either, OptionFuture, ready};
use futures_util::{StreamExt, stream};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, sleep_until};
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::Channel;
use tonic::{Code, Request, Response, Status, Streaming};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;
use tonic_types::StatusExt;

use super::dial::{Target, root_cause};
use super::parts;
use crate::proto::core_service_client::CoreServiceClient;
use crate::proto::solve_batch_response::Outcome;
use crate::proto::{JobError, SolveBatchResponse, SolveCoreRequest, SolveCoreResponse};

/// A worker takes or refuses a stream at once, but a proxy may say nothing until there is a
/// response.
const TIME_FOR_HEADERS: Duration = Duration::from_millis(500);

const TIME_FOR_HEALTH: Duration = Duration::from_secs(5);

/// Why a stream did not solve a job.
#[derive(Clone)]
pub(super) enum Failure {
    Refused(JobError),
    /// The worker had no room, or shut down in good order. The job is not to blame.
    Returned(String),
    /// The stream broke with the job on it: why, and the worker's refusal if that ended it.
    Broken(String, Option<JobError>),
    /// The worker sent nothing for this long, with so many jobs in hand. The stream was cancelled.
    Silent(Duration, usize),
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

struct Job {
    request: Arc<SolveCoreRequest>,
    timeout: Option<Duration>,
    answer: Answer,
}

/// The channels here are unbounded, but hold one entry for each call of `Client::solve` under way.
#[derive(Clone)]
pub(super) struct Link {
    jobs: mpsc::UnboundedSender<Job>,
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
        let channel = target.connect(address).await?;
        // A step's own path can be of any size.
        let mut client =
            CoreServiceClient::new(channel.clone()).max_decoding_message_size(usize::MAX);
        let mut call =
            Box::pin(async move { client.solve_batch(request).await.map(Response::into_inner) });
        let responses = match tokio::time::timeout(TIME_FOR_HEADERS, &mut call).await {
            Ok(opened) => Either::Left(ready(Ok(opened.map_err(|status| Down::from(&status))?))),
            Err(_) if is_alive(channel).await => Either::Right(call),
            Err(_) => return Err(String::from("connects, but does not answer").into()),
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
        timeout: Option<Duration>,
    ) -> Result<SolveCoreResponse, Failure> {
        let (answer, answered) = oneshot::channel();
        self.load.fetch_add(work(&request), Ordering::Relaxed);
        _ = self.jobs.send(Job { request, timeout, answer });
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
        mut inbox: mpsc::UnboundedReceiver<Job>,
        opening: impl Future<Output = Result<Streaming<SolveBatchResponse>, Status>>,
    ) -> Down {
        let mut responses =
            std::pin::pin!(futures_util::TryStreamExt::try_flatten(stream::once(opening)));
        let (mut timeout, mut last_heard) = (None, Instant::now());
        let (down, failure) = loop {
            let limit = timeout.filter(|_| !self.waiting.is_empty());
            let deadline = limit.and_then(|limit| last_heard.checked_add(limit));
            tokio::select! {
                Some(job) = inbox.recv() => {
                    if self.waiting.is_empty() {
                        last_heard = Instant::now();
                    }
                    timeout = job.timeout;
                    self.send(job.request, job.answer);
                }
                response = responses.next() => match response {
                    Some(Ok(response)) => {
                        last_heard = Instant::now();
                        self.receive(response);
                    }
                    Some(Err(status)) => break ending(&status),
                    None => break ending(&Status::unavailable("the stream ended")),
                },
                Some(()) = OptionFuture::from(deadline.map(sleep_until)) => {
                    let limit = limit.unwrap_or_default();
                    break (format!("silent for {limit:?}").into(), Failure::Silent(limit, self.waiting.len()));
                }
            }
        };
        inbox.close();
        for (_, _, answer) in self.waiting.into_values() {
            _ = answer.send(Err(failure.clone()));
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

/// What a stream's last status means for its worker, and for its unanswered jobs.
fn ending(status: &Status) -> (Down, Failure) {
    let down = Down::from(status);
    let (code, message) = (status.code(), status.message().to_owned());
    let failure = match status.get_details_error_info() {
        _ if down.is_barred => Failure::Returned(down.why.clone()),
        Some(_) if code == Code::Unavailable => Failure::Returned(down.why.clone()),
        info => {
            let refusal = info.map(|info| JobError {
                code: code.into(),
                reason: info.reason,
                message,
                vertices: Vec::new(),
            });
            Failure::Broken(down.why.clone(), refusal)
        }
    };
    (down, failure)
}

/// The kernel accepts connections for a frozen process too. Any answer to a call shows life.
async fn is_alive(channel: Channel) -> bool {
    let mut health = HealthClient::new(channel);
    tokio::time::timeout(TIME_FOR_HEALTH, health.check(HealthCheckRequest::default())).await.is_ok()
}

fn join<T>(all: &mut Vec<T>, more: Vec<T>) {
    if all.is_empty() {
        *all = more;
    } else {
        all.extend(more);
    }
}
