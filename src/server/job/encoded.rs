//! A job as it came: what it needs, and whether it is within the limits.

use std::time::Duration;

use crate::plan::{Size, peak_bytes};
use crate::server::refusal::{Reason, Refusal};
use crate::server::sizing::{EXPRESS_MESSAGE, PAGE, SMALL_MESSAGE};
use crate::server::wire::{Outline, Service, Summary};
use crate::server::worker::Worker;

/// What a message costs to keep, beyond its own bytes.
pub(in crate::server) const PART_OVERHEAD: usize = 96;
/// A job that needs more is large, and waits to start until few others like it are half done.
const LARGE: usize = 8 << 20;

/// What a job takes from its call.
#[derive(Clone, Copy)]
pub(in crate::server) struct Terms {
    pub service: Service,
    pub is_batch: bool,
    /// The most time on a thread that the caller allows it.
    pub timeout: Option<Duration>,
}

/// A job as it came. It stays encoded until it has a thread, and the memory to be solved in.
pub(in crate::server) struct Job {
    pub id: String,
    pub(super) terms: Terms,
    /// Its requests, or why it will not be solved.
    pub(super) parts: Result<Vec<Vec<u8>>, Refusal>,
    /// The memory that the parts hold.
    bytes: usize,
    pub(super) need: usize,
    pub(super) summary: Summary,
}

impl Job {
    pub(in crate::server) fn new(id: String, terms: Terms) -> Self {
        let need = PAGE + 2 * id.len();
        Self { id, terms, parts: Ok(Vec::new()), bytes: 0, need, summary: Summary::default() }
    }

    /// Lets go of its parts, and is answered with `refusal`.
    pub(in crate::server) fn refuse(&mut self, refusal: Refusal) {
        *self = Self { parts: Err(refusal), ..Self::new(std::mem::take(&mut self.id), self.terms) };
    }

    pub(in crate::server) fn is_refused(&self) -> bool {
        self.parts.is_err()
    }

    /// Adds a request. Past a limit, the job is refused.
    pub(in crate::server) fn add(&mut self, message: Vec<u8>, outline: &Outline, worker: &Worker) {
        let Ok(parts) = &mut self.parts else { return };
        if parts.is_empty() {
            self.summary = outline.summary;
        } else {
            self.summary.add(&outline.summary);
        }
        self.bytes += message.len() + PART_OVERHEAD;
        parts.push(message);
        self.need = self.peak(worker);
        if let Some(refusal) = self.unknown().or_else(|| self.limit_passed(outline.more, worker)) {
            self.refuse(refusal);
        }
    }

    pub(in crate::server) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The most memory that the job holds at any time from its start to its last response.
    pub(in crate::server) fn need(&self) -> usize {
        self.need
    }

    /// Whether, as a unary call, it may start on the threads that batches cannot take.
    pub(in crate::server) fn is_express(&self) -> bool {
        self.bytes <= EXPRESS_MESSAGE
    }

    pub(in crate::server) fn is_large(&self, worker: &Worker) -> bool {
        self.bytes > SMALL_MESSAGE + PART_OVERHEAD
            && self.need > LARGE.min(worker.memory.stream_share() / 2)
    }

    /// Whether it takes only a few passes over its input, unless its tree is an unusual one.
    pub(in crate::server) fn is_quick(&self) -> bool {
        self.is_core() && self.summary.query.budgets * self.vertices() <= 1_000_000
    }

    fn is_core(&self) -> bool {
        self.summary.query.is_plain() && self.edges() < self.vertices()
    }

    /// The most that any column implies, if they disagree.
    fn edges(&self) -> usize {
        self.summary.sources.max(self.summary.targets).max(self.summary.lengths)
    }

    /// Likewise. A vertex that is too high for the edges to connect is an error, and takes no room.
    pub(super) fn vertices(&self) -> usize {
        let largest = match self.terms.service {
            Service::Core => self.edges(),
            Service::Plan => self.edges().min(self.summary.largest_vertex as usize),
        };
        self.summary.weights.max(largest + 1)
    }

    fn peak(&self, worker: &Worker) -> usize {
        let Summary { sources, targets, lengths, weights, query, .. } = self.summary;
        let numbers = 4 * (sources + targets + 2 * query.existing) + 8 * (lengths + weights);
        let decoding = self.bytes + numbers + 32 * query.budgets;
        let solving = peak_bytes(Size {
            vertices: self.vertices(),
            edges: self.edges(),
            has_lengths: lengths > 0,
            budgets: query.budgets,
            existing: query.existing,
            is_plain: query.is_plain(),
        });
        let kept = self.kept_steps().min(worker.most_kept());
        decoding.max(solving) + kept + PAGE + 2 * self.id.len()
    }

    /// The memory of the steps that a unary call keeps until its reply is whole. A core's are made
    /// only as they are sent.
    pub(super) fn kept_steps(&self) -> usize {
        if self.terms.is_batch || self.is_core() {
            return 0;
        }
        let (Summary { lengths, query, .. }, vertices) = (self.summary, self.vertices());
        let steps = match query.budgets {
            // With its parallel edges dropped, any network may turn out to be a tree.
            0 if lengths == 0 && !query.is_plain() => vertices.max(100),
            0 => 100,
            budgets => budgets,
        };
        steps.saturating_mul(256 + if query.has_step_paths { 8 * vertices } else { 0 })
    }

    fn unknown(&self) -> Option<Refusal> {
        let fields = [("Network", self.summary.unknown), ("PlanQuery", self.summary.query.unknown)];
        let (message, number) =
            fields.into_iter().find_map(|(name, field)| Some((name, field?)))?;
        Some(Reason::InvalidQuery.because(format_args!(
            "this worker does not know field {number} of {message}; upgrade it, or leave that unset"
        )))
    }

    fn limit_passed(&self, more: bool, worker: &Worker) -> Option<Refusal> {
        let (limits, memory, query) = (&worker.limits, &worker.memory, &self.summary.query);
        let edges = if self.terms.service == Service::Plan { self.edges() } else { 0 };
        let counts = [
            ("bytes of job_id", self.id.len(), "limits.max_job_id_bytes", limits.max_job_id_bytes),
            ("vertices", self.vertices(), "limits.max_vertices", limits.max_vertices),
            ("edges", edges, "limits.max_edges", limits.max_edges),
            ("budgets", query.budgets, "limits.max_budgets", limits.max_budgets),
            ("existing vertices", query.existing, "limits.max_existing", limits.max_existing),
        ];
        // An effort that is no number at all is the query's own fault.
        let effort = query.effort.filter(|effort| effort.is_finite()).unwrap_or(0.0);
        if let Some((what, count, setting, limit)) = counts.into_iter().find(|row| row.1 > row.3) {
            let so_far = if more { " so far" } else { "" };
            let what = format_args!("the job has {count} {what}{so_far}, too many");
            Some(Refusal::past(what, setting, limit))
        } else if effort > limits.max_effort {
            let what = format_args!("an effort of {effort:?} is too much");
            Some(Refusal::past(what, "limits.max_effort", limits.max_effort))
        } else if more && self.bytes > memory.largest_upload() {
            Some(worker.too_large("the upload", self.bytes, memory.largest_upload()))
        } else if self.need > memory.largest_job() && (!more || self.terms.service == Service::Core)
        {
            // Part of a tree can look like a network with loops, which needs more.
            Some(worker.too_large("solving this job", self.need, memory.largest_job()))
        } else {
            None
        }
    }
}
