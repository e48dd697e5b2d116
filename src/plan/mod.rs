//! Picks the method for a question. `docs/methods.md` and `docs/loops.md` argue each of them.

mod answer;
mod bound;
mod branches;
mod demand;
mod farthest;
mod gains;
#[cfg(feature = "server")]
mod memory;
mod on_tree;
mod planner;
mod precision;
mod preorder;
mod query;
mod rules;
mod search;
mod start;
mod steps;
mod tree_rules;
mod trim;
mod two_paths;

use std::pin::pin;
use std::task::Poll;

pub use answer::{Plan, PlanAnswer, PlanStep, PlanSteps, Slice};
#[cfg(feature = "server")]
pub(crate) use memory::{Size, peak_bytes};
pub use planner::Planner;
pub use query::PlanQuery;

use crate::network::{Forest, Topology};
use crate::{Network, SolveError};
use demand::Demand;
use planner::Monitor;

/// Finds the plan for the query's `max_length`, and for each of its steps. [`Planner`] does the same
/// a slice at a time.
///
/// ```
/// use lcore::{Network, PlanQuery, Query};
///
/// // 0 ─ 1 ─ 2
/// // │       │     The edge from 0 to 4 has length 1.5, and every other one 1.
/// // 4 ───── 3
/// let ring = Network::new(&[0, 1, 2, 3, 4], &[1, 2, 3, 4, 0], &[1.0, 1.0, 1.0, 1.0, 1.5], &[])?;
/// let plan = lcore::plan(&ring, &PlanQuery::from(Query::new().max_length(2.0)))?.plan;
/// assert_eq!((plan.cost, plan.optimal), (2.0, true));
/// assert_eq!(plan.paths[0][1], 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the query is wrong, in itself or for this network.
pub fn plan(network: &Network, query: &PlanQuery) -> Result<PlanAnswer, SolveError> {
    plan_until(network, query, || false)
}

/// As [`plan`], but gives up once `stop` returns true. It is asked before each slice of the work.
///
/// # Errors
///
/// As [`plan`], or [`SolveError::Stopped`].
pub fn plan_until(
    network: &Network,
    query: &PlanQuery,
    stop: impl Fn() -> bool,
) -> Result<PlanAnswer, SolveError> {
    query.check(network)?;
    let (monitor, mut steps) = (Monitor::new(query, None), Vec::new());
    let mut work = pin!(run(network, query, &monitor));
    while !stop() {
        let outcome = monitor.advance(work.as_mut());
        steps.extend(monitor.take().map(|mut step| {
            if let Topology::Tree(tree) = &network.topology
                && query.include_step_paths
                && step.paths.is_empty()
            {
                step.paths.extend(tree.path(step.start, step.end));
            }
            step
        }));
        if let Poll::Ready(plan) = outcome {
            return Ok(PlanAnswer { steps, plan: plan? });
        }
    }
    Err(SolveError::Stopped)
}

/// The query is checked.
async fn run(network: &Network, query: &PlanQuery, monitor: &Monitor) -> Result<Plan, SolveError> {
    let mut plan = match &network.topology {
        Topology::Tree(tree) if query.suits_tree_methods(network) => {
            on_tree::plan(network, tree, query, monitor).await?
        }
        _ => search::plan(network, query, monitor).await?,
    };
    (plan.start_cost, plan.start_fault) = start::score(network, query);
    bound::certify(&mut plan, network, query, &monitor.meter).await;
    Ok(plan)
}

/// The cost of serving these vertices, and the query's existing ones. The query is checked.
pub(crate) fn true_cost(network: &Network, query: &PlanQuery, served: &[u32]) -> f64 {
    match &network.topology {
        Topology::Tree(tree) if query.suits_tree_methods(network) => {
            Demand::on_tree(tree, query).cost(&tree.distances(served.iter().copied()))
        }
        _ => {
            let graph = network.graph();
            Demand::on_graph(&graph, query).compensated_cost(&Forest::new(&graph, served).distance)
        }
    }
}
