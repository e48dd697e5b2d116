//! Accepts gRPC connections, within the limit on their number.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio_util::task::TaskTracker;

use super::refusal::Refusal;
use super::router::Router;
use super::security::Tls;
use super::{StartError, connection};

/// Connections past the limit that are open at once, to be told so. Any more are just closed.
const MOST_REFUSED: usize = 64;
const TIME_FOR_A_HANDSHAKE: Duration = Duration::from_secs(10);

pub(super) async fn bind(
    setting: &str,
    address: SocketAddr,
) -> Result<(TcpListener, SocketAddr), StartError> {
    let failed = |error| StartError::new(setting, format!("cannot listen on {address}: {error}"));
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

pub(super) async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => {
                _ = socket.set_nodelay(true);
                return socket;
            }
            // Most likely the process is out of file descriptors, until some connection closes.
            Err(error) => {
                tracing::warn!(%error, "cannot accept a connection");
                tokio::time::sleep(Duration::from_millis(250)).await;
            }
        }
    }
}

/// Serves until it is dropped, which closes all its connections. `serving` tracks those that take
/// jobs. A draining worker still accepts, so that a health check gets its answer.
pub(super) async fn serve(
    listener: TcpListener,
    tls: Option<Arc<Tls>>,
    router: Arc<Router>,
    serving: TaskTracker,
) -> Infallible {
    let worker = &router.worker;
    let refusals = Arc::new(Semaphore::new(MOST_REFUSED));
    let mut connections = JoinSet::new();
    loop {
        let socket = accept(&listener).await;
        while connections.try_join_next().is_some() {}
        let (permit, refused) = match Arc::clone(&worker.connections).try_acquire_owned() {
            Ok(permit) => (permit, worker.draining.is_cancelled().then(Refusal::draining)),
            Err(_) => {
                let Ok(permit) = Arc::clone(&refusals).try_acquire_owned() else { continue };
                let limit = worker.sizing.connections;
                (
                    permit,
                    Some(Refusal::past(
                        "too many connections are open",
                        "limits.max_connections",
                        limit,
                    )),
                )
            }
        };
        let tracked = refused.is_none().then(|| serving.token());
        let (acceptor, router) = (tls.as_ref().map(|tls| tls.acceptor()), Arc::clone(&router));
        connections.spawn(async move {
            let _held = (permit, tracked);
            let Some(acceptor) = acceptor else {
                return connection::serve(socket, router, refused).await;
            };
            let give_up = async {
                _ = tokio::time::timeout(TIME_FOR_A_HANDSHAKE, router.worker.draining.cancelled())
                    .await;
                tokio::time::sleep(Duration::from_secs(1)).await;
            };
            let handshake = tokio::select! {
                handshake = acceptor.accept(socket) => handshake,
                () = give_up => return,
            };
            match handshake {
                Ok(socket) => connection::serve(socket, router, refused).await,
                Err(error) => tracing::debug!(%error, "TLS handshake failed"),
            }
        });
    }
}
