//! The worker and the client, over real sockets on loopback.

mod answers;
#[path = "../support/certificates.rs"]
mod certificates;
mod client;
mod faults;
mod harness;
mod limits;
mod lines;
mod observing;
mod plans;
#[path = "../support/process.rs"]
mod process;
mod protocol;
mod raw;
mod readers;
#[path = "../support/rpc.rs"]
mod rpc;
mod security;
mod settings;
#[path = "../support/shapes.rs"]
#[allow(dead_code, reason = "the solver's tests use the rest")]
mod shapes;
mod turns;
