//! Accepts gRPC connections, within the limit on their number.

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use socket2::SockRef;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use tokio_util::task::TaskTracker;

use super::connection::{self, Handler};
use crate::server::error::StartError;
use crate::server::refusal::Refusal;
use crate::server::security::Tls;

/// Connections past the limit that are open at once, to be told so. Any more are just closed.
const MOST_REFUSED: usize = 64;
const TIME_FOR_A_HANDSHAKE: Duration = Duration::from_secs(10);

pub(in crate::server) fn bind(
    setting: &str,
    address: SocketAddr,
) -> Result<(TcpListener, SocketAddr), StartError> {
    let listen = || {
        let listener = bound(address)?.listen(1024)?;
        listener.local_addr().map(|address| (listener, address))
    };
    listen()
        .map_err(|error| StartError::new(setting, format!("cannot listen on {address}: {error}")))
}

/// `[::]` means every address of the machine, in whichever families it has.
fn bound(address: SocketAddr) -> io::Result<TcpSocket> {
    let is_every = address.ip() == Ipv6Addr::UNSPECIFIED;
    let socket = match if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() } {
        Err(_) if is_every => return bound((Ipv4Addr::UNSPECIFIED, address.port()).into()),
        socket => socket?,
    };
    if is_every {
        _ = SockRef::from(&socket).set_only_v6(false);
    }
    // On Windows this would let two workers share a port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    Ok(socket)
}

pub(in crate::server) async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => {
                _ = socket.set_nodelay(true);
                // Megabytes of results would otherwise queue in the kernel, outside the budget and
                // ahead of every ping and small answer.
                #[cfg(target_os = "linux")]
                let _ = SockRef::from(&socket).set_tcp_notsent_lowat(256 << 10);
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
pub(in crate::server) async fn serve(
    listener: TcpListener,
    tls: Option<Arc<Tls>>,
    handler: Arc<impl Handler>,
    serving: TaskTracker,
) -> Infallible {
    let worker = handler.worker();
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
                (permit, Some(Refusal::full("limits.max_connections", limit)))
            }
        };
        let tracked = refused.is_none().then(|| serving.token());
        let (acceptor, handler) = (tls.as_ref().map(|tls| tls.acceptor()), Arc::clone(&handler));
        connections.spawn(async move {
            let _held = (permit, tracked);
            let Some(acceptor) = acceptor else {
                return connection::serve(socket, handler, refused).await;
            };
            let give_up = async {
                _ = tokio::time::timeout(
                    TIME_FOR_A_HANDSHAKE,
                    handler.worker().draining.cancelled(),
                )
                .await;
                tokio::time::sleep(Duration::from_secs(1)).await;
            };
            let handshake = tokio::select! {
                handshake = acceptor.accept(socket) => handshake,
                () = give_up => return,
            };
            match handshake {
                Ok(socket) => connection::serve(socket, handler, refused).await,
                Err(error) => tracing::debug!(%error, "TLS handshake failed"),
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn the_unspecified_ipv6_address_takes_ipv4_too() {
        let socket = bound("[::]:0".parse().unwrap()).unwrap();
        let is_ipv4 = socket.local_addr().unwrap().is_ipv4();
        assert!(is_ipv4 || !SockRef::from(&socket).only_v6().unwrap());
    }
}
