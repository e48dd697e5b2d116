//! What planning returns.

use std::sync::Arc;

use crate::network::Topology;
use crate::{Network, Step, Steps};

/// The plan for the query's limit: its `max_length` or `max_build_cost`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The length of the first path, which is the longest.
    pub length: f64,
    /// The plan's true cost.
    pub cost: f64,
    /// `baseline_cost` less `cost`.
    pub saving: f64,
    /// The cost of the baseline alone.
    pub baseline_cost: f64,
    /// One end of the first path.
    pub start: u32,
    /// Its other end.
    pub end: u32,
    /// Whether no plan within the budget costs less. If false, that is not known.
    pub optimal: bool,
    /// The vertices of each path. A subtree's paths share no edge, and each after the first starts
    /// at a vertex of an earlier one.
    pub paths: Vec<Vec<u32>>,
    /// What the dearest line costs to build, if the network has build costs.
    pub build_cost: Option<f64>,
    /// If the query asks for a bound: no plan that meets it costs less than this.
    pub lower_bound: Option<f64>,
    /// The true cost of the query's `start_from`, if it has one.
    pub start_cost: Option<f64>,
    /// Why `start_from` does not meet the query, if it does not. The plan may then cost more.
    pub start_fault: Option<String>,
}

/// The plan for one budget.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanStep {
    /// The budget.
    pub budget: f64,
    /// The length of the first path, which is the longest.
    pub length: f64,
    /// The plan's true cost.
    pub cost: f64,
    /// The baseline's cost less the plan's.
    pub saving: f64,
    /// One end of the first path.
    pub start: u32,
    /// Its other end.
    pub end: u32,
    /// Whether no plan within the budget costs less. If false, that is not known.
    pub optimal: bool,
    /// As [`Plan::paths`], if the query asks for the steps' paths. Otherwise empty.
    pub paths: Vec<Vec<u32>>,
    /// What the dearest line costs to build, if the network has build costs.
    pub build_cost: Option<f64>,
}

/// A plan, and the steps that the query asked for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanAnswer {
    /// The plan for each budget, ascending.
    pub steps: Vec<PlanStep>,
    /// The plan for the query's limit.
    pub plan: Plan,
}

/// What one slice of a [`Planner`](super::Planner)'s work has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slice {
    /// The next steps, often none. They are final.
    pub steps: PlanSteps,
    /// Set in the last slice, and in no other.
    pub plan: Option<Plan>,
    /// The least cost that a search has found so far for the solution.
    pub best_cost: Option<f64>,
}

/// Some steps, ascending. A core's are made when they are asked for, so that millions of them can be
/// passed on at the reader's pace.
#[derive(Clone, Debug)]
pub struct PlanSteps(pub(super) Source);

#[derive(Clone, Debug)]
pub(super) enum Source {
    /// With the tree, if the steps' paths are to be traced.
    Core(Steps, Option<Arc<Network>>),
    Listed(std::vec::IntoIter<PlanStep>),
}

impl Default for PlanSteps {
    fn default() -> Self {
        Self(Source::Listed(Default::default()))
    }
}

impl PlanSteps {
    /// The bytes that these steps keep alive, with room for one step's path in several forms.
    #[cfg(feature = "server")]
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Source::Core(steps, tree) => {
                steps.heap_bytes() + tree.as_ref().map_or(0, |tree| 72 * tree.vertex_count())
            }
            Source::Listed(steps) => {
                let paths = steps.as_slice().iter().flat_map(|step| &step.paths);
                let paths: usize = paths.map(|path| size_of_val(path) + 4 * path.capacity()).sum();
                2 * size_of_val(steps.as_slice()) + paths
            }
        }
    }
}

impl Iterator for PlanSteps {
    type Item = PlanStep;

    #[inline]
    fn next(&mut self) -> Option<PlanStep> {
        match &mut self.0 {
            Source::Listed(steps) => steps.next(),
            Source::Core(steps, network) => {
                let Step { budget, length, cost, saving, start, end } = steps.next()?;
                let paths = match network.as_deref() {
                    Some(Network { topology: Topology::Tree(tree), .. }) => {
                        Vec::from_iter(tree.path(start, end))
                    }
                    _ => Vec::new(),
                };
                Some(PlanStep {
                    budget,
                    length,
                    cost,
                    saving,
                    start,
                    end,
                    optimal: true,
                    paths,
                    build_cost: None,
                })
            }
        }
    }

    /// Skipped steps are not traced.
    fn nth(&mut self, skipped: usize) -> Option<PlanStep> {
        if let Some(last) = skipped.checked_sub(1) {
            match &mut self.0 {
                Source::Core(steps, _) => _ = steps.nth(last),
                Source::Listed(steps) => _ = steps.nth(last),
            }
        }
        self.next()
    }

    fn last(mut self) -> Option<PlanStep> {
        self.nth(self.len().checked_sub(1)?)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.0 {
            Source::Core(steps, _) => steps.size_hint(),
            Source::Listed(steps) => steps.size_hint(),
        }
    }
}

impl ExactSizeIterator for PlanSteps {}
