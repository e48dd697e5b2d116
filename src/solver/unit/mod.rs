//! Unit lengths: the best path for every number of edges at once.

mod apexes;
mod chains;
mod convolve;

use super::answer::{Curve, Path};
use super::legs::Legs;
use super::problem::{Found, Problem, Solved, allowance};
use super::query::SolveError;
use super::search;
use super::upper_bound::UpperBound;
use chains::Leaders;

pub(super) async fn solve(problem: &Problem<'_>) -> Result<Solved, SolveError> {
    let query = problem.query;
    let edges = |budget| (allowance(budget) as usize).min(problem.tree.vertex_count());
    let limit = edges(query.max_length.unwrap_or(f64::INFINITY));
    let found = best_by_edges(problem, limit).await;
    let mut paths: Vec<Path> = found.into_iter().map(|found| problem.path(found)).collect();

    if query.is_exact() {
        if let Some(wanted) = query.max_length.filter(|_| paths.len() <= limit) {
            return Err(SolveError::NoSuchPath { wanted, longest: paths.len() - 1 });
        }
    } else {
        keep_improvements(&mut paths);
    }
    let core = |edges: usize| {
        let path = paths[edges.min(paths.len() - 1)];
        // Under the at-most rule costs only fall, and a path first stands at its own length.
        let first = || paths.partition_point(|shorter| shorter.cost > path.cost);
        (if query.is_exact() { edges } else { first() } as f64, path)
    };

    let (length, path) = core(limit);
    let curve = if query.skip_steps {
        Curve::Listed(Vec::new())
    } else if query.budgets.is_empty() {
        // A budget a hair below a whole number allows that many edges, but is not that step.
        let last = query.max_length.map_or(limit, |max_length| limit.min(max_length as usize));
        paths.truncate(last + 1);
        Curve::ByEdges(paths)
    } else {
        let step = |&budget: &f64| {
            let (length, path) = core(edges(budget));
            (budget, length, path)
        };
        Curve::Listed(query.budgets.iter().map(step).collect())
    };
    Ok((length, path, curve))
}

/// Replaces each path that is no better than a shorter one, and ends at the last improvement.
fn keep_improvements(paths: &mut Vec<Path>) {
    let (mut best, mut last) = (paths[0], 0);
    for (edges, path) in paths.iter_mut().enumerate() {
        if path.cost < best.cost {
            (best, last) = (*path, edges);
        }
        *path = best;
    }
    paths.truncate(last + 1);
}

/// The best path of exactly 0, 1, 2, … edges, up to `limit` or to the longest there is. Under the
/// at-most rule, an entry may be missed if a shorter path is as good.
async fn best_by_edges(problem: &Problem<'_>, limit: usize) -> Vec<Found> {
    let Problem { tree, hub, .. } = *problem;
    let mut curve = ByEdges {
        problem,
        limit,
        legs: Legs::new(tree, problem.is_pinned()),
        leaders: Leaders::new(tree.vertex_count()),
        open: Vec::new(),
        best: vec![Found { saving: 0.0, ends: [hub as u32; 2] }],
    };
    curve.find_legs(problem.whole_tree(), hub);
    problem.meter.spend(tree.vertex_count()).await;
    curve.pair_legs(0.0).await;
    if problem.is_pinned() {
        return curve.best;
    }

    let apexes = apexes::open(problem, &curve.legs, &curve.best, limit);
    problem.meter.spend(tree.vertex_count()).await;
    if let Some(deepest) = apexes.iter().map(|&apex| curve.legs[apex].length).max() {
        curve.open = vec![false; tree.vertex_count()];
        for apex in apexes {
            curve.open[apex as usize] = true;
        }
        search::cover(problem, &mut curve, f64::from(deepest) + limit as f64).await;
    }
    curve.best
}

struct ByEdges<'a> {
    problem: &'a Problem<'a>,
    limit: usize,
    legs: Legs<'a, u32>,
    leaders: Leaders,
    open: Vec<bool>,
    best: Vec<Found>,
}

impl ByEdges<'_> {
    fn find_legs(&mut self, part: impl Iterator<Item = usize> + Clone, hub: usize) {
        let (leaders, limit) = (&mut self.leaders, self.limit);
        let exact = self.problem.query.is_exact();
        self.legs.fill(
            part,
            hub,
            #[inline(always)]
            |legs, end, gain| {
                // Nobody builds an end edge that saves nothing, unless the rule demands it.
                if legs[end].length as usize <= limit && (gain > 0.0 || exact) {
                    leaders.offer(legs, end);
                }
            },
        );
    }

    async fn pair_legs(&mut self, loss: f64) {
        let longest = self.leaders.longest_pair().min(self.limit);
        let chains = self.leaders.take_chains(self.problem.tree, &self.legs);
        if let Some(more) = (longest + 1).checked_sub(self.best.len()) {
            self.best.reserve_exact(more);
            self.best.resize(longest + 1, Found { saving: f64::NEG_INFINITY, ends: [0; 2] });
        }
        convolve::improve(self.problem, &self.legs, &chains, loss, &mut self.best).await;
    }
}

impl search::Curve for ByEdges<'_> {
    type Length = u32;

    fn legs(&self) -> &Legs<'_, u32> {
        &self.legs
    }

    fn is_open(&self, apex: usize) -> bool {
        self.open[apex]
    }

    fn longest_open(&self, upper_bound: &UpperBound, edges: usize) -> Option<f64> {
        let (is_exact, mut incumbent) = (self.problem.query.is_exact(), 0.0);
        upper_bound.last_open((1..=edges.min(self.limit)).map(|edges| {
            let own = self.best.get(edges).map_or(f64::NEG_INFINITY, |best| best.saving);
            incumbent = if is_exact || own > incumbent { own } else { incumbent };
            (edges as f64, incumbent)
        }))
    }

    async fn visit(&mut self, part: &[u32], hub: usize, loss: f64) {
        self.find_legs(part.iter().map(|&at| at as usize), hub);
        self.pair_legs(loss).await;
    }
}
