//! Puts the bound into a plan.

use super::{Instance, Schedule, Turn};
use crate::Network;
use crate::meter::Meter;
use crate::network::Forest;
use crate::plan::demand::Demand;
use crate::plan::rules::Rules;
use crate::plan::{Plan, PlanQuery};

/// Gives the plan the bound that its query asks for. The search has left its own there.
pub(in crate::plan) async fn certify(
    plan: &mut Plan,
    network: &Network,
    query: &PlanQuery,
    meter: &Meter,
) {
    if !query.wants_bound() {
        return;
    }
    let lower = match plan.lower_bound {
        _ if plan.optimal => plan.cost,
        Some(lower) => lower,
        None => on_tree(plan, network, query, meter).await,
    };
    plan.optimal = lower >= plan.cost;
    plan.lower_bound = Some(lower.min(plan.cost));
}

/// Two paths are two lines. A subtree with k leaves is covered by ⌈k/2⌉ of its own paths, none of which
/// is longer than its longest.
async fn on_tree(plan: &Plan, network: &Network, query: &PlanQuery, meter: &Meter) -> f64 {
    let Some(mut schedule) = Schedule::new(query, 0.0).filter(|_| !meter.is_finishing()) else {
        return 0.0;
    };
    let (graph, digraph) = (&*network.graph(), &*network.digraph());
    let demand = &Demand::on_graph(graph, query);
    meter.spend(3 * graph.pass()).await;
    let lines = query.leaves.div_ceil(2).max(query.paths).max(1) as usize;
    let (rules, budget) =
        (Rules { lines, ..Rules::default() }, query.limit().unwrap_or(f64::INFINITY));
    let instance = Instance { graph, digraph, demand, rules, budget, meter };
    let turn = Turn { effort: query.effort.unwrap_or(1.0).min(1.0), time: 1.0, is_last: true };
    // The bound sums the plan's cost in another order, so it may be met a rounding short of that.
    let cost = demand.cost(&Forest::new(graph, &plan.paths.concat()).distance);
    let is_proven = schedule.take_turn(instance, (&plan.paths, cost), turn).await.is_proven;
    if is_proven { plan.cost } else { schedule.lower() }
}
