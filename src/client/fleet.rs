//! Keeps a link to every worker that can be reached, and leaves out those that cannot.

use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use super::backoff;
use super::dial::Target;
use super::link::{Down, Link};

const LOOK_UP_EVERY: Duration = Duration::from_secs(2);
const FIRST_ROUND: Duration = Duration::from_secs(1);

pub(super) struct Fleet {
    state: watch::Receiver<State>,
    /// One for each target. Dropping them closes every stream.
    _keepers: JoinSet<()>,
}

struct State {
    links: Vec<Link>,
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
        self.state.borrow().links.iter().any(Link::is_up)
    }

    /// Fails once there has been no link for `patience`, or at once if every server bars this
    /// client.
    pub(super) async fn least_busy(&self, patience: Duration) -> Result<Link, String> {
        let mut updates = self.state.clone();
        loop {
            let wait = {
                let state = updates.borrow_and_update();
                if let Some(link) =
                    state.links.iter().filter(|link| link.is_up()).min_by_key(|link| link.load())
                {
                    return Ok(link.clone());
                }
                // A link that has just gone down is still listed.
                let alone = if state.links.is_empty() {
                    state.alone_since.elapsed()
                } else {
                    Duration::ZERO
                };
                let all_tried =
                    state.trying == 0 && state.links.is_empty() && !state.failures.is_empty();
                let barred = all_tried && state.failures.values().all(|down| down.is_barred);
                if barred || alone >= patience {
                    return Err(state.why_alone());
                }
                patience - alone
            };
            _ = timeout(wait, updates.changed()).await;
        }
    }
}

impl State {
    fn why_alone(&self) -> String {
        let causes: Vec<_> =
            self.failures.iter().map(|(name, down)| format!("{name}: {}", down.why)).collect();
        if causes.is_empty() { "no server has answered".into() } else { causes.join("; ") }
    }
}

/// Looks a target up again and again, and links to each of its addresses that has no link.
async fn keep(target: Arc<Target>, state: watch::Sender<State>) {
    let (mut links, mut linked) = (JoinSet::new(), HashSet::new());
    let mut failures = 0;
    loop {
        match target.addresses().await {
            Ok(addresses) => {
                for address in addresses.into_iter().filter(|&address| linked.insert(address)) {
                    state.send_modify(|state| state.trying += 1);
                    links.spawn(link(Arc::clone(&target), address, state.clone()));
                }
            }
            Err(why) => {
                state.send_modify(|state| _ = state.failures.insert(target.name(), why.into()))
            }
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
    address: SocketAddr,
    state: watch::Sender<State>,
) -> (SocketAddr, bool) {
    let opened = Link::open(&target, address).await;
    let was_up = opened.is_ok();
    let down = match opened {
        Ok((link, stream)) => {
            state.send_modify(|state| {
                state.trying -= 1;
                state.links.push(link);
            });
            stream.await
        }
        Err(down) => down,
    };
    tracing::debug!(%address, why = down.why, "a worker is down");
    state.send_modify(|state| {
        if was_up {
            state.links.retain(Link::is_up);
            state.alone_since = Instant::now();
        } else {
            state.trying -= 1;
        }
        state.failures.insert(target.name(), down);
    });
    (address, was_up)
}
