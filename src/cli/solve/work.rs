//! Finds an instance's plan: in this process, or on a worker.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Error, Result, anyhow};
use tokio::task::spawn_blocking;

use super::progress::Progress;
use crate::cli::INTERRUPTED;
use crate::cli::connect::Workers;
use crate::cli::request::{in_labels, request};
use crate::model::Instance;
use crate::server::Settings;
use crate::{PlanAnswer, Planner, SolveError, client};

pub(in crate::cli) fn is_core(instance: &Instance) -> bool {
    instance.query().is_plain() && instance.network().has_edges_of_a_tree()
}

/// Refuses what a worker with these settings would. Returns the number of threads.
pub(in crate::cli) fn admit(instance: &Instance, mut settings: Settings) -> Result<usize> {
    // A core takes no more memory than reading its file did, so only a stated budget limits it.
    if is_core(instance) {
        settings.limits.memory_bytes.get_or_insert(usize::MAX / 64);
    }
    settings.admit(instance.network().columns(), instance.query()).map_err(Error::msg)?;
    Ok(settings
        .server
        .workers
        .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)))
}

/// Also returns whether Ctrl-C has cut the search short. A second Ctrl-C ends the program.
pub(super) async fn here(
    instance: &Instance,
    threads: usize,
    timeout: Option<Duration>,
    progress: &Arc<Progress>,
) -> Result<(PlanAnswer, bool)> {
    let (mut planner, shown) = (instance.planner()?, Arc::clone(progress));
    planner.set_threads(threads);
    let work = spawn_blocking(move || run(planner, timeout, &shown));
    let interruptions = async {
        while tokio::signal::ctrl_c().await.is_ok() {
            if progress.interrupt() {
                std::process::exit(INTERRUPTED.into());
            }
        }
        std::future::pending().await
    };
    let found = tokio::select! { found = work => found?, never = interruptions => never };
    match (found, timeout) {
        (Err(SolveError::Stopped), Some(timeout)) => Err(anyhow!(
            "{}; --time-limit keeps the best plan so far",
            client::Error::TimedOut(timeout)
        )),
        (found, _) => {
            Ok((found.map_err(|error| instance.explain(error))?, progress.is_interrupted()))
        }
    }
}

fn run(
    mut planner: Planner,
    timeout: Option<Duration>,
    progress: &Progress,
) -> Result<PlanAnswer, SolveError> {
    let (began, mut steps) = (Instant::now(), Vec::new());
    while timeout.is_none_or(|timeout| began.elapsed() < timeout)
        && let Some(slice) = planner.next()
    {
        let (slice, before) = (slice?, steps.len());
        steps.extend(slice.steps);
        if let Some(plan) = slice.plan {
            return Ok(PlanAnswer { steps, plan });
        }
        let last = steps.last().map(|step| [step.budget, step.cost]);
        progress.add(steps.len() - before, last, slice.best_cost);
        if progress.is_interrupted() {
            planner.finish_early();
        }
    }
    Err(SolveError::Stopped)
}

pub(super) async fn on_a_worker(
    instance: &Instance,
    workers: Workers,
    progress: &Progress,
) -> Result<PlanAnswer> {
    progress.add(0, None, None);
    let client = workers.connect(Duration::from_secs(3)).await?;
    let request = request(instance.network().columns().clone(), instance);
    let reply = client.plan_with_progress(request, |steps| {
        progress.add(steps.len(), steps.last().map(|step| [step.budget, step.cost]), None);
    });
    match reply.await {
        Err(client::Error::Refused(error)) => Err(Error::msg(in_labels(&error, instance))),
        reply => Ok(reply?.try_into()?),
    }
}
