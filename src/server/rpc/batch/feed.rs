//! Joins a stream's requests into jobs, and hands those on as the stream's load allows.

use std::pin::pin;
use std::task::Poll;

use tokio::sync::mpsc;

use super::schedule::{Scheduler, Work};
use crate::pool::{Grant, Upload};
use crate::server::job::{Job, PART_OVERHEAD, Terms};
use crate::server::refusal::Reason;
use crate::server::rpc::call::Call;
use crate::server::rpc::load::FULL;
use crate::server::rpc::request::{Fault, Requests};
use crate::server::sizing::SMALL_MESSAGE;
use crate::server::wire::Outline;

/// Small jobs that have already arrived make a group, which closes at [`FULL`] jobs or these bytes.
const GROUP_BYTES: usize = 256 << 10;
/// A job that may well be long counts as this many, so that a group starts few of them.
const SLOW_JOB: usize = 16;

#[expect(clippy::large_enum_variant, reason = "a stream has only one")]
enum Arriving {
    None,
    Parts(Job),
    /// The job with this id has been refused, and its other parts are still to come.
    Dropped(String),
}

/// The next group.
#[derive(Default)]
struct Ready {
    jobs: Vec<Job>,
    count: usize,
    bytes: usize,
    need: usize,
    /// What covers its larger messages, until it has memory of its own.
    grants: Vec<Grant>,
}

impl Ready {
    /// Up to [`FULL`], by the limit that it is nearest to. The bytes that no grant covers count among
    /// the stream's buffers, so they must stay few.
    fn size(&self) -> usize {
        let covered: usize = self.grants.iter().map(Grant::bytes).sum();
        let uncovered = self.bytes.saturating_sub(covered);
        let by_bytes = (covered / (GROUP_BYTES / FULL)).max(uncovered / (SMALL_MESSAGE / FULL));
        self.count.max(by_bytes).min(FULL)
    }
}

pub(super) struct Feed<'a> {
    call: &'a Call,
    terms: Terms,
    scheduler: &'a Scheduler<'a>,
    accepted: mpsc::UnboundedSender<Work>,
    arriving: Arriving,
    ready: Ready,
}

impl<'a> Feed<'a> {
    pub(super) fn new(
        call: &'a Call,
        terms: Terms,
        scheduler: &'a Scheduler<'a>,
        accepted: mpsc::UnboundedSender<Work>,
    ) -> Self {
        Self { call, terms, scheduler, accepted, arriving: Arriving::None, ready: Ready::default() }
    }

    pub(super) async fn run(mut self, requests: &mut Requests<'_>) -> Result<(), Fault> {
        let mut upload = Upload::new(&self.call.memory);
        let end = loop {
            match self.receive(requests, &mut upload).await {
                Ok(Some((message, outline))) => self.accept(message, outline, &mut upload).await,
                Ok(None) => break Ok(()),
                Err(fault) => break Err(fault),
            }
            let gathered = if let Arriving::Parts(job) = &self.arriving { job.bytes() } else { 0 };
            if gathered == 0 && upload.is_small() {
                self.ready.grants.extend(upload.take());
            }
            // What the upload still covers cannot wait in the group.
            if upload.bytes() > 0 || self.ready.size() == FULL {
                self.submit().await;
                upload.shrink_to(gathered);
            }
        };
        match std::mem::replace(&mut self.arriving, Arriving::None) {
            Arriving::Parts(job) if end.is_ok() => {
                self.push(incomplete(job, "the stream ended")).await;
            }
            _ => {}
        }
        drop(upload);
        self.submit().await;
        end
    }

    /// The next request. No job waits for it: unless it is here already, the group leaves first.
    async fn receive(
        &mut self,
        requests: &mut Requests<'_>,
        upload: &mut Upload<'_>,
    ) -> Result<Option<(Vec<u8>, Outline)>, Fault> {
        let (mid_job, service) = (matches!(self.arriving, Arriving::Parts(_)), self.terms.service);
        let mut next = pin!(async {
            let Some(header) = requests.header(mid_job.then_some(upload)).await? else {
                return Ok(None);
            };
            let mut message = requests.message(header, upload, mid_job).await?;
            if header.is_compressed {
                message = Box::pin(requests.inflate(message, upload, mid_job)).await?;
            }
            let outline = Outline::of(&message, service, true)?;
            Ok(Some((message, outline)))
        });
        match std::future::poll_fn(|context| Poll::Ready(next.as_mut().poll(context))).await {
            Poll::Ready(request) => request,
            Poll::Pending => {
                self.submit().await;
                next.await
            }
        }
    }

    async fn accept(&mut self, message: Vec<u8>, mut outline: Outline, upload: &mut Upload<'_>) {
        let (id, worker) = (std::mem::take(&mut outline.job_id), &self.call.worker);
        let mut job = match std::mem::replace(&mut self.arriving, Arriving::None) {
            Arriving::Parts(job) if job.id == id => job,
            Arriving::Dropped(dropped) if dropped == id => {
                if outline.more {
                    self.arriving = Arriving::Dropped(dropped);
                }
                return;
            }
            Arriving::Parts(job) => {
                upload.shrink_to(message.len() + PART_OVERHEAD);
                self.push(incomplete(job, "another job_id came")).await;
                Job::new(id, self.terms)
            }
            Arriving::Dropped(_) | Arriving::None => Job::new(id, self.terms),
        };
        job.add(message, &outline, worker);
        if outline.more && !job.is_refused() {
            self.arriving = Arriving::Parts(job);
        } else if job.is_large(worker) {
            _ = self.accepted.send(self.scheduler.large(job, upload.take()));
            self.submit().await;
            self.scheduler.until(|load| load.may_read_ahead(worker)).await;
        } else {
            if outline.more {
                self.arriving = Arriving::Dropped(job.id.clone());
            }
            self.push(job).await;
        }
    }

    async fn push(&mut self, job: Job) {
        if self.ready.need + job.need() > self.call.worker.memory.largest_small() {
            self.submit().await;
        }
        self.ready.count += if job.is_quick() { 1 } else { SLOW_JOB };
        self.ready.bytes += job.bytes() + job.id.len();
        self.ready.need += job.need();
        self.ready.jobs.push(job);
    }

    async fn submit(&mut self) {
        let size = self.ready.size();
        let Ready { jobs, need, grants: _covering, .. } = std::mem::take(&mut self.ready);
        if !jobs.is_empty() {
            _ = self.accepted.send(self.scheduler.group(jobs, need, size).await);
        }
    }
}

fn incomplete(mut job: Job, why: &str) -> Job {
    job.refuse(Reason::IncompleteUpload.because(format_args!(
        "`more` was set, but {why}; send a job's parts in a row, the last without `more`"
    )));
    job
}
