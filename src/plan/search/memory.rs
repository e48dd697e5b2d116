//! The limits on the search's tables, and the most memory that it takes. `tests/memory.rs` holds the
//! measured peak to this.

/// The most that one level's table of sites and clients may take.
pub(super) const TABLE_BYTES: usize = 32 << 20;
/// The most that a run keeps of the minima from each end of its line.
pub(super) const MINIMA_BYTES: usize = 1 << 20;
/// The most that a run keeps of its labels' rows.
pub(super) const LABEL_BYTES: usize = 2 << 20;
/// The most vertices of a level whose table is made by sweeps, and the most edges that those may take.
pub(super) const MOST_SWEPT: usize = 1 << 17;
pub(super) const MOST_SHORTCUTS: usize = 1 << 20;
/// The most runs in a round, and the most parts of a table that are made at once.
pub(super) const MOST_TASKS: usize = 8;

/// The network, its levels and their tables, the plans that are kept, and each thread's run.
#[cfg(feature = "server")]
pub(crate) fn peak_bytes(
    [vertices, edges]: [usize; 2],
    lines: usize,
    has_terminus: bool,
    threads: usize,
) -> usize {
    // A proof has a table of distances and a list of legs, both of a bounded size.
    let levels = (4 << 20) + 256 * vertices + 160 * edges;
    // A level has at most a third of the vertices of the one before, and the three that a question
    // may name. An entry of its table takes up to two bytes.
    let sizes = std::iter::successors(Some(vertices), |&size| (size > 16).then_some(size / 3 + 3));
    let table = |size: usize| size.saturating_mul(2 * (size + 32)).min(TABLE_BYTES);
    // One table is made at a time, from shortcuts or from the lists of each client.
    let making = vertices.saturating_mul(2048).min(2 * TABLE_BYTES);
    // A line is only as long as the search has made it, unless a terminus makes it so from the start.
    let plans = lines.saturating_sub(1) * vertices * if has_terminus { 192 } else { 16 };
    // A vector may have twice the room that it uses.
    let run = vertices.saturating_mul(4096).min(2 * (LABEL_BYTES + 2 * MINIMA_BYTES));
    let runs = threads.min(MOST_TASKS) * (run + 192 * vertices);
    levels + sizes.map(table).sum::<usize>() + making + plans + runs
}
