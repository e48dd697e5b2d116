//! What the solver returns.

use std::sync::Arc;

/// The core for the query's `max_length`. [`Tree::path`](crate::Tree::path) lists its vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The path's length.
    pub length: f64,
    /// The path's cost.
    pub cost: f64,
    /// `baseline_cost` less `cost`.
    pub saving: f64,
    /// The cost of the baseline vertex alone.
    pub baseline_cost: f64,
    /// One end of the path.
    pub start: u32,
    /// The other end.
    pub end: u32,
}

/// The core for one budget. [`Tree::path`](crate::Tree::path) lists its vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The budget.
    pub budget: f64,
    /// The path's length.
    pub length: f64,
    /// The path's cost.
    pub cost: f64,
    /// The baseline's cost less the path's.
    pub saving: f64,
    /// One end of the path.
    pub start: u32,
    /// The other end.
    pub end: u32,
}

/// A solution, and the steps that the query asked for.
#[derive(Clone, Debug)]
pub struct Answer {
    solution: Solution,
    steps: Steps,
}

impl Answer {
    pub(super) fn new(solution: Solution, steps: Steps) -> Self {
        Self { solution, steps }
    }

    /// The core for `max_length`.
    pub fn solution(&self) -> Solution {
        self.solution
    }

    /// The core for each budget, ascending. Each step is made when it is asked for, so that
    /// millions of them can be passed on at the reader's pace.
    pub fn steps(&self) -> Steps {
        self.steps.clone()
    }
}

/// A path by its end vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Path {
    pub cost: f64,
    pub ends: [u32; 2],
}

/// The cores of all the budgets.
#[derive(Debug)]
pub(super) enum Curve {
    /// The core for 0, 1, 2, … edges, of which the first is no step. Where a budget saves no more
    /// than the one before, the path repeats.
    ByEdges(Vec<Path>),
    /// Each budget with its core's length, and its core.
    Listed(Vec<(f64, f64, Path)>),
}

/// The steps of an [`Answer`]. They outlive it, and are cheap to clone.
#[derive(Clone, Debug)]
pub struct Steps {
    curve: Arc<Curve>,
    baseline_cost: f64,
    next: usize,
    /// The length of the latest step of a [`Curve::ByEdges`].
    edges: usize,
}

impl Steps {
    pub(super) fn new(curve: Curve, baseline_cost: f64) -> Self {
        Self { curve: Arc::new(curve), baseline_cost, next: 0, edges: 0 }
    }

    /// Only listed steps come in several parts.
    pub(super) fn append(&mut self, more: &Self) {
        match (Arc::get_mut(&mut self.curve), &*more.curve) {
            (Some(Curve::Listed(steps)), Curve::Listed(more)) => steps.extend(more),
            _ => unreachable!("a curve by edges is found all at once"),
        }
    }

    /// The bytes that these steps keep alive.
    #[cfg(feature = "server")]
    pub(crate) fn heap_bytes(&self) -> usize {
        match &*self.curve {
            Curve::ByEdges(paths) => paths.capacity() * size_of::<Path>(),
            Curve::Listed(steps) => steps.capacity() * size_of::<(f64, f64, Path)>(),
        }
    }
}

impl Iterator for Steps {
    type Item = Step;

    #[inline]
    fn next(&mut self) -> Option<Step> {
        let (budget, length, Path { cost, ends: [start, end] }) = match &*self.curve {
            Curve::ByEdges(paths) => {
                let budget = self.next + 1;
                let path = *paths.get(budget)?;
                if path.ends != paths[budget - 1].ends {
                    self.edges = budget;
                }
                (budget as f64, self.edges as f64, path)
            }
            Curve::Listed(steps) => *steps.get(self.next)?,
        };
        self.next += 1;
        Some(Step { budget, length, cost, saving: self.baseline_cost - cost, start, end })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = match &*self.curve {
            Curve::ByEdges(paths) => paths.len() - 1,
            Curve::Listed(steps) => steps.len(),
        };
        (count - self.next, Some(count - self.next))
    }
}

impl ExactSizeIterator for Steps {}
