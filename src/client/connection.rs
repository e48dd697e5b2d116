//! One HTTP/2 connection. It is h2's and not tonic's, which tells of neither GOAWAY nor pings.

use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use bytes::Bytes;
use h2::client::{ResponseFuture, SendRequest};
use h2::{Ping, PingPong, SendStream};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Uri, header};
use tokio::sync::{Notify, watch};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::dial::Target;

/// A worker that sends nothing for this long is pinged, and after as long again is taken for dead.
const KEEPALIVE: Duration = Duration::from_secs(10);
const WINDOW: u32 = 4 << 20;

/// Why a worker gets no jobs.
#[derive(Clone)]
pub(super) struct Down {
    pub why: String,
    /// Whether it turned this client away, so that trying again is unlikely to help.
    pub is_denied: bool,
}

impl From<String> for Down {
    fn from(why: String) -> Self {
        Self { why, is_denied: false }
    }
}

/// Dropping it closes it.
pub(super) struct Connection {
    sender: SendRequest<Bytes>,
    origin: Uri,
    headers: HeaderMap,
    signals: Arc<Signals>,
    _driver: JoinSet<()>,
}

#[derive(Default)]
struct Signals {
    /// Set once the connection takes no new jobs. Those that it has go on.
    retired: watch::Sender<Option<Down>>,
    heard: Notify,
    ping_wanted: Notify,
}

impl Connection {
    pub(super) async fn open(target: &Target, address: SocketAddr) -> Result<Self, String> {
        let fixed = [
            (header::CONTENT_TYPE, "application/grpc"),
            (header::TE, "trailers"),
            (header::USER_AGENT, concat!("lcore/", env!("CARGO_PKG_VERSION"))),
        ];
        let mut headers: HeaderMap = fixed
            .into_iter()
            .map(|(name, value)| (name, HeaderValue::from_static(value)))
            .collect();
        headers.extend(target.authorization()?.map(|value| (header::AUTHORIZATION, value)));

        let (sender, mut frames) = h2::client::Builder::new()
            .enable_push(false)
            .initial_window_size(WINDOW)
            .initial_connection_window_size(WINDOW)
            // A busy worker sends a small frame for each small job, and a window of those is no
            // flood.
            .data_frame_budget(16 * WINDOW as usize)
            .handshake(target.connect(address).await?)
            .await
            .map_err(|error| error.to_string())?;

        let signals = Arc::<Signals>::default();
        let pings = frames.ping_pong().expect("it is taken only once");
        let (shared, mut watcher, may_die) =
            (Arc::clone(&signals), sender.clone(), target.is_remote());
        let driver = async move {
            let exchange = poll_fn(|context| {
                let end = Pin::new(&mut frames).poll(context);
                // After GOAWAY, open calls go on, and only a new one would fail.
                if let Poll::Ready(Err(error)) = watcher.poll_ready(context) {
                    shared.retire(error.to_string().into());
                }
                end
            });
            let why = tokio::select! {
                end = exchange => end.map_or_else(|e| e.to_string(), |()| "closed the connection".into()),
                () = shared.keep_alive(pings, may_die) => "answers no ping".into(),
            };
            shared.retire(why.into());
        };
        let origin = target.uri.clone();
        Ok(Self { sender, origin, headers, signals, _driver: JoinSet::from_iter([driver]) })
    }

    /// Starts a call, with one further header if that is given.
    pub(super) fn call(
        &self,
        path: &'static str,
        further: Option<(HeaderName, u64)>,
    ) -> Result<(ResponseFuture, SendStream<Bytes>), h2::Error> {
        let mut uri = self.origin.clone().into_parts();
        uri.path_and_query = Some(http::uri::PathAndQuery::from_static(path));
        let mut request = http::Request::new(());
        *request.method_mut() = Method::POST;
        *request.uri_mut() = Uri::from_parts(uri).expect("the origin has a scheme and a host");
        *request.headers_mut() = self.headers.clone();
        request.headers_mut().extend(further.map(|(name, value)| (name, value.into())));
        self.sender.clone().send_request(request, false)
    }

    /// Notes a sign of life.
    pub(super) fn heard(&self) {
        self.signals.heard.notify_waiters();
    }

    /// The kernel keeps connections open for a frozen process too, but answers no ping.
    pub(super) async fn answers_within(&self, limit: Duration) -> bool {
        let heard = self.signals.heard.notified();
        self.signals.ping_wanted.notify_one();
        timeout(limit, heard).await.is_ok()
    }

    /// A proxy answers pings itself, but passes a call on. Any answer shows life.
    pub(super) async fn answers_a_call(&self) -> bool {
        let Ok((response, mut body)) = self.call("/grpc.health.v1.Health/Check", None) else {
            return false;
        };
        _ = body.send_data(Bytes::from_static(&[0; 5]), true);
        response.await.is_ok_and(|response| !response.status().is_server_error())
    }

    pub(super) fn retire(&self, down: Down) {
        self.signals.retire(down);
    }

    pub(super) fn is_up(&self) -> bool {
        self.signals.retired.borrow().is_none()
    }

    pub(super) async fn retired(&self) -> Down {
        let mut retired = self.signals.retired.subscribe();
        let down = retired.wait_for(Option::is_some).await.ok().and_then(|down| down.clone());
        down.expect("the sender is alive, and the value is set")
    }
}

impl Signals {
    /// The first cause is kept.
    fn retire(&self, down: Down) {
        self.retired
            .send_if_modified(|retired| retired.is_none() && retired.replace(down).is_none());
    }

    /// Returns once the worker is taken for dead.
    async fn keep_alive(&self, mut pings: PingPong, may_die: bool) {
        let silence = async || {
            // Looking once in a while, and not at every frame, spares the timer.
            while !may_die || timeout(KEEPALIVE, self.heard.notified()).await.is_ok() {
                sleep(KEEPALIVE / 10).await;
            }
        };
        loop {
            tokio::select! {
                () = self.ping_wanted.notified() => {}
                () = silence() => {}
            }
            tokio::select! {
                // If it fails, the connection has ended, and has a better cause to give.
                Ok(_) = pings.ping(Ping::opaque()) => self.heard.notify_waiters(),
                () = silence() => return,
            }
        }
    }
}
