//! What every call has in common: its headers, its time limits, and its end.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use http::HeaderMap;
use opentelemetry::Context;
use opentelemetry::propagation::TextMapPropagator;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use prost::Message;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::inflate::Encoding;
use crate::pool::{Account, Grant};
use crate::server::job::Terms;
use crate::server::refusal::Refusal;
use crate::server::sizing::{PAGE, SMALL_MESSAGE};
use crate::server::transport::{Connection, Responder};
use crate::server::wire::{self, Service};
use crate::server::worker::Worker;

/// The most time on a thread for each job of a call. The response repeats it, to show it is kept.
const JOB_TIMEOUT: &str = "lcore-job-timeout-ms";
/// A small request, a page of reply, and the call's own state.
const SMALL_CALL: usize = SMALL_MESSAGE + PAGE + (16 << 10);

/// Leave to hold a call's buffers, until its last byte is written.
#[expect(dead_code, reason = "what each holds is only kept")]
pub(in crate::server) enum Permit {
    /// For a small request, and one page of reply.
    Small(Grant),
    /// For a window of requests, and several pages of responses.
    Stream(OwnedSemaphorePermit),
    Probe(OwnedSemaphorePermit),
}

pub(in crate::server) struct Call {
    pub(super) worker: Arc<Worker>,
    pub(super) memory: Account,
    pub(super) trace: Context,
    pub(super) encoding: Option<Encoding>,
    /// As [`Connection::retiring`].
    pub(super) retiring: CancellationToken,
    deadline: Option<Instant>,
    job_timeout_ms: Option<u64>,
}

impl Call {
    pub(in crate::server) fn new(
        worker: &Arc<Worker>,
        connection: &Connection,
        headers: &HeaderMap,
    ) -> Result<Self, Status> {
        let text = |name: &str| headers.get(name)?.to_str().ok();
        let timeout = text("grpc-timeout").and_then(parse_timeout);
        let job_timeout_ms = text(JOB_TIMEOUT).map(str::parse).transpose();
        let carrier: HashMap<String, String> = ["traceparent", "tracestate"]
            .into_iter()
            .filter_map(|name| Some((name.into(), text(name)?.into())))
            .collect();
        Ok(Self {
            worker: Arc::clone(worker),
            memory: worker.memory.account(),
            trace: TraceContextPropagator::new().extract_with_context(&Context::new(), &carrier),
            encoding: Encoding::of(headers)?,
            retiring: connection.retiring.clone(),
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            job_timeout_ms: job_timeout_ms.map_err(|_| {
                Status::invalid_argument(format!("{JOB_TIMEOUT} is not a whole number"))
            })?,
        })
    }

    pub(in crate::server) fn unary_permit(&self) -> Result<Permit, Refusal> {
        match self.memory.try_express(SMALL_CALL) {
            Some(grant) => Ok(Permit::Small(grant)),
            None => self.worker.stream_permit().map(Permit::Stream),
        }
    }

    /// Tells the client that its limit on each job's time is kept.
    pub(super) fn echo_job_timeout(&self, responder: &mut Responder) {
        if let Some(timeout) = self.job_timeout_ms {
            responder.set_header(JOB_TIMEOUT, timeout.into());
        }
    }

    pub(super) fn terms(&self, service: Service, is_batch: bool) -> Terms {
        Terms { service, is_batch, timeout: self.job_timeout_ms.map(Duration::from_millis) }
    }

    /// Writes `bytes` as the client makes room for them.
    pub(super) async fn send(
        &self,
        responder: &mut Responder,
        bytes: Vec<u8>,
        ends_message: bool,
    ) -> Result<(), Status> {
        if bytes.len() <= PAGE + PAGE / 2 {
            return self.send_chunk(responder, bytes.into(), ends_message).await;
        }
        // Slices would keep all of it alive in the transport, after its grant has gone.
        let mut chunks = bytes.chunks(PAGE);
        while let Some(chunk) = chunks.next() {
            let is_last = ends_message && chunks.len() == 0;
            self.send_chunk(responder, Bytes::copy_from_slice(chunk), is_last).await?;
        }
        Ok(())
    }

    pub(super) async fn send_message(
        &self,
        responder: &mut Responder,
        message: &impl Message,
    ) -> Result<(), Status> {
        let mut bytes = Vec::new();
        wire::framed(&mut bytes, |bytes| message.encode_raw(bytes));
        self.send(responder, bytes, true).await
    }

    async fn send_chunk(
        &self,
        responder: &mut Responder,
        chunk: Bytes,
        ends_message: bool,
    ) -> Result<(), Status> {
        tokio::select! {
            biased;
            room = responder.room() => room?,
            refusal = self.unread_too_long() => return Err(refusal.into()),
        }
        Ok(responder.write(chunk, ends_message)?)
    }

    /// Clients report their reading in large lumps, so for minutes a slow reader looks like one that
    /// has stopped. Either is left alone for long, unless others need what it holds.
    pub(super) async fn unread_too_long(&self) -> Refusal {
        const WHAT: &str = "results lay unread for too long; read while you send";
        let worker = &self.worker;
        let in_the_way = async {
            sleep(worker.timeouts.stall).await;
            // On a busy worker someone often waits for a moment, so it takes two looks.
            let mut looks = 0;
            while looks < 2 {
                sleep(Duration::from_millis(250)).await;
                let is_wanted = self.memory.is_in_the_way() || worker.is_stream_wanted();
                looks = if is_wanted { looks + 1 } else { 0 };
            }
        };
        let (setting, limit) = worker.timeouts.unread_limit();
        tokio::select! {
            () = in_the_way => worker.stalled(&format!("others were waiting, and {WHAT}")),
            () = sleep(limit) => Refusal::past(WHAT, setting, limit.as_secs_f64()),
        }
    }

    /// Runs `work`, unless the call's deadline or the drain's comes first.
    pub(super) async fn in_time(
        &self,
        work: impl Future<Output = Result<(), Status>>,
    ) -> Result<(), Status> {
        let deadline = async {
            match self.deadline {
                Some(deadline) => sleep_until(deadline).await,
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
