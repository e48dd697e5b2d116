//! The memory budget. Everything that a client can make large is granted before it is allocated.
//!
//! The budget is split so that no wait can be circular:
//!
//! - *Intake* holds requests as they arrive. It is the only share that a caller grows while holding
//!   some. So that uploads cannot block each other, a part of it is a *lane* that one upload at a
//!   time takes whole, and in which any upload that is allowed at all can finish.
//! - *Work* holds a job from its queue to its last result. It is taken in one piece, and its holder
//!   waits for nothing but a thread and its own client.
//! - *Light* stands in for either of those where little is needed, so that small jobs need not
//!   stand in line behind large ones. Whoever waits for it waits for the other share too.
//! - *Express* is for small unary calls, and is never waited for.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

/// Semaphores count in these, as they take at most `u32::MAX` permits at a time.
const UNIT: usize = 1024;

pub(crate) struct Memory {
    express: Share,
    light: Share,
    intake: Share,
    lane: Share,
    work: Share,
    reserved: Arc<AtomicUsize>,
    /// Each upload that waits for the lane holds a reference.
    lane_line: Arc<()>,
}

impl Memory {
    pub(crate) fn new(bytes: usize) -> Self {
        let reserved = Arc::default();
        let share = |twenty_fourths| Share::new(bytes / 24 * twenty_fourths, &reserved);
        Self {
            express: share(2),
            light: share(3),
            intake: share(2),
            lane: share(4),
            work: share(13),
            reserved,
            lane_line: Arc::default(),
        }
    }

    /// The bytes granted now.
    pub(crate) fn reserved(&self) -> usize {
        self.reserved.load(Ordering::Relaxed)
    }

    /// The most that one job may need.
    pub(crate) fn largest_job(&self) -> usize {
        self.work.bytes
    }

    /// The most that counts as light work.
    pub(crate) fn largest_light(&self) -> usize {
        self.light.bytes / 8
    }

    /// The most that a stream's jobs may hold, unless it has only one.
    pub(crate) fn stream_share(&self) -> usize {
        self.work.bytes / 3
    }

    /// The most that the parts of one upload may hold. The lane has room for one more part.
    pub(crate) fn largest_upload(&self) -> usize {
        self.lane.bytes - (self.lane.bytes / 4).min(8 << 20)
    }

    pub(crate) fn is_lane_wanted(&self) -> bool {
        Arc::strong_count(&self.lane_line) > 1
    }

    pub(crate) fn try_express(&self, bytes: usize) -> Option<Grant> {
        self.express.try_take(bytes)
    }

    /// Waits in line. `bytes` is at most [`Self::largest_job`].
    pub(crate) async fn work(&self, bytes: usize) -> Grant {
        tokio::select! {
            biased;
            grant = self.light.take(bytes), if bytes <= self.largest_light() => grant,
            grant = self.work.take(bytes) => grant,
        }
    }

    pub(crate) fn intake(&self) -> Intake<'_> {
        Intake { memory: self, bytes: 0, held: Held::Nothing }
    }
}

struct Share {
    bytes: usize,
    units: Arc<Semaphore>,
    reserved: Arc<AtomicUsize>,
}

impl Share {
    fn new(bytes: usize, reserved: &Arc<AtomicUsize>) -> Self {
        let units = (bytes / UNIT).min(u32::MAX as usize);
        let (bytes, reserved) = (units * UNIT, Arc::clone(reserved));
        Self { bytes, units: Arc::new(Semaphore::new(units)), reserved }
    }

    fn try_take(&self, bytes: usize) -> Option<Grant> {
        let units = bytes.div_ceil(UNIT).try_into().ok()?;
        Some(self.grant(Arc::clone(&self.units).try_acquire_many_owned(units).ok()?))
    }

    async fn take(&self, bytes: usize) -> Grant {
        let units = bytes.min(self.bytes).div_ceil(UNIT) as u32;
        let permit = Arc::clone(&self.units).acquire_many_owned(units).await;
        self.grant(permit.expect("the semaphore is never closed"))
    }

    fn grant(&self, permit: OwnedSemaphorePermit) -> Grant {
        self.reserved.fetch_add(permit.num_permits() * UNIT, Ordering::Relaxed);
        Grant { permit, reserved: Arc::clone(&self.reserved) }
    }
}

/// Leave to hold some bytes. It travels with them, and dropping it gives them back.
pub(crate) struct Grant {
    permit: OwnedSemaphorePermit,
    reserved: Arc<AtomicUsize>,
}

impl Grant {
    pub(crate) fn bytes(&self) -> usize {
        self.permit.num_permits() * UNIT
    }

    pub(crate) fn shrink_to(&mut self, bytes: usize) {
        let spare = self.permit.num_permits().saturating_sub(bytes.div_ceil(UNIT));
        self.reserved.fetch_sub(spare * UNIT, Ordering::Relaxed);
        drop(self.permit.split(spare));
    }

    fn merge(&mut self, mut other: Self) {
        if let Some(all) = other.permit.split(other.permit.num_permits()) {
            self.permit.merge(all);
        }
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        self.reserved.fetch_sub(self.bytes(), Ordering::Relaxed);
    }
}

/// What one call holds of the request that is arriving.
pub(crate) struct Intake<'a> {
    memory: &'a Memory,
    bytes: usize,
    held: Held,
}

enum Held {
    Nothing,
    Light(Grant),
    Shared(Grant),
    Lane(#[expect(dead_code, reason = "it is only kept")] Grant),
}

impl Intake<'_> {
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The most that it could still grow by.
    pub(crate) fn room(&self) -> usize {
        self.memory.lane.bytes - self.bytes
    }

    pub(crate) fn has_lane(&self) -> bool {
        matches!(self.held, Held::Lane(_))
    }

    /// Waits for `more` bytes, which are at most [`Self::room`]. It takes the lane only after
    /// `unburdened`: others wait for the lane's holder, so that must not be waiting for anything of
    /// its own.
    pub(crate) async fn grow(&mut self, more: usize, unburdened: impl Future) {
        let Memory { light, intake, lane, lane_line, .. } = self.memory;
        let whole_lane = async {
            unburdened.await;
            let _in_line = Arc::clone(lane_line);
            lane.take(lane.bytes).await
        };
        let total = self.bytes + more;
        let (is_light, missing) = match &self.held {
            Held::Nothing | Held::Light(_) => (total <= self.memory.largest_light() / 8, total),
            Held::Shared(grant) => (false, total.saturating_sub(grant.bytes())),
            Held::Lane(_) => (false, 0),
        };
        if missing > 0 {
            tokio::select! {
                biased;
                grant = light.take(total), if is_light => self.held = Held::Light(grant),
                // No one upload takes so much of the shared part that the others must queue.
                grant = intake.take(missing), if total <= intake.bytes / 2 => match &mut self.held {
                    Held::Shared(shared) => shared.merge(grant),
                    held => *held = Held::Shared(grant),
                },
                grant = whole_lane => self.held = Held::Lane(grant),
            }
        }
        self.bytes = total;
    }

    /// Gives up all that it holds, if that is light.
    pub(crate) fn hand_over_light(&mut self) -> Option<Grant> {
        match std::mem::replace(&mut self.held, Held::Nothing) {
            Held::Light(grant) => {
                self.bytes = 0;
                Some(grant)
            }
            held => {
                self.held = held;
                None
            }
        }
    }

    pub(crate) fn shrink_to(&mut self, bytes: usize) {
        self.bytes = self.bytes.min(bytes);
        match &mut self.held {
            held if self.bytes == 0 => *held = Held::Nothing,
            Held::Light(grant) | Held::Shared(grant) => grant.shrink_to(self.bytes),
            Held::Nothing | Held::Lane(_) => {}
        }
    }
}
