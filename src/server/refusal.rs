//! Why a job or a call is refused, and how that reads in gRPC.

use std::collections::HashMap;
use std::fmt::Display;

use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

use super::wire::Malformed;
use crate::{NetworkError, SolveError, TreeError, proto};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    MissingTree,
    SizeMismatch,
    VertexOutOfRange,
    SelfLoop,
    DuplicateEdge,
    Cycle,
    Disconnected,
    InvalidNumber,
    InvalidQuery,
    NoSuchPath,
    IncompleteUpload,
    LimitExceeded,
    Overloaded,
    TimedOut,
    Internal,
}

impl Reason {
    /// In the order of the variants.
    pub(super) const NAMES: [&str; 15] = [
        "MISSING_TREE",
        "SIZE_MISMATCH",
        "VERTEX_OUT_OF_RANGE",
        "SELF_LOOP",
        "DUPLICATE_EDGE",
        "CYCLE",
        "DISCONNECTED",
        "INVALID_NUMBER",
        "INVALID_QUERY",
        "NO_SUCH_PATH",
        "INCOMPLETE_UPLOAD",
        "LIMIT_EXCEEDED",
        "OVERLOADED",
        "TIMED_OUT",
        "INTERNAL",
    ];

    pub(super) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    fn code(self) -> Code {
        match self {
            Self::LimitExceeded => Code::ResourceExhausted,
            Self::Overloaded => Code::Unavailable,
            Self::TimedOut => Code::DeadlineExceeded,
            Self::Internal => Code::Internal,
            _ => Code::InvalidArgument,
        }
    }

    pub(super) fn because(self, message: impl Display) -> Refusal {
        Refusal { reason: self, message: message.to_string(), vertices: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Refusal {
    pub reason: Reason,
    pub message: String,
    vertices: Vec<u32>,
}

impl Refusal {
    /// Says `what` is past a limit, and names the `setting` with its value.
    pub(super) fn past(what: impl Display, setting: &str, limit: impl Display) -> Self {
        Reason::LimitExceeded.because(format_args!("{what} ({setting} = {limit})"))
    }

    /// `what` needs `bytes`, and a worker with so much `memory` never has more than `most` for it.
    pub(super) fn too_large(what: &str, bytes: usize, most: usize, memory: usize) -> Self {
        let what = format!("{what} needs {bytes} bytes, but can have at most {most}");
        Self::past(what, "limits.memory_bytes", memory)
    }

    /// All that `setting` allows is in use, for now.
    pub(super) fn full(setting: &str, limit: usize) -> Self {
        Reason::Overloaded.because(format_args!("all of {setting} = {limit} are in use; try again"))
    }

    pub(super) fn malformed(error: impl Display) -> Self {
        Reason::Internal.because(format_args!("the request is malformed: {error}"))
    }

    pub(super) fn draining() -> Self {
        Reason::Overloaded.because("this worker is shutting down; send unanswered jobs to another")
    }

    pub(super) fn panicked() -> Self {
        Reason::Internal.because("the worker failed on this job, which is a bug; its log has more")
    }

    fn at(self, vertices: &[u32]) -> Self {
        Self { vertices: vertices.iter().take(100).copied().collect(), ..self }
    }
}

impl From<Malformed> for Refusal {
    fn from(Malformed(why): Malformed) -> Self {
        Self::malformed(why)
    }
}

impl From<&TreeError> for Reason {
    fn from(error: &TreeError) -> Self {
        match error {
            TreeError::SizeMismatch { .. } => Reason::SizeMismatch,
            TreeError::TooLarge { .. } => Reason::LimitExceeded,
            TreeError::VertexOutOfRange { .. } => Reason::VertexOutOfRange,
            TreeError::SelfLoop { .. } => Reason::SelfLoop,
            TreeError::DuplicateEdge { .. } => Reason::DuplicateEdge,
            TreeError::Cycle { .. } => Reason::Cycle,
            TreeError::InvalidLength { .. }
            | TreeError::InvalidWeight { .. }
            | TreeError::Overflow => Reason::InvalidNumber,
        }
    }
}

impl From<TreeError> for Refusal {
    fn from(error: TreeError) -> Self {
        Reason::from(&error).because(&error).at(error.vertices())
    }
}

impl From<NetworkError> for Refusal {
    fn from(error: NetworkError) -> Self {
        let reason = match &error {
            NetworkError::Columns(error) => error.into(),
            NetworkError::VertexOutOfRange { .. } => Reason::VertexOutOfRange,
            NetworkError::Disconnected { .. } => Reason::Disconnected,
            NetworkError::InvalidBuildCost { .. } => Reason::InvalidNumber,
            NetworkError::AllBarred => Reason::InvalidQuery,
        };
        reason.because(&error).at(error.vertices())
    }
}

impl From<SolveError> for Refusal {
    fn from(error: SolveError) -> Self {
        let reason = match &error {
            SolveError::InvalidQuery(_) => Reason::InvalidQuery,
            SolveError::NoSuchPath { .. } => Reason::NoSuchPath,
            SolveError::NoLine { why, vertices } => {
                return Reason::NoSuchPath.because(why).at(vertices);
            }
            // A planner is dropped, and never stopped.
            SolveError::Stopped => Reason::Internal,
        };
        reason.because(error)
    }
}

impl From<Refusal> for proto::JobError {
    fn from(Refusal { reason, message, vertices }: Refusal) -> Self {
        Self { code: reason.code().into(), reason: reason.name().into(), message, vertices }
    }
}

impl From<Refusal> for Status {
    fn from(Refusal { reason, message, vertices }: Refusal) -> Self {
        let mut metadata = HashMap::new();
        if !vertices.is_empty() {
            let vertices: Vec<_> = vertices.iter().map(u32::to_string).collect();
            metadata.insert("vertices".into(), vertices.join(","));
        }
        let details = ErrorDetails::with_error_info(reason.name(), "lcore", metadata);
        Self::with_error_details(reason.code(), message, details)
    }
}
