//! A call's bytes, between their arrival and their reading.
//!
//! A DATA frame that h2 holds costs about 256 bytes, and keeps a whole read buffer alive, however
//! little is in it. So frames are copied out as they arrive, but flow control hears of them only
//! when they are read. What waits is then one window, in any framing.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker, ready};

use h2::{FlowControl, RecvStream};
use parking_lot::Mutex;

use super::gone::Gone;

/// Small frames are gathered into blocks of this size.
const BLOCK: usize = 16 << 10;

pub(in crate::server) struct Inbox {
    shared: Arc<Mutex<Shared>>,
    flow: FlowControl,
}

#[derive(Default)]
struct Shared {
    blocks: VecDeque<Vec<u8>>,
    end: Option<Result<(), Gone>>,
    reader: Option<Waker>,
    filler: Option<Waker>,
}

impl Inbox {
    /// The future fills the inbox, until either that or the stream ends.
    pub(super) fn new(mut stream: RecvStream) -> (Self, impl Future<Output = ()> + Send) {
        let inbox = Self { shared: Arc::default(), flow: stream.flow_control().clone() };
        let shared = Arc::clone(&inbox.shared);
        let fill = poll_fn(move |context| {
            let mut shared = shared.lock();
            shared.filler = Some(context.waker().clone());
            while shared.end.is_none() {
                match ready!(stream.poll_data(context)) {
                    Some(Ok(frame)) => shared.add(&frame),
                    Some(Err(_)) => shared.end = Some(Err(Gone)),
                    None => shared.end = Some(Ok(())),
                }
                shared.reader.take().into_iter().for_each(Waker::wake);
            }
            shared.filler = None;
            Poll::Ready(())
        });
        (inbox, fill)
    }

    /// The next bytes, or `None` at the end. The client may then send as many again.
    pub(in crate::server) async fn next(&mut self) -> Result<Option<Vec<u8>>, Gone> {
        tokio::task::coop::consume_budget().await;
        let block = poll_fn(|context| {
            let mut shared = self.shared.lock();
            match (shared.blocks.pop_front(), shared.end) {
                (None, None) => {
                    shared.reader = Some(context.waker().clone());
                    Poll::Pending
                }
                (None, Some(end)) => Poll::Ready(end.map(|()| None)),
                (block, _) => Poll::Ready(Ok(block)),
            }
        });
        Ok(block.await?.inspect(|block| _ = self.flow.release_capacity(block.len())))
    }

    /// Drops whatever else comes, so that a client that is blocked in sending gets to read.
    pub(in crate::server) async fn discard_during<T>(
        &mut self,
        work: impl Future<Output = T>,
    ) -> T {
        let discard = async {
            while let Ok(Some(_)) = self.next().await {}
            std::future::pending().await
        };
        tokio::select! {
            biased;
            done = work => done,
            never = discard => never,
        }
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        let mut shared = self.shared.lock();
        shared.end = Some(Err(Gone));
        shared.filler.take().into_iter().for_each(Waker::wake);
    }
}

impl Shared {
    /// Every block but the first and the last is full, so little room is wasted.
    fn add(&mut self, mut bytes: &[u8]) {
        if let Some(last) = self.blocks.back_mut() {
            let (fits, rest) = bytes.split_at(bytes.len().min(last.capacity() - last.len()));
            last.extend_from_slice(fits);
            bytes = rest;
        }
        if !bytes.is_empty() {
            let least = if self.blocks.is_empty() { 0 } else { BLOCK };
            let mut block = Vec::with_capacity(bytes.len().max(least));
            block.extend_from_slice(bytes);
            self.blocks.push_back(block);
        }
    }
}
