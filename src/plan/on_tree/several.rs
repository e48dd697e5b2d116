//! Two paths, or a subtree.

use crate::Tree;
use crate::meter::Meter;
use crate::plan::branches::Branches;
use crate::plan::demand::Demand;
use crate::plan::precision::{Scale, truncate_weights};
use crate::plan::query::PlanQuery;
use crate::plan::steps::{Choice, Method};
use crate::plan::two_paths::TwoPaths;

pub(super) struct Several<'a> {
    tree: &'a Tree,
    query: &'a PlanQuery,
    meter: &'a Meter,
    scale: Scale,
    search: Search<'a>,
}

enum Search<'a> {
    TwoPaths(TwoPaths<'a>),
    Branches(Branches<'a>),
}

impl<'a> Several<'a> {
    pub(super) fn new(
        tree: &'a Tree,
        demand: &'a Demand,
        query: &'a PlanQuery,
        meter: &'a Meter,
    ) -> Self {
        // A time limit with no effort lets a proof go on until the time is up.
        let effort =
            query.effort.unwrap_or(if query.time_limit.is_some() { f64::INFINITY } else { 1.0 });
        let search = match query.paths == 2 && tree.vertex_count() > 1 {
            true => Search::TwoPaths(TwoPaths::new(tree, demand, effort, meter)),
            false => {
                Search::Branches(Branches::new(tree, demand, query.leaves.max(2), effort, meter))
            }
        };
        Self { tree, query, meter, scale: Scale::of(tree, demand), search }
    }

    async fn search(&mut self, budget: f64) -> Choice {
        match &mut self.search {
            Search::TwoPaths(search) => search.best(budget).await,
            Search::Branches(search) => search.best(budget).await,
        }
    }
}

impl Method for Several<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        let mut best = self.search(budget).await;
        while best.cost > 0.0
            && self.scale.dwarfs(best.cost)
            && let Some(tree) = truncate_weights(self.tree, 2.0 * best.cost)
        {
            let demand = Demand::on_tree(&tree, self.query);
            let found = Several::new(&tree, &demand, self.query, self.meter).search(budget).await;
            if found.cost >= best.cost {
                return Choice { optimal: found.optimal, ..best };
            }
            best = found;
        }
        best
    }
}
