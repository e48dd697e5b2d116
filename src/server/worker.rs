//! What all the calls to one worker share.

use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::metrics::Metrics;
use super::refusal::Refusal;
use super::settings::{Limits, Timeouts};
use super::sizing::Sizing;
use super::{Settings, StartError};
use crate::pool::{Memory, Pool};
use crate::{Answer, Query, SolveError, Tree};

/// Tests put a faulty solver here.
pub(super) type Solver = fn(&Tree, &Query, &dyn Fn() -> bool) -> Result<Answer, SolveError>;

pub(super) struct Worker {
    pub limits: Limits,
    pub timeouts: Timeouts,
    pub sizing: Sizing,
    pub solver: Solver,
    pub pool: Pool,
    /// Small unary calls have threads of their own, so that they never wait for a large job to end.
    express: Pool,
    pub memory: Memory,
    pub streams: Arc<Semaphore>,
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
            solver: |tree, query, stop| crate::solve_until(tree, query, stop),
            pool: pool("lcore-solver")?,
            express: pool("lcore-express")?,
            memory: Memory::new(sizing.for_jobs),
            streams: Arc::new(Semaphore::new(sizing.streams)),
            connections: Arc::new(Semaphore::new(sizing.connections)),
            metrics: Metrics::new(&sizing),
            draining: CancellationToken::new(),
            out_of_time: CancellationToken::new(),
        })
    }

    pub(super) fn pool_for(&self, is_express: bool) -> &Pool {
        if is_express { &self.express } else { &self.pool }
    }

    pub(super) fn render_metrics(&self) -> String {
        let streams = self.sizing.streams - self.streams.available_permits();
        let connections = self.sizing.connections - self.connections.available_permits();
        self.metrics.render(self.memory.reserved(), streams, connections)
    }

    /// `what` needs `bytes`, and this worker never has more than `most` for it.
    pub(super) fn too_large(&self, what: &str, bytes: usize, most: usize) -> Refusal {
        let what = format!("{what} needs {bytes} bytes, but can have at most {most}");
        Refusal::past(what, "limits.memory_bytes", self.sizing.memory)
    }

    /// The client has kept the worker waiting. `what` says how.
    pub(super) fn stalled(&self, what: &str) -> Refusal {
        Refusal::past(what, "timeouts.stall_seconds", self.timeouts.stall.as_secs_f64())
    }
}
