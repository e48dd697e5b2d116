//! Gets a stream's jobs their memory and their turns, and keeps few of them half done.

use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::sync::{Mutex, Semaphore, SemaphorePermit, mpsc, oneshot, watch};
use tokio::time::timeout;
use tonic::Status;

use super::group::{Group, Outcome};
use super::send::{Held, Piece, Results};
use crate::pool::{Grant, Queue};
use crate::server::job::{Job, Run};
use crate::server::refusal::Refusal;
use crate::server::rpc::call::Call;
use crate::server::rpc::load::{Entry, FULL, Load, Stage};

/// A job whose steps lie unread for this long is parked: it no longer keeps other streams' large
/// jobs from starting.
const PARK_AFTER: Duration = Duration::from_secs(1);

pub(super) enum Work {
    /// A group's turn, which is already queued.
    Group(oneshot::Receiver<Outcome>, Entry),
    /// A small job that has left its group.
    Paused(Box<Run>, Grant, Entry),
    /// A large job that has yet to start, with the memory of its requests.
    Large(Box<Run>, Option<Grant>, Entry),
}

pub(super) struct Scheduler<'a> {
    call: &'a Call,
    pub load: watch::Sender<Load>,
    /// Small jobs have a queue of their own, so that they wait for no line of long turns.
    small: Queue,
    long: Queue,
    /// A permit for each small job that may go on once it is long, and for each large one.
    long_jobs: Semaphore,
    large_jobs: Semaphore,
    /// Large jobs start in the order in which they came.
    next_large: Mutex<()>,
    found: mpsc::UnboundedSender<Option<Results>>,
}

impl<'a> Scheduler<'a> {
    pub(super) fn new(call: &'a Call, found: mpsc::UnboundedSender<Option<Results>>) -> Self {
        let worker = &call.worker;
        Self {
            call,
            load: watch::Sender::default(),
            small: worker.pool.queue(),
            long: worker.pool.queue(),
            long_jobs: Semaphore::new(worker.sizing.jobs_at_once()),
            large_jobs: Semaphore::new(worker.sizing.jobs_at_once()),
            next_large: Mutex::new(()),
            found,
        }
    }

    /// Queues small jobs, which `need` so much together, once the stream and the worker have room.
    pub(super) async fn group(&self, jobs: Vec<Job>, need: usize, size: usize) -> Work {
        let Call { worker, memory, trace, .. } = self.call;
        self.until(|load| load.has_room_for_group(need, worker)).await;
        let (grant, now) = (memory.work(need).await, Instant::now());
        let jobs = jobs.into_iter().map(|job| Run::new(worker, job, trace, now)).collect();
        self.queue(Group { jobs, grant }, size)
    }

    pub(super) fn large(&self, job: Job, upload: Option<Grant>) -> Work {
        let entry = Entry::new(&self.load, Stage::Waiting, job.bytes());
        let run = Run::new(&self.call.worker, job, &self.call.trace, Instant::now());
        Work::Large(Box::new(run), upload, entry)
    }

    pub(super) async fn until(&self, holds: impl FnMut(&Load) -> bool) {
        _ = self.load.subscribe().wait_for(holds).await;
    }

    /// Ends when no more work can come, and all of it is done.
    pub(super) async fn run(
        &self,
        mut accepted: mpsc::UnboundedReceiver<Work>,
    ) -> Result<(), Status> {
        let mut active = FuturesUnordered::new();
        loop {
            let next = tokio::select! {
                biased;
                Some(next) = active.next() => next,
                Some(work) = accepted.recv() => Ok(vec![work]),
                else => break,
            };
            let next: Result<_, Refusal> = next;
            active.extend(next?.into_iter().map(|work| self.advance(work)));
        }
        _ = self.found.send(None);
        Ok(())
    }

    /// Returns the work that follows from it.
    async fn advance(&self, work: Work) -> Result<Vec<Work>, Refusal> {
        match work {
            Work::Group(turn, _entry) => {
                return Ok(self.sort_out(turn.await.map_err(|_| Refusal::panicked())?));
            }
            Work::Paused(run, grant, _entry) => {
                let (run, grant) = self.take_turns(run, grant, false, None).await?;
                self.send_last(*run, grant, Stage::Unsent);
            }
            Work::Large(run, upload, waiting) => {
                let worker = &self.call.worker;
                let is_next = self.next_large.lock().await;
                let _own_place = self.large_jobs.acquire().await;
                self.until(|load| load.has_room_for_large(run.need, worker)).await;
                let place = worker.large_jobs.acquire().await.ok();
                let grant = self.call.memory.work(run.need).await;
                let _entry = Entry::new(&self.load, Stage::Large, grant.bytes());
                drop((is_next, upload, waiting));
                let (run, grant) = self.take_turns(run, grant, true, place).await?;
                self.send_last(*run, grant, Stage::Large);
            }
        }
        Ok(Vec::new())
    }

    fn queue(&self, group: Group, size: usize) -> Work {
        let entry = Entry::counting(size, &self.load, Stage::Grouped, group.grant.bytes());
        Work::Group(self.small.run(|turn| group.take_turn(turn)), entry)
    }

    fn sort_out(&self, Outcome { pieces, grant, paused, rest }: Outcome) -> Vec<Work> {
        self.send(pieces, self.hold(grant, Stage::Unsent));
        let paused = paused.into_iter().map(|(run, grant)| {
            let entry = Entry::new(&self.load, Stage::Paused, grant.bytes());
            Work::Paused(run, grant, entry)
        });
        rest.map(|group| self.queue(group, FULL)).into_iter().chain(paused).collect()
    }

    /// Runs a job to its end. One turn's steps are written while the next finds more, and the job
    /// goes no further ahead of its reader than that.
    async fn take_turns(
        &self,
        mut run: Box<Run>,
        mut grant: Grant,
        is_large: bool,
        mut place: Option<SemaphorePermit<'_>>,
    ) -> Result<(Box<Run>, Grant), Refusal> {
        let (mut written, mut own_place) = (None, None);
        while !run.is_done() {
            if !run.reply.is_empty() {
                let (receipt, when_written) = oneshot::channel();
                let piece = Piece::Reply(run.id.clone(), Box::new(run.reply.take()));
                self.send(vec![piece], Held::Receipt(receipt));
                written = Some(when_written);
            }
            if !is_large && run.is_long() && own_place.is_none() {
                own_place = self.long_jobs.acquire().await.ok();
            }
            let queue = if is_large || run.is_long() { &self.long } else { &self.small };
            (run, grant) = run.next_turn(queue, grant).await?;
            if let Some(mut written) = written.take_if(|_| !run.reply.is_empty())
                && timeout(PARK_AFTER, &mut written).await.is_err()
            {
                drop(place.take());
                _ = written.await;
            }
        }
        Ok((run, grant))
    }

    fn send_last(&self, run: Run, mut grant: Grant, stage: Stage) {
        let piece = Piece::Reply(run.id, Box::new(run.reply));
        grant.shrink_to(piece.bytes());
        self.send(vec![piece], self.hold(grant, stage));
    }

    fn hold(&self, grant: Grant, stage: Stage) -> Held {
        let entry = Entry::new(&self.load, stage, grant.bytes());
        Held::Memory(grant, entry)
    }

    fn send(&self, pieces: Vec<Piece>, _held: Held) {
        _ = self.found.send(Some(Results { pieces: pieces.into(), _held }));
    }
}
