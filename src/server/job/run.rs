//! A job on its way through the pool. Each of its turns does some slices of the work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use opentelemetry::Context;

use super::borrowed::{Borrowed, Lender};
use super::decoded::Decoded;
use super::encoded::{Job, Terms};
use super::record::Record;
use super::reply::Reply;
use crate::pool::{Grant, Queue};
use crate::server::refusal::{Reason, Refusal};
use crate::server::wire::{Service, Summary};
use crate::server::worker::Worker;
use crate::{Plan, PlanSteps, Planner, Slice};

/// No response of `PlanService` reaches this size.
const RESPONSE_LIMIT: usize = 1 << 20;
/// No plan on this many vertices comes near that.
const FEW_VERTICES: usize = 50_000;
/// A job that has had this much of a thread is long, and goes on only while few others do.
const LONG: Duration = Duration::from_millis(100);
/// In tests, a job with so many budgets panics.
#[cfg(test)]
pub(in crate::server) const FATAL_BUDGETS: usize = 666;

pub(in crate::server) struct Run {
    pub id: String,
    /// What it has found and nobody has taken.
    pub reply: Reply,
    /// Of a unary call, the bytes of all that has been in the reply.
    pub reply_size: usize,
    /// As [`Job::need`].
    pub need: usize,
    terms: Terms,
    /// Whether its steps are measured before they join the reply, to hold them to a limit.
    is_measured: bool,
    /// Whether its steps take memory of their own until the reply is whole.
    keeps_steps: bool,
    /// The query's, which counts from the job's first turn.
    time_limit: Option<Duration>,
    first_turn: Option<Instant>,
    state: State,
    /// Only for a job that may be searched.
    borrowed: Option<Box<Borrowed>>,
    record: Record,
}

/// Each is named for what the job's next slice does.
enum State {
    Decode(Result<Vec<Vec<u8>>, Refusal>, Summary),
    Build(Box<Decoded>),
    Plan(Planner),
    /// With the steps of the slice that are still to be measured.
    Measure(Planner, Box<(Slice, PlanSteps)>),
    Done,
}

impl Run {
    /// From `now` on the job counts as queued. `trace` is the caller's trace context.
    pub(in crate::server) fn new(
        worker: &Arc<Worker>,
        job: Job,
        trace: &Context,
        now: Instant,
    ) -> Self {
        let (record, vertices) = (Record::new(worker, &job, trace, now), job.footprint.vertices());
        let keeps_steps = job.kept_steps() > 0;
        let Job { id, terms, parts, need, footprint, .. } = job;
        let summary = footprint.summary;
        let has_large_steps = terms.service == Service::Plan
            && summary.query.has_step_paths
            && vertices > FEW_VERTICES;
        let is_measured = has_large_steps || !terms.is_batch;
        let (reply, state) = (Reply::new(terms.service), State::Decode(parts, summary));
        let time_limit =
            summary.query.time_limit.and_then(|limit| Duration::try_from_secs_f64(limit).ok());
        let borrowed = (!footprint.is_core()).then(|| Box::new(Borrowed::new(footprint)));
        Self {
            id,
            reply,
            reply_size: 0,
            need,
            terms,
            is_measured,
            keeps_steps,
            time_limit,
            first_turn: None,
            state,
            borrowed,
            record,
        }
    }

    pub(in crate::server) fn is_done(&self) -> bool {
        matches!(self.state, State::Done)
    }

    pub(in crate::server) fn is_long(&self) -> bool {
        self.record.time >= LONG
    }

    /// Counts this thread as busy until the guard is dropped.
    pub(in crate::server) fn busy(&self) -> impl Drop + use<> {
        self.record.worker.metrics.busy()
    }

    /// Works until the job is done, or `pauses` says so after a slice. Returns the time then.
    pub(in crate::server) fn work(
        &mut self,
        start: Instant,
        pauses: impl Fn(&Self, Instant) -> bool,
    ) -> Instant {
        self.work_with(None, start, pauses)
    }

    /// As [`work`](Self::work), and on idle threads too if there is a `lender`.
    fn work_with(
        &mut self,
        lender: Option<Lender>,
        start: Instant,
        pauses: impl Fn(&Self, Instant) -> bool,
    ) -> Instant {
        self.record.begin_turn(start);
        let (first_turn, mut now) = (*self.first_turn.get_or_insert(start), start);
        let (_entered, before) = (self.record.span.clone().entered(), self.record.time);
        loop {
            let mut loan = None;
            if let State::Plan(planner) = &mut self.state {
                // The planner's own clock leaves out the time that decoding took.
                if self.time_limit.is_some_and(|limit| now - first_turn >= limit) {
                    planner.finish_early();
                }
                if let Some((borrowed, lender)) = self.borrowed.as_mut().zip(lender) {
                    loan = borrowed.lend(planner, lender, &self.record.worker);
                }
            }
            let result = catch_unwind(AssertUnwindSafe(|| self.slice()));
            drop(loan);
            now = Instant::now();
            self.record.time = before + (now - start);
            let result = result.unwrap_or_else(|_| Err(Refusal::panicked()));
            match result.and_then(|()| self.check_time()) {
                Err(refusal) => self.refuse(refusal),
                Ok(()) if self.is_done() => self.record.end(&self.id, None),
                Ok(()) if pauses(self, now) => self.record.pause(),
                Ok(()) => continue,
            }
            if self.is_done() {
                self.borrowed = None;
            }
            return now;
        }
    }

    pub(in crate::server) fn refuse(&mut self, refusal: Refusal) {
        self.state = State::Done;
        self.record.end(&self.id, Some(&refusal));
        self.reply.refuse(refusal);
    }

    /// Works for one turn from `queue`. That also ends when there are steps to send, and when the
    /// job turns out to be long, so that its call can see to either. The grant goes along, as a
    /// cancelled job holds its memory to the end of its slice.
    pub(in crate::server) async fn next_turn(
        mut self: Box<Self>,
        queue: &Queue,
        grant: Grant,
    ) -> Result<(Box<Self>, Grant), Refusal> {
        let turn = queue.run(move |turn| {
            let (_busy, was_long) = (self.busy(), self.is_long());
            self.work_with(Some((turn, &grant)), Instant::now(), |run, now| {
                let has_steps = run.terms.is_batch && !run.reply.is_empty();
                turn.is_over(now) || (has_steps && turn.is_spent(now)) || run.is_long() != was_long
            });
            (self, grant)
        });
        turn.await.map_err(|_| Refusal::panicked())
    }

    fn slice(&mut self) -> Result<(), Refusal> {
        self.state = match std::mem::replace(&mut self.state, State::Done) {
            State::Decode(parts, summary) => {
                #[cfg(test)]
                assert_ne!(summary.query.lists.budgets, FATAL_BUDGETS, "a bug");
                State::Build(Box::new(Decoded::new(parts?, &summary, self.terms.service)?))
            }
            State::Build(decoded) => State::Plan(decoded.planner()?),
            State::Plan(mut planner) => {
                let slice = planner.next().ok_or_else(Refusal::panicked)??;
                if self.is_measured {
                    // The last step is most often the largest, so a refusal comes soon.
                    let (last, steps) = (slice.steps.len().saturating_sub(1), slice.steps.clone());
                    if self.terms.service == Service::Plan
                        && let Some(step) = steps.clone().nth(last)
                    {
                        self.check_field("a step's path", self.reply.step_size(step))?;
                    }
                    State::Measure(planner, Box::new((slice, steps)))
                } else {
                    self.accept(planner, slice.steps, slice.plan)?
                }
            }
            State::Measure(planner, mut pending) => {
                if self.measure_some(&mut pending.1)? {
                    self.accept(planner, pending.0.steps, pending.0.plan)?
                } else {
                    State::Measure(planner, pending)
                }
            }
            State::Done => State::Done,
        };
        Ok(())
    }

    /// Returns whether that was all of them. Steps with paths can take longer than finding them did.
    fn measure_some(&mut self, steps: &mut PlanSteps) -> Result<bool, Refusal> {
        let before = self.reply_size;
        while self.reply_size - before < RESPONSE_LIMIT {
            let Some(step) = steps.next() else { return Ok(true) };
            let size = self.reply.step_size(step);
            self.check_field("a step's path", size)?;
            self.count(size)?;
        }
        Ok(false)
    }

    fn accept(
        &mut self,
        planner: Planner,
        steps: PlanSteps,
        plan: Option<Plan>,
    ) -> Result<State, Refusal> {
        self.reply.add_steps(steps);
        let (worker, kept) = (&self.record.worker, self.reply.bytes());
        if self.keeps_steps && kept > worker.most_kept() {
            return Err(worker.too_large("the reply", kept, worker.most_kept()));
        }
        let Some(plan) = plan else { return Ok(State::Plan(planner)) };
        drop(planner);
        self.reply.add_plan(plan);
        if self.terms.service == Service::Plan {
            self.check_field("the solution's path_sizes", self.reply.solution_size())?;
        }
        if !self.terms.is_batch {
            self.count(self.reply.path_size() + self.reply.solution_size())?;
        }
        Ok(State::Done)
    }

    /// A field cannot be split between responses, and shares its own with the job's id.
    fn check_field(&self, what: &str, size: usize) -> Result<(), Refusal> {
        if self.terms.service == Service::Core || size + self.id.len() + 16 < RESPONSE_LIMIT {
            return Ok(());
        }
        Err(Reason::LimitExceeded.because(format_args!(
            "{what} takes {size} bytes, and a response must stay under 1 MiB; leave out \
             include_step_paths, or ask for smaller plans"
        )))
    }

    fn count(&mut self, size: usize) -> Result<(), Refusal> {
        self.reply_size += size;
        let limit = self.record.worker.limits.max_message_bytes;
        if self.terms.is_batch || self.reply_size <= limit {
            return Ok(());
        }
        let what = format_args!(
            "the reply is too large; use {}, or ask for fewer steps",
            self.terms.service.batch_rpc()
        );
        Err(Refusal::past(what, "limits.max_message_bytes", limit))
    }

    fn check_time(&self) -> Result<(), Refusal> {
        match self.terms.timeout {
            Some(timeout) if self.record.time > timeout && !self.is_done() => {
                let seconds = timeout.as_secs_f64();
                Err(Reason::TimedOut.because(format_args!(
                    "the job has run for longer than its timeout of {seconds} s"
                )))
            }
            _ => Ok(()),
        }
    }
}
