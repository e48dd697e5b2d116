//! The most memory that planning takes, so that a worker can grant it beforehand.
//! `benches/memory.rs` measures what these figures must cover.

/// What can be counted of a job without decoding it.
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
    pub has_terminus: bool,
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
pub(crate) fn peak_bytes(size: Size) -> usize {
    let Size { vertices, edges, has_lengths, budgets, existing, is_plain, .. } = size;
    let on_tree = match (is_plain, has_lengths) {
        (true, false) => 80 * vertices,
        (true, true) => 136 * vertices,
        (false, _) => (1 << 20) + 288 * vertices,
    };
    // One-way edges and parallels may send a tree to the search.
    let may_search = edges >= vertices || size.has_line_rules || size.lines > 1;
    let search = may_search.then(|| {
        super::search::peak_bytes([vertices, edges], size.lines, size.has_terminus, size.threads)
    });
    let rules = if size.has_line_rules { 48 * vertices + 128 * edges } else { 0 };
    let lists = 128 * budgets + 8 * existing + 16 * size.start_from;
    let bound = match size.has_bound && (may_search || size.has_branches) {
        true => super::bound::peak_bytes(vertices, edges, size.threads),
        false => 0,
    };
    search.unwrap_or(on_tree + (size.threads - 1) * 100 * vertices) + rules + lists + bound
}
