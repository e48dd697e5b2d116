//! A job's answer as responses, each made only when the client is ready for it.

use std::sync::Arc;

use prost::Message;

use crate::proto::solve_batch_response::Outcome;
use crate::proto::{self, SolveBatchResponse};
use crate::server::sizing::PAGE;
use crate::{Answer, Steps, Tree};

/// The most that a step without a path, and a vertex of a path, take when encoded.
const STEP_BYTES: usize = 56;
const VERTEX_BYTES: usize = 5;

/// The responses still to come, without their `job_id`. Each is about a [`PAGE`] at most, unless a
/// single step is larger.
///
/// Their fields are numbered as in `SolveCoreResponse`, and protobuf merges messages that follow
/// one another. So these pages, back to back, are also the reply to `SolveCore`.
#[derive(Clone)]
pub(in crate::server) struct Reply {
    steps: Steps,
    /// A step that did not fit on the last page.
    held_over: Option<proto::Step>,
    /// Kept only to trace the steps' paths.
    tree: Option<Arc<Tree>>,
    path: Arc<Vec<u32>>,
    path_sent: usize,
    solution: Option<proto::Solution>,
}

impl Reply {
    pub(super) fn new(tree: Tree, answer: &Answer, step_paths: bool) -> Self {
        let crate::Solution { length, cost, saving, baseline_cost, start, end } = answer.solution();
        Self {
            steps: answer.steps(),
            held_over: None,
            path: Arc::new(tree.path(start, end).unwrap_or_default()),
            path_sent: 0,
            tree: step_paths.then(|| Arc::new(tree)),
            solution: Some(proto::Solution { length, cost, saving, baseline_cost, start, end }),
        }
    }

    pub(in crate::server) fn is_done(&self) -> bool {
        self.solution.is_none()
    }

    /// The memory that it needs until it is done.
    pub(in crate::server) fn bytes(&self) -> usize {
        // The tree, and a step's path in each of its forms: traced, held over and encoded.
        let for_paths = self.tree.as_ref().map_or(0, |tree| 56 * tree.vertex_count());
        self.steps.heap_bytes() + size_of::<u32>() * self.path.capacity() + for_paths
    }

    /// The size of all the pages together, unless that is more than `limit`.
    pub(in crate::server) fn size_within(&self, limit: usize) -> Option<usize> {
        self.clone()
            .try_fold(0, |size, page| Some(size + page.encoded_len()).filter(|&size| size <= limit))
    }

    fn next_step(&mut self) -> Option<proto::Step> {
        let crate::Step { budget, length, cost, saving, start, end } = self.steps.next()?;
        let path = self.tree.as_ref().and_then(|tree| tree.path(start, end)).unwrap_or_default();
        Some(proto::Step { budget, length, cost, saving, start, end, path })
    }
}

impl Iterator for Reply {
    type Item = SolveBatchResponse;

    fn next(&mut self) -> Option<SolveBatchResponse> {
        let solution = self.solution?;
        let mut page = SolveBatchResponse::default();
        page.steps.reserve(self.steps.len().min(PAGE / STEP_BYTES));
        let mut room = PAGE;
        while let Some(step) = self.held_over.take().or_else(|| self.next_step()) {
            let bytes = STEP_BYTES + VERTEX_BYTES * step.path.len();
            if bytes > room && !page.steps.is_empty() {
                self.held_over = Some(step);
                return Some(page);
            }
            room = room.saturating_sub(bytes);
            page.steps.push(step);
        }
        let rest = &self.path[self.path_sent..];
        page.path = rest[..rest.len().min(room / VERTEX_BYTES)].to_vec();
        self.path_sent += page.path.len();
        if self.path_sent == self.path.len() {
            page.outcome = Some(Outcome::Solution(solution));
            self.solution = None;
        }
        Some(page)
    }
}

/// What stands before a gRPC message: that it is not compressed, and its size.
pub(in crate::server) fn frame_header(size: usize) -> [u8; 5] {
    let [a, b, c, d] = (size as u32).to_be_bytes();
    [0, a, b, c, d]
}
