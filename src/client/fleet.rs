//! Keeps a link to every worker that can be reached, and leaves out those that cannot.

use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use super::connection::Down;
use super::dial::Target;
use super::link::Link;
use super::proxy::Proxy;

const LOOK_UP_EVERY: Duration = Duration::from_secs(2);
const FIRST_ROUND: Duration = Duration::from_secs(1);
/// A worker that has asked for a new connection has one again well within this.
const TIME_TO_RETURN: Duration = Duration::from_millis(250);

pub(super) struct Fleet {
    state: watch::Receiver<State>,
    /// One for each target. Dropping them closes every connection.
    _keepers: JoinSet<()>,
}

struct State {
    links: Vec<Arc<Link>>,
    /// The latest failure of each target, by name.
    failures: BTreeMap<String, Down>,
    /// Look-ups and connections that are under way.
    trying: usize,
    /// When the last link went down.
    alone_since: Instant,
}

impl Fleet {
    pub(super) async fn start(targets: Vec<Target>) -> Self {
        let (trying, alone_since) = (targets.len(), Instant::now());
        let (sender, mut state) = watch::channel(State {
            links: Vec::new(),
            failures: BTreeMap::new(),
            trying,
            alone_since,
        });
        let keepers =
            targets.into_iter().map(|target| keep(Arc::new(target), sender.clone())).collect();
        // Otherwise the first worker to answer would get all of the first jobs.
        _ = timeout(FIRST_ROUND, state.wait_for(|state| state.trying == 0)).await;
        Self { state, _keepers: keepers }
    }

    pub(super) fn has_links(&self) -> bool {
        self.state.borrow().links.iter().any(|link| link.is_up())
    }

    /// The least busy link to any address but these.
    pub(super) async fn least_busy_but(&self, addresses: &[SocketAddr]) -> Option<Arc<Link>> {
        let mut updates = self.state.clone();
        let is_decided =
            |state: &State| state.failures.is_empty() || state.least_busy(addresses).is_some();
        timeout(TIME_TO_RETURN, updates.wait_for(is_decided))
            .await
            .ok()?
            .ok()?
            .least_busy(addresses)
    }

    /// Fails once there has been no link for `limit`, or at once if every server denies this client.
    pub(super) async fn least_busy(&self, limit: Duration) -> Result<Arc<Link>, String> {
        if let Some(link) = self.state.borrow().least_busy(&[]) {
            return Ok(link);
        }
        let mut updates = self.state.clone();
        loop {
            let wait = {
                let state = updates.borrow_and_update();
                if let Some(link) = state.least_busy(&[]) {
                    return Ok(link);
                }
                // A link that has just gone down is still listed.
                let alone = if state.links.is_empty() {
                    state.alone_since.elapsed()
                } else {
                    Duration::ZERO
                };
                let all_tried =
                    state.trying == 0 && state.links.is_empty() && !state.failures.is_empty();
                let denied = all_tried && state.failures.values().all(|down| down.is_denied);
                if denied || alone >= limit {
                    return Err(state.why_alone());
                }
                limit - alone
            };
            _ = timeout(wait, updates.changed()).await;
        }
    }
}

impl State {
    fn least_busy(&self, but: &[SocketAddr]) -> Option<Arc<Link>> {
        let usable = self.links.iter().filter(|link| link.is_up() && !but.contains(&link.address));
        usable.min_by_key(|link| link.load()).cloned()
    }

    fn why_alone(&self) -> String {
        let causes: Vec<_> =
            self.failures.iter().map(|(name, down)| format!("{name}: {}", down.why)).collect();
        if causes.is_empty() { "no server has answered".into() } else { causes.join("; ") }
    }
}

/// Looks a target up again and again, and links to each of its addresses that has no link.
async fn keep(target: Arc<Target>, state: watch::Sender<State>) {
    let (mut links, mut linked) = (JoinSet::new(), HashSet::new());
    let (proxy, mut failures) = (Arc::<Proxy>::default(), 0);
    loop {
        match target.addresses().await {
            Ok(addresses) => {
                for address in addresses.into_iter().filter(|&address| linked.insert(address)) {
                    state.send_modify(|state| state.trying += 1);
                    links.spawn(link(
                        Arc::clone(&target),
                        Arc::clone(&proxy),
                        address,
                        state.clone(),
                    ));
                }
            }
            Err(why) => state
                .send_modify(|state| _ = state.failures.insert(target.name.clone(), why.into())),
        }
        state.send_modify(|state| state.trying -= 1);

        let first_to_end = timeout(LOOK_UP_EVERY, links.join_next()).await;
        if let Ok(first_to_end) = first_to_end {
            let was_up = matches!(first_to_end, Some(Ok((_, true))));
            failures = if was_up { 1 } else { failures + 1 };
            sleep(backoff(failures)).await;
            let ended =
                first_to_end.into_iter().chain(std::iter::from_fn(|| links.try_join_next()));
            for (address, _) in ended.flatten() {
                linked.remove(&address);
            }
        }
        state.send_modify(|state| state.trying += 1);
    }
}

/// Lists a link for as long as it is up. Returns its address, and whether it ever was.
async fn link(
    target: Arc<Target>,
    proxy: Arc<Proxy>,
    address: SocketAddr,
    state: watch::Sender<State>,
) -> (SocketAddr, bool) {
    let opened = Link::open(&target, address, proxy).await;
    let was_up = opened.is_ok();
    let down = match opened {
        Ok(link) => {
            let link = Arc::new(link);
            state.send_modify(|state| {
                state.trying -= 1;
                state.links.push(Arc::clone(&link));
            });
            link.retired().await
        }
        Err(down) => down,
    };
    tracing::debug!(%address, why = down.why, "a worker is down");
    state.send_modify(|state| {
        if was_up {
            state.links.retain(|link| link.is_up());
            state.alone_since = Instant::now();
        } else {
            state.trying -= 1;
        }
        state.failures.insert(target.name.clone(), down);
    });
    (address, was_up)
}

/// The pause after some failures in a row: about 50 ms after one, doubling up to 2 s.
pub(super) fn backoff(failures: u32) -> Duration {
    let pause = (Duration::from_millis(25) * (1 << failures.min(7))).min(Duration::from_secs(2));
    pause.mul_f64(0.75 + fastrand::f64() / 4.0)
}
