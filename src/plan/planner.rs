//! Planning as a value that does its work a slice at a time.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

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
        let monitor = Arc::new(Monitor::new(query.include_step_paths.then(|| network.clone())));
        let shared = Arc::clone(&monitor);
        let work = async move { super::run(&network, &query, &shared).await };
        Ok(Self { work: Some(Box::pin(work)), monitor })
    }
}

impl Iterator for Planner {
    type Item = Result<Slice, SolveError>;

    fn next(&mut self) -> Option<Self::Item> {
        let plan = match meter::advance(self.work.as_mut()?.as_mut()) {
            Poll::Pending => Ok(None),
            Poll::Ready(plan) => {
                self.work = None;
                plan.map(Some)
            }
        };
        Some(plan.map(|plan| Slice { steps: self.monitor.take(), plan }))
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
}

/// The steps since the last pause. One query has only one of the two kinds.
#[derive(Default)]
struct Ready {
    of_core: Option<Steps>,
    listed: Vec<PlanStep>,
}

impl Monitor {
    pub(super) fn new(for_tracing: Option<Arc<Network>>) -> Self {
        Self { meter: Meter::new(SLICE), for_tracing, ready: Mutex::default() }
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
        let Ready { of_core, listed } = std::mem::take(&mut *self.ready());
        PlanSteps(match of_core {
            Some(steps) => Source::Core(steps, self.for_tracing.clone()),
            None => Source::Listed(listed.into_iter()),
        })
    }

    fn ready(&self) -> MutexGuard<'_, Ready> {
        self.ready.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
