//! One line on a tree, under any objective and rules.

use crate::meter::Meter;
use crate::network::Digraph;
use crate::plan::answer::Plan;
use crate::plan::demand::{Demand, Measure};
use crate::plan::farthest::Farthest;
use crate::plan::gains::Gains;
use crate::plan::planner::Monitor;
use crate::plan::query::PlanQuery;
use crate::plan::steps::{Choice, Method, PartialMethod, Report, Spacing};
use crate::plan::tree_rules::TreeRules;
use crate::solver::{DEFAULT_STEPS, allowance};
use crate::{SolveError, Tree};

pub(super) async fn plan(
    tree: &Tree,
    digraph: Option<&Digraph>,
    demand: &Demand,
    query: &PlanQuery,
    monitor: &Monitor,
) -> Result<Plan, SolveError> {
    let (meter, rules) = (&monitor.meter, TreeRules::new(tree, digraph, query)?);
    let has_terminus = query.from_vertex.is_some() || query.to_vertex.is_some();
    let baseline_cost = match query.baseline() {
        // Where the baseline is itself a plan, the two costs must not differ by rounding.
        Some(Some(_)) if query.baseline_vertex.is_none() && !has_terminus => None,
        Some(vertex) => Some(demand.cost_on(tree, vertex)),
        None if has_terminus => {
            let anywhere = TreeRules { required: Vec::new(), free_ends: 0, ..rules.clone() };
            Some(Exact::new(tree, demand, &anywhere, meter).await.shortest_cost())
        }
        None => None,
    };
    let method = Exact::new(tree, demand, &rules, meter).await;
    let baseline_cost = baseline_cost.unwrap_or(method.shortest_cost());
    let has_build_costs = digraph.is_some_and(Digraph::has_build_costs);
    let spacing = match tree.has_unit_lengths() && !has_build_costs {
        true => Spacing::Edges,
        false => Spacing::Equal(DEFAULT_STEPS),
    };
    let mut line = Line {
        tree,
        digraph: digraph.filter(|_| has_build_costs),
        method,
        meter,
        least_budget: rules.build_cost_of(tree, &rules.required),
        is_reversed: query.from_vertex.is_none() && query.to_vertex.is_some(),
    };
    let report = Report { query, monitor, tree: Some(tree), spacing, baseline_cost };
    Ok(report.try_run(&mut line).await.expect("the rules have checked the limit"))
}

enum Exact<'a> {
    Farthest(Farthest),
    Gains(Box<Gains<'a>>),
}

impl<'a> Exact<'a> {
    async fn new(
        tree: &'a Tree,
        demand: &'a Demand,
        rules: &'a TreeRules,
        meter: &'a Meter,
    ) -> Self {
        match demand.measure {
            Measure::Farthest => Self::Farthest(Farthest::new(tree, demand, rules, meter).await),
            _ => Self::Gains(Box::new(Gains::new(tree, demand, rules, meter).await)),
        }
    }

    /// The cost of the required path or, with none, of the best single vertex.
    fn shortest_cost(&self) -> f64 {
        match self {
            Self::Farthest(method) => method.shortest_cost(),
            Self::Gains(method) => method.shortest_cost(),
        }
    }
}

/// Both methods know only what a path takes from the budget, and start it at its terminus.
struct Line<'a> {
    tree: &'a Tree,
    /// If it has build costs.
    digraph: Option<&'a Digraph>,
    method: Exact<'a>,
    meter: &'a Meter,
    least_budget: f64,
    is_reversed: bool,
}

impl PartialMethod for Line<'_> {
    async fn try_best(&mut self, budget: f64) -> Option<Choice> {
        if allowance(budget) < self.least_budget {
            return None;
        }
        let mut choice = match &mut self.method {
            Exact::Farthest(method) => method.best(budget).await,
            Exact::Gains(method) => method.best(budget).await,
        };
        if let Some(digraph) = self.digraph {
            let path = self.tree.path(choice.ends[0], choice.ends[1])?;
            let edges = path.windows(2).filter_map(|ends| digraph.edge(ends[0], ends[1]));
            choice.build_cost = Some(choice.length);
            choice.length = edges.fold(0.0, |sum, edge| sum + edge.length);
            self.meter.spend(path.len()).await;
        }
        if self.is_reversed {
            choice.ends.reverse();
        }
        Some(choice)
    }

    fn expect(&mut self, budgets: &[f64]) {
        if let Exact::Gains(method) = &mut self.method {
            method.expect(budgets);
        }
    }
}
