//! From a socket to calls: connections, and the bytes of each call in both directions.
//!
//! It drives h2 itself. Through hyper, a call could not take frames from h2 without also letting
//! its client send more, nor reset a stream whose client does not read.

pub(super) mod connection;
mod gone;
mod inbox;
pub(super) mod listener;
mod responder;
mod socket;

pub(super) use connection::{Connection, Handler};
pub(super) use gone::Gone;
pub(super) use inbox::Inbox;
pub(super) use responder::Responder;
