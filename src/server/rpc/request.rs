//! Reads a call's messages, each only after the memory for it has been granted. While the worker
//! does not read, HTTP/2's flow control holds the client back.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::{Buf, Bytes};
use http_body::Frame;
use http_body_util::BodyExt;
use hyper::body::Incoming;
use tokio::sync::watch;
use tokio::time::timeout;
use tonic::Status;

use super::Load;
use super::inflate::Encoding;
use super::patience::Patience;
use crate::pool::Intake;
use crate::server::job::{Outline, PART_OVERHEAD};
use crate::server::refusal::Refusal;
use crate::server::sizing::SMALL_MESSAGE;
use crate::server::worker::Worker;

/// Why a call can read no further.
pub(super) enum Fault {
    Refused(Refusal),
    /// The client has reset the stream, or lost the connection.
    Gone,
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl Fault {
    /// The call's status. The job that was arriving is counted as ended.
    pub(super) fn report(self, worker: &Worker) -> Status {
        let Self::Refused(refusal) = self else { return Status::cancelled("the client has gone") };
        worker.metrics.refused(refusal.reason).inc();
        refusal.into()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    compressed: bool,
    size: usize,
}

impl Header {
    pub(super) fn is_small(self) -> bool {
        self.size <= SMALL_MESSAGE
    }
}

pub(super) struct Requests {
    worker: Arc<Worker>,
    body: Incoming,
    unread: Bytes,
    encoding: Option<Encoding>,
    patience: Patience,
    /// A batch's earlier jobs.
    load: Option<watch::Receiver<Load>>,
    /// While the call has the lane: how long it has kept others waiting for its client.
    delay_caused: Option<Duration>,
}

impl Requests {
    pub(super) fn new(
        worker: &Arc<Worker>,
        request: http::Request<Incoming>,
        patience: Patience,
        load: Option<watch::Receiver<Load>>,
    ) -> Result<Self, Status> {
        let (encoding, worker) = (Encoding::of(request.headers())?, Arc::clone(worker));
        Ok(Self {
            worker,
            body: request.into_body(),
            unread: Bytes::new(),
            encoding,
            patience,
            load,
            delay_caused: None,
        })
    }

    /// The next message's header, or `None` at the end. Between jobs a client may be quiet for as
    /// long as it likes, but not `mid_job`.
    pub(super) async fn header(&mut self, mid_job: bool) -> Result<Option<Header>, Fault> {
        self.delay_caused = self.delay_caused.filter(|_| mid_job);
        if self.unread.is_empty() && !self.fill(mid_job).await? {
            return Ok(None);
        }
        let mut header = [0; 5];
        let mut space = &mut header[..];
        self.read(5, |bytes| _ = std::io::Write::write(&mut space, bytes)).await?;
        let [flag, size @ ..] = header;
        Ok(Some(Header { compressed: flag != 0, size: u32::from_be_bytes(size) as usize }))
    }

    /// The message, inflated. `intake` grows by it, unless it is small and not `mid_job`.
    pub(super) async fn message(
        &mut self,
        header: Header,
        intake: &mut Intake<'_>,
        mid_job: bool,
    ) -> Result<(Vec<u8>, Outline), Fault> {
        let held = intake.bytes();
        self.admit(header.size, intake, mid_job).await?;
        let mut message = Vec::with_capacity(header.size);
        self.read(header.size, |bytes| message.extend_from_slice(bytes)).await?;
        if header.compressed {
            message = Box::pin(self.inflate(message, intake, mid_job)).await?;
            intake.shrink_to(held + message.len() + PART_OVERHEAD);
        }
        let outline = Outline::of(&message)?;
        Ok((message, outline))
    }

    /// Drops whatever else comes, so that a client that is blocked in sending gets to read.
    pub(super) async fn discard(&mut self) {
        while let Some(Ok(_)) = self.body.frame().await {}
    }

    async fn admit(
        &mut self,
        size: usize,
        intake: &mut Intake<'_>,
        mid_job: bool,
    ) -> Result<(), Refusal> {
        let limit = self.worker.limits.max_message_bytes;
        if size > limit {
            let what = format!("a message of {size} bytes or more is too large; send it in parts");
            return Err(Refusal::past(what, "limits.max_message_bytes", limit));
        }
        if size <= SMALL_MESSAGE && !mid_job {
            return Ok(());
        }
        let bytes = size + PART_OVERHEAD;
        if bytes > intake.room() {
            return Err(self.worker.too_large("a message", bytes, intake.room()));
        }
        let unburdened = async {
            if let Some(load) = &mut self.load {
                _ = load.wait_for(|load| load.working + load.unsent == 0).await;
            }
        };
        self.patience.for_memory(intake.grow(bytes, unburdened)).await?;
        self.delay_caused = intake.has_lane().then(|| self.delay_caused.unwrap_or_default());
        Ok(())
    }

    async fn inflate(
        &mut self,
        packed: Vec<u8>,
        intake: &mut Intake<'_>,
        mid_job: bool,
    ) -> Result<Vec<u8>, Refusal> {
        let encoding =
            self.encoding.ok_or_else(|| Refusal::malformed("it has no grpc-encoding"))?;
        if packed.len() <= SMALL_MESSAGE {
            let start = encoding.inflate(&packed, SMALL_MESSAGE + 1).map_err(Refusal::malformed)?;
            if start.len() <= SMALL_MESSAGE {
                self.admit(start.len(), intake, mid_job).await?;
                return Ok(start);
            }
        }
        // A large one is inflated twice, on the pool: once to learn how much memory to ask for.
        let (queue, limit) = (
            self.worker.pool_for(packed.len() <= SMALL_MESSAGE).queue(),
            self.worker.limits.max_message_bytes,
        );
        let measured =
            queue.run(move |_| encoding.measure(&packed, limit).map(|size| (size, packed)));
        let (size, packed) =
            self.patience.for_task(&queue, measured).await?.map_err(Refusal::malformed)?;
        self.admit(size, intake, mid_job).await?;
        let inflated = queue.run(move |_| encoding.inflate(&packed, size));
        self.patience.for_task(&queue, inflated).await?.map_err(Refusal::malformed)
    }

    async fn read(&mut self, mut size: usize, mut keep: impl FnMut(&[u8])) -> Result<(), Fault> {
        while size > 0 {
            if self.unread.is_empty() && !self.fill(true).await? {
                return Err(Refusal::malformed("it ends in the middle of a message").into());
            }
            let count = size.min(self.unread.len());
            keep(&self.unread[..count]);
            self.unread.advance(count);
            size -= count;
        }
        Ok(())
    }

    /// Waits for more bytes, and returns false if none will come.
    async fn fill(&mut self, mid_job: bool) -> Result<bool, Fault> {
        while self.unread.is_empty() {
            let frame = if mid_job { self.frame_in_time().await? } else { self.body.frame().await };
            let Some(frame) = frame else { return Ok(false) };
            self.unread = frame.map_err(|_| Fault::Gone)?.into_data().unwrap_or_default();
        }
        Ok(true)
    }

    /// A client may pause for the stall timeout at a time; but for that long in all, while it is in
    /// the way of other uploads.
    async fn frame_in_time(&mut self) -> Result<Option<hyper::Result<Frame<Bytes>>>, Refusal> {
        let (worker, start) = (&self.worker, Instant::now());
        let frame = timeout(worker.timeouts.stall, self.body.frame()).await;
        if let Some(delay) = self.delay_caused.as_mut().filter(|_| worker.memory.is_lane_wanted()) {
            *delay += start.elapsed();
            if *delay > worker.timeouts.stall {
                return Err(worker.stalled("the client's slow upload has kept others waiting"));
            }
        }
        frame.map_err(|_| worker.stalled("the client has paused too long in the middle of a job"))
    }
}
