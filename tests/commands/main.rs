//! The built binary, as a user runs it.

mod batch;
#[path = "../support/certificates.rs"]
mod certificates;
mod files;
mod folder;
#[path = "../support/process.rs"]
mod process;
#[path = "../support/rpc.rs"]
mod rpc;
#[cfg(unix)]
mod serve;
mod solve;
