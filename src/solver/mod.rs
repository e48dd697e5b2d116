//! From a query to its steps. `docs/algorithm.md` argues each step of the method.
//!
//! All paths through one vertex, a *hub*, are pairs of *legs* that leave it by different branches.
//! The first hub is the median. A path that misses it has an *apex*, its vertex nearest the median,
//! and few apexes can matter; [`search`] picks further hubs until each of those is covered.

mod answer;
mod legs;
mod problem;
mod query;
mod ranks;
mod real;
pub mod reference;
mod search;
mod skeleton;
mod unit;
mod upper_bound;

pub use answer::{Answer, Solution, Step, Steps};
pub use query::{LengthRule, Query, SolveError};

pub(crate) use legs::Leg;
pub(crate) use problem::allowance;
pub(crate) use real::{DEFAULT_STEPS, ParetoFront, equal_steps};

use crate::Tree;
use crate::meter::{self, Meter};
use answer::Path;
use problem::{LARGE_TREE, Problem, Sink};

/// Finds the core for the query's `max_length`, and for each of its steps.
///
/// On ordinary trees this takes a few passes over the tree, however many steps there are. See the
/// [crate's example](crate).
///
/// # Errors
///
/// If the query does not suit the tree, or asks for exactly more edges than any path has.
pub fn solve(tree: &Tree, query: &Query) -> Result<Answer, SolveError> {
    solve_until(tree, query, || false)
}

/// As [`solve`], but gives up once `stop` returns true. It is asked between passes over the tree.
///
/// # Errors
///
/// As [`solve`], or [`SolveError::Stopped`].
pub fn solve_until(
    tree: &Tree,
    query: &Query,
    stop: impl Fn() -> bool,
) -> Result<Answer, SolveError> {
    let mut steps = None::<Steps>;
    let mut collect = |more| match &mut steps {
        Some(steps) => steps.append(&more),
        None => steps = Some(more),
    };
    let meter = Meter::new(0);
    let solution = meter::finish(run(tree, query, &meter, &mut collect), stop);
    let solution = solution.unwrap_or(Err(SolveError::Stopped))?;
    Ok(Answer::new(solution, steps.expect("the last steps come with the solution")))
}

/// The core for one budget, which may be infinite, as a part of other work.
pub(crate) async fn core(
    tree: &Tree,
    budget: f64,
    through: Option<u32>,
    meter: &Meter,
) -> Solution {
    let limit = Some(budget).filter(|budget| budget.is_finite());
    let query = Query::new().max_length(limit).through_vertex(through).skip_steps(true);
    run(tree, &query, meter, &mut drop).await.expect("the budget and the vertex are valid")
}

/// [`solve`], as work that pauses.
pub(crate) async fn run(
    tree: &Tree,
    query: &Query,
    meter: &Meter,
    sink: Sink<'_>,
) -> Result<Solution, SolveError> {
    query.check(tree)?;
    let median_cost = median_cost(tree);
    let cost = |at| median_cost + loss(tree, at);
    let through = query.through_vertex.and_then(|vertex| tree.locate(vertex));
    let hub = through.unwrap_or(tree.root());
    let hub_cost = cost(hub);
    let baseline = query.baseline_vertex.and_then(|vertex| tree.locate(vertex));
    let baseline_cost = baseline.map_or(hub_cost, cost);
    meter.spend(tree.vertex_count()).await;
    let is_large = tree.vertex_count() >= LARGE_TREE;
    let skeleton = match is_large && !query.is_exact() {
        true => skeleton::of(tree, hub, through.is_some(), meter).await,
        false => None,
    };
    let (tree, hub) = skeleton.as_ref().map_or((tree, hub), |(tree, hub)| (tree, *hub));
    let problem = Problem { tree, is_large, query, hub, hub_cost, baseline_cost, meter };
    let (length, path, curve) = match tree.has_unit_lengths() {
        true => unit::solve(&problem).await?,
        false => real::solve(&problem, sink).await,
    };
    sink(Steps::new(curve, baseline_cost));
    let Path { cost, ends: [start, end] } = path;
    Ok(Solution { length, cost, saving: baseline_cost - cost, baseline_cost, start, end })
}

/// All the weight below an edge crosses it on the way to the root.
fn median_cost(tree: &Tree) -> f64 {
    // Summing by blocks keeps the rounding error far below the tolerance, on any size of tree.
    const BLOCK: usize = 4096;
    let below = tree.below[..tree.root()].chunks(BLOCK);
    let add = |sum, block| sum + block;
    if tree.has_unit_lengths() {
        below.map(|block| block.iter().sum::<f64>()).fold(0.0, add)
    } else {
        let blocks = below.zip(tree.length.chunks(BLOCK));
        blocks.map(|(w, l)| w.iter().zip(l).map(|(w, l)| w * l).sum::<f64>()).fold(0.0, add)
    }
}

/// How much more a single vertex costs than the median.
fn loss(tree: &Tree, mut at: usize) -> f64 {
    let mut loss = 0.0;
    while at != tree.root() {
        let length = tree.length.get(at).unwrap_or(&1.0);
        loss += length * (tree.total_weight() - 2.0 * tree.below[at]);
        at = tree.parent[at] as usize;
    }
    loss
}
