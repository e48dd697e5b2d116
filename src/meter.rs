//! Long work that pauses, and may spread over threads.
//!
//! A method is an `async fn` that tells a [`Meter`] how much it has done, and is suspended there when
//! a slice is full. Nothing is waited for, so no runtime is needed: to poll is to do one slice. A
//! method cannot tell where it was suspended, so its answer does not depend on that.

use std::pin::{Pin, pin};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::task::{Context, Poll, Waker};

/// Counts work. A unit is about one visit to a vertex.
///
/// Only one thread uses it at a time. It is atomic so that paused work can move to another.
#[derive(Debug)]
pub(crate) struct Meter {
    slice: u64,
    spent: AtomicU64,
    next_pause: AtomicU64,
    /// The bits of the share of the time limit that has passed.
    time_used: AtomicU64,
    /// How many threads a slice may use.
    threads: AtomicUsize,
    /// How many the next slice could keep busy.
    useful_threads: AtomicUsize,
}

impl Meter {
    /// Pauses once `slice` units have been spent since the last pause.
    pub(crate) fn new(slice: u64) -> Self {
        Self {
            slice,
            spent: AtomicU64::new(0),
            next_pause: AtomicU64::new(slice),
            time_used: AtomicU64::new(0.0f64.to_bits()),
            threads: AtomicUsize::new(1),
            useful_threads: AtomicUsize::new(1),
        }
    }

    /// All the work so far.
    pub(crate) fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Counts work where no pause is possible.
    #[inline]
    pub(crate) fn count(&self, work: usize) {
        self.spent.store(self.spent() + work as u64, Relaxed);
    }

    /// Counts work, and pauses if the slice is full.
    #[inline]
    pub(crate) fn spend(&self, work: usize) -> Pause {
        self.count(work);
        if self.spent() < self.next_pause.load(Relaxed) { Pause(false) } else { self.pause() }
    }

    /// Ends the slice.
    pub(crate) fn pause(&self) -> Pause {
        self.next_pause.store(self.spent().saturating_add(self.slice), Relaxed);
        Pause(true)
    }

    /// The share of the time limit that had passed when this slice began. It is 0 with no limit, and
    /// infinite once the caller has asked to finish early.
    pub(crate) fn time_used(&self) -> f64 {
        f64::from_bits(self.time_used.load(Relaxed))
    }

    /// The share never falls.
    pub(crate) fn set_time_used(&self, share: f64) {
        self.time_used.store(share.max(self.time_used()).to_bits(), Relaxed);
    }

    /// Whether a search should return the best that it has.
    pub(crate) fn is_finishing(&self) -> bool {
        self.time_used() >= 1.0
    }

    pub(crate) fn set_threads(&self, threads: usize) {
        self.threads.store(threads.max(1), Relaxed);
    }

    pub(crate) fn useful_threads(&self) -> usize {
        self.useful_threads.load(Relaxed)
    }
}

/// Suspends the work once, or not at all.
#[must_use = "work pauses only where this is awaited"]
pub(crate) struct Pause(bool);

impl Future for Pause {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, _: &mut Context) -> Poll<()> {
        if std::mem::take(&mut self.0) { Poll::Pending } else { Poll::Ready(()) }
    }
}

/// Does one slice of the work.
pub(crate) fn advance<F: Future + ?Sized>(work: Pin<&mut F>) -> Poll<F::Output> {
    work.poll(&mut Context::from_waker(Waker::noop()))
}

/// Does all of the work, unless `stop` returns true at a pause.
pub(crate) fn finish<T>(work: impl Future<Output = T>, stop: impl Fn() -> bool) -> Option<T> {
    let mut work = pin!(work);
    loop {
        match advance(work.as_mut()) {
            Poll::Ready(result) => return Some(result),
            Poll::Pending if stop() => return None,
            Poll::Pending => {}
        }
    }
}
