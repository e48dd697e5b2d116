//! A line of a batch's output: as it is written, and as `--resume` reads it back.

use lcore::client;
use lcore::proto::SolveCoreResponse;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use tonic::Code;

use crate::cli::json;
use crate::input::Labels;
use crate::input::jobs::Id;

/// How every line starts.
pub(super) const START: &[u8] = br#"{"id":"#;

/// Why a job has no answer.
#[derive(Serialize)]
pub(super) struct Failure {
    code: i32,
    reason: String,
    pub message: String,
    vertices: Vec<String>,
    /// In the jobs file, from 1.
    line: u64,
}

impl Failure {
    fn new(code: Code, reason: &str, message: String, line: u64) -> Self {
        Self {
            code: code.into(),
            reason: reason.into(),
            message: format!("line {line}: {message}"),
            vertices: Vec::new(),
            line,
        }
    }

    pub(super) fn bad_line(error: &anyhow::Error, line: u64) -> Self {
        Self::new(Code::InvalidArgument, "INVALID_JOB", format!("{error:#}"), line)
    }

    pub(super) fn repeated_id(line: u64) -> Self {
        Self::new(
            Code::InvalidArgument,
            "DUPLICATE_ID",
            "repeats the id of an earlier line".into(),
            line,
        )
    }

    /// Gives the error back if it is no fault of the job, so that the batch must stop.
    pub(super) fn of_job(
        error: client::Error,
        labels: &Labels,
        line: u64,
    ) -> Result<Self, client::Error> {
        Ok(match error {
            client::Error::Refused(error) => Self {
                vertices: error.vertices.iter().map(|&vertex| labels.get(vertex).into()).collect(),
                ..Self::new(error.code.into(), &error.reason, error.message, line)
            },
            client::Error::Unanswered(_) => {
                Self::new(Code::Unavailable, "UNANSWERED", error.to_string(), line)
            }
            client::Error::TimedOut(_) => {
                Self::new(Code::DeadlineExceeded, "TIMED_OUT", error.to_string(), line)
            }
            other => return Err(other),
        })
    }
}

pub(super) fn solved(id: &Id, reply: &SolveCoreResponse, labels: &Labels) -> Vec<u8> {
    #[derive(Serialize)]
    struct Solved<'a> {
        id: &'a Id,
        #[serde(flatten)]
        answer: json::Answer<'a>,
    }
    encode(&Solved { id, answer: json::Answer::new(reply, labels) })
}

pub(super) fn failed(id: Option<&Id>, error: &Failure) -> Vec<u8> {
    #[derive(Serialize)]
    struct Failed<'a> {
        id: Option<&'a Id>,
        error: &'a Failure,
    }
    encode(&Failed { id, error })
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut line = Vec::with_capacity(2048);
    json::write(&mut line, value).expect("a Vec grows, and every key is a string");
    line.push(b'\n');
    line
}

/// A line of an earlier run.
pub(super) enum Stored {
    /// With its id.
    Solved(String),
    Failed,
}

/// Returns `None` if the line is no result.
pub(super) fn read(line: &[u8]) -> Option<Stored> {
    #[derive(Deserialize)]
    struct Keys {
        id: Option<Id>,
        solution: Option<IgnoredAny>,
        error: Option<IgnoredAny>,
    }
    let Keys { id, solution, error } = serde_json::from_slice(line).ok()?;
    error
        .map(|_| Stored::Failed)
        .or_else(|| solution.and(id).map(|id| Stored::Solved(id.into_text())))
}
