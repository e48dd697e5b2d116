//! Reads a call's messages, each only after the memory for it has been granted. While the worker
//! does not read, HTTP/2's flow control holds the client back.

use std::time::{Duration, Instant};

use tokio::sync::watch;
use tokio::time::timeout;
use tonic::Status;

use super::call::Call;
use super::inflate::Encoding;
use super::load::Load;
use super::wait::Wait;
use crate::pool::Upload;
use crate::server::job::PART_OVERHEAD;
use crate::server::refusal::{Reason, Refusal};
use crate::server::sizing::SMALL_MESSAGE;
use crate::server::transport::{Gone, Inbox};
use crate::server::wire::{Frames, Header, Malformed};
use crate::server::worker::Worker;

/// Requests for health and reflection hold a name, and no more.
const NAME_BYTES: usize = 4096;

/// Why a call can read no further.
pub(super) enum Fault {
    Refused(Refusal),
    Gone,
}

impl From<Refusal> for Fault {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<Malformed> for Fault {
    fn from(malformed: Malformed) -> Self {
        Self::Refused(malformed.into())
    }
}

impl From<Fault> for Status {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Refused(refusal) => refusal.into(),
            Fault::Gone => Gone.into(),
        }
    }
}

impl Fault {
    /// The call's status. The job that was arriving is counted as ended.
    pub(super) fn report(self, worker: &Worker) -> Status {
        if let Self::Refused(refusal) = &self {
            worker.metrics.refused(refusal.reason).inc();
        }
        self.into()
    }
}

pub(super) struct Requests<'a> {
    call: &'a Call,
    inbox: Inbox,
    frames: Frames,
    /// The earlier jobs of a batch. No other call has any.
    pub load: Option<watch::Receiver<Load>>,
    /// How long the job that is arriving has kept other uploads waiting for its client.
    delay_caused: Duration,
}

impl<'a> Requests<'a> {
    pub(super) fn new(call: &'a Call, inbox: Inbox) -> Self {
        Self { call, inbox, frames: Frames::default(), load: None, delay_caused: Duration::ZERO }
    }

    pub(super) fn inbox(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    /// The next message's header, or `None` at the end. Between jobs a client may be quiet for as
    /// long as it likes, but not in the middle of an `upload`.
    pub(super) async fn header(
        &mut self,
        upload: Option<&Upload<'_>>,
    ) -> Result<Option<Header>, Fault> {
        if upload.is_none() {
            self.delay_caused = Duration::ZERO;
        }
        loop {
            if let Some(header) = self.frames.header()? {
                return Ok(Some(header));
            }
            let block = match upload {
                None if !self.frames.is_mid_header() => self.inbox.next().await,
                _ => self.block_in_time(upload).await?,
            };
            match block.map_err(|Gone| Fault::Gone)? {
                Some(block) => self.frames.push(block),
                None if self.frames.is_mid_header() => return Err(cut_short()),
                None => return Ok(None),
            }
        }
    }

    /// The message as it was sent. `upload` grows by it, unless it is small and not `mid_job`.
    pub(super) async fn message(
        &mut self,
        header: Header,
        upload: &mut Upload<'_>,
        mid_job: bool,
    ) -> Result<Vec<u8>, Fault> {
        self.admit(header.size, upload, mid_job).await?;
        let mut message = Vec::with_capacity(header.size);
        while !self.frames.fill(&mut message, header.size) {
            let block = self.block_in_time(Some(upload)).await?.map_err(|Gone| Fault::Gone)?;
            self.frames.push(block.ok_or_else(cut_short)?);
        }
        Ok(message)
    }

    /// The inflated form of the [message](Self::message) just read, which takes its place in
    /// `upload`.
    pub(super) async fn inflate(
        &mut self,
        packed: Vec<u8>,
        upload: &mut Upload<'_>,
        mid_job: bool,
    ) -> Result<Vec<u8>, Refusal> {
        let (worker, encoding) = (&self.call.worker, self.encoding()?);
        let earlier = upload.bytes().saturating_sub(packed.len() + PART_OVERHEAD);
        let is_small = packed.len() <= SMALL_MESSAGE;
        let start = is_small.then(|| encoding.inflate(&packed, SMALL_MESSAGE + 1));
        let message = match start.transpose().map_err(Refusal::malformed)? {
            Some(whole) if whole.len() <= SMALL_MESSAGE => {
                self.admit(whole.len(), upload, mid_job).await?;
                whole
            }
            // A large one is inflated twice, on the pool: once to learn how much memory to ask for.
            _ => {
                let (queue, limit) =
                    (worker.pool_for(is_small).queue(), worker.limits.max_message_bytes);
                let measured =
                    queue.run(move |_| encoding.measure(&packed, limit).map(|size| (size, packed)));
                let (size, packed) =
                    self.wait().for_task(&queue, measured).await?.map_err(Refusal::malformed)?;
                self.admit(size, upload, mid_job).await?;
                let inflated = queue.run(move |_| encoding.inflate(&packed, size));
                self.wait().for_task(&queue, inflated).await?.map_err(Refusal::malformed)?
            }
        };
        upload.shrink_to(earlier + message.len() + PART_OVERHEAD);
        Ok(message)
    }

    /// The next request to health or reflection, which `must_come` soon, or else may never.
    pub(super) async fn name(&mut self, must_come: bool) -> Result<Option<Vec<u8>>, Status> {
        let mut upload = Upload::new(&self.call.memory);
        let Some(header) = self.header(must_come.then_some(&upload)).await? else {
            return Ok(None);
        };
        if header.size <= NAME_BYTES {
            let mut message = self.message(header, &mut upload, false).await?;
            if header.is_compressed {
                let inflated = self.encoding()?.inflate(&message, NAME_BYTES + 1);
                message = inflated.map_err(Refusal::malformed)?;
            }
            if message.len() <= NAME_BYTES {
                return Ok(Some(message));
            }
        }
        Err(Reason::LimitExceeded.because(format!("the request is over {NAME_BYTES} bytes")).into())
    }

    fn wait(&self) -> Wait {
        if self.load.is_some() {
            Wait::Forever
        } else {
            Wait::AtMost(self.call.worker.timeouts.queue)
        }
    }

    fn encoding(&self) -> Result<Encoding, Refusal> {
        self.call.encoding.ok_or_else(|| Refusal::malformed("it has no grpc-encoding"))
    }

    async fn admit(
        &mut self,
        size: usize,
        upload: &mut Upload<'_>,
        mid_job: bool,
    ) -> Result<(), Refusal> {
        let worker = &self.call.worker;
        let limit = worker.limits.max_message_bytes;
        if size > limit {
            let what = format!("a message of {size} bytes or more is too large; send it in parts");
            return Err(Refusal::past(what, "limits.max_message_bytes", limit));
        }
        if size <= SMALL_MESSAGE && !mid_job {
            return Ok(());
        }
        let (bytes, wait) = (size + PART_OVERHEAD, self.wait());
        if bytes > upload.room() {
            return Err(worker.too_large("a message", bytes, upload.room()));
        }
        let alone = async {
            if let Some(load) = &mut self.load {
                _ = load.wait_for(Load::has_no_large_job).await;
            }
        };
        wait.for_room("memory", upload.grow(bytes, alone)).await
    }

    /// A client may pause for the stall timeout at a time; but for that long in all, while it is in
    /// the way of other uploads.
    async fn block_in_time(
        &mut self,
        upload: Option<&Upload<'_>>,
    ) -> Result<Result<Option<Vec<u8>>, Gone>, Refusal> {
        let (worker, start) = (&self.call.worker, Instant::now());
        let block = timeout(worker.timeouts.stall, self.inbox.next()).await;
        if upload.is_some_and(Upload::is_in_the_way) {
            self.delay_caused += start.elapsed();
            if self.delay_caused > worker.timeouts.stall {
                return Err(worker.stalled("the client's slow upload has kept others waiting"));
            }
        }
        block.map_err(|_| worker.stalled("the client has paused too long in the middle of a job"))
    }
}

fn cut_short() -> Fault {
    Refusal::malformed("it ends in the middle of a message").into()
}
