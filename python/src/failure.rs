//! Why a job has no answer, on its way to being an `lcore.Error`.

use lcore::io::{self, ErrorKind};
use pyo3::prelude::*;

/// It can be made where the interpreter is out of reach.
pub(crate) struct Failure {
    reason: String,
    message: String,
}

impl Failure {
    pub(crate) fn new(reason: &str, message: impl ToString) -> Self {
        Self { reason: reason.into(), message: message.to_string() }
    }

    pub(crate) fn into_error(self, py: Python) -> PyErr {
        let errors = py.import("lcore._errors");
        let error = errors.and_then(|it| it.call_method1("refusal", (self.reason, self.message)));
        error.map_or_else(|other| other, PyErr::from_value)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let reason = match error.kind() {
            ErrorKind::NotATree => "CYCLE",
            ErrorKind::Disconnected => "DISCONNECTED",
            ErrorKind::InvalidQuestion | ErrorKind::UnknownVertex => "INVALID_QUERY",
            ErrorKind::NoSuchPath => "NO_SUCH_PATH",
            ErrorKind::TooLarge => "LIMIT_EXCEEDED",
            ErrorKind::InvalidNumber => "INVALID_NUMBER",
            _ => "INVALID_JOB",
        };
        Self::new(reason, error)
    }
}
