//! The RPCs: one unary and one batch form, each for both services, and health and reflection.
//!
//! They read and write gRPC's messages themselves, rather than through tonic's generated server.
//! That one buffers, inflates and decodes a whole message on the async runtime before a handler can
//! ask for memory, keeps its largest buffer for the life of a stream, and has no deadline on streams.

mod batch;
mod call;
mod health;
mod inflate;
mod load;
mod reflection;
mod request;
mod unary;
mod wait;

use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;
use tonic::{Code, Status};

pub(super) use call::{Call, Permit};
pub(super) use inflate::ENCODINGS;
pub(super) use reflection::Reflection;

use super::transport::{Inbox, Responder};
use super::wire::Service;
use request::Requests;

/// The least time that a client gets to read the end of a call, and so learn why it ended.
const TIME_TO_READ: Duration = Duration::from_secs(10);

pub(super) enum Rpc {
    Unary(Service),
    Batch(Service),
    HealthCheck,
    HealthWatch,
    /// With the path, which has the protocol's version.
    Reflection(Arc<Reflection>, String),
}

impl Call {
    /// Answers the call, and ends when its last byte is written.
    pub(super) async fn serve(
        self,
        rpc: Rpc,
        mut permit: Permit,
        inbox: Inbox,
        mut responder: Responder,
    ) {
        self.echo_job_timeout(&mut responder);
        let mut requests = Requests::new(&self, inbox);
        let (input, output) = (&mut requests, &mut responder);
        let work = async {
            match rpc {
                Rpc::Unary(service) => {
                    unary::serve(&self, service, &mut permit, input, output).await
                }
                // Boxed, so that a unary call does not carry the room for them.
                Rpc::Batch(service) => Box::pin(batch::serve(&self, service, input, output)).await,
                Rpc::HealthCheck => Box::pin(health::check(&self, input, output)).await,
                Rpc::HealthWatch => Box::pin(health::watch(&self, input, output)).await,
                Rpc::Reflection(reflection, path) => {
                    Box::pin(reflection.serve(&self, &path, input, output)).await
                }
            }
        };
        let status = self.in_time(work).await.err().unwrap_or_else(|| Status::ok(""));
        if status.code() != Code::Ok {
            tracing::debug!(code = ?status.code(), why = status.message(), "call ended early");
        }
        responder.end(&status);

        // The last bytes may wait for a slow reader like any others.
        let is_read = requests.inbox().discard_during(async {
            tokio::select! {
                biased;
                () = responder.flushed() => true,
                _ = async { tokio::join!(self.unread_too_long(), sleep(TIME_TO_READ)) } => false,
            }
        }).await;
        if !is_read {
            responder.reset(Code::ResourceExhausted);
        }
    }
}
