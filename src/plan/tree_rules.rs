//! Which paths of a tree a line may take.

use crate::Tree;

/// The rules of a line, by position.
pub(super) struct TreeRules {
    /// What the edge to the parent takes from the budget, which is infinite if it is barred. Empty
    /// where every edge takes its length.
    pub build_costs: Vec<f64>,
    /// Whether a line of one vertex may stand there. Empty for everywhere.
    pub sites: Vec<bool>,
    /// A path that every line holds. Empty for none.
    pub required: Vec<usize>,
    /// At how many of its ends a line may go on. If at one, that is the last of `required`.
    pub free_ends: usize,
}

impl TreeRules {
    /// Any path, or any that holds a vertex.
    pub(super) fn through(tree: &Tree, vertex: Option<u32>) -> Self {
        let required = Vec::from_iter(vertex.and_then(|vertex| tree.locate(vertex)));
        Self { build_costs: Vec::new(), sites: Vec::new(), required, free_ends: 2 }
    }

    #[inline]
    pub(super) fn build_cost(&self, tree: &Tree, at: usize) -> f64 {
        self.build_costs.get(at).copied().unwrap_or_else(|| tree.edge(at))
    }

    /// What a path of positions takes from the budget. An edge goes by its lower position.
    pub(super) fn build_cost_of(&self, tree: &Tree, path: &[usize]) -> f64 {
        path.windows(2).fold(0.0, |sum, edge| sum + self.build_cost(tree, edge[0].min(edge[1])))
    }

    #[inline]
    pub(super) fn is_barred(&self, at: usize) -> bool {
        self.build_costs.get(at).is_some_and(|cost| cost.is_infinite())
    }

    pub(super) fn is_site(&self, at: usize) -> bool {
        self.sites.get(at).is_none_or(|&is_site| is_site)
    }

    /// Whether a budget is a number of edges.
    pub(super) fn counts_edges(&self, tree: &Tree) -> bool {
        let is_unit = |&cost: &f64| cost == 1.0 || cost.is_infinite();
        tree.has_unit_lengths() && self.build_costs.iter().all(is_unit)
    }
}
