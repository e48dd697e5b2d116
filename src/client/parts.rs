//! Cuts a job into requests of under 1 MiB.

use std::sync::Arc;

use crate::proto::{SolveBatchRequest, SolveCoreRequest, Tree};

/// A row of the four columns takes 26 bytes at most.
const ROWS: usize = 32 << 10;

pub(super) fn split(
    job_id: String,
    job: Arc<SolveCoreRequest>,
) -> impl Iterator<Item = SolveBatchRequest> {
    let rows = |tree: &Tree| {
        tree.sources.len().max(tree.targets.len()).max(tree.lengths.len()).max(tree.weights.len())
    };
    let parts = job.tree.as_ref().map_or(0, rows).div_ceil(ROWS).max(1);
    (0..parts).map(move |part| SolveBatchRequest {
        job_id: job_id.clone(),
        tree: job.tree.as_ref().map(|tree| Tree {
            sources: slice(&tree.sources, part),
            targets: slice(&tree.targets, part),
            lengths: slice(&tree.lengths, part),
            weights: slice(&tree.weights, part),
        }),
        query: job.query.as_ref().filter(|_| part == 0).cloned(),
        more: part + 1 < parts,
    })
}

fn slice<T: Copy>(column: &[T], part: usize) -> Vec<T> {
    column.chunks(ROWS).nth(part).unwrap_or_default().to_vec()
}
