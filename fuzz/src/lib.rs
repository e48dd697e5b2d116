//! The worker's `wire` module, built from its source so that the library need not export it.

use lcore::{NetworkColumns, Question, proto};

#[path = "../../src/server"]
#[allow(dead_code, unused_imports, reason = "the worker uses the rest")]
mod server {
    pub(crate) mod wire;
}

use server::wire::agreement;

/// The first four bytes are the sizes of the blocks that the others come in.
pub fn frames(bytes: &[u8]) {
    let (sizes, call) = bytes.split_at(bytes.len().min(4));
    agreement::check_frames(call, sizes);
}

/// The bytes are a request.
pub fn outline(bytes: &[u8]) {
    agreement::check_request(bytes);
}
