//! Real lengths: the best path for each of a list of budgets.

mod apexes;
mod by_budget;
mod front;
mod order;
mod paths;

pub(crate) use front::ParetoFront;

use super::answer::{Curve, Steps};
use super::legs::{Leg, Legs};
use super::problem::{Problem, Sink, Solved, allowance};
use crate::prefetch::{AHEAD, prefetch};
use by_budget::ByBudget;
use paths::{Measured, join, useful_ends};

pub(crate) const DEFAULT_STEPS: u32 = 100;
/// Past so many vertices × budgets, the budgets are taken in blocks, so that steps leave early.
const LONG_JOB: u64 = 1 << 27;
const SMALLEST_BLOCK: usize = 8;
/// The work that a block's budgets should take, in passes over the tree.
const BLOCK_PASSES: u64 = 24;

/// The extremes among some legs.
struct Extremes {
    /// The end of the leg that saves the most. A tie goes to the nearer, so that no end edge is idle.
    best: u32,
    most: f64,
    longest: f64,
}

impl Extremes {
    fn new(hub: usize) -> Self {
        Self { best: hub as u32, most: 0.0, longest: 0.0 }
    }

    #[inline]
    fn note(&mut self, leg: Leg<f64>, end: usize) {
        if leg.saving > self.most {
            (self.best, self.most) = (end as u32, leg.saving);
        }
        self.longest = if leg.length > self.longest { leg.length } else { self.longest };
    }
}

pub(super) async fn solve(problem: &Problem<'_>, sink: Sink<'_>) -> Solved {
    let Problem { query, meter, .. } = *problem;
    let vertices = problem.tree.vertex_count();
    let mut legs = Legs::new(problem.tree, problem.is_pinned());
    let max_length = query.max_length.map_or(f64::INFINITY, allowance);
    let mut extremes = Extremes::new(problem.hub);
    let note = |legs: &[Leg<f64>], end| extremes.note(legs[end], end);
    let mut ends = useful_ends(&mut legs, problem.whole_tree(), problem.hub, max_length, note);
    let (limit, unlimited) = match query.max_length {
        Some(limit) => (limit, None),
        None => {
            let core = unlimited(problem, &legs, &ends, extremes.best);
            (core.length, Some(core))
        }
    };
    meter.spend(2 * vertices).await;
    let steps = match &query.budgets[..] {
        _ if query.skip_steps => Vec::new(),
        [] => equal_steps(limit, DEFAULT_STEPS),
        budgets => budgets.to_vec(),
    };
    let step = |(&budget, core): (&f64, &Measured)| (budget, core.length, problem.path(core.found));

    // Every budget from the limit on has the solution for its core.
    let shorter = steps.iter().copied().take_while(|&budget| budget < limit);
    let limits: Vec<f64> = shorter.chain(query.max_length).map(allowance).collect();
    let max_length = limits.last().copied().unwrap_or(0.0);
    if limits.is_empty() {
        ends.clear();
    } else if unlimited.is_some() && extremes.longest > max_length {
        ends.retain(|&end| legs[end].length <= max_length);
    }
    let front = ParetoFront::new(legs.all(), problem.hub as u32, ends);
    let mut search = ByBudget::new(problem, legs, front, max_length);
    let is_long = limits.len() > 128 && limits.len() as u64 * vertices as u64 > LONG_JOB;
    let (mut done, mut block) = (0, if is_long { SMALLEST_BLOCK } else { limits.len() });
    while done + block < limits.len() {
        let (cores, work) = search.best(&limits[done..done + block]).await;
        let curve = Curve::Listed(steps[done..].iter().zip(&cores).map(step).collect());
        sink(Steps::new(curve, problem.baseline_cost));
        meter.pause().await;
        done += block;
        // A block has a few passes of its own, so its budgets should take somewhat more than those.
        let fitting = block as u64 * BLOCK_PASSES * vertices as u64 / work.max(1);
        block = (fitting.min(6 * block as u64) as usize).max(SMALLEST_BLOCK);
    }
    let (mut cores, _) = search.best(&limits[done..]).await;
    cores.extend(unlimited);
    let last = cores[cores.len() - 1];
    let cores = cores.iter().chain(std::iter::repeat(&last));
    let curve = Curve::Listed(steps[done..].iter().zip(cores).map(step).collect());
    (last.length, problem.path(last.found), curve)
}

/// `count` budgets that rise evenly to `limit`, or none if that is 0.
pub(crate) fn equal_steps(limit: f64, count: u32) -> Vec<f64> {
    if limit == 0.0 {
        return Vec::new();
    }
    // Multiplying first gives the round numbers that one expects, unless it overflows.
    let step = |index: f64| match limit * index {
        product if product.is_finite() => product / f64::from(count),
        _ => limit / f64::from(count) * index,
    };
    (1..count).map(f64::from).map(step).chain([limit]).collect()
}

/// The core with no limit on its length. As with the longest path of a tree, the best leg from any
/// vertex ends where such a core ends: at `start`. Every path from there is costed by the hub's legs: measured
/// from so far out, small savings would be lost in rounding.
fn unlimited(problem: &Problem, legs: &Legs<f64>, ends: &[u32], start: u32) -> Measured {
    let (tree, hub) = (problem.tree, problem.hub as u32);
    if problem.is_pinned() {
        let mut other = Extremes::new(problem.hub);
        for &end in ends.iter().filter(|&&end| legs[end].branch != legs[start].branch) {
            other.note(legs[end], end as usize);
        }
        let end = other.best;
        return join(problem, legs, [start, end], 0.0);
    }

    // For each position, the apex of its path to `start`. The two legs share the way down to that.
    let mut apexes = vec![u32::MAX; tree.vertex_count()];
    let mut at = start;
    while std::mem::replace(&mut apexes[at as usize], at) != at {
        at = tree.parent[at as usize];
    }
    let (mut end, mut most) = (hub, 0.0);
    for at in problem.whole_tree() {
        prefetch(&apexes, tree.parent[at.saturating_sub(AHEAD)] as usize);
        if apexes[at] != at as u32 {
            apexes[at] = apexes[tree.parent[at] as usize];
        }
        // Most legs fail on their own saving, which spares a look at their apex.
        let own = legs[at as u32].saving;
        let saving = || own - tree.total_weight() * legs[apexes[at]].length;
        if own > most && saving() > most {
            (end, most) = (at as u32, saving());
        }
    }
    let shared = legs[apexes[end as usize]].length;
    let core = join(problem, legs, [start, end], tree.total_weight() * shared);
    Measured { length: core.length - 2.0 * shared, ..core }
}
