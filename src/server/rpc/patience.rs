//! How long a call waits for room.

use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::timeout;

use crate::pool::Queue;
use crate::server::refusal::{Reason, Refusal};

#[derive(Clone, Copy)]
pub(super) enum Patience {
    /// A batch waits, and flow control slows its client.
    Endless,
    /// A unary call gives up, so that its client can try another worker.
    Brief(Duration),
}

impl Patience {
    pub(super) async fn for_memory<T>(self, grant: impl Future<Output = T>) -> Result<T, Refusal> {
        match self {
            Self::Endless => Ok(grant.await),
            Self::Brief(wait) => timeout(wait, grant).await.map_err(|_| overloaded("memory", wait)),
        }
    }

    /// The result of the one task in `queue`. Once the task has started, it takes what time it
    /// needs.
    pub(super) async fn for_task<T>(
        self,
        queue: &Queue,
        mut result: oneshot::Receiver<T>,
    ) -> Result<T, Refusal> {
        if let Self::Brief(wait) = self {
            match timeout(wait, &mut result).await {
                Ok(result) => return result.map_err(|_| Refusal::panicked()),
                Err(_) if queue.is_waiting() => return Err(overloaded("thread", wait)),
                Err(_) => {}
            }
        }
        result.await.map_err(|_| Refusal::panicked())
    }
}

fn overloaded(what: &str, wait: Duration) -> Refusal {
    Reason::Overloaded.because(format_args!(
        "no {what} came free within timeouts.queue_seconds = {}; try again, or use SolveBatch, which waits",
        wait.as_secs_f64()
    ))
}
