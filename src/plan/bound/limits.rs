//! How large the relaxation may be. Any values give a true bound.

use super::reduced::BUDGET;
use crate::plan::demand::Measure;

/// The most tasks that go side by side.
pub(super) const BATCH: usize = 8;
/// The most slopes in a bundle, unless that would leave it fewer than [`FEWEST_CUTS`] planes.
pub(super) const MOST_SLOPES: usize = 1 << 20;
pub(super) const FEWEST_CUTS: usize = 8;
pub(super) const MOST_STAGES: usize = 1 << 12;
/// The most entries that an enumeration keeps for its steps.
pub(super) const MOST_KEPT: usize = 1 << 19;
/// The shells of each client, where there are up to so many clients.
pub(super) const SHELLS: usize = 4;
pub(super) const MOST_SHELLED: usize = 1 << 13;
const MOST_ENTRIES: usize = 6 << 20;
const MOST_CELLS: usize = 1 << 21;
const OPEN_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    /// The work of measuring the clients' distances.
    pub setup: u64,
    /// The entries in the table of costs.
    pub entries: usize,
    /// The cells of the dynamic programme, and the number above which chains are folded.
    pub cells: usize,
    pub unfolded_cells: usize,
    /// How much of the budget a folded chain may add at each end of a line.
    pub extension: u64,
    /// The largest stage that is of use, in quarters of a typical link.
    pub coarsest: u64,
    /// The memory of the open regions.
    pub open_bytes: usize,
    pub enumerates: bool,
}

impl Limits {
    /// Those that suit about so much work in all.
    pub(super) fn new(work: u64, measure: Measure) -> Self {
        let size = usize::try_from(work / 32).unwrap_or(usize::MAX);
        let cells = (size / 2).clamp(1 << 16, MOST_CELLS);
        Self {
            setup: work / 5 * 2,
            entries: size.clamp(1 << 14, MOST_ENTRIES),
            cells,
            unfolded_cells: 2 * cells,
            extension: BUDGET / 64,
            // Under coverage, even coarse walks say far more than links that need not join up.
            coarsest: if matches!(measure, Measure::Coverage { .. }) { 24 } else { 6 },
            open_bytes: OPEN_BYTES,
            enumerates: true,
        }
    }
}

/// The most memory that a bound takes.
#[cfg(feature = "server")]
pub(crate) fn peak_bytes(vertices: usize, edges: usize, threads: usize) -> usize {
    // An entry has 8 bytes. Columns have room to grow, and up to half wait in rows to be entered.
    let entries = MOST_ENTRIES.min(vertices.saturating_mul((1 + SHELLS) * (vertices + edges)));
    // A state has 16 bytes and three cells or more, in each of two tables.
    let states = (MOST_CELLS / 3).min(vertices.saturating_mul(2 * MOST_STAGES));
    let multipliers = vertices + SHELLS * vertices.min(MOST_SHELLED);
    let slopes = MOST_SLOPES.min(64 * multipliers) + 4 * FEWEST_CUTS * multipliers;
    let enumeration =
        16 * MOST_KEPT.min(entries) + 8 * entries.min(vertices.saturating_mul(1 << 10));
    let visit = 36 * states + 4 * slopes + enumeration + 256 * (vertices + edges);
    14 * entries + OPEN_BYTES + 192 * (vertices + edges) + threads.min(BATCH) * visit
}
