//! The exact tree methods as one very large move.
//!
//! Join every other vertex to a path by its shortest way. In that spanning tree the path has its
//! true cost, and any other path costs no less than it does in the network. So the tree's best path
//! is truly no worse.

use crate::Tree;
use crate::meter::Meter;
use crate::network::{Forest, Graph};
use crate::plan::demand::{Demand, Measure};
use crate::plan::farthest::Farthest;
use crate::plan::gains::Gains;
use crate::plan::steps::Method;
use crate::solver;
use crate::tree::Columns;

/// The best path within `budget` in the spanning tree of `path`, which need not fit.
pub(super) async fn best_in_tree_of(
    path: &[u32],
    graph: &Graph,
    demand: &Demand,
    through: Option<u32>,
    budget: f64,
    meter: &Meter,
) -> Vec<u32> {
    let tree = spanning_tree(graph, path);
    meter.spend(2 * graph.pass()).await;
    let [start, end] = if demand.measure == Measure::Total && !demand.has_existing() {
        let core = solver::core(&tree, budget, through, meter).await;
        [core.start, core.end]
    } else {
        let by_position =
            |column: &[f64]| tree.vertex.iter().map(|&at| column[at as usize]).collect();
        let (weights, caps) = (by_position(&demand.weights), by_position(&demand.to_existing));
        let demand = Demand { measure: demand.measure, weights, to_existing: caps };
        let rules = crate::plan::tree_rules::TreeRules::through(&tree, through);
        match demand.measure {
            Measure::Farthest => {
                Farthest::new(&tree, &demand, &rules, meter).await.best(budget).await.ends
            }
            _ => Gains::new(&tree, &demand, &rules, meter).await.best(budget).await.ends,
        }
    };
    tree.path(start, end).unwrap_or_default()
}

fn spanning_tree(graph: &Graph, path: &[u32]) -> Tree {
    let mut parent = Forest::new(graph, path).parent;
    path.windows(2).for_each(|edge| parent[edge[1] as usize] = edge[0]);
    let sources: Vec<u32> = (0..graph.vertex_count() as u32).filter(|&at| at != path[0]).collect();
    let targets: Vec<u32> = sources.iter().map(|&vertex| parent[vertex as usize]).collect();
    let lengths: Vec<f64> =
        sources.iter().zip(&targets).map(|(&a, &b)| graph.between(a, b)).collect();
    Tree::of_valid(Columns {
        sources: &sources,
        targets: &targets,
        lengths: &lengths,
        weights: &graph.weights,
    })
}
