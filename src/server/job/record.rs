//! The metrics and the span that tell of a job.

use std::sync::Arc;
use std::time::{Duration, Instant};

use opentelemetry::Context;
use opentelemetry::trace::TraceContextExt;
use tracing::{Span, field};
use tracing_opentelemetry::OpenTelemetrySpanExt;

use super::encoded::Job;
use crate::server::refusal::{Reason, Refusal};
use crate::server::worker::Worker;

/// A job that is dropped before its [end](Self::end) counts as cancelled.
pub(super) struct Record {
    pub worker: Arc<Worker>,
    pub span: Span,
    /// Its time on a thread so far.
    pub time: Duration,
    stage: Stage,
    vertices: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Queued(Instant),
    Started,
    HalfDone,
    Ended,
}

impl Record {
    /// `trace` is the caller's trace context.
    pub(super) fn new(worker: &Arc<Worker>, job: &Job, trace: &Context, now: Instant) -> Self {
        worker.metrics.queue_depth.inc();
        Self {
            worker: Arc::clone(worker),
            span: span(job, trace),
            time: Duration::ZERO,
            stage: Stage::Queued(now),
            vertices: (!job.is_refused()).then(|| job.footprint.vertices()),
        }
    }

    pub(super) fn begin_turn(&mut self, now: Instant) {
        let metrics = &self.worker.metrics;
        if let Stage::Queued(since) = self.stage {
            self.stage = Stage::Started;
            metrics.queue_depth.dec();
            metrics.queue_seconds.observe((now - since).as_secs_f64());
            self.vertices.inspect(|&vertices| metrics.tree_vertices.observe(vertices as f64));
        }
    }

    pub(super) fn pause(&mut self) {
        if std::mem::replace(&mut self.stage, Stage::HalfDone) == Stage::Started {
            self.worker.metrics.half_done_jobs.inc();
        }
    }

    pub(super) fn end(&mut self, id: &str, refusal: Option<&Refusal>) {
        let (metrics, reason) = (&self.worker.metrics, refusal.map(|refusal| refusal.reason));
        reason.map_or(&metrics.solved, |reason| metrics.refused(reason)).inc();
        self.close(reason.map_or("OK", Reason::name));
        self.span.in_scope(|| match reason {
            Some(Reason::Internal) => tracing::error!(job_id = ?abridge(id), "job failed"),
            _ => tracing::debug!(seconds = self.time.as_secs_f64(), "job done"),
        });
    }

    fn close(&mut self, outcome: &str) {
        let metrics = &self.worker.metrics;
        self.span.record("outcome", outcome);
        match std::mem::replace(&mut self.stage, Stage::Ended) {
            Stage::Queued(_) => _ = metrics.queue_depth.dec(),
            stage => {
                metrics.solve_seconds.observe(self.time.as_secs_f64());
                if stage == Stage::HalfDone {
                    metrics.half_done_jobs.dec();
                }
            }
        }
    }
}

impl Drop for Record {
    fn drop(&mut self) {
        if self.stage != Stage::Ended {
            self.worker.metrics.cancelled.inc();
            self.close("CANCELLED");
        }
    }
}

fn span(job: &Job, trace: &Context) -> Span {
    // The id is the caller's text, so it is logged in quotes, with its control codes escaped.
    let span = tracing::debug_span!(
        "job",
        job_id = ?abridge(&job.id),
        vertices = job.footprint.vertices(),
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
