//! What the methods for unit and for real lengths share.

use super::answer::{Curve, Path, Steps};
use super::query::Query;
use crate::Tree;
use crate::meter::Meter;

/// Below this, no short cut repays its own cost.
pub(super) const LARGE_TREE: usize = 1 << 14;

/// Takes steps as they become final. It is called at most once between two pauses, and last of all.
pub(crate) type Sink<'a> = &'a mut (dyn FnMut(Steps) + Send);

/// A checked query on its tree.
pub(super) struct Problem<'a> {
    /// It may be only the [skeleton](super::skeleton).
    pub tree: &'a Tree,
    /// Whether the whole tree has [`LARGE_TREE`] vertices.
    pub is_large: bool,
    pub query: &'a Query,
    /// The first hub: the query's `through_vertex`, or else the median.
    pub hub: usize,
    /// The cost of the first hub. Inside the solver, savings are measured from it.
    pub hub_cost: f64,
    pub baseline_cost: f64,
    pub meter: &'a Meter,
}

/// The solution's length, its path, and the steps that have not been handed on yet.
pub(super) type Solved = (f64, Path, Curve);

impl Problem<'_> {
    /// Whether every path must hold the first hub, so that there is no other.
    pub(super) fn is_pinned(&self) -> bool {
        self.query.through_vertex.is_some()
    }

    /// Every position, parents first.
    pub(super) fn whole_tree(&self) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        (0..self.tree.vertex_count()).rev()
    }

    pub(super) fn path(&self, found: Found) -> Path {
        let cost = (self.hub_cost - found.saving).max(0.0);
        Path { cost, ends: found.ends.map(|at| self.tree.vertex[at as usize]) }
    }
}

/// A path by the positions of its ends, with what it saves over the first hub.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub saving: f64,
    pub ends: [u32; 2],
}

/// The greatest length that fits a budget. The slack forgives the rounding of decimal lengths.
pub(crate) fn allowance(budget: f64) -> f64 {
    budget * (1.0 + 1e-9)
}
