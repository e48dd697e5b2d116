//! Where each edge stands in its file.

/// Most edges follow the one before, so only the start of each such run is kept.
#[derive(Clone)]
pub(crate) struct Places {
    /// What the numbers count.
    pub name: &'static str,
    /// An edge, and its place.
    runs: Vec<(u32, u32)>,
}

impl Places {
    pub(crate) fn new(name: &'static str) -> Self {
        Self { name, runs: Vec::new() }
    }

    #[inline]
    pub(crate) fn push(&mut self, edge: usize, place: u32) {
        if self.runs.last().is_none_or(|run| run.1.wrapping_add(edge as u32 - run.0) != place) {
            self.runs.push((edge as u32, place));
        }
    }

    pub(crate) fn of(&self, edge: usize) -> u32 {
        let run = self.runs[self.runs.partition_point(|run| run.0 as usize <= edge) - 1];
        run.1 + (edge as u32 - run.0)
    }

    pub(crate) fn retain(&mut self, keep: &[bool]) {
        let old = std::mem::replace(self, Self::new(self.name));
        for (new, edge) in (0..keep.len()).filter(|&edge| keep[edge]).enumerate() {
            self.push(new, old.of(edge));
        }
    }
}
