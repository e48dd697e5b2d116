//! What all the calls to one worker share.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_util::sync::CancellationToken;

use super::error::StartError;
use super::metrics::Metrics;
use super::refusal::Refusal;
use super::settings::Settings;
use super::settings::{Limits, Timeouts};
use super::sizing::Sizing;
use crate::pool::{Memory, Pool};

/// A call that was refused a stream counts as waiting for this long: the longest that the documented
/// retry policy backs off, and a little more.
const RETRY_WITHIN: Duration = Duration::from_secs(3);

pub(super) struct Worker {
    pub limits: Limits,
    pub timeouts: Timeouts,
    pub sizing: Sizing,
    pub pool: Pool,
    /// Small unary calls start on threads of their own, so that they wait for no other job's turn.
    pub express: Pool,
    pub memory: Arc<Memory>,
    /// A permit for each large job that may be half done.
    pub large_jobs: Semaphore,
    streams: Arc<Semaphore>,
    stream_refused: Mutex<Option<Instant>>,
    pub connections: Arc<Semaphore>,
    pub metrics: Metrics,
    /// Set when the worker is told to stop: it takes no more jobs.
    pub draining: CancellationToken,
    /// Set shortly before the drain's time is up: calls end, whatever they have left.
    pub out_of_time: CancellationToken,
}

impl Worker {
    pub(super) fn new(settings: &Settings) -> Result<Self, StartError> {
        let sizing = Sizing::new(settings)?;
        let pool = |name| {
            Pool::new(name, sizing.workers).map_err(|e| StartError::new("server.workers", e))
        };
        Ok(Self {
            limits: settings.limits.clone(),
            timeouts: settings.timeouts.clone(),
            sizing,
            pool: pool("lcore-solver")?,
            express: pool("lcore-express")?,
            memory: Memory::new(sizing.for_jobs),
            // No one stream can take them all.
            large_jobs: Semaphore::new(2 * sizing.jobs_at_once()),
            streams: Arc::new(Semaphore::new(sizing.streams)),
            stream_refused: Mutex::default(),
            connections: Arc::new(Semaphore::new(sizing.connections)),
            metrics: Metrics::new(&sizing),
            draining: CancellationToken::new(),
            out_of_time: CancellationToken::new(),
        })
    }

    pub(super) fn pool_for(&self, is_express: bool) -> &Pool {
        if is_express { &self.express } else { &self.pool }
    }

    /// Leave to hold a stream's buffers. There is no waiting for it: a call that waits has its
    /// buffers full, and that is what it is for.
    pub(super) fn stream_permit(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        Arc::clone(&self.streams).try_acquire_owned().map_err(|_| {
            *self.stream_refused.lock() = Some(Instant::now());
            Refusal::full("limits.max_streams", self.sizing.streams)
        })
    }

    pub(super) fn is_stream_wanted(&self) -> bool {
        self.streams.available_permits() == 0
            && self.stream_refused.lock().is_some_and(|when| when.elapsed() < RETRY_WITHIN)
    }

    /// The most memory for the steps that a unary call keeps until its reply is whole.
    pub(super) fn most_kept(&self) -> usize {
        self.memory.largest_job() / 4
    }

    pub(super) fn render_metrics(&self) -> String {
        let streams = self.sizing.streams - self.streams.available_permits();
        let connections = self.sizing.connections - self.connections.available_permits();
        self.metrics.render([self.memory.reserved(), streams, connections, self.pool.lent()])
    }

    /// `what` needs `bytes`, and this worker never has more than `most` for it.
    pub(super) fn too_large(&self, what: &str, bytes: usize, most: usize) -> Refusal {
        Refusal::too_large(what, bytes, most, self.sizing.memory)
    }

    /// The client has kept the worker waiting. `what` says how.
    pub(super) fn stalled(&self, what: &str) -> Refusal {
        Refusal::past(what, "timeouts.stall_seconds", self.timeouts.stall.as_secs_f64())
    }
}
