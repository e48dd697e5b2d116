//! What one batch stream has in the worker, and when it may have more.

use tokio::sync::watch;

use crate::server::worker::Worker;

/// The most jobs in a group, and the size of one that is full in any other way.
pub(super) const FULL: usize = 64;
/// The most memory that small jobs' unread results may hold before the stream takes no more.
const MOST_UNSENT: usize = 32 << 20;
/// Beyond one for each thread.
const MOST_PAUSED: usize = 32;
const MOST_WAITING: usize = 64;

/// Small and large jobs are counted apart, so that the one kind never waits for the other.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// A group of small jobs, queued or on a thread. It counts by its size, so that jobs which come
    /// one by one during another's long pass are all queued when that ends.
    Grouped,
    /// A small job that did not finish in its group's turn.
    Paused,
    /// The results of small jobs, waiting for the client.
    Unsent,
    /// A large job that has yet to start.
    Waiting,
    /// A large job, from its start until the client has its last result.
    Large,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    count: usize,
    bytes: usize,
}

#[derive(Default)]
pub(super) struct Load([Tally; 5]);

impl Load {
    pub(super) fn has_room_for_group(&self, need: usize, worker: &Worker) -> bool {
        let [grouped, paused, unsent, ..] = self.0;
        let share = worker.memory.stream_share();
        grouped.count <= 2 * worker.sizing.workers * FULL
            && (grouped.count == 0 || grouped.bytes + need <= share / 2)
            && paused.count < MOST_PAUSED + worker.sizing.workers
            && paused.bytes <= share / 2
            && unsent.bytes <= MOST_UNSENT.min(share / 8)
    }

    pub(super) fn has_room_for_large(&self, need: usize, worker: &Worker) -> bool {
        let large = self.0[Stage::Large as usize];
        large.count <= 2 * worker.sizing.workers
            && (large.count == 0 || large.bytes + need <= worker.memory.stream_share())
    }

    /// Whether the stream is read on, past its large jobs that wait, in case small ones follow.
    pub(super) fn may_read_ahead(&self, worker: &Worker) -> bool {
        let waiting = self.0[Stage::Waiting as usize];
        waiting.count < MOST_WAITING && waiting.bytes <= worker.memory.read_ahead()
    }

    pub(super) fn has_no_large_job(&self) -> bool {
        let [.., waiting, large] = self.0;
        waiting.count + large.count == 0
    }
}

/// Counts in its stream's load, until it is dropped.
pub(super) struct Entry {
    load: watch::Sender<Load>,
    stage: Stage,
    own: Tally,
}

impl Entry {
    pub(super) fn new(load: &watch::Sender<Load>, stage: Stage, bytes: usize) -> Self {
        Self::counting(1, load, stage, bytes)
    }

    pub(super) fn counting(
        count: usize,
        load: &watch::Sender<Load>,
        stage: Stage,
        bytes: usize,
    ) -> Self {
        // More load lets nobody go on, so nobody is woken.
        load.send_if_modified(|load| {
            let tally = &mut load.0[stage as usize];
            (tally.count, tally.bytes) = (tally.count + count, tally.bytes + bytes);
            false
        });
        Self { load: load.clone(), stage, own: Tally { count, bytes } }
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.load.send_modify(|load| {
            let (tally, own) = (&mut load.0[self.stage as usize], self.own);
            (tally.count, tally.bytes) = (tally.count - own.count, tally.bytes - own.bytes);
        });
    }
}
