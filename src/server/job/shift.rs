//! Jobs on their way through the pool, with the metrics and spans that tell of it.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use opentelemetry::Context;
use opentelemetry::trace::TraceContextExt;
use tracing::{Span, field};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::{Job, Reply};
use crate::pool::Cancelled;
use crate::server::refusal::{Reason, Refusal};
use crate::server::worker::Worker;

/// The jobs that one thread takes at a time. Any that it is dropped with count as cancelled.
pub(in crate::server) struct Shift {
    worker: Arc<Worker>,
    jobs: VecDeque<(Job, Span)>,
    queued: Instant,
}

impl Shift {
    /// `trace` is the caller's trace context.
    pub(in crate::server) fn new(worker: &Arc<Worker>, jobs: Vec<Job>, trace: &Context) -> Self {
        worker.metrics.queue_depth.inc_by(jobs.len() as i64);
        let jobs =
            jobs.into_iter().map(|job| (span(&job, trace), job)).map(|(span, job)| (job, span));
        Self { worker: Arc::clone(worker), jobs: jobs.collect(), queued: Instant::now() }
    }

    /// Solves the next job, passes its reply through `finish`, and returns that with the job's id.
    pub(in crate::server) fn solve_next<T>(
        &mut self,
        cancelled: &Cancelled,
        finish: impl FnOnce(Reply) -> Result<T, Refusal>,
    ) -> Option<(String, Result<T, Refusal>)> {
        if cancelled.is_set() {
            return None;
        }
        let (mut job, span) = self.jobs.pop_front()?;
        let (_entered, metrics) = (span.enter(), &self.worker.metrics);
        let (id, started) = (std::mem::take(&mut job.id), Instant::now());
        metrics.queue_depth.dec();
        metrics.queue_seconds.observe((started - self.queued).as_secs_f64());
        if !job.is_refused() {
            metrics.tree_vertices.observe(job.vertices() as f64);
        }

        metrics.busy_workers.inc();
        let result = job.solve(&self.worker, cancelled).and_then(finish);
        metrics.busy_workers.dec();

        let seconds = started.elapsed().as_secs_f64();
        metrics.solve_seconds.observe(seconds);
        let (counter, outcome) = match &result {
            _ if cancelled.is_set() => (&metrics.cancelled, "CANCELLED"),
            Ok(_) => (&metrics.solved, "OK"),
            Err(refusal) => (metrics.refused(refusal.reason), refusal.reason.name()),
        };
        counter.inc();
        span.record("outcome", outcome);
        match &result {
            Err(refusal) if refusal.reason == Reason::Internal => {
                tracing::error!(job_id = ?abridge(&id), "job failed");
            }
            _ => tracing::debug!(seconds, "job done"),
        }
        Some((id, result))
    }
}

impl Drop for Shift {
    fn drop(&mut self) {
        if !self.jobs.is_empty() {
            self.worker.metrics.queue_depth.dec_by(self.jobs.len() as i64);
            self.worker.metrics.cancelled.inc_by(self.jobs.len() as u64);
        }
    }
}

fn span(job: &Job, trace: &Context) -> Span {
    // The id is the caller's text, so it is logged in quotes, with its control codes escaped.
    let span = tracing::debug_span!(
        "job",
        job_id = ?abridge(&job.id),
        vertices = job.vertices(),
        trace_id = field::Empty,
        outcome = field::Empty,
    );
    if !span.is_disabled() && trace.has_active_span() {
        // This fails where spans are not exported, and then there is nothing to link.
        _ = span.set_parent(trace.clone());
        span.record("trace_id", field::display(trace.span().span_context().trace_id()));
    }
    span
}

fn abridge(id: &str) -> &str {
    &id[..id.floor_char_boundary(256)]
}
