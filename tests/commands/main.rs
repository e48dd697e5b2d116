//! The built binary, as a user runs it.

mod batch;
#[path = "../support/certificates.rs"]
mod certificates;
mod columns;
mod files;
mod folder;
mod formats;
mod lines;
mod maps;
mod places;
#[path = "../support/process.rs"]
mod process;
mod questions;
#[path = "../support/rpc.rs"]
mod rpc;
#[cfg(unix)]
mod serve;
mod solve;
mod specifications;
