//! Long work that pauses, and may spread over threads.
//!
//! A method is an `async fn` that tells a [`Meter`] how much it has done, and is suspended there when
//! a slice is full. Nothing is waited for, so no runtime is needed: to poll is to do one slice. A
//! method cannot tell where it was suspended, so its answer does not depend on that.

use std::pin::{Pin, pin};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

/// Counts work. A unit is about one visit to a vertex.
///
/// Only one thread uses it at a time. It is atomic so that paused work can move to another.
#[derive(Debug)]
// The meters of two threads must not share a cache line.
#[repr(align(128))]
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

    /// Does a task for each input, on as many threads as each slice may use, and returns their results
    /// in order. Each has a meter of its own, so that none can tell what ran beside it. Tasks begin in
    /// order, and no more are half done than there have been threads.
    pub(crate) async fn spread<I, F>(
        &self,
        inputs: impl IntoIterator<Item = I>,
        task: impl Fn(I, Arc<Self>) -> F,
    ) -> Vec<F::Output>
    where
        F: Future<Output: Send> + Send,
    {
        let mut tasks = Vec::from_iter(inputs.into_iter().map(|input| {
            let meter = Arc::new(Self::new(self.slice));
            Task { work: Box::pin(task(input, meter.clone())), meter, result: None }
        }));
        loop {
            let open = tasks.iter().filter(|task| task.result.is_none()).count();
            self.useful_threads.store(open.max(1), Relaxed);
            if open == 0 {
                return tasks.into_iter().filter_map(|task| task.result).collect();
            }
            self.spend(0).await;
            self.count(self.advance_all(&mut tasks, open.min(self.threads.load(Relaxed))));
        }
    }

    /// Gives each of some threads a slice of the open tasks, and returns the work.
    fn advance_all<F>(&self, tasks: &mut [Task<F>], threads: usize) -> usize
    where
        F: Future<Output: Send> + Send,
    {
        // A longer slice pays for starting the threads.
        let quota = if threads > 1 { self.slice.saturating_mul(4) } else { self.slice };
        let spent = |tasks: &[Task<F>]| tasks.iter().map(|task| task.meter.spent()).sum::<u64>();
        let before = spent(tasks);
        let queue = Mutex::new(tasks.iter_mut().filter(|task| task.result.is_none()));
        let next = || queue.lock().ok()?.next();
        let work = || {
            let mut left = quota;
            while let Some(task) = (left > 0).then(next).flatten() {
                task.meter.set_time_used(self.time_used());
                let goal = task.meter.spent().saturating_add(left);
                while task.result.is_none() && task.meter.spent() < goal {
                    if let Poll::Ready(result) = advance(task.work.as_mut()) {
                        task.result = Some(result);
                    }
                }
                left = goal.saturating_sub(task.meter.spent());
            }
        };
        match threads {
            1 => work(),
            _ => std::thread::scope(|scope| {
                // A thread that cannot be had is done without.
                (1..threads)
                    .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
                work();
            }),
        }
        (spent(tasks) - before) as usize
    }
}

struct Task<F: Future> {
    work: Pin<Box<F>>,
    meter: Arc<Meter>,
    result: Option<F::Output>,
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
