//! Which paths of a tree a line may take.

use super::query::PlanQuery;
use crate::network::Digraph;
use crate::solver::allowance;
use crate::{SolveError, Tree};

/// The rules of a line, by position.
#[derive(Clone)]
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

    /// Fails if no line within the query's limit meets them. The digraph is symmetric.
    pub(super) fn new(
        tree: &Tree,
        digraph: Option<&Digraph>,
        query: &PlanQuery,
    ) -> Result<Self, SolveError> {
        let mut rules = Self::through(tree, None);
        if let Some(digraph) = digraph {
            let edges = tree.vertex.iter().zip(&tree.parent);
            let edges =
                edges.map(|(&from, &parent)| digraph.edge(from, tree.vertex[parent as usize]));
            rules.build_costs =
                edges.map(|edge| edge.map_or(f64::INFINITY, |edge| edge.cost)).collect();
            rules.sites = tree.vertex.iter().map(|&vertex| digraph.is_site(vertex)).collect();
        }
        let termini = [query.from_vertex, query.to_vertex].into_iter().flatten();
        // A ring of three or more vertices is a loop, which a tree has not.
        rules.free_ends = if query.ring { 0 } else { 2 - termini.clone().count() };
        let named = Vec::from_iter(termini.chain(query.through_vertex));
        if let [first, others @ ..] = &named[..] {
            rules.required = tree.positions_between(*first, *others.first().unwrap_or(first));
            let has_build_costs = digraph.is_some_and(Digraph::has_build_costs);
            rules.check(tree, query, &named, has_build_costs)?;
        }
        Ok(rules)
    }

    /// `named` are the termini and the vertex to pass through, as far as they are given.
    fn check(
        &self,
        tree: &Tree,
        query: &PlanQuery,
        named: &[u32],
        has_build_costs: bool,
    ) -> Result<(), SolveError> {
        let at = |vertex: u32| tree.position[vertex as usize] as usize;
        let [start, end] =
            [0, self.required.len() - 1].map(|index| tree.vertex[self.required[index]]);
        let way = format!("the only way between vertex {start} and vertex {end}");
        let barred = self.required.windows(2).find(|edge| self.is_barred(edge[0].min(edge[1])));
        let needed = self.build_cost_of(tree, &self.required);
        let (why, vertices) = if let Some(&vertex) = named.iter().find(|&&v| !self.is_site(at(v))) {
            (format!("every edge at vertex {vertex} is barred"), vec![vertex])
        } else if query.ring && start != end {
            let why = format!(
                "the network has no loop, so no ring holds both vertex {start} and vertex {end}"
            );
            (why, vec![start, end])
        } else if let Some(&vertex) = named.last().filter(|&&v| !self.required.contains(&at(v))) {
            (format!("{way} does not pass through vertex {vertex}"), vec![start, end, vertex])
        } else if let Some(edge) = barred {
            let [a, b] = [edge[0], edge[1]].map(|at| tree.vertex[at]);
            (format!("{way} is barred from vertex {a} to vertex {b}"), vec![start, end, a, b])
        } else if let Some(limit) = query.limit().filter(|&limit| allowance(limit) < needed) {
            let what = if has_build_costs { "build cost" } else { "length" };
            (
                format!("{way} needs a {what} of {needed}, and the budget is {limit}"),
                vec![start, end],
            )
        } else {
            return Ok(());
        };
        Err(SolveError::NoLine { why: format!("no line meets the question: {why}"), vertices })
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
