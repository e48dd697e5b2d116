//! The best path of a tree under coverage, beside existing vertices, or under the rules of a line.
//!
//! A path through a hub still costs what the hub does, less what each of its edges saves on the way
//! out. But those gains no longer fall along a leg, so the median is nothing special: they are
//! [measured](measure) for every edge, and then the legs of every [hub](hubs) of a centroid
//! decomposition are paired. That takes O(n log² n) time, and at worst O(n log n) for each budget.

mod by_budget;
mod by_edges;
mod convolution;
mod hubs;
mod measure;
mod parts;

use super::demand::Demand;
use super::precision::{Scale, truncate_terms};
use super::steps::{Choice, Method};
use super::tree_rules::TreeRules;
use crate::Tree;
use crate::meter::Meter;
use crate::solver::allowance;
use by_budget::ByBudget;
use by_edges::ByEdges;
use hubs::{Candidate, Savings};

/// So many budgets share one walk over the hubs. With unit lengths, more are found all at once.
const BLOCK: usize = 256;

pub(super) struct Gains<'a> {
    tree: &'a Tree,
    demand: &'a Demand,
    rules: &'a TreeRules,
    meter: &'a Meter,
    /// What the required path takes from every budget.
    least_budget: f64,
    counts_edges: bool,
    /// The line that has no legs, with its true cost.
    shortest: Choice,
    stage: Stage,
    expected: Vec<f64>,
    /// The latest answer, by the positions that it was made from.
    latest: Option<([u32; 2], Choice)>,
}

/// What has been worked out for one truncation of the demand.
struct Stage {
    /// The least budget for which that truncation leaves the best path as it is.
    valid_from: f64,
    scale: Scale,
    savings: Savings,
    /// The latest block of budgets, by the length that each leaves for legs.
    block: Vec<(f64, Candidate)>,
    /// Or else, the paths that improve on all those with fewer edges.
    by_edges: Vec<(f64, Candidate)>,
}

impl Stage {
    async fn new(tree: &Tree, demand: &Demand, rules: &TreeRules, meter: &Meter) -> Self {
        let (scale, savings) =
            (Scale::of(tree, demand), Savings::new(tree, demand, rules, meter).await);
        Self { valid_from: 0.0, scale, savings, block: Vec::new(), by_edges: Vec::new() }
    }
}

impl<'a> Gains<'a> {
    pub(super) async fn new(
        tree: &'a Tree,
        demand: &'a Demand,
        rules: &'a TreeRules,
        meter: &'a Meter,
    ) -> Self {
        let mut gains = Self {
            tree,
            demand,
            rules,
            meter,
            least_budget: rules.build_cost_of(tree, &rules.required),
            counts_edges: rules.counts_edges(tree),
            shortest: Choice::between([0; 2], 0.0, f64::INFINITY),
            stage: Stage::new(tree, demand, rules, meter).await,
            expected: Vec::new(),
            latest: None,
        };
        loop {
            let found = gains.choose(gains.stage.savings.shortest.ends);
            let is_final = !gains.is_in_doubt(found.cost) || found.cost >= gains.shortest.cost;
            gains.shortest = found;
            if is_final {
                return gains;
            }
            gains.truncate(gains.shortest.cost, 0.0).await;
        }
    }

    pub(super) fn shortest_cost(&self) -> f64 {
        self.shortest.cost
    }

    fn is_in_doubt(&self, cost: f64) -> bool {
        cost > 0.0 && self.stage.scale.dwarfs(cost)
    }

    /// Starts again, knowing that a path within `budget` has this cost.
    async fn truncate(&mut self, cost: f64, budget: f64) {
        let demand = truncate_terms(self.demand, 2.0 * cost);
        let stage = Stage::new(self.tree, &demand, self.rules, self.meter).await;
        (self.stage, self.latest) = (Stage { valid_from: budget, ..stage }, None);
    }

    /// The length that a budget leaves for legs.
    fn room(&self, budget: f64) -> f64 {
        (allowance(budget) - self.least_budget).max(0.0)
    }

    async fn best_of_block(&mut self, budget: f64) -> Candidate {
        let room = self.room(budget);
        let index = self.stage.block.binary_search_by(|(other, _)| other.total_cmp(&room));
        if index.is_err() {
            let later = &self.expected[self.expected.partition_point(|&other| other <= budget)..];
            let budgets = [&budget].into_iter().chain(later).take(BLOCK);
            let start = |&budget: &f64| (self.room(budget), self.stage.savings.shortest);
            let mut curve = ByBudget(budgets.map(start).collect());
            self.stage.savings.search(self.tree, self.rules, &mut curve, self.meter).await;
            self.stage.block = curve.0;
        }
        self.stage.block[index.unwrap_or(0)].1
    }

    /// With the number of edges in its legs.
    async fn best_by_edges(&mut self, budget: f64) -> (f64, Candidate) {
        if self.stage.by_edges.is_empty() {
            let Stage { scale, savings, .. } = &self.stage;
            let most = self.room(self.expected[self.expected.len() - 1]) as usize;
            let tolerance = scale.tolerance(savings.shortest.cost);
            let mut curve = ByEdges::new(savings.shortest, most.min(self.tree.root()), tolerance);
            savings.search(self.tree, self.rules, &mut curve, self.meter).await;
            self.stage.by_edges = curve.improvements();
        }
        let (paths, room) = (&self.stage.by_edges, self.room(budget));
        paths[paths.partition_point(|&(edges, _)| edges <= room) - 1]
    }

    /// The best path that the present stage can tell.
    async fn best_of_stage(&mut self, budget: f64) -> Choice {
        let Candidate { ends, .. } = if self.expected.len() > BLOCK && self.counts_edges {
            // A pass over the tree for each step would take quadratic time.
            let (edges, path) = self.best_by_edges(budget).await;
            if edges > 0.0 && !self.stage.scale.dwarfs(path.cost) {
                let ends = self.with_required(path.ends).map(|at| self.tree.vertex[at as usize]);
                return Choice::between(ends, self.least_budget + edges, path.cost.max(0.0));
            }
            path
        } else {
            self.best_of_block(budget).await
        };
        let choice = match self.latest.take() {
            Some((latest, choice)) if latest == ends => choice,
            _ => {
                self.meter.spend(self.tree.vertex_count()).await;
                self.choose(ends)
            }
        };
        self.latest.insert((ends, choice)).1.clone()
    }

    /// The ends of the whole line, from those of its legs. A lone leg comes first among those.
    fn with_required(&self, ends: [u32; 2]) -> [u32; 2] {
        match self.rules.required.first() {
            Some(&first) if self.rules.free_ends < 2 => [first as u32, ends[0]],
            _ => ends,
        }
    }

    /// The line with these legs, less any end edges that save nothing, with its true cost.
    fn choose(&self, ends: [u32; 2]) -> Choice {
        let (tree, required) = (self.tree, &self.rules.required);
        let [start, end] = self.with_required(ends).map(|at| tree.vertex[at as usize]);
        let mut path = tree.positions_between(start, end);
        for _ in 0..2 {
            while let [.., inner, outer] = path[..]
                && self.stage.savings.gain(inner, outer) == 0.0
                && ![required.first(), required.last()].contains(&Some(&outer))
            {
                path.pop();
            }
            path.reverse();
        }
        let cost = self.demand.cost_on(tree, path.iter().map(|&at| tree.vertex[at]));
        if cost >= self.shortest.cost {
            return self.shortest.clone();
        }
        let ends = [path[0], path[path.len() - 1]].map(|at| tree.vertex[at]);
        Choice::between(ends, self.rules.build_cost_of(tree, &path), cost)
    }
}

impl Method for Gains<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        // Without build costs, an edge that takes nothing from the budget saves nothing.
        if budget == 0.0 && self.rules.build_costs.is_empty() || self.shortest.cost == 0.0 {
            return self.shortest.clone();
        }
        if budget < self.stage.valid_from {
            self.truncate(self.shortest.cost, 0.0).await;
        }
        let mut best = self.best_of_stage(budget).await;
        while self.is_in_doubt(best.cost) {
            self.truncate(best.cost, budget).await;
            let found = self.best_of_stage(budget).await;
            if found.cost >= best.cost {
                break;
            }
            best = found;
        }
        best
    }

    fn expect(&mut self, budgets: &[f64]) {
        self.expected = budgets.to_vec();
    }
}
