//! An instance to a worker's request, and the worker's refusal to the user's labels.

use crate::model::Instance;
use crate::proto::{JobError, PlanRequest};
use crate::{NetworkColumns, Question};

/// The request for an instance's question on these columns.
pub fn request(columns: NetworkColumns, instance: &Instance) -> PlanRequest {
    PlanRequest {
        network: Some(columns.into()),
        query: Some(Question::clone(instance.query()).into()),
    }
}

/// A refusal's message, with labels for the vertices.
pub fn in_labels(error: &JobError, instance: &Instance) -> String {
    match &error.reason[..] {
        "NO_SUCH_PATH" => instance.in_labels(&error.message, &error.vertices),
        _ => error.message.clone(),
    }
}
