//! What jobs compete for: threads and memory. It knows nothing of protobuf.

mod memory;
mod threads;
mod upload;

pub(crate) use memory::{Account, Grant, Memory};
pub(crate) use threads::{Loan, Pool, Queue, Turn};
pub(crate) use upload::Upload;
