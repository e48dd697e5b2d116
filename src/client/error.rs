//! What a caller is told when a job fails.

use std::time::Duration;

use crate::proto::JobError;

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options, or a file that they name, cannot be used.
    #[error("{0}")]
    Setup(String),
    /// No worker can be reached, or none lets this client in. Other jobs would fare no better.
    #[error("cannot reach a worker: {0}")]
    Unreachable(String),
    /// A worker refused this job.
    #[error("{}", .0.message)]
    Refused(JobError),
    /// This job was sent several times, and never answered. It may be what brings workers down.
    #[error("gave up on the job, which went unanswered several times; the last time: {0}")]
    Unanswered(String),
    /// This job was not answered within [the client's timeout](super::Client::with_timeout).
    #[error("no answer came within {0:?}")]
    TimedOut(Duration),
    /// This job needs `PlanService`, or a field of it, and the workers are of a version without that.
    /// They can still solve other jobs.
    #[error("the worker is too old for this question, and must be upgraded: {0}")]
    Outdated(String),
}
