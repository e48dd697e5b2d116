//! Runs work without the GIL, and keeps the calling thread awake to Ctrl-C.
//!
//! Only the calling thread ever touches the interpreter. Long work runs on a thread of its own, which
//! can be left behind at any moment, even while the interpreter shuts down.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

/// How often signals are looked at, and progress is told.
pub(crate) const TICK: Duration = Duration::from_millis(100);
/// After Ctrl-C, a search has this long to hand in its best plan.
const GRACE: Duration = Duration::from_millis(400);

enum Message {
    Errand(Box<dyn FnOnce(Python) -> PyResult<()> + Send>),
    Done,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    pub is_solving: bool,
    pub steps: usize,
    pub best_cost: Option<f64>,
}

/// What the work knows of its caller.
pub(crate) struct Caller {
    thread: ThreadId,
    /// Set if the work has a thread of its own.
    mail: Mutex<Option<Sender<Message>>>,
    progress: Mutex<Progress>,
    /// What the call will raise.
    raised: Mutex<Option<PyErr>>,
    should_finish: AtomicBool,
    has_left: AtomicBool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Caller {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self {
            thread: thread::current().id(),
            mail: Mutex::default(),
            progress: Mutex::default(),
            raised: Mutex::default(),
            should_finish: false.into(),
            has_left: false.into(),
        })
    }

    pub(crate) fn tell(&self, progress: Progress) {
        *lock(&self.progress) = progress;
    }

    /// Whether a search should return what it has.
    pub(crate) fn should_finish(&self) -> bool {
        self.should_finish.load(Relaxed)
    }

    /// Whether nobody waits for the result any more.
    pub(crate) fn has_left(&self) -> bool {
        self.has_left.load(Relaxed)
    }

    /// Has the calling thread run something with the GIL. If that fails, so does the whole call.
    pub(crate) fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        if thread::current().id() == self.thread {
            return Python::attach(errand).map_err(|error| self.leave(error)).ok();
        }
        let (reply, result) = mpsc::channel();
        let errand = Message::Errand(Box::new(move |py| errand(py).map(|it| _ = reply.send(it))));
        lock(&self.mail).as_ref()?.send(errand).ok()?;
        result.recv().ok()
    }

    fn leave(&self, error: PyErr) {
        lock(&self.raised).get_or_insert(error);
        self.has_left.store(true, Relaxed);
    }

    /// Runs `work`, which must often call what it is given unless it `is_long`. Returns its result
    /// if it came to one, and what a signal or `progress` has raised.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python,
        is_long: bool,
        progress: Option<Py<PyAny>>,
        work: impl FnOnce(&mut dyn FnMut()) -> T + Send + 'static,
    ) -> (Option<T>, Option<PyErr>) {
        let mut watch = Watch { caller: self, progress, looked: Instant::now(), deadline: None };
        let result = py.detach(|| match is_long {
            true => self.run_apart(&mut watch, work),
            false => Some(work(&mut || watch.look())),
        });
        (result, lock(&self.raised).take())
    }

    fn run_apart<T: Send + 'static>(
        &self,
        watch: &mut Watch,
        work: impl FnOnce(&mut dyn FnMut()) -> T + Send + 'static,
    ) -> Option<T> {
        let (sender, inbox) = mpsc::channel();
        *lock(&self.mail) = Some(sender.clone());
        let spawned = thread::Builder::new().name("lcore".into()).spawn(move || {
            let _farewell = Farewell(sender);
            work(&mut || {})
        });
        let worker = spawned.map_err(|error| self.leave(error.into())).ok()?;
        watch.wait(inbox);
        if self.has_left() {
            return None;
        }
        let bug = |_| self.leave(PyRuntimeError::new_err("lcore has a bug: its thread panicked"));
        worker.join().map_err(bug).ok()
    }
}

/// Says that the work is over, even if it panics.
struct Farewell(Sender<Message>);

impl Drop for Farewell {
    fn drop(&mut self) {
        _ = self.0.send(Message::Done);
    }
}

struct Watch<'a> {
    caller: &'a Caller,
    progress: Option<Py<PyAny>>,
    looked: Instant,
    /// When to give up waiting for the best plan.
    deadline: Option<Instant>,
}

impl Watch<'_> {
    fn wait(&mut self, inbox: Receiver<Message>) {
        while !self.caller.has_left() {
            match inbox.recv_timeout(TICK) {
                Ok(Message::Errand(errand)) => {
                    _ = Python::attach(errand).map_err(|error| self.caller.leave(error));
                }
                Err(RecvTimeoutError::Timeout) => {}
                _ => return,
            }
            self.look();
        }
    }

    fn look(&mut self) {
        let (caller, now) = (self.caller, Instant::now());
        if let Some(deadline) = self.deadline {
            caller.has_left.fetch_or(now >= deadline, Relaxed);
            return;
        } else if now - self.looked < TICK {
            return;
        }
        let Progress { is_solving, steps, best_cost } = *lock(&caller.progress);
        Python::attach(|py| {
            let tell = |progress: &Py<PyAny>| progress.call1(py, (is_solving, steps, best_cost));
            match py.check_signals().and_then(|()| self.progress.as_ref().map(tell).transpose()) {
                Ok(_) => {}
                Err(error) if is_solving && error.is_instance_of::<PyKeyboardInterrupt>(py) => {
                    *lock(&caller.raised) = Some(error);
                    caller.should_finish.store(true, Relaxed);
                    self.deadline = Some(now + GRACE);
                }
                Err(error) => caller.leave(error),
            }
        });
        self.looked = Instant::now();
    }
}
