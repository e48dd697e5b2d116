//! Joins a stream's requests into jobs, and hands those to the pool as the stream's share allows.

use std::pin::pin;
use std::task::Poll;

use tokio::sync::{mpsc, watch};

use super::results::{self, Results};
use crate::pool::{Grant, Intake, Queue};
use crate::server::job::{Job, Outline, Shift};
use crate::server::refusal::Reason;
use crate::server::rpc::Call;
use crate::server::rpc::Load;
use crate::server::rpc::request::{Fault, Requests};
use crate::server::sizing::SMALL_MESSAGE;

/// Jobs that have already arrived go to a thread together, as waking one costs more than solving a
/// small tree. A shift closes at this many jobs or bytes.
const SHIFT_JOBS: usize = 64;
const SHIFT_BYTES: usize = 256 << 10;

/// The most memory that unread results may hold before the stream takes no more jobs.
const MOST_UNSENT: usize = 32 << 20;

enum Upload {
    None,
    Gathering(Job),
    /// The job with this id has been refused, and its other parts are still to come.
    Dropping(String),
}

/// The next shift.
#[derive(Default)]
struct Ready {
    jobs: Vec<Job>,
    bytes: usize,
    need: usize,
    /// What covers its larger messages, until it has memory of its own.
    grants: Vec<Grant>,
}

impl Ready {
    /// The bytes that no grant covers count among the stream's buffers, so they must stay few.
    fn is_full(&self) -> bool {
        let covered: usize = self.grants.iter().map(Grant::bytes).sum();
        self.jobs.len() >= SHIFT_JOBS
            || covered >= SHIFT_BYTES
            || self.bytes >= covered + SMALL_MESSAGE
    }
}

pub(super) struct Feed<'a> {
    call: &'a Call,
    queue: &'a Queue,
    load: &'a watch::Sender<Load>,
    finished: mpsc::UnboundedSender<Results>,
    upload: Upload,
    ready: Ready,
}

impl<'a> Feed<'a> {
    pub(super) fn new(
        call: &'a Call,
        queue: &'a Queue,
        load: &'a watch::Sender<Load>,
        finished: mpsc::UnboundedSender<Results>,
    ) -> Self {
        Self { call, queue, load, finished, upload: Upload::None, ready: Ready::default() }
    }

    pub(super) async fn run(mut self, requests: &mut Requests) -> Result<(), Fault> {
        let mut intake = self.call.worker.memory.intake();
        let end = loop {
            match self.receive(requests, &mut intake).await {
                Ok(Some((message, outline))) => self.accept(message, outline).await,
                Ok(None) => break Ok(()),
                Err(fault) => break Err(fault),
            }
            let gathered = if let Upload::Gathering(job) = &self.upload { job.bytes() } else { 0 };
            if gathered == 0 {
                self.ready.grants.extend(intake.hand_over_light());
            }
            // What the intake still covers cannot wait in the shift.
            if intake.bytes() > 0 || self.ready.is_full() {
                self.submit().await;
                intake.shrink_to(gathered);
            }
        };
        match std::mem::replace(&mut self.upload, Upload::None) {
            Upload::Gathering(job) if end.is_ok() => {
                self.push(incomplete(job, "the stream ended")).await
            }
            _ => {}
        }
        drop(intake);
        self.submit().await;
        end
    }

    /// The next request. No job waits for it: unless it is here already, the shift leaves first.
    async fn receive(
        &mut self,
        requests: &mut Requests,
        intake: &mut Intake<'_>,
    ) -> Result<Option<(Vec<u8>, Outline)>, Fault> {
        let mid_job = matches!(self.upload, Upload::Gathering(_));
        let mut next = pin!(async {
            let Some(header) = requests.header(mid_job).await? else { return Ok(None) };
            requests.message(header, intake, mid_job).await.map(Some)
        });
        match std::future::poll_fn(|context| Poll::Ready(next.as_mut().poll(context))).await {
            Poll::Ready(request) => request,
            Poll::Pending => {
                self.submit().await;
                next.await
            }
        }
    }

    async fn accept(&mut self, message: Vec<u8>, mut outline: Outline) {
        let id = std::mem::take(&mut outline.job_id);
        let mut job = match std::mem::replace(&mut self.upload, Upload::None) {
            Upload::Gathering(job) if job.id == id => job,
            Upload::Dropping(dropped) if dropped == id => {
                if outline.more {
                    self.upload = Upload::Dropping(dropped);
                }
                return;
            }
            Upload::Gathering(job) => {
                self.push(incomplete(job, "another job_id came")).await;
                Job::new(id)
            }
            Upload::Dropping(_) | Upload::None => Job::new(id),
        };
        job.add(message, &outline, &self.call.worker);
        if outline.more && !job.is_refused() {
            self.upload = Upload::Gathering(job);
            return;
        }
        if outline.more {
            self.upload = Upload::Dropping(job.id.clone());
        }
        self.push(job).await;
    }

    async fn push(&mut self, job: Job) {
        if self.ready.need + job.need() > self.call.worker.memory.largest_light() {
            self.submit().await;
        }
        self.ready.bytes += job.bytes() + job.id.len();
        self.ready.need += job.need();
        self.ready.jobs.push(job);
    }

    /// Queues the jobs that are ready, once the stream's share and the worker's memory have room.
    async fn submit(&mut self) {
        let Ready { jobs, need, grants: _covering, .. } = std::mem::take(&mut self.ready);
        if jobs.is_empty() {
            return;
        }
        let worker = &self.call.worker;
        let share = worker.memory.stream_share();
        let has_room = |load: &Load| {
            let held = load.working + load.unsent;
            load.shifts < 2 * worker.sizing.workers + 1
                && load.unsent <= MOST_UNSENT.min(share / 8)
                && (held == 0 || held + need <= share)
        };
        _ = self.load.subscribe().wait_for(has_room).await;
        let mut grant = worker.memory.work(need).await;
        let granted = grant.bytes();
        self.load.send_modify(|load| {
            (load.shifts, load.working) = (load.shifts + 1, load.working + granted)
        });

        let shift = Shift::new(worker, jobs, &self.call.trace);
        let (load, finished) = (self.load.clone(), self.finished.clone());
        self.queue.push(move |cancelled| {
            let pieces = results::solve(shift, cancelled);
            grant.shrink_to(pieces.iter().map(results::Piece::bytes).sum());
            load.send_modify(|load| {
                load.shifts -= 1;
                load.working -= granted;
                load.unsent += grant.bytes();
            });
            _ = finished.send(Results { pieces, grant });
        });
    }
}

fn incomplete(job: Job, why: &str) -> Job {
    let why =
        format!("`more` was set, but {why}; send a job's parts in a row, the last without `more`");
    Job::refused(job.id, Reason::IncompleteUpload.because(why))
}
