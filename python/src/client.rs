//! Solves jobs on workers, through the library's client.

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;

use lcore::cli::embed;
use lcore::client::{self, Client, Options};
use lcore::model::{Instance, LabelledAnswer};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tokio::runtime::{Builder, Runtime};
use tokio::task::{Id, JoinSet};

use crate::caller::{Caller, TICK};
use crate::failure::Failure;
use crate::found::Found;
use crate::job::{Job, Prepared};
use crate::local::stopped;

/// A job that has been read, until it is sent.
#[pyclass(module = "lcore._lcore")]
pub(crate) struct Ready {
    job: Option<(Instance, Vec<String>)>,
    /// How many edges it has.
    #[pyo3(get)]
    size: usize,
}

/// Reads a job for a worker.
#[pyfunction]
pub(crate) fn read(py: Python, job: Prepared) -> PyResult<Ready> {
    let caller = Caller::new();
    let job = Job::new(job, &caller)?;
    match caller.run(py, job.is_long, None, |_| job.read(embed::reader_for_a_worker)) {
        (_, Some(raised)) => Err(raised),
        (result, None) => {
            let job = result.unwrap_or_else(|| Err(stopped())).map_err(|it| it.into_error(py))?;
            Ok(Ready { size: job.0.network().columns().sources.len(), job: Some(job) })
        }
    }
}

/// Connections to workers, and the thread that serves them.
#[pyclass(frozen, module = "lcore._lcore")]
pub(crate) struct Workers {
    /// `None` only while it is dropped.
    parts: Option<(Client, Runtime)>,
    process: u32,
}

#[pymethods]
impl Workers {
    /// `files` are those of the authority, the certificate, its key and the token.
    #[new]
    fn new(
        py: Python,
        addresses: Vec<String>,
        files: [Option<PathBuf>; 4],
        timeout: Option<f64>,
        connect_timeout: f64,
    ) -> PyResult<Self> {
        let duration = |seconds| {
            Duration::try_from_secs_f64(seconds).map_err(|it| PyValueError::new_err(it.to_string()))
        };
        let (mut options, timeout) = (Options::new(addresses), timeout.map(duration).transpose()?);
        [options.ca_file, options.cert_file, options.key_file, options.token_file] = files;
        options.connect_timeout = duration(connect_timeout)?;
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        match py.detach(|| runtime.block_on(Client::connect(options))) {
            Ok(client) => Ok(Self {
                parts: Some((client.with_timeout(timeout), runtime)),
                process: std::process::id(),
            }),
            Err(error) => {
                runtime.shutdown_background();
                Err(Failure::new("INVALID_CLIENT", error).into_error(py))
            }
        }
    }
}

impl Workers {
    fn parts(&self) -> PyResult<&(Client, Runtime)> {
        let parts = self.parts.as_ref().filter(|_| self.process == std::process::id());
        parts.ok_or_else(|| PyRuntimeError::new_err("a batch cannot go on after a fork"))
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        match self.parts.take() {
            // A name look-up that is stuck must not hold up the caller.
            Some((_, runtime)) if self.process == std::process::id() => {
                runtime.shutdown_background()
            }
            // After a fork its thread is gone, and its sockets are the parent's.
            parts => std::mem::forget(parts),
        }
    }
}

/// Jobs that are under way. Dropping it gives them up.
#[pyclass(module = "lcore._lcore")]
pub(crate) struct Batch {
    running: JoinSet<Result<Found, Failure>>,
    tickets: HashMap<Id, u64>,
    workers: Py<Workers>,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(workers: Py<Workers>) -> Self {
        Self { running: JoinSet::new(), tickets: HashMap::new(), workers }
    }

    fn send(&mut self, ticket: u64, mut ready: PyRefMut<Ready>) -> PyResult<()> {
        let (client, runtime) = self.workers.get().parts()?;
        let job = ready.job.take().ok_or_else(|| PyValueError::new_err("the job has been sent"))?;
        let task = self.running.spawn_on(solve(client.clone(), job), runtime.handle());
        self.tickets.insert(task.id(), ticket);
        Ok(())
    }

    /// A job that has ended, as its ticket and a `Found` or an `Error`. With `wait` this waits for
    /// one, but only for a tick, so that the interpreter sees to signals.
    fn receive(&mut self, py: Python, wait: bool) -> PyResult<Option<(u64, Py<PyAny>)>> {
        let ((_, runtime), running) = (self.workers.get().parts()?, &mut self.running);
        let mut ended = running.try_join_next_with_id();
        if wait && ended.is_none() {
            let next = async { tokio::time::timeout(TICK, running.join_next_with_id()).await };
            ended = py.detach(|| runtime.block_on(next)).ok().flatten();
        }
        let Some(ended) = ended else { return Ok(None) };
        let (task, result) =
            ended.unwrap_or_else(|bug| (bug.id(), Err(Failure::new("INTERNAL", bug))));
        let outcome = match result {
            Ok(found) => Py::new(py, found)?.into_any(),
            Err(failure) => failure.into_error(py).into_value(py).into_any(),
        };
        Ok(self.tickets.remove(&task).map(|ticket| (ticket, outcome)))
    }
}

async fn solve(
    client: Client,
    (instance, notes): (Instance, Vec<String>),
) -> Result<Found, Failure> {
    let request = embed::request(instance.network().columns().clone(), &instance);
    let reply = client.plan(request).await.map_err(|error| match &error {
        client::Error::Refused(why) => Failure::new(&why.reason, embed::in_labels(why, &instance)),
        client::Error::Unanswered(_) => Failure::new("UNANSWERED", error),
        client::Error::TimedOut(_) => Failure::new("TIMED_OUT", error),
        client::Error::Outdated(_) => Failure::new("OUTDATED_WORKER", error),
        _ => Failure::new("UNREACHABLE", error),
    })?;
    let found = reply.try_into().map_err(|_| Failure::new("INTERNAL", "the reply has no plan"))?;
    Ok(Found { answer: LabelledAnswer::new(instance, found), notes })
}
