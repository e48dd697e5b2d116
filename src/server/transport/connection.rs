//! One HTTP/2 connection, from its first byte to a close that loses nothing.

use std::error::Error;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use h2::{Ping, PingPong, Reason};
use http::request::Parts;
use parking_lot::Mutex;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::{Instant, sleep, sleep_until, timeout_at};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::inbox::Inbox;
use super::responder::{Chunk, Responder};
use super::socket::{Socket, Traffic};
use crate::server::refusal::Refusal;
use crate::server::sizing::PAGE;
use crate::server::worker::Worker;

/// How long a connection with nothing left to deliver gets to close by itself.
const LINGER: Duration = Duration::from_secs(1);

/// What a connection's calls know of it.
pub(in crate::server) struct Connection {
    /// Why it takes health calls only, and is soon closed.
    pub refused: Option<Refusal>,
    /// Set when it is sent GOAWAY. Calls that would never end by themselves then do.
    pub retiring: CancellationToken,
    /// Set at its first call that is more than a health check.
    pub used: CancellationToken,
    /// Each runs until its last byte is written.
    pub calls: TaskTracker,
}

/// Answers the calls that connections bring.
pub(in crate::server) trait Handler: Send + Sync + 'static {
    /// Whose limits and timeouts the connections keep to.
    fn worker(&self) -> &Worker;

    /// Refuses the call at once, or starts a task for it.
    fn answer(&self, connection: &Connection, request: &Parts, inbox: Inbox, responder: Responder);
}

/// Serves a connection until it closes.
pub(in crate::server) async fn serve(
    mut io: impl AsyncRead + AsyncWrite + Unpin + Send,
    handler: Arc<impl Handler>,
    refused: Option<Refusal>,
) {
    let (retiring, used, calls) = Default::default();
    let (connection, traffic) = (Connection { refused, retiring, used, calls }, Traffic::new());
    let result = tokio::select! {
        result = connection.run(Socket::new(&mut io, &traffic), &traffic, &*handler) => result,
        () = connection.retire(handler.worker(), &traffic) => return,
    };
    match result {
        // A client sends pings and window updates while it reads. One that met a closed socket
        // would reset the connection, and lose the results that are still on their way.
        Ok(()) => {
            let delivered = traffic.lock().delivered.max(Instant::now());
            _ = timeout_at(delivered + LINGER, tokio::io::copy(&mut io, &mut tokio::io::sink()))
                .await;
        }
        Err(error) => tracing::debug!(%error, "connection failed"),
    }
}

impl Connection {
    async fn run<T: AsyncRead + AsyncWrite + Unpin>(
        &self,
        socket: Socket<'_, T>,
        traffic: &Mutex<Traffic>,
        handler: &impl Handler,
    ) -> Result<(), Box<dyn Error + Send + Sync>> {
        let Worker { sizing, timeouts, .. } = handler.worker();
        // Small unary calls and health checks need no stream permit.
        let most_calls = sizing.streams + 64;
        // While the worker is held up, a client may give up on all its calls, and on their retries.
        let mut resets = Resets { most: 4 * most_calls, count: 0, since: Instant::now() };
        let mut h2 = h2::server::Builder::new()
            .max_send_buffer_size(PAGE)
            .max_frame_size(PAGE as u32)
            .max_header_list_size(16 << 10)
            .max_concurrent_streams(most_calls as u32)
            .max_pending_accept_reset_streams(resets.most)
            .initial_window_size(sizing.window as u32)
            // Memory is bounded stream by stream. A tight window here would let one stream that is
            // held back block all the others.
            .initial_connection_window_size(1 << 30)
            .handshake::<_, Chunk>(socket)
            .await?;
        let pings = h2.ping_pong().expect("it is taken once");
        let mut silent = pin!(keep_alive(pings, traffic, timeouts.keepalive));
        let mut retiring = pin!(self.retiring.cancelled());
        let (mut has_retired, mut inboxes) = (false, FuturesUnordered::new());

        poll_fn(|context| {
            if silent.as_mut().poll(context).is_ready() {
                return Poll::Ready(Err("the client does not answer pings".into()));
            }
            if !has_retired && retiring.as_mut().poll(context).is_ready() {
                // This sends GOAWAY: open calls go on, and new ones go elsewhere.
                h2.graceful_shutdown();
                has_retired = true;
            }
            let end = loop {
                let (request, head) = match h2.poll_accept(context)? {
                    Poll::Ready(Some(call)) => call,
                    end => break end.map(|_| Ok(())),
                };
                let mut responder = Responder::new(head);
                if responder.poll_gone(&mut Context::from_waker(Waker::noop())).is_pending() {
                    let (request, body) = request.into_parts();
                    let (inbox, fill) = Inbox::new(body);
                    inboxes.push(fill);
                    handler.answer(self, &request, inbox, responder);
                } else if resets.is_flood() {
                    h2.abrupt_shutdown(Reason::ENHANCE_YOUR_CALM);
                }
            };
            while let Poll::Ready(Some(())) = inboxes.poll_next_unpin(context) {}
            traffic.lock().frames = 0;
            end
        })
        .await
    }

    /// Asks the client to leave when it is time. Ends if it then stays with nothing left to read.
    async fn retire(&self, worker: &Worker, traffic: &Mutex<Traffic>) {
        let unused = async {
            sleep(if self.refused.is_some() { LINGER } else { worker.timeouts.stall }).await;
            if self.used.is_cancelled() {
                std::future::pending::<()>().await;
            }
        };
        tokio::select! {
            // A spread keeps connections that were opened together from all moving together.
            () = sleep(worker.timeouts.connection_age.mul_f64(0.9 + fastrand::f64() / 10.0)) => {}
            () = unused => {}
            () = worker.draining.cancelled(), if self.refused.is_none() => {}
        }
        self.retiring.cancel();
        loop {
            let delivered = traffic.lock().delivered;
            sleep_until(delivered.max(Instant::now()) + LINGER).await;
            let is_done = self.calls.is_empty() && traffic.lock().delivered == delivered;
            if is_done || !self.used.is_cancelled() {
                return;
            }
        }
    }
}

/// Counts the calls that were cancelled before they were seen, which cost a client nothing. h2 has
/// such a guard too, but it forgets them whenever the reading pauses.
struct Resets {
    /// In a second.
    most: usize,
    count: usize,
    since: Instant,
}

impl Resets {
    fn is_flood(&mut self) -> bool {
        if self.since.elapsed() > Duration::from_secs(1) {
            (self.count, self.since) = (0, Instant::now());
        }
        self.count += 1;
        self.count > self.most
    }
}

/// Pings a client that has been quiet for `time`, and ends if it stays so for as long again.
async fn keep_alive(mut pings: PingPong, traffic: &Mutex<Traffic>, time: Duration) {
    let heard = || traffic.lock().heard;
    loop {
        let last = heard();
        sleep_until(last + time).await;
        if heard() == last {
            // The answer to the ping before must be taken first. If none came, that one still waits.
            _ = pings.poll_pong(&mut Context::from_waker(Waker::noop()));
            _ = pings.send_ping(Ping::opaque());
            sleep(time).await;
            if heard() == last {
                return;
            }
        }
    }
}
