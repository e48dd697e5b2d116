//! The questions that no exact method takes: loops, one-way edges, and several lines. They are
//! NP-hard, so a plan is [searched](multilevel) for, and [proven](proof) only where the network is
//! small. `docs/loops.md` describes both.

mod annealing;
mod coarsening;
mod construction;
mod crossover;
mod evaluator;
mod first_lines;
mod interchange;
mod labelling;
mod landmarks;
mod level;
mod line;
mod memory;
mod moves;
mod multilevel;
mod neighbours;
mod orienteering;
mod penalties;
mod population;
mod problem;
mod proof;
mod random;
mod router;
mod run;
mod searcher;
mod stop;
mod trim;

use super::demand::Demand;
use super::planner::Monitor;
use super::query::SEARCHED_STEPS;
use super::steps::{Report, Spacing};
use super::{Plan, PlanQuery};
use crate::{Network, SolveError};
use level::Level;
#[cfg(feature = "server")]
pub(super) use memory::peak_bytes;
use searcher::Searcher;

pub(super) async fn plan(
    network: &Network,
    query: &PlanQuery,
    monitor: &Monitor,
) -> Result<Plan, SolveError> {
    let (graph, digraph, meter) = (network.graph(), network.digraph(), &monitor.meter);
    let demand = Demand::on_graph(&graph, query);
    meter.spend(graph.pass()).await;
    let level = Level::new(graph, digraph, demand, 0.0, meter).await;
    let mut searcher = Searcher::new(level, query, monitor).await?;
    let (baseline_cost, spacing) = (searcher.baseline_cost().await, Spacing::Equal(SEARCHED_STEPS));
    let report = Report { query, monitor, tree: None, spacing, baseline_cost };
    let plan = report.try_run(&mut searcher).await.ok_or_else(|| searcher.refusal())?;
    Ok(Plan { lower_bound: searcher.lower_bound, ..plan })
}
