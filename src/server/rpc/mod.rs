//! The two RPCs.
//!
//! They read and write gRPC's frames themselves, rather than through tonic's generated server. That
//! one buffers, inflates and decodes a whole message on the async runtime before a handler can ask
//! for memory, keeps its largest buffer for the life of a stream, and has no deadline on streams.

mod batch;
mod inflate;
mod patience;
mod request;
mod response;
mod unary;

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use http::HeaderMap;
use opentelemetry::Context;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::Instant;
use tonic::Status;

pub(super) use batch::solve_batch;
pub(super) use response::hold;
pub(super) use unary::solve_core;

use super::refusal::Refusal;
use super::usage::Hold;
use super::worker::Worker;

/// What a call holds until the transport has sent its last byte, or given up.
pub(super) type Seat = Arc<dyn Any + Send + Sync>;

/// What one stream has in the worker.
#[derive(Default)]
struct Load {
    /// Shifts that are queued or running.
    shifts: usize,
    /// The memory granted to those.
    working: usize,
    /// The memory of results that wait for the client.
    unsent: usize,
}

/// Leave to hold a stream's buffers.
pub(super) fn stream_permit(worker: &Worker) -> Result<OwnedSemaphorePermit, Refusal> {
    Arc::clone(&worker.streams).try_acquire_owned().map_err(|_| {
        Refusal::past("too many streams are open", "limits.max_streams", worker.sizing.streams)
    })
}

/// What a call's headers say, and the worker that answers it.
pub(super) struct Call {
    worker: Arc<Worker>,
    connection: Hold,
    deadline: Option<Instant>,
    trace: Context,
}

impl Call {
    pub(super) fn new(worker: &Arc<Worker>, connection: Hold, headers: &HeaderMap) -> Self {
        let text = |name: &str| headers.get(name)?.to_str().ok();
        let timeout = text("grpc-timeout").and_then(parse_timeout);
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let carrier: HashMap<String, String> = ["traceparent", "tracestate"]
            .into_iter()
            .filter_map(|name| Some((name.into(), text(name)?.into())))
            .collect();
        let trace = TraceContextPropagator::new().extract_with_context(&Context::new(), &carrier);
        Self { worker: Arc::clone(worker), connection, deadline, trace }
    }

    fn seat(&self, room: impl Any + Send + Sync) -> Seat {
        Arc::new((room, Arc::clone(&self.connection.seated)))
    }

    /// Runs `work`, unless the call's deadline or the drain's comes first.
    async fn in_time<T>(&self, work: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
        let deadline = async {
            match self.deadline {
                Some(deadline) => tokio::time::sleep_until(deadline).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            biased;
            () = deadline => Err(Status::deadline_exceeded("the call's deadline has passed")),
            () = self.worker.out_of_time.cancelled() => Err(Refusal::draining().into()),
            result = work => result,
        }
    }
}

fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}
