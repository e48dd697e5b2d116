//! Picks the exact method for a question on a tree.

mod line;
mod several;

use super::demand::Demand;
use super::planner::Monitor;
use super::query::SEARCHED_STEPS;
use super::steps::{Report, Spacing};
use super::{Plan, PlanQuery};
use crate::solver;
use crate::{Network, Solution, SolveError, Tree};
use several::Several;

/// `tree` is the network's, and the question is one that [suits](PlanQuery::suits_tree_methods) it.
pub(super) async fn plan(
    network: &Network,
    tree: &Tree,
    query: &PlanQuery,
    monitor: &Monitor,
) -> Result<Plan, SolveError> {
    if query.is_for_the_core() && network.buildable().is_none() {
        return core(tree, query, monitor).await;
    }
    let demand = Demand::on_tree(tree, query);
    monitor.meter.spend(tree.vertex_count()).await;
    if query.paths < 2 && query.leaves == 0 {
        return line::plan(tree, network.buildable(), &demand, query, monitor).await;
    }
    let median = Some(tree.vertex[tree.root()]);
    let baseline_cost = demand.cost_on(tree, query.baseline().unwrap_or(median));
    let spacing = Spacing::Equal(SEARCHED_STEPS);
    let report = Report { query, monitor, tree: Some(tree), spacing, baseline_cost };
    Ok(report.run(&mut Several::new(tree, &demand, query, &monitor.meter)).await)
}

async fn core(tree: &Tree, query: &PlanQuery, monitor: &Monitor) -> Result<Plan, SolveError> {
    let mut sink = |steps| monitor.add_core_steps(steps);
    let Solution { length, cost, saving, baseline_cost, start, end } =
        solver::run(tree, &query.core(), &monitor.meter, &mut sink).await?;
    let paths = Vec::from_iter(tree.path(start, end));
    Ok(Plan {
        length,
        cost,
        saving,
        baseline_cost,
        start,
        end,
        optimal: true,
        paths,
        build_cost: None,
        lower_bound: None,
        start_cost: None,
        start_fault: None,
    })
}
