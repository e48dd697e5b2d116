//! A job as it came: what it needs, and whether it is within the limits.

use std::time::Duration;

use super::footprint::{Footprint, check_count};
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
    pub(super) footprint: Footprint,
}

impl Job {
    pub(in crate::server) fn new(id: String, terms: Terms) -> Self {
        let need = PAGE + 2 * id.len();
        let footprint = Footprint { service: terms.service, summary: Summary::default() };
        Self { id, terms, parts: Ok(Vec::new()), bytes: 0, need, footprint }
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
            self.footprint.summary = outline.summary;
        } else {
            self.footprint.summary.add(&outline.summary);
        }
        self.bytes += message.len() + PART_OVERHEAD;
        parts.push(message);
        self.need = self.peak(worker);
        if let Err(refusal) = self.check(outline.more, worker) {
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
        let budgets = self.footprint.summary.query.lists.budgets;
        self.footprint.is_core() && budgets * self.footprint.vertices() <= 1_000_000
    }

    fn peak(&self, worker: &Worker) -> usize {
        let decoding = self.bytes + self.footprint.decoded_bytes();
        let kept = self.kept_steps().min(worker.most_kept());
        decoding.max(self.footprint.planning_bytes(1)) + kept + PAGE + 2 * self.id.len()
    }

    /// The memory of the steps that a unary call keeps until its reply is whole. A core's are made
    /// only as they are sent.
    pub(super) fn kept_steps(&self) -> usize {
        let footprint = &self.footprint;
        if self.terms.is_batch || footprint.is_core() {
            return 0;
        }
        let (Summary { lengths, query, .. }, vertices) = (footprint.summary, footprint.vertices());
        let steps = match query.lists.budgets {
            // With its parallel edges dropped, any network may turn out to be a tree.
            0 if lengths == 0 && !footprint.is_plain() => vertices.max(100),
            0 => 100,
            budgets => budgets,
        };
        let paths = if query.has_step_paths { query.lines.max(1) as usize } else { 0 };
        steps.saturating_mul(paths.saturating_mul(8 * vertices).saturating_add(256))
    }

    fn check(&self, more: bool, worker: &Worker) -> Result<(), Refusal> {
        let (limits, memory, summary) = (&worker.limits, &worker.memory, &self.footprint.summary);
        let unknown = [("Network", summary.unknown), ("PlanQuery", summary.query.unknown)];
        if let Some((message, Some(number))) = unknown.into_iter().find(|field| field.1.is_some()) {
            // Clients of every version read the field's number and the message's name from this.
            return Err(Reason::InvalidQuery.because(format_args!(
                "this worker does not know field {number} of {message}; upgrade it, or leave that unset"
            )));
        }
        let (setting, limit) = ("limits.max_job_id_bytes", limits.max_job_id_bytes);
        check_count("bytes of job_id", self.id.len(), more, setting, limit)?;
        self.footprint.check(limits, more)?;
        if more && self.bytes > memory.largest_upload() {
            Err(worker.too_large("the upload", self.bytes, memory.largest_upload()))
        } else if self.need > memory.largest_job() && (!more || self.terms.service == Service::Core)
        {
            // Part of a tree can look like a network with loops, which needs more.
            Err(worker.too_large("solving this job", self.need, memory.largest_job()))
        } else {
            Ok(())
        }
    }
}
