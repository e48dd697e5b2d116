//! One HTTP/2 connection, from its first byte to a close that loses nothing.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;

use std::time::Duration;

use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::time::{sleep, timeout};
use tonic::Status;

use super::refusal::Refusal;
use super::router::Router;

use super::sizing::PAGE;
use super::usage::Usage;

/// How long a connection with no calls gets to close by itself.
const LINGER: Duration = Duration::from_secs(1);

/// The least time that a client gets to read the end of a call, and so learn why it ended.
const TIME_TO_READ: Duration = Duration::from_secs(10);

/// Serves a connection until it closes. If it is `refused`, it gets that answer to all but health
/// calls, and is soon closed.
pub(super) async fn serve(
    mut io: impl AsyncRead + AsyncWrite + Unpin + Send,
    router: Arc<Router>,
    refused: Option<Refusal>,
) {
    let worker = Arc::clone(&router.worker);
    let usage = Usage::default();
    let service = service_fn(|request| {
        let connection = refused.clone().map_or_else(|| Ok(usage.begin_call()), Err);
        let router = Arc::clone(&router);
        async move {
            let response = router.answer(request, connection).await;
            Ok::<_, Infallible>(response.unwrap_or_else(Status::into_http))
        }
    });
    let retirement = async {
        if refused.is_some() {
            return sleep(LINGER).await;
        }
        let silence = async {
            sleep(worker.timeouts.stall).await;
            if usage.was_used() {
                std::future::pending::<()>().await;
            }
        };
        tokio::select! {
            // A spread keeps connections that were opened together from all moving together.
            () = sleep(worker.timeouts.connection_age.mul_f64(0.9 + fastrand::f64() / 10.0)) => {}
            () = silence => {}
            () = worker.draining.cancelled() => {}
        }
    };
    let is_stuck = || usage.stuck_for(worker.timeouts.stall.max(TIME_TO_READ));

    {
        let mut builder = http2::Builder::new(TokioExecutor::new());
        builder
            .timer(TokioTimer::new())
            .auto_date_header(false)
            .keep_alive_interval(worker.timeouts.keepalive)
            .keep_alive_timeout(worker.timeouts.keepalive)
            .max_send_buf_size(PAGE)
            .max_frame_size(PAGE as u32)
            .max_concurrent_streams(worker.sizing.streams as u32 + 64)
            .initial_stream_window_size(worker.sizing.window as u32)
            // Memory is bounded stream by stream. A tight window here would let one stream that is
            // held back block all the others.
            .initial_connection_window_size(1 << 30);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut io), service));
        let result = tokio::select! {
            result = &mut connection => result,
            () = is_stuck() => return,
            () = retirement => {
                // This sends GOAWAY: open calls go on, and new ones go elsewhere.
                connection.as_mut().graceful_shutdown();
                // The last results may still be on their way to a slow reader.
                let linger = if usage.was_used() { 3 * LINGER } else { LINGER };
                tokio::select! {
                    result = &mut connection => result,
                    () = usage.idle_for(linger) => return,
                    () = is_stuck() => return,
                }
            }
        };
        if let Err(error) = result {
            return tracing::debug!(%error, "connection failed");
        }
    }
    // Closing with bytes unread resets the connection, and the client may lose its last results.
    _ = timeout(LINGER, tokio::io::copy(&mut io, &mut tokio::io::sink())).await;
}
