//! Whether a connection is still good for anything.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use tokio::time::sleep;

const TICK: Duration = Duration::from_secs(1);

/// What a call holds of its connection. Only the number of references matters.
#[derive(Clone, Default)]
pub(super) struct Hold {
    /// Kept until the call has its status.
    running: Arc<()>,
    /// Kept until the transport has sent the call's last byte.
    pub seated: Arc<()>,
}

#[derive(Default)]
pub(super) struct Usage {
    calls: AtomicU64,
    hold: Hold,
}

impl Usage {
    pub(super) fn begin_call(&self) -> Hold {
        self.calls.fetch_add(1, Ordering::Relaxed);
        self.hold.clone()
    }

    pub(super) fn was_used(&self) -> bool {
        self.calls.load(Ordering::Relaxed) > 0
    }

    /// Ends when no call has had anything to send for `time`.
    pub(super) async fn idle_for(&self, time: Duration) {
        self.lasts(time, || Arc::strong_count(&self.hold.seated) == 1).await;
    }

    /// Ends when, for `time`, there have been only calls that are over but have bytes left unread.
    pub(super) async fn stuck_for(&self, time: Duration) {
        let Hold { running, seated } = &self.hold;
        self.lasts(time, || Arc::strong_count(running) == 1 && Arc::strong_count(seated) > 1).await;
    }

    async fn lasts(&self, time: Duration, holds: impl Fn() -> bool) {
        let mut lasted = Duration::ZERO;
        while lasted < time {
            let before = (holds(), self.calls.load(Ordering::Relaxed));
            sleep(TICK).await;
            let has_held = before == (true, self.calls.load(Ordering::Relaxed)) && holds();
            lasted = if has_held { lasted + TICK } else { Duration::ZERO };
        }
    }
}
