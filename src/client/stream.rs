//! One batch call, and the jobs that wait on it.

use std::collections::HashMap;
use std::convert::Infallible;
use std::future::{pending, poll_fn};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bytes::{Buf, Bytes, BytesMut};
use h2::SendStream;
use h2::client::ResponseFuture;
use http::{HeaderName, StatusCode, header};
use prost::Message;
use tokio::sync::{Notify, mpsc, oneshot};
use tokio::time::{Instant, sleep, sleep_until};
use tonic::{Code, Status};

use super::ending::{End, Failure, Record};
use super::request::{Request, Service};
use super::route::Route;
use crate::proto::plan_batch_response::Outcome;
use crate::proto::{PlanBatchResponse, PlanResponse, PlanStep, one_path};

/// Asks the worker to end each job that has run for so long. One that will do so echoes it.
const JOB_TIMEOUT: HeaderName = HeaderName::from_static("lcore-job-timeout-ms");
const TIME_FOR_PING: Duration = Duration::from_secs(2);
/// Small jobs are gathered into writes of this size.
const WRITE_BYTES: usize = 64 << 10;
/// The `job_id` of heartbeats. Jobs count from 1.
const HEARTBEAT: u64 = 0;

/// What the jobs of a stream have in common: their service, and their timeout.
pub(super) type Kind = (Service, Option<Duration>);

type Answer = oneshot::Sender<Result<PlanResponse, Failure>>;

pub(super) struct Job {
    pub request: Request,
    pub steps: Option<mpsc::UnboundedSender<Vec<PlanStep>>>,
    pub answer: Answer,
    pub load: Load,
}

/// A job's part in its worker's load, until it is dropped.
pub(super) struct Load(Arc<AtomicUsize>, usize);

impl Load {
    pub(super) fn new(total: &Arc<AtomicUsize>, work: usize) -> Self {
        total.fetch_add(work, Ordering::Relaxed);
        Self(Arc::clone(total), work)
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Ordering::Relaxed);
    }
}

struct Waiting {
    reply: PlanResponse,
    steps: Option<mpsc::UnboundedSender<Vec<PlanStep>>>,
    answer: Answer,
    _load: Load,
}

pub(super) struct Stream {
    route: Arc<Route>,
    service: Service,
    timeout: Option<Duration>,
    /// The parts of `run` take turns in one task, so nothing ever waits for this.
    state: Mutex<State>,
    emptied: Notify,
}

struct State {
    waiting: HashMap<u64, Waiting>,
    jobs_sent: u64,
    bytes_sent: usize,
    last_sent: Instant,
    last_received: Instant,
    heartbeat_is_unanswered: bool,
    /// When the jobs last got on, which is what the timeout counts from.
    last_progress: Instant,
    worker_keeps_time: bool,
    proxy_name: Option<String>,
    is_closed: bool,
}

impl Stream {
    pub(super) fn new(route: Arc<Route>, (service, timeout): Kind) -> Self {
        Self { route, service, timeout, state: Mutex::new(State::new()), emptied: Notify::new() }
    }

    /// Sends the jobs of the inbox until that closes, and sees that each gets an answer.
    pub(super) async fn run(
        self,
        mut inbox: mpsc::UnboundedReceiver<Job>,
        accepted: Option<oneshot::Sender<()>>,
    ) {
        let _permit = self.route.permits.acquire().await;
        *self.state() = State::new();
        let millis = |limit: Duration| limit.as_nanos().div_ceil(1_000_000).min(1 << 50) as u64;
        let header = self.timeout.map(|limit| (JOB_TIMEOUT, millis(limit)));
        let failure = match self.route.connection.call(self.service.batch_path(), header) {
            Ok((response, body)) => {
                let end = tokio::select! {
                    biased;
                    end = self.download(response, accepted) => end,
                    end = self.watch() => end,
                    never = self.upload(&mut inbox, body) => match never {},
                };
                let Some(record) = self.record() else { return };
                record.judge(end, &self.route).await
            }
            Err(error) => {
                self.route.connection.retire(error.to_string().into());
                Failure::Returned(error.to_string())
            }
        };
        inbox.close();
        for (_, job) in self.state().waiting.drain() {
            _ = job.answer.send(Err(failure.clone()));
        }
        while let Ok(unsent) = inbox.try_recv() {
            _ = unsent.answer.send(Err(failure.for_unsent()));
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` if the stream had done its work.
    fn record(&self) -> Option<Record> {
        let state = self.state();
        (!state.is_closed).then(|| Record {
            service: self.service,
            proxy_name: state.proxy_name.clone(),
            jobs_sent: state.jobs_sent,
            jobs_left: state.waiting.len(),
            bytes_sent: state.bytes_sent,
            quiet: state.quiet_since().elapsed(),
            heartbeat_is_unanswered: state.heartbeat_is_unanswered,
        })
    }

    /// A failure to send is not reported here, as the response tells more.
    async fn upload(
        &self,
        inbox: &mut mpsc::UnboundedReceiver<Job>,
        mut body: SendStream<Bytes>,
    ) -> Infallible {
        let (mut buffer, mut is_open) = (Vec::new(), true);
        // The stream stays open while jobs wait, so that heartbeats can be sent.
        while is_open || !self.state().waiting.is_empty() {
            tokio::select! {
                biased;
                job = inbox.recv(), if is_open => {
                    is_open = job.is_some();
                    let mut next = job;
                    while let Some(job) = next {
                        self.send(job, &mut buffer, &mut body).await;
                        next = inbox.try_recv().ok();
                    }
                }
                () = self.emptied.notified(), if !is_open => {}
                () = self.heartbeat_is_due() => {
                    Request::trivial().encode_part(HEARTBEAT, 0, &mut buffer);
                }
            }
            self.flush(&mut buffer, &mut body).await;
        }
        self.state().is_closed = true;
        _ = body.send_data(Bytes::new(), true);
        pending().await
    }

    async fn send(&self, job: Job, buffer: &mut Vec<u8>, body: &mut SendStream<Bytes>) {
        let Job { request, steps, answer, load } = job;
        if answer.is_closed() {
            return;
        }
        let id =
            self.state().add(Waiting { reply: Default::default(), steps, answer, _load: load });
        for part in 0..request.parts() {
            request.encode_part(id, part, buffer);
            if buffer.len() >= WRITE_BYTES {
                self.flush(buffer, body).await;
            }
        }
    }

    /// h2 would buffer any amount, so this waits until the last write is on its way.
    async fn flush(&self, buffer: &mut Vec<u8>, body: &mut SendStream<Bytes>) {
        if buffer.is_empty() {
            return;
        }
        body.reserve_capacity(1);
        if body.capacity() == 0 {
            let Some(Ok(_)) = poll_fn(|context| body.poll_capacity(context)).await else {
                return pending().await;
            };
            self.route.connection.heard();
            self.state().last_progress = Instant::now();
        }
        // The next write is likely to be as large, and growing would copy it.
        let room = (buffer.len() + buffer.len() / 8).min(4 * WRITE_BYTES);
        let bytes = std::mem::replace(buffer, Vec::with_capacity(room));
        {
            let mut state = self.state();
            (state.bytes_sent, state.last_sent) = (state.bytes_sent + bytes.len(), Instant::now());
        }
        if body.send_data(bytes.into(), false).is_err() {
            pending().await
        }
    }

    /// A proxy sees neither pings nor a worker's work. It does see a trivial job, and its answer.
    async fn heartbeat_is_due(&self) {
        loop {
            let Some(interval) = self.route.proxy.heartbeat() else {
                sleep(Duration::from_secs(10)).await;
                continue;
            };
            let (now, due) = (Instant::now(), {
                let state = self.state();
                // More of them would keep the proxy from noticing a worker that is frozen.
                let is_wanted = !state.waiting.is_empty() && !state.heartbeat_is_unanswered;
                is_wanted.then_some(state.quiet_since() + interval)
            });
            if due.is_some_and(|due| due <= now) {
                self.state().heartbeat_is_unanswered = true;
                return;
            }
            sleep_until(due.unwrap_or(now + interval)).await;
        }
    }

    /// Ends the stream if its worker is frozen, or may be running a job for too long.
    async fn watch(&self) -> End {
        let Some(limit) = self.timeout else { return pending().await };
        let time_left = || {
            let state = self.state();
            let waited = (!state.waiting.is_empty()).then(|| state.last_progress.elapsed());
            limit.checked_sub(waited.unwrap_or_default())
        };
        loop {
            while let Some(left) = time_left() {
                sleep(left.max(Duration::from_millis(1))).await;
            }
            let is_alive = self.route.connection.answers_within(TIME_FOR_PING).await;
            if !is_alive {
                return End::Frozen;
            }
            if time_left().is_none() && !self.state().worker_keeps_time {
                return End::Silent;
            }
            self.state().last_progress = Instant::now();
        }
    }

    async fn download(
        &self,
        response: ResponseFuture,
        accepted: Option<oneshot::Sender<()>>,
    ) -> End {
        let (head, mut body) = match response.await {
            Ok(response) => response.into_parts(),
            Err(error) => return End::Transport(error),
        };
        self.route.connection.heard();
        if let Some(name) = head.headers.get(header::SERVER) {
            self.route.proxy.showed_itself();
            self.state().proxy_name = name.to_str().ok().map(Into::into);
        }
        self.state().worker_keeps_time = head.headers.contains_key(JOB_TIMEOUT);
        match Status::from_header_map(&head.headers) {
            Some(status) => return End::Grpc(status),
            None if head.status != StatusCode::OK => return End::Http(head.status),
            None => _ = accepted.map(|accepted| accepted.send(())),
        }
        let mut unread = BytesMut::new();
        while let Some(data) = body.data().await {
            let data = match data {
                Ok(data) => data,
                Err(error) => return End::Transport(error),
            };
            _ = body.flow_control().release_capacity(data.len());
            self.route.connection.heard();
            unread.extend_from_slice(&data);
            if let Err(why) = self.receive(&mut unread) {
                return End::Grpc(Status::internal(format!("a response is malformed: {why}")));
            }
        }
        match body.trailers().await {
            Ok(trailers) => End::Grpc(
                trailers
                    .and_then(|trailers| Status::from_header_map(&trailers))
                    .filter(|status| status.code() != Code::Ok)
                    .unwrap_or_else(|| Status::unavailable("the stream ended")),
            ),
            Err(error) => End::Transport(error),
        }
    }

    /// Takes the whole messages. A step's own path can be of any size, so none is too large.
    fn receive(&self, unread: &mut BytesMut) -> Result<(), String> {
        let (mut state, now) = (self.state(), Instant::now());
        (state.last_received, state.heartbeat_is_unanswered) = (now, false);
        while let Some((&[flag, a, b, c, d], rest)) = unread.split_first_chunk() {
            if flag != 0 {
                return Err("it is compressed, or is not gRPC".into());
            }
            let length = u32::from_be_bytes([a, b, c, d]) as usize;
            let Some(message) = rest.get(..length) else {
                state.last_progress = now;
                break;
            };
            // A response of either service reads as this.
            let mut response = PlanBatchResponse::decode(message).map_err(|e| e.to_string())?;
            unread.advance(5 + length);
            if self.service == Service::Core {
                for step in &mut response.steps {
                    (step.optimal, step.path_sizes) = (true, one_path(&step.path));
                }
            }
            if state.take(response, self.service).is_some() {
                state.last_progress = now;
            }
        }
        if state.waiting.is_empty() {
            self.emptied.notify_one();
        }
        Ok(())
    }
}

impl State {
    fn new() -> Self {
        let now = Instant::now();
        Self {
            waiting: HashMap::new(),
            jobs_sent: 0,
            bytes_sent: 0,
            last_sent: now,
            last_received: now,
            heartbeat_is_unanswered: false,
            last_progress: now,
            worker_keeps_time: false,
            proxy_name: None,
            is_closed: false,
        }
    }

    fn quiet_since(&self) -> Instant {
        self.last_sent.min(self.last_received)
    }

    fn add(&mut self, job: Waiting) -> u64 {
        if self.waiting.is_empty() {
            self.last_progress = Instant::now();
        }
        self.jobs_sent += 1;
        self.waiting.insert(self.jobs_sent, job);
        self.jobs_sent
    }

    /// Adds a response to its job, and answers that if it is the last. `None` if there is no job.
    fn take(&mut self, response: PlanBatchResponse, service: Service) -> Option<()> {
        let PlanBatchResponse { job_id, steps, path, outcome } = response;
        let id = job_id.parse().ok()?;
        let job = self.waiting.get_mut(&id)?;
        match &job.steps {
            Some(watcher) => _ = watcher.send(steps),
            None => join(&mut job.reply.steps, steps),
        }
        join(&mut job.reply.path, path);
        let Some(outcome) = outcome else { return Some(()) };
        let Waiting { reply, answer, _load, .. } = self.waiting.remove(&id)?;
        // The caller may send its next job at once, and that should find the load as it now is.
        drop(_load);
        _ = answer.send(match outcome {
            Outcome::Solution(mut solution) => {
                if service == Service::Core {
                    (solution.optimal, solution.path_sizes) = (true, one_path(&reply.path));
                }
                Ok(PlanResponse { solution: Some(solution), ..reply })
            }
            Outcome::Error(error) => Err(match Code::from(error.code) {
                Code::Unavailable => Failure::Returned(error.message),
                Code::DeadlineExceeded => Failure::TimedOut,
                _ => Failure::of_refusal(error),
            }),
        });
        Some(())
    }
}

fn join<T>(all: &mut Vec<T>, more: Vec<T>) {
    if all.is_empty() {
        *all = more;
    } else {
        all.extend(more);
    }
}
