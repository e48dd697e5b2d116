//! The memory budget. Everything that a client can make large is granted before it is allocated.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tokio::sync::Semaphore;

/// Semaphores count in these, as they take at most `u32::MAX` permits at a time.
const UNIT: usize = 1024;

/// The budget is split so that no wait can be circular.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Share {
    /// For small unary calls. It is never waited for.
    Express,
    /// Stands in for the shares below where little is needed, so that small jobs need not queue
    /// behind large ones. Whoever waits for it waits for the other share too.
    Small,
    /// For requests, from their arrival until their job starts. It is the only share that a caller
    /// waits for while holding some.
    Uploads,
    /// So that uploads cannot block each other, one at a time may take this whole. Any upload that
    /// is allowed at all can finish in it.
    OneUpload,
    /// For a job, from its start to its last result. It is taken in one piece, and its holder waits
    /// for nothing but its turns and its own client.
    Work,
}

/// In the order of the shares.
const TWENTY_FOURTHS: [usize; 5] = [2, 3, 2, 4, 13];

/// The use of one share, by everyone or by one account.
#[derive(Default)]
struct Tally {
    units: AtomicUsize,
    waiters: AtomicUsize,
}

pub(crate) struct Memory {
    units: [usize; 5],
    free: [Semaphore; 5],
    tallies: [Tally; 5],
}

impl Memory {
    pub(crate) fn new(bytes: usize) -> Arc<Self> {
        let units = TWENTY_FOURTHS.map(|part| (bytes / 24 * part / UNIT).min(u32::MAX as usize));
        Arc::new(Self { units, free: units.map(Semaphore::new), tallies: Default::default() })
    }

    pub(super) fn size(&self, share: Share) -> usize {
        self.units[share as usize] * UNIT
    }

    /// The bytes granted now.
    pub(crate) fn reserved(&self) -> usize {
        self.tallies.iter().map(|tally| tally.units.load(Relaxed) * UNIT).sum()
    }

    /// The most that one job may need.
    pub(crate) fn largest_job(&self) -> usize {
        self.size(Share::Work)
    }

    /// The most that is granted without queueing behind large jobs.
    pub(crate) fn largest_small(&self) -> usize {
        self.size(Share::Small) / 8
    }

    /// The most that a stream's large jobs may hold, unless it has only one.
    pub(crate) fn stream_share(&self) -> usize {
        self.size(Share::Work) / 3
    }

    /// The most that a stream's jobs may hold before they start, for it still to be read.
    pub(crate) fn read_ahead(&self) -> usize {
        (self.size(Share::Uploads) / 4).min(64 << 20)
    }

    /// The most that the parts of one upload may hold. There is room for one more part.
    pub(crate) fn largest_upload(&self) -> usize {
        let whole = self.size(Share::OneUpload);
        whole - (whole / 4).min(8 << 20)
    }

    pub(crate) fn account(self: &Arc<Self>) -> Account {
        Account(Arc::new((Arc::clone(self), Default::default())))
    }
}

/// One caller's way to memory. It knows what that caller holds and waits for.
#[derive(Clone)]
pub(crate) struct Account(Arc<(Arc<Memory>, [Tally; 5])>);

impl Account {
    pub(crate) fn try_express(&self, bytes: usize) -> Option<Grant> {
        self.try_take(Share::Express, bytes)
    }

    /// Waits in line. `bytes` is at most [`Memory::largest_job`].
    pub(crate) async fn work(&self, bytes: usize) -> Grant {
        tokio::select! {
            biased;
            grant = self.take(Share::Small, bytes), if bytes <= self.memory().largest_small() => grant,
            grant = self.take(Share::Work, bytes) => grant,
        }
    }

    /// Whether another caller waits for a share of which this one holds some.
    pub(crate) fn is_in_the_way(&self) -> bool {
        self.memory().tallies.iter().zip(&self.0.1).any(|(all, own)| {
            own.units.load(Relaxed) > 0 && all.waiters.load(Relaxed) > own.waiters.load(Relaxed)
        })
    }

    pub(super) fn is_wanted(&self, share: Share) -> bool {
        self.memory().tallies[share as usize].waiters.load(Relaxed) > 0
    }

    pub(super) fn memory(&self) -> &Memory {
        &self.0.0
    }

    pub(super) async fn take(&self, share: Share, bytes: usize) -> Grant {
        struct Waiting<'a>([&'a Tally; 2]);
        impl Drop for Waiting<'_> {
            fn drop(&mut self) {
                self.0.iter().for_each(|tally| _ = tally.waiters.fetch_sub(1, Relaxed));
            }
        }
        let bytes = bytes.min(self.memory().size(share));
        if let Some(grant) = self.try_take(share, bytes) {
            return grant;
        }
        let waiting = Waiting(self.tallies(share));
        waiting.0.iter().for_each(|tally| _ = tally.waiters.fetch_add(1, Relaxed));
        let units = bytes.div_ceil(UNIT);
        let permit = self.memory().free[share as usize].acquire_many(units as u32).await;
        permit.expect("the semaphore is never closed").forget();
        self.grant(share, units)
    }

    fn try_take(&self, share: Share, bytes: usize) -> Option<Grant> {
        let units = bytes.div_ceil(UNIT);
        self.memory().free[share as usize].try_acquire_many(units.try_into().ok()?).ok()?.forget();
        Some(self.grant(share, units))
    }

    fn grant(&self, share: Share, units: usize) -> Grant {
        self.tallies(share).iter().for_each(|tally| _ = tally.units.fetch_add(units, Relaxed));
        Grant { account: self.clone(), share, units }
    }

    fn tallies(&self, share: Share) -> [&Tally; 2] {
        [&self.memory().tallies[share as usize], &self.0.1[share as usize]]
    }
}

/// Leave to hold some bytes. It travels with them, and dropping it gives them back.
pub(crate) struct Grant {
    account: Account,
    pub(super) share: Share,
    units: usize,
}

impl Grant {
    pub(crate) fn bytes(&self) -> usize {
        self.units * UNIT
    }

    /// A further grant to the same caller, for what its job can do without. It is given only if that
    /// leaves half of the memory for work free.
    pub(crate) fn try_spare(&self, bytes: usize) -> Option<Self> {
        let memory = self.account.memory();
        let free = memory.free[Share::Work as usize].available_permits() * UNIT;
        let is_spare = free >= bytes.saturating_add(memory.size(Share::Work) / 2);
        is_spare.then(|| self.account.try_take(Share::Work, bytes))?
    }

    /// Takes `bytes` out of this grant, or all that it has.
    pub(crate) fn split_off(&mut self, bytes: usize) -> Self {
        let units = bytes.div_ceil(UNIT).min(self.units);
        self.units -= units;
        Self { account: self.account.clone(), share: self.share, units }
    }

    pub(crate) fn shrink_to(&mut self, bytes: usize) {
        *self = self.split_off(bytes);
    }

    /// `other` is of the same share and account.
    pub(super) fn merge(&mut self, mut other: Self) {
        self.units += std::mem::take(&mut other.units);
    }
}

impl Drop for Grant {
    fn drop(&mut self) {
        for tally in self.account.tallies(self.share) {
            tally.units.fetch_sub(self.units, Relaxed);
        }
        self.account.memory().free[self.share as usize].add_permits(self.units);
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn spare_memory_is_what_leaves_half_free() {
        let memory = Memory::new(24 << 20);
        let job = memory.account().work(4 << 20).await;
        let spare = job.try_spare(2 << 20);
        assert!(spare.is_some() && job.try_spare(1 << 20).is_none());
        assert_eq!(memory.reserved(), 6 << 20);
    }

    #[tokio::test]
    async fn an_account_is_in_the_way_only_of_others_who_wait_for_its_share() {
        let memory = Memory::new(24 << 20);
        let [large, small, late] = [(); 3].map(|()| memory.account());
        let held = (large.work(10 << 20).await, small.work(1).await);

        let mut own = Box::pin(large.work(10 << 20));
        assert!((&mut own).now_or_never().is_none() && !large.is_in_the_way());
        let mut other = Box::pin(late.work(10 << 20));
        assert!((&mut other).now_or_never().is_none());
        assert_eq!([&large, &small, &late].map(Account::is_in_the_way), [true, false, false]);

        drop((own, other));
        assert!(!large.is_in_the_way());
        drop(held);
        assert_eq!(memory.reserved(), 0);
    }
}
