//! One job, from its encoded requests to its encoded responses.

mod decode;
mod outline;
mod reply;
mod shift;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub(super) use outline::Outline;
pub(super) use reply::{Reply, frame_header};
pub(super) use shift::Shift;

use super::refusal::Refusal;
use super::sizing::{EXPRESS_MESSAGE, PAGE};
use super::worker::Worker;
use crate::pool::Cancelled;
use crate::{Tree, proto};
use outline::Counts;

/// Peak bytes a vertex while a job is solved. `benches/memory.rs` measures what they must cover.
const UNIT_VERTEX_BYTES: usize = 80;
const REAL_VERTEX_BYTES: usize = 136;
const BUDGET_BYTES: usize = 128;
/// What a message costs to keep, beyond its own bytes.
pub(super) const PART_OVERHEAD: usize = 96;

/// A job as it came. It stays encoded until it has a thread, and the memory to be solved in.
pub(super) struct Job {
    pub id: String,
    /// Its requests, or why it will not be solved.
    parts: Result<Vec<Vec<u8>>, Refusal>,
    /// The memory that the parts hold.
    bytes: usize,
    counts: Counts,
}

impl Job {
    pub(super) fn new(id: String) -> Self {
        Self { id, parts: Ok(Vec::new()), bytes: 0, counts: Counts::default() }
    }

    pub(super) fn refused(id: String, refusal: Refusal) -> Self {
        Self { parts: Err(refusal), ..Self::new(id) }
    }

    pub(super) fn is_refused(&self) -> bool {
        self.parts.is_err()
    }

    /// Adds a request. Past a limit, the job is refused and lets go of its parts.
    pub(super) fn add(&mut self, message: Vec<u8>, outline: &Outline, worker: &Worker) {
        let Ok(parts) = &mut self.parts else { return };
        self.counts.add(&outline.counts, parts.is_empty());
        self.bytes += message.len() + PART_OVERHEAD;
        parts.push(message);
        if let Some(refusal) = self.limit_passed(outline.more, worker) {
            *self = Self::refused(std::mem::take(&mut self.id), refusal);
        }
    }

    fn limit_passed(&self, more: bool, worker: &Worker) -> Option<Refusal> {
        let (limits, memory) = (&worker.limits, &worker.memory);
        let counts = [
            ("bytes of job_id", self.id.len(), "limits.max_job_id_bytes", limits.max_job_id_bytes),
            ("vertices", self.vertices(), "limits.max_vertices", limits.max_vertices),
            ("budgets", self.counts.budgets, "limits.max_budgets", limits.max_budgets),
        ];
        if let Some((what, count, setting, limit)) = counts.into_iter().find(|row| row.1 > row.3) {
            let so_far = if more { " so far" } else { "" };
            Some(Refusal::past(
                format_args!("the job has {count} {what}{so_far}, too many"),
                setting,
                limit,
            ))
        } else if self.need() > memory.largest_job() {
            Some(worker.too_large("solving this tree", self.need(), memory.largest_job()))
        } else if more && self.bytes > memory.largest_upload() {
            Some(worker.too_large("the upload", self.bytes, memory.largest_upload()))
        } else {
            None
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The number of vertices, or the most that any column implies if they disagree.
    pub(super) fn vertices(&self) -> usize {
        let Counts { sources, targets, lengths, weights, .. } = self.counts;
        weights.max(sources.max(targets).max(lengths) + 1)
    }

    /// Whether it is sure to take a thread only briefly.
    pub(super) fn is_express(&self) -> bool {
        let Counts { budgets, has_step_paths, .. } = self.counts;
        let passes = if has_step_paths { budgets.max(self.vertices()) } else { budgets };
        self.bytes <= EXPRESS_MESSAGE && passes * self.vertices() <= 1_000_000
    }

    /// The most memory that the job holds at any time from now to its last response.
    pub(super) fn need(&self) -> usize {
        let Counts { sources, targets, lengths, weights, budgets, .. } = self.counts;
        let decoding = self.bytes + 4 * (sources + targets) + 8 * (lengths + weights);
        let solving =
            self.vertices() * if lengths == 0 { UNIT_VERTEX_BYTES } else { REAL_VERTEX_BYTES };
        decoding.max(solving) + budgets * BUDGET_BYTES + PAGE + 2 * self.id.len()
    }

    fn solve(self, worker: &Worker, cancelled: &Cancelled) -> Result<Reply, Refusal> {
        let attempt = AssertUnwindSafe(|| {
            let (columns, query) = decode::join(self.parts?, &self.counts)?;
            let proto::Tree { sources, targets, lengths, weights } = &columns;
            let tree = Tree::new(sources, targets, lengths, weights)?;
            drop(columns);
            let step_paths = query.include_step_paths;
            let answer = (worker.solver)(&tree, &decode::convert(query)?, &|| cancelled.is_set())?;
            Ok(Reply::new(tree, &answer, step_paths))
        });
        catch_unwind(attempt).unwrap_or_else(|_| Err(Refusal::panicked()))
    }
}
