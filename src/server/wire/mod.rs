//! Requests as bytes: gRPC's framing, and as much of protobuf as lets a request be sized up before
//! it is decoded. It needs nothing else of the worker, so that `fuzz/` can build it alone.

#![allow(unexpected_cfgs, reason = "cargo-fuzz sets `fuzzing`")]

#[cfg(any(test, fuzzing))]
pub(crate) mod agreement;
mod columns;
mod decode;
mod fields;
mod frames;
mod malformed;
mod outline;
mod service;
mod summary;

pub(super) use decode::join;
pub(super) use frames::{Frames, Header, framed, header};
pub(super) use malformed::Malformed;
pub(super) use outline::Outline;
pub(super) use service::Service;
#[cfg(feature = "cli")]
pub(super) use summary::Lists;
pub(super) use summary::{QuerySummary, Summary};
