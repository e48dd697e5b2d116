//! A line of a batch's output: as it is written, and as `--resume` reads it back.

use std::io::{self, Write};

use crate::client;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use tonic::Code;

use super::fingerprint::Fingerprint;
use crate::cli::request::in_labels;
use crate::io::jobs::{Id, Place};
use crate::io::write::json;
use crate::model::{Error, Instance, LabelledAnswer};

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
    fn new(code: Code, reason: &str, message: String, place: Place) -> Self {
        Self {
            code: code.into(),
            reason: reason.into(),
            message: format!("{place}: {message}"),
            vertices: Vec::new(),
            line: place.line,
        }
    }

    pub(super) fn bad_line(error: &Error, place: Place) -> Self {
        Self::new(Code::InvalidArgument, "INVALID_JOB", error.to_string(), place)
    }

    pub(super) fn repeated_id(place: Place) -> Self {
        Self::new(
            Code::InvalidArgument,
            "DUPLICATE_ID",
            "repeats the id of an earlier job".into(),
            place,
        )
    }

    /// Gives the error back if it is no fault of the job, so that the batch must stop.
    pub(super) fn of_job(
        error: client::Error,
        instance: &Instance,
        place: Place,
    ) -> Result<Self, client::Error> {
        Ok(match error {
            client::Error::Refused(error) => Self {
                vertices: error
                    .vertices
                    .iter()
                    .map(|&vertex| instance.network().label(vertex).into())
                    .collect(),
                ..Self::new(error.code.into(), &error.reason, in_labels(&error, instance), place)
            },
            client::Error::Unanswered(_) => {
                Self::new(Code::Unavailable, "UNANSWERED", error.to_string(), place)
            }
            client::Error::TimedOut(_) => {
                Self::new(Code::DeadlineExceeded, "TIMED_OUT", error.to_string(), place)
            }
            client::Error::Outdated(_) => {
                Self::new(Code::Unimplemented, "OUTDATED_WORKER", error.to_string(), place)
            }
            other => return Err(other),
        })
    }
}

pub(super) fn solved(
    out: &mut Vec<u8>,
    id: &Id,
    answer: &LabelledAnswer,
    fingerprint: Fingerprint,
) {
    append(out, id, |out| {
        json::write_members(out, answer)?;
        write!(out, r#","fingerprint":"{fingerprint:032x}""#)
    });
}

pub(super) fn failed(out: &mut Vec<u8>, id: Option<&Id>, error: &Failure) {
    append(out, &id, |out| {
        out.extend(br#""error":"#);
        json::write(out, error)
    });
}

/// Appends a line with an id, and then the members that `rest` writes.
fn append(
    out: &mut Vec<u8>,
    id: &impl Serialize,
    rest: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) {
    out.extend(START);
    let written = json::write(&mut *out, id).and_then(|()| {
        out.push(b',');
        rest(out)
    });
    written.expect("a Vec grows, and every key is a string");
    out.extend(b"}\n");
}

/// A line of an earlier run.
pub(super) enum Stored {
    Solved { id: String, fingerprint: Option<Fingerprint> },
    Failed,
}

/// Returns `None` if the line is no result.
pub(super) fn read(line: &[u8]) -> Option<Stored> {
    #[derive(Deserialize)]
    struct Keys {
        id: Option<Id>,
        solution: Option<IgnoredAny>,
        error: Option<IgnoredAny>,
        fingerprint: Option<String>,
    }
    let Keys { id, solution, error, fingerprint } = serde_json::from_slice(line).ok()?;
    if error.is_some() {
        return Some(Stored::Failed);
    }
    // One of a form that is not known here matches no job.
    let fingerprint = fingerprint.map(|hex| Fingerprint::from_str_radix(&hex, 16).unwrap_or(0));
    Some(Stored::Solved { id: solution.and(id)?.into_text(), fingerprint })
}
