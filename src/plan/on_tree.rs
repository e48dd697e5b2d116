//! Picks the exact method for a question on a tree.

use super::branches::Branches;
use super::demand::{Demand, Measure};
use super::farthest::Farthest;
use super::gains::Gains;
use super::planner::Monitor;
use super::steps::{Method, Report, Spacing};
use super::tree_rules::TreeRules;
use super::two_paths::TwoPaths;
use super::{Plan, PlanQuery, SEARCHED_STEPS};
use crate::solver::{self, DEFAULT_STEPS};
use crate::{Solution, SolveError, Tree};

pub(super) async fn plan(
    tree: &Tree,
    query: &PlanQuery,
    monitor: &Monitor,
) -> Result<Plan, SolveError> {
    if query.is_for_the_core() {
        return core(tree, query, monitor).await;
    }
    let (meter, through) = (&monitor.meter, query.through_vertex);
    let demand = Demand::on_tree(tree, query);
    meter.spend(tree.vertex_count()).await;
    let baseline = query.baseline().map(|vertex| demand.cost(&tree.distances(vertex)));
    let report = |spacing, baseline_cost| Report {
        query,
        monitor,
        tree: Some(tree),
        spacing,
        baseline_cost,
    };

    if query.paths == 2 || query.leaves > 0 {
        let median = || demand.cost(&tree.distances([tree.vertex[tree.root()]]));
        let report = report(Spacing::Equal(SEARCHED_STEPS), baseline.unwrap_or_else(median));
        let effort = query.effort.unwrap_or(1.0);
        return Ok(match query.paths == 2 && tree.vertex_count() > 1 {
            true => report.run(&mut TwoPaths::new(tree, &demand, effort, meter)).await,
            false => {
                report
                    .run(&mut Branches::new(tree, &demand, query.leaves.max(2), effort, meter))
                    .await
            }
        });
    }
    let rules = TreeRules::through(tree, through);
    let spacing =
        if tree.has_unit_lengths() { Spacing::Edges } else { Spacing::Equal(DEFAULT_STEPS) };
    Ok(if demand.measure == Measure::Farthest {
        let mut method = Farthest::new(tree, &demand, &rules, meter).await;
        let single = method.best(0.0).await.cost;
        // Where the two are one plan, they must not differ by rounding.
        let is_single = query.baseline_vertex.is_none() && through.is_some();
        report(spacing, baseline.filter(|_| !is_single).unwrap_or(single)).run(&mut method).await
    } else {
        let mut method = Gains::new(tree, &demand, &rules, meter).await;
        let single = method.best(0.0).await.cost;
        report(spacing, baseline.unwrap_or(single)).run(&mut method).await
    })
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
