//! Writes a call's bytes at its client's pace, and then its status.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use http::{HeaderMap, HeaderValue, Response};
use http_body::Frame;
use http_body_util::BodyExt;
use tokio::sync::mpsc::error::SendTimeoutError;
use tokio::sync::{mpsc, oneshot};
use tonic::Status;
use tonic::body::Body;

use super::{Seat, inflate};
use crate::server::sizing::PAGE;
use crate::server::worker::Worker;

/// Starts a response whose bytes and status are still to come.
pub(super) fn open(worker: &Arc<Worker>, seat: Seat) -> (Response<Body>, Responder) {
    let (chunks, receiver) = mpsc::channel(1);
    let (status, ending) = oneshot::channel();
    let body = Body::new(Pending { chunks: receiver, status: Some(ending) });
    let mut response = Response::new(hold(body, seat));
    let headers = response.headers_mut();
    headers.insert("content-type", HeaderValue::from_static("application/grpc"));
    headers.insert("grpc-accept-encoding", HeaderValue::from_static(inflate::ACCEPTED));
    (response, Responder { worker: Arc::clone(worker), chunks, status })
}

/// Makes `seat` last as long as the body, and as any of its bytes that the transport still holds.
pub(in crate::server) fn hold(body: Body, seat: Seat) -> Body {
    struct Held(Bytes, #[expect(dead_code, reason = "it is only kept")] Seat);
    impl AsRef<[u8]> for Held {
        fn as_ref(&self) -> &[u8] {
            &self.0
        }
    }
    Body::new(body.map_frame(move |frame| {
        frame.map_data(|bytes| Bytes::from_owner(Held(bytes, Arc::clone(&seat))))
    }))
}

pub(super) struct Responder {
    worker: Arc<Worker>,
    chunks: mpsc::Sender<Bytes>,
    status: oneshot::Sender<Ending>,
}

impl Responder {
    /// Waits until the client has room for `bytes`.
    pub(super) async fn send(&self, bytes: Vec<u8>) -> Result<(), Status> {
        if bytes.len() <= PAGE + PAGE / 2 {
            return self.send_chunk(bytes.into()).await;
        }
        // Slices would keep all of it alive in the transport, after its grant has gone.
        for chunk in bytes.chunks(PAGE) {
            self.send_chunk(Bytes::copy_from_slice(chunk)).await?;
        }
        Ok(())
    }

    async fn send_chunk(&self, chunk: Bytes) -> Result<(), Status> {
        let sent = self.chunks.send_timeout(chunk, self.worker.timeouts.stall).await;
        sent.map_err(|error| match error {
            SendTimeoutError::Timeout(_) => {
                let what = "results lay unread for too long; read while you send";
                self.worker.stalled(what).into()
            }
            SendTimeoutError::Closed(_) => Status::cancelled("the client has gone"),
        })
    }

    /// Runs `work`, unless the client cancels or disconnects first.
    pub(super) async fn while_wanted(
        &self,
        work: impl Future<Output = Result<(), Status>>,
    ) -> Result<(), Status> {
        tokio::select! {
            biased;
            () = self.chunks.closed() => Err(Status::cancelled("the client has gone")),
            result = work => result,
        }
    }

    /// Sets the status, which follows the bytes sent so far. The future ends when the transport has
    /// it.
    pub(super) fn finish(self, result: Result<(), Status>) -> impl Future<Output = ()> {
        let (receipt, taken) = oneshot::channel();
        _ = self.status.send((result.err().unwrap_or_else(|| Status::ok("")), receipt));
        async { _ = taken.await }
    }
}

/// A status, and a receipt that is dropped when the status has been taken.
type Ending = (Status, oneshot::Sender<()>);

struct Pending {
    chunks: mpsc::Receiver<Bytes>,
    status: Option<oneshot::Receiver<Ending>>,
}

impl http_body::Body for Pending {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        let this = &mut *self;
        let Some(status) = &mut this.status else { return Poll::Ready(None) };
        if let Some(chunk) = ready!(this.chunks.poll_recv(context)) {
            return Poll::Ready(Some(Ok(Frame::data(chunk))));
        }
        let status = ready!(Pin::new(status).poll(context));
        this.status = None;
        let mut trailers = HeaderMap::new();
        let status = status.map_or_else(|_| Status::internal("the call failed"), |ending| ending.0);
        _ = status.add_header(&mut trailers);
        Poll::Ready(Some(Ok(Frame::trailers(trailers))))
    }
}
