//! Solves a job in this process.

use std::sync::{Arc, LazyLock};

use lcore::cli::embed::Limits;
use lcore::io::Reader;
use lcore::model::LabelledAnswer;
use pyo3::prelude::*;

use crate::caller::{Caller, Progress};
use crate::failure::Failure;
use crate::found::Found;
use crate::job::{Job, Prepared};

/// The steps of a long tree have paths that together grow as its square.
const MOST_STEP_VERTICES: usize = 100_000_000;

static LIMITS: LazyLock<Result<Limits, String>> = LazyLock::new(Limits::from_environment);

/// Solves a job. A `KeyboardInterrupt` gets the best plan so far as its `found`, if there is one.
#[pyfunction]
pub(crate) fn solve(
    py: Python,
    job: Prepared,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Found> {
    let caller = Caller::new();
    let (job, shared) = (Job::new(job, &caller)?, Arc::clone(&caller));
    match caller.run(py, job.is_long, progress, move |look| work(job, threads, &shared, look)) {
        (Some(Ok(found)), Some(raised)) if caller.should_finish() => {
            raised.value(py).setattr("found", found)?;
            Err(raised)
        }
        (_, Some(raised)) => Err(raised),
        (result, None) => {
            result.unwrap_or_else(|| Err(stopped())).map_err(|failure| failure.into_error(py))
        }
    }
}

fn work(
    job: Job,
    threads: Option<usize>,
    caller: &Caller,
    look: &mut dyn FnMut(),
) -> Result<Found, Failure> {
    let (instance, notes) = job.read(Reader::new)?;
    let limits = LIMITS.as_ref().map_err(|why| Failure::new("INVALID_JOB", why))?;
    let all = limits.admit(&instance).map_err(|why| Failure::new("LIMIT_EXCEEDED", why))?;
    caller.tell(Progress { is_solving: true, ..Progress::default() });
    let mut planner = instance.planner()?;
    planner.set_threads(threads.unwrap_or(all));

    let (mut steps, mut listed) = (Vec::new(), 0);
    while !caller.has_left()
        && let Some(slice) = planner.next()
    {
        let slice = slice.map_err(|error| instance.explain(error))?;
        for step in slice.steps {
            if !step.paths.is_empty() {
                listed += step.paths.iter().map(Vec::len).sum::<usize>();
                look();
            }
            if listed > MOST_STEP_VERTICES {
                let why =
                    "the steps' paths have over 10⁸ vertices in all; choose some with budgets";
                return Err(Failure::new("LIMIT_EXCEEDED", why));
            } else if caller.has_left() {
                return Err(stopped());
            }
            steps.push(step);
        }
        if let Some(plan) = slice.plan {
            let answer = LabelledAnswer::new(instance, lcore::cli::embed::answer(steps, plan));
            return Ok(Found { answer, notes });
        }
        caller.tell(Progress { is_solving: true, steps: steps.len(), best_cost: slice.best_cost });
        look();
        if caller.should_finish() {
            planner.finish_early();
        }
    }
    Err(stopped())
}

/// What the caller has raised takes its place.
pub(crate) fn stopped() -> Failure {
    Failure::new("INTERNAL", "the work was stopped")
}
