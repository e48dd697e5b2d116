//! What jobs compete for: threads and memory. It knows nothing of protobuf.

mod memory;
mod threads;

pub(crate) use memory::{Grant, Intake, Memory};
pub(crate) use threads::{Cancelled, Pool, Queue};
