//! The most memory that planning takes, so that a worker can grant it beforehand.
//! `benches/memory.rs` measures what these figures must cover.

/// The most that one level's table of sites and clients may take.
pub(super) const TABLE_BYTES: usize = 32 << 20;
/// The most that a run keeps of the minima from each end of its line.
pub(super) const MINIMA_BYTES: usize = 1 << 20;

/// The most that a run keeps of labels and their rows.
pub(super) const LABEL_BYTES: usize = 4 << 20;
/// The most vertices of a level whose table is made by sweeps, and the most edges that those may take.
pub(super) const MOST_SWEPT: usize = 1 << 17;
pub(super) const MOST_SHORTCUTS: usize = 1 << 20;

/// What can be counted of a job without decoding it.
#[cfg(feature = "server")]
#[derive(Clone, Copy, Debug)]
pub(crate) struct Size {
    pub vertices: usize,
    pub edges: usize,
    pub has_lengths: bool,
    pub budgets: usize,
    pub existing: usize,
    /// Whether it asks for no more than a [`Query`](crate::Query) can.
    pub is_plain: bool,
    /// Whether it has a column that only lines heed, a terminus, a limit on detours, or rings.
    pub has_line_rules: bool,
    /// Whether it asks for a bound, and whether for two paths or a subtree.
    pub has_bound: bool,
    pub has_branches: bool,
    pub lines: usize,
    /// The vertices of the plan to beat.
    pub start_from: usize,
    pub threads: usize,
}

/// From building the network to the last slice, with that slice's steps. The columns come on top
/// while the network is built, and fit within this.
#[cfg(feature = "server")]
pub(crate) fn peak_bytes(size: Size) -> usize {
    let Size { vertices, edges, has_lengths, budgets, existing, is_plain, .. } = size;
    let (fixed, working) = match (edges < vertices, is_plain, has_lengths) {
        (true, true, false) => (0, 80 * vertices),
        (true, true, true) => (0, 136 * vertices),
        (true, false, _) => (1 << 20, 288 * vertices),
        // A proof has a table of distances and a list of legs, both of a bounded size.
        (false, ..) => (4 << 20, 256 * vertices + 160 * edges),
    };
    let rules = if size.has_line_rules { 48 * vertices + 128 * edges } else { 0 };
    let further = size.lines.saturating_sub(1) * 16 + (size.threads - 1) * 100;
    let lists = 128 * budgets + 8 * existing + 16 * size.start_from;
    let is_exact = edges < vertices && !size.has_line_rules && !size.has_branches && size.lines < 2;
    let bound = match size.has_bound && !is_exact {
        true => super::bound::peak_bytes(vertices, edges, size.threads),
        false => 0,
    };
    fixed + working + rules + further * vertices + lists + bound
}
