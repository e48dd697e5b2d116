//! Worker threads that serve their callers in turn.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, thread};

use parking_lot::{Condvar, Mutex};
use tokio::sync::oneshot;

type Task = Box<dyn FnOnce(&Cancelled) + Send>;

/// A fixed number of threads. They end when the pool is dropped.
pub(crate) struct Pool {
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    work_or_close: Condvar,
}

#[derive(Default)]
struct State {
    /// The queues that have tasks, in the order of their next turn.
    turns: VecDeque<(Arc<Cancelled>, VecDeque<Task>)>,
    closed: bool,
}

/// Tells a running task that nobody waits for it any more.
#[derive(Default)]
pub(crate) struct Cancelled(AtomicBool);

impl Cancelled {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

impl Pool {
    pub(crate) fn new(name: &str, threads: usize) -> io::Result<Self> {
        let pool = Self { shared: Arc::default() };
        for _ in 0..threads {
            let shared = Arc::clone(&pool.shared);
            thread::Builder::new().name(name.into()).spawn(move || shared.work())?;
        }
        Ok(pool)
    }

    pub(crate) fn queue(&self) -> Queue {
        Queue { shared: Arc::clone(&self.shared), cancelled: Arc::default() }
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
        while let Some((task, cancelled)) = self.next_task() {
            // The panic hook has reported it, and whatever the task owned tells its caller.
            _ = catch_unwind(AssertUnwindSafe(|| task(&cancelled)));
        }
    }

    fn next_task(&self) -> Option<(Task, Arc<Cancelled>)> {
        let mut state = self.state.lock();
        self.work_or_close.wait_while(&mut state, |state| state.turns.is_empty() && !state.closed);
        let (cancelled, mut tasks) = state.turns.pop_front()?;
        let task = tasks.pop_front()?;
        if !tasks.is_empty() {
            state.turns.push_back((Arc::clone(&cancelled), tasks));
        }
        Some((task, cancelled))
    }
}

/// One caller's tasks, which start in order. The caller bounds their number. Dropping the queue
/// drops those that wait, and cancels those that run.
pub(crate) struct Queue {
    shared: Arc<Shared>,
    cancelled: Arc<Cancelled>,
}

impl Queue {
    pub(crate) fn push(&self, task: impl FnOnce(&Cancelled) + Send + 'static) {
        let task: Task = Box::new(task);
        let mut state = self.shared.state.lock();
        match self.turn(&state) {
            Some(turn) => state.turns[turn].1.push_back(task),
            None => state.turns.push_back((Arc::clone(&self.cancelled), [task].into())),
        }
        drop(state);
        self.shared.work_or_close.notify_one();
    }

    /// Queues a task now. Its result fails to arrive only if it panics.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Cancelled) -> T + Send + 'static,
    ) -> oneshot::Receiver<T> {
        let (sender, result) = oneshot::channel();
        self.push(move |cancelled| _ = sender.send(task(cancelled)));
        result
    }

    /// Whether some task has yet to start.
    pub(crate) fn is_waiting(&self) -> bool {
        self.turn(&self.shared.state.lock()).is_some()
    }

    fn turn(&self, state: &State) -> Option<usize> {
        state.turns.iter().position(|(owner, _)| Arc::ptr_eq(owner, &self.cancelled))
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        self.cancelled.0.store(true, Ordering::Relaxed);
        let mut state = self.shared.state.lock();
        let waiting = self.turn(&state).and_then(|turn| state.turns.remove(turn));
        // Freeing large trees takes a while, so it happens outside the lock.
        drop(state);
        drop(waiting);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn callers_take_turns_and_a_dropped_queue_does_not_run() {
        let pool = Pool::new("test", 1).unwrap();
        let (open, gate) = mpsc::channel::<()>();
        let queues = [pool.queue(), pool.queue(), pool.queue(), pool.queue()];
        queues[0].push(move |_| _ = gate.recv());
        let (log, order) = mpsc::channel();
        for caller in [1, 1, 1, 2, 2, 3] {
            let log = log.clone();
            queues[caller].push(move |_| log.send(caller).unwrap());
        }
        let [_gate, _first, _second, dropped] = queues;
        drop((dropped, open, log));
        assert_eq!(order.iter().collect::<Vec<_>>(), [1, 2, 1, 2, 1]);
    }

    #[test]
    fn a_thread_outlives_a_panic() {
        let pool = Pool::new("test", 1).unwrap();
        let queue = pool.queue();
        assert!(queue.run::<()>(|_| panic!("a bug")).blocking_recv().is_err());
        assert_eq!(queue.run(|_| 7).blocking_recv(), Ok(7));
    }
}
