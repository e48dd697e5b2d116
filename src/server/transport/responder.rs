//! Writes a call's bytes at its client's pace, and then its status.

use std::future::poll_fn;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes};
use h2::server::SendResponse;
use h2::{Reason, SendStream};
use http::{HeaderMap, HeaderName, HeaderValue, Response, StatusCode};
use tokio::sync::watch;
use tonic::{Code, Status};

use super::gone::Gone;

/// Bytes that h2 has yet to write. When it has, it drops them, and the receiver with them.
pub(super) struct Chunk(
    Bytes,
    #[expect(dead_code, reason = "it is only kept")] watch::Receiver<()>,
);

impl Buf for Chunk {
    fn remaining(&self) -> usize {
        self.0.len()
    }

    fn chunk(&self) -> &[u8] {
        &self.0
    }

    fn advance(&mut self, count: usize) {
        self.0.advance(count);
    }
}

pub(in crate::server) struct Responder {
    head: SendResponse<Chunk>,
    /// The response's headers, until they are sent.
    headers: HeaderMap,
    body: Option<SendStream<Chunk>>,
    chunks: watch::Sender<()>,
    is_mid_message: bool,
}

impl Responder {
    pub(super) fn new(head: SendResponse<Chunk>) -> Self {
        let chunks = watch::Sender::new(());
        Self { head, headers: HeaderMap::new(), body: None, chunks, is_mid_message: false }
    }

    pub(in crate::server) fn set_header(&mut self, name: &'static str, value: HeaderValue) {
        self.headers.insert(HeaderName::from_static(name), value);
    }

    /// Sends the headers, unless that is done. gRPC's clients retry only a call that sent none.
    pub(in crate::server) fn start(&mut self) -> Result<(), Gone> {
        if self.body.is_none() {
            self.body = Some(self.send_head(StatusCode::OK, false)?);
        }
        Ok(())
    }

    /// Waits until the client has room for more. Only one chunk is then [written](Self::write).
    pub(in crate::server) async fn room(&mut self) -> Result<(), Gone> {
        let Some(body) = &mut self.body else { return self.start() };
        body.reserve_capacity(1);
        poll_fn(|context| {
            while body.capacity() == 0 {
                ready!(body.poll_capacity(context)).and_then(Result::ok).ok_or(Gone)?;
            }
            Poll::Ready(Ok(()))
        })
        .await
    }

    pub(in crate::server) fn write(
        &mut self,
        bytes: Bytes,
        ends_message: bool,
    ) -> Result<(), Gone> {
        self.is_mid_message = !ends_message;
        let chunk = Chunk(bytes, self.chunks.subscribe());
        self.body.as_mut().ok_or(Gone)?.send_data(chunk, false).map_err(|_| Gone)
    }

    /// Ends when the client cancels or disconnects.
    pub(in crate::server) async fn gone(&mut self) -> Gone {
        poll_fn(|context| self.poll_gone(context)).await
    }

    pub(super) fn poll_gone(&mut self, context: &mut Context<'_>) -> Poll<Gone> {
        match &mut self.body {
            Some(body) => body.poll_reset(context).map(|_| Gone),
            None => self.head.poll_reset(context).map(|_| Gone),
        }
    }

    /// Sends the status, after the bytes written so far.
    pub(in crate::server) fn end(&mut self, status: &Status) {
        // Trailers after half a message would read as a broken message, not as their status.
        if self.is_mid_message {
            return self.reset(status.code());
        }
        _ = status.add_header(&mut self.headers);
        match &mut self.body {
            Some(body) => _ = body.send_trailers(std::mem::take(&mut self.headers)),
            None => _ = self.send_head(StatusCode::OK, true),
        }
    }

    /// Answers a request that is not gRPC.
    pub(in crate::server) fn reject(mut self, status: StatusCode, why: &str) {
        _ = Status::internal(why).add_header(&mut self.headers);
        _ = self.send_head(status, true);
    }

    /// Ends when h2 holds none of the call's bytes.
    pub(in crate::server) async fn flushed(&self) {
        self.chunks.closed().await;
    }

    /// Drops the bytes that h2 holds, and ends the stream in the way that gRPC reads as `code`.
    pub(in crate::server) fn reset(&mut self, code: Code) {
        self.head.send_reset(match code {
            Code::Unavailable => Reason::REFUSED_STREAM,
            Code::ResourceExhausted => Reason::ENHANCE_YOUR_CALM,
            Code::Cancelled | Code::DeadlineExceeded => Reason::CANCEL,
            _ => Reason::INTERNAL_ERROR,
        });
    }

    fn send_head(&mut self, status: StatusCode, is_all: bool) -> Result<SendStream<Chunk>, Gone> {
        self.set_header("content-type", HeaderValue::from_static("application/grpc"));
        let mut response = Response::new(());
        *response.status_mut() = status;
        *response.headers_mut() = std::mem::take(&mut self.headers);
        self.head.send_response(response, is_all).map_err(|_| Gone)
    }
}
