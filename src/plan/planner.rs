//! Planning as a value that does its work a slice at a time.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::Poll;
use std::time::Instant;

use super::answer::Source;
use super::{Plan, PlanQuery, PlanStep, PlanSteps, Slice};
use crate::meter::{self, Meter};
use crate::{Network, SolveError, Steps};

/// The work in a slice: a few milliseconds.
const SLICE: u64 = 1 << 18;

/// Plans a slice at a time, and hands out steps as they become final.
///
/// A slice is a few milliseconds of work, or a few passes over a large network. Between slices the
/// planner may move to another thread, or be dropped to cancel it. The answer does not depend on
/// that.
///
/// ```
/// use lcore::{Network, Planner, Query};
///
/// let ring = Network::new(&[0, 1, 2, 3, 4], &[1, 2, 3, 4, 0], &[], &[])?;
/// let query = Query::new().max_length(2.0).budgets([0.0, 1.0]);
/// let mut costs = Vec::new();
/// for slice in Planner::new(ring, query.into())? {
///     let slice = slice?;
///     costs.extend(slice.steps.map(|step| step.cost));
///     costs.extend(slice.plan.map(|plan| plan.cost));
/// }
/// assert_eq!(costs, [6.0, 4.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Planner {
    work: Option<Work>,
    monitor: Arc<Monitor>,
}

type Work = Pin<Box<dyn Future<Output = Result<Plan, SolveError>> + Send>>;

impl Planner {
    /// Checks the query, and does no work yet.
    ///
    /// # Errors
    ///
    /// If the query is wrong, in itself or for this network.
    pub fn new(network: impl Into<Arc<Network>>, query: PlanQuery) -> Result<Self, SolveError> {
        let network = network.into();
        query.check(&network)?;
        let monitor =
            Arc::new(Monitor::new(&query, query.include_step_paths.then(|| network.clone())));
        let shared = Arc::clone(&monitor);
        let work = async move { super::run(&network, &query, &shared).await };
        Ok(Self { work: Some(Box::pin(work)), monitor })
    }

    /// Lets each of the next slices use so many threads: the caller's, and others that end with the
    /// slice. The default is 1, and the answer is the same for any number.
    pub fn set_threads(&mut self, threads: usize) {
        self.monitor.meter.set_threads(threads);
    }

    /// How many threads the next slice could keep busy.
    pub fn useful_threads(&self) -> usize {
        self.monitor.meter.useful_threads()
    }

    /// Has a search return the best plan that it has found, within the next few slices. An exact
    /// method runs to its end.
    pub fn finish_early(&mut self) {
        self.monitor.meter.set_time_used(f64::INFINITY);
    }
}

impl Iterator for Planner {
    type Item = Result<Slice, SolveError>;

    fn next(&mut self) -> Option<Self::Item> {
        let plan = match self.monitor.advance(self.work.as_mut()?.as_mut()) {
            Poll::Pending => Ok(None),
            Poll::Ready(plan) => {
                self.work = None;
                plan.map(Some)
            }
        };
        Some(plan.map(|plan| Slice {
            steps: self.monitor.take(),
            plan,
            best_cost: self.monitor.ready().best_cost,
        }))
    }
}

impl fmt::Debug for Planner {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Planner").field("is_done", &self.work.is_none()).finish()
    }
}

/// What paused work shares with whoever drives it.
pub(super) struct Monitor {
    pub meter: Meter,
    /// The network, where the paths of a core's steps are to be traced later.
    for_tracing: Option<Arc<Network>>,
    ready: Mutex<Ready>,
    /// In seconds from the first slice.
    time_limit: Option<f64>,
    began: OnceLock<Instant>,
}

/// What the next slice hands out. One query has only one of the two kinds of steps.
#[derive(Default)]
struct Ready {
    of_core: Option<Steps>,
    listed: Vec<PlanStep>,
    best_cost: Option<f64>,
}

impl Monitor {
    pub(super) fn new(query: &PlanQuery, for_tracing: Option<Arc<Network>>) -> Self {
        let (time_limit, began) = (query.time_limit, OnceLock::new());
        Self { meter: Meter::new(SLICE), for_tracing, ready: Mutex::default(), time_limit, began }
    }

    /// Does one slice. This is the only place that reads the clock, and only under a time limit.
    pub(super) fn advance<F: Future + ?Sized>(&self, work: Pin<&mut F>) -> Poll<F::Output> {
        if let Some(limit) = self.time_limit {
            let elapsed = self.began.get_or_init(Instant::now).elapsed().as_secs_f64();
            self.meter.set_time_used(if limit > 0.0 { elapsed / limit } else { 1.0 });
        }
        meter::advance(work)
    }

    /// Tells of a plan that fits the solution's budget.
    pub(super) fn found(&self, cost: f64) {
        let best = &mut self.ready().best_cost;
        *best = Some(best.map_or(cost, |best| best.min(cost)));
    }

    pub(super) fn add_core_steps(&self, steps: Steps) {
        self.ready().of_core = Some(steps);
    }

    /// A step counts as work by its size, so that those of one slice take little memory.
    pub(super) async fn add_step(&self, step: PlanStep) {
        let size = 256 + step.paths.iter().map(|path| 16 + 2 * path.len()).sum::<usize>();
        self.ready().listed.push(step);
        self.meter.spend(size).await;
    }

    pub(super) fn take(&self) -> PlanSteps {
        let ready = &mut *self.ready();
        let listed = std::mem::take(&mut ready.listed);
        PlanSteps(match ready.of_core.take() {
            Some(steps) => Source::Core(steps, self.for_tracing.clone()),
            None => Source::Listed(listed.into_iter()),
        })
    }

    fn ready(&self) -> MutexGuard<'_, Ready> {
        self.ready.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
