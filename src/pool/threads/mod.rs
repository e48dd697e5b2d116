//! Worker threads that share their time evenly between queues.
//!
//! Nothing is interrupted: a task does some work, asks whether its [`Turn`] is over, and returns.
//! The next turn goes to the queue that has had the least time, so a newcomer goes first.
//!
//! A task may also [borrow](Turn::borrow) the places of idle threads, for a few milliseconds at a time.
//! Those threads stay free, so a loan delays no task, and is not counted against its queue.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};
use std::{io, thread};

use parking_lot::{Condvar, Mutex};
use tokio::sync::oneshot;

/// Long enough that changing tasks costs about a hundredth of it.
const TURN: Duration = Duration::from_millis(5);
/// A turn runs on for as long as no other task waits, which is nothing to make up for later.
const MOST_RECORDED: Duration = Duration::from_millis(100);

type Task = Box<dyn FnOnce(&Turn<'_>) + Send>;

/// A fixed number of threads. They end when the pool is dropped.
pub(crate) struct Pool {
    shared: Arc<Shared>,
    threads: usize,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    work_or_close: Condvar,
}

#[derive(Default)]
struct State {
    /// The queues that have tasks.
    waiting: Vec<(Arc<Owner>, VecDeque<Task>)>,
    /// The nanoseconds that a queue would have had, had it always been waiting.
    fair_time: u64,
    /// The threads that have no task, and how many of their places are lent to how many tasks.
    idle: usize,
    lent: usize,
    borrowers: usize,
    closed: bool,
}

/// What a queue shares with its running tasks.
#[derive(Default)]
struct Owner {
    is_gone: AtomicBool,
    /// The nanoseconds that its tasks have had. It changes only under the pool's lock.
    time: AtomicU64,
}

/// A task's time on a thread.
pub(crate) struct Turn<'a> {
    shared: &'a Shared,
    owner: &'a Owner,
    start: Instant,
}

impl Turn<'_> {
    /// Whether it has had its full length. It may still go on until it [is over](Self::is_over).
    pub(crate) fn is_spent(&self, now: Instant) -> bool {
        now - self.start >= TURN
    }

    /// Whether the task should return: it is spent and another waits, or nobody wants its result.
    pub(crate) fn is_over(&self, now: Instant) -> bool {
        self.owner.is_gone.load(Relaxed)
            || (self.is_spent(now) && !self.shared.state.lock().waiting.is_empty())
    }

    /// Up to `wanted` places, from an even share of those that no task has or waits for.
    /// `busy_elsewhere` of the idle threads' processors are in use already.
    pub(crate) fn borrow(&self, wanted: usize, busy_elsewhere: usize) -> Loan<'_> {
        let mut state = self.shared.state.lock();
        let waiting: usize = state.waiting.iter().map(|(_, tasks)| tasks.len()).sum();
        let spare = state.idle.saturating_sub(waiting + busy_elsewhere);
        state.borrowers += 1;
        let threads =
            wanted.min(spare.div_ceil(state.borrowers)).min(spare.saturating_sub(state.lent));
        state.lent += threads;
        Loan { shared: self.shared, threads }
    }
}

/// Leave to run so many more threads, until it is dropped.
pub(crate) struct Loan<'a> {
    shared: &'a Shared,
    threads: usize,
}

impl Loan<'_> {
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn shrink_to(&mut self, threads: usize) {
        let returned = self.threads.saturating_sub(threads);
        self.shared.state.lock().lent -= returned;
        self.threads -= returned;
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        (state.lent, state.borrowers) = (state.lent - self.threads, state.borrowers - 1);
    }
}

impl Pool {
    pub(crate) fn new(name: &str, threads: usize) -> io::Result<Self> {
        let pool = Self { shared: Arc::default(), threads };
        for _ in 0..threads {
            let shared = Arc::clone(&pool.shared);
            thread::Builder::new().name(name.into()).spawn(move || shared.work())?;
        }
        Ok(pool)
    }

    /// The threads that have a task.
    pub(crate) fn busy(&self) -> usize {
        self.threads - self.shared.state.lock().idle
    }

    pub(crate) fn lent(&self) -> usize {
        self.shared.state.lock().lent
    }

    pub(crate) fn queue(&self) -> Queue {
        Queue { shared: Arc::clone(&self.shared), owner: Arc::default() }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.state.lock().closed = true;
        self.shared.work_or_close.notify_all();
    }
}

impl Shared {
    fn work(&self) {
        while let Some((task, owner)) = self.next_task() {
            let turn = Turn { shared: self, owner: &owner, start: Instant::now() };
            // The panic hook has reported it, and whatever the task owned tells its caller.
            _ = catch_unwind(AssertUnwindSafe(|| task(&turn)));
            let time = turn.start.elapsed();
            self.state.lock().record(&owner, time);
        }
    }

    fn next_task(&self) -> Option<(Task, Arc<Owner>)> {
        let mut state = self.state.lock();
        state.idle += 1;
        self.work_or_close
            .wait_while(&mut state, |state| state.waiting.is_empty() && !state.closed);
        state.idle -= 1;
        state.pop()
    }
}

impl State {
    fn position(&self, owner: &Arc<Owner>) -> Option<usize> {
        self.waiting.iter().position(|(other, _)| Arc::ptr_eq(other, owner))
    }

    /// What any queue counts as having had. It can make up for waiting through another's long turn,
    /// but cannot save up more by being idle.
    fn least_time(&self) -> u64 {
        self.fair_time.saturating_sub(MOST_RECORDED.as_nanos() as u64 / 2)
    }

    fn push(&mut self, owner: &Arc<Owner>, task: Task) {
        if let Some(index) = self.position(owner) {
            return self.waiting[index].1.push_back(task);
        }
        owner.time.fetch_max(self.least_time(), Relaxed);
        self.waiting.push((Arc::clone(owner), [task].into()));
    }

    fn pop(&mut self) -> Option<(Task, Arc<Owner>)> {
        let (least, index) =
            self.waiting.iter().map(|(owner, _)| owner.time.load(Relaxed)).zip(0..).min()?;
        self.fair_time = self.fair_time.max(least);
        let (owner, mut tasks) = self.waiting.remove(index);
        let task = tasks.pop_front()?;
        if !tasks.is_empty() {
            self.waiting.push((Arc::clone(&owner), tasks));
        }
        Some((task, owner))
    }

    fn record(&mut self, owner: &Arc<Owner>, time: Duration) {
        let time = time.min(MOST_RECORDED).as_nanos() as u64;
        owner.time.store(owner.time.load(Relaxed).max(self.least_time()) + time, Relaxed);
        let rivals = self.waiting.len() + usize::from(self.position(owner).is_none());
        self.fair_time += time / rivals as u64;
    }
}

/// One caller's tasks, which start in order. The caller bounds their number. Dropping the queue
/// drops those that wait, and ends the turns of those that run.
pub(crate) struct Queue {
    shared: Arc<Shared>,
    owner: Arc<Owner>,
}

impl Queue {
    /// Queues a task now. Its result fails to arrive only if it panics.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Turn<'_>) -> T + Send + 'static,
    ) -> oneshot::Receiver<T> {
        let (sender, result) = oneshot::channel();
        let task: Task = Box::new(move |turn| _ = sender.send(task(turn)));
        self.shared.state.lock().push(&self.owner, task);
        self.shared.work_or_close.notify_one();
        result
    }

    /// Whether some task has yet to start.
    pub(crate) fn is_waiting(&self) -> bool {
        self.shared.state.lock().position(&self.owner).is_some()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.owner.is_gone.store(true, Relaxed);
        let mut state = self.shared.state.lock();
        let waiting = state.position(&self.owner).map(|index| state.waiting.remove(index));
        // Freeing large trees takes a while, so it happens outside the lock.
        drop(state);
        drop(waiting);
    }
}

#[cfg(test)]
mod tests;
