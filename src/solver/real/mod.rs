//! Real lengths: the best path for each of a list of budgets.

mod front;
mod tops;

use super::answer::Curve;
use super::legs::Legs;
use super::{Answer, Found, Problem, SolveError, allowance, search};
use front::Front;

const DEFAULT_STEPS: u32 = 100;

/// A path, and its length.
#[derive(Clone, Copy)]
struct Measured {
    found: Found,
    length: f64,
}

pub(super) fn solve(problem: &Problem) -> Result<Answer, SolveError> {
    let query = problem.query;
    let mut legs = Legs::new(problem.tree, problem.is_pinned());
    let (limit, unlimited) = match query.max_length {
        Some(limit) => (limit, None),
        None => {
            let core = unlimited(problem, &mut legs);
            (core.length, Some(core))
        }
    };
    let steps = match &query.budgets[..] {
        _ if query.skip_steps => Vec::new(),
        [] => equal_steps(limit),
        budgets => budgets.to_vec(),
    };

    // Every budget from the limit on has the solution for its core.
    let shorter = steps.iter().copied().take_while(|&budget| budget < limit);
    let budgets = shorter.chain(query.max_length);
    let mut cores = best_by_budget(problem, legs, budgets.map(allowance).collect())?;
    cores.extend(unlimited);
    let core = |index: usize| {
        let Measured { found, length } = cores[index.min(cores.len() - 1)];
        (length, problem.path(found))
    };

    let step = |(index, budget)| {
        let (length, path) = core(index);
        (budget, length, path)
    };
    let curve = Curve::Listed(steps.into_iter().enumerate().map(step).collect());
    let (length, path) = core(usize::MAX);
    Ok(Answer::new(length, path, curve, problem.baseline_cost))
}

fn equal_steps(limit: f64) -> Vec<f64> {
    if limit == 0.0 {
        return Vec::new();
    }
    let count = f64::from(DEFAULT_STEPS);
    // Multiplying first gives the round numbers that one expects, unless it overflows.
    let step = |index: f64| match limit * index {
        product if product.is_finite() => product / count,
        _ => limit / count * index,
    };
    (1..DEFAULT_STEPS).map(f64::from).map(step).chain([limit]).collect()
}

/// The core with no limit on its length. As with the longest path of a tree, the best leg from any
/// vertex ends where such a core ends. Every path from there is priced by the hub's legs: measured
/// from so far out, small savings would be lost in rounding.
fn unlimited(problem: &Problem, legs: &mut Legs<f64>) -> Measured {
    let (tree, hub) = (problem.tree, problem.hub as u32);
    // Here and below, a tie goes to the nearer end, so that no end edge is idle.
    let best_leg = |legs: &mut Legs<f64>, avoided_branch: Option<u32>| {
        let mut end = problem.hub;
        legs.fill(problem.whole_tree(), problem.hub, |legs, at, _| {
            if legs[at].saving > legs[end].saving && Some(legs[at].branch) != avoided_branch {
                end = at;
            }
        });
        end as u32
    };
    let start = best_leg(legs, None);
    if problem.is_pinned() {
        let end = best_leg(legs, Some(legs[start].branch));
        return join(problem, legs, [start, end], 0.0);
    }

    // For each position, the top of its path to `start`. The two legs share the way down to that.
    let mut tops = vec![u32::MAX; tree.vertex_count()];
    let mut at = start;
    while std::mem::replace(&mut tops[at as usize], at) != at {
        at = tree.parent[at as usize];
    }
    let (mut end, mut most) = (hub, 0.0);
    for at in problem.whole_tree() {
        if tops[at] != at as u32 {
            tops[at] = tops[tree.parent[at] as usize];
        }
        let saving = legs[at as u32].saving - tree.total_weight() * legs[tops[at]].length;
        if saving > most {
            (end, most) = (at as u32, saving);
        }
    }
    let shared = legs[tops[end as usize]].length;
    let core = join(problem, legs, [start, end], tree.total_weight() * shared);
    Measured { length: core.length - 2.0 * shared, ..core }
}

/// The path of two legs, of which the second may be the hub alone.
fn join(problem: &Problem, legs: &Legs<f64>, [a, b]: [u32; 2], loss: f64) -> Measured {
    let (first, second) = (legs[a], legs[b]);
    let mut ends = [a, b];
    if b == legs.hub() && a != b && !problem.is_pinned() {
        // Edges of length 0 beside the hub save nothing: stop at the near end of the branch.
        let (child, parent) = (first.branch, problem.tree.parent[first.branch as usize]);
        ends[1] = if legs[child].length == 0.0 { child } else { parent };
    }
    let found = Found { saving: first.saving + second.saving - loss, ends };
    Measured { found, length: first.length + second.length }
}

/// The best path no longer than each of the ascending `limits`.
fn best_by_budget<'a>(
    problem: &'a Problem,
    legs: Legs<'a, f64>,
    limits: Vec<f64>,
) -> Result<Vec<Measured>, SolveError> {
    if limits.is_empty() {
        return Ok(Vec::new());
    }
    let found = Found { saving: 0.0, ends: [problem.hub as u32; 2] };
    let best = vec![Measured { found, length: 0.0 }; limits.len()];
    let mut curve = ByBudget { problem, legs, limits, best, promise: Vec::new(), first_open: 0 };
    let front = curve.try_hub(problem.whole_tree(), problem.hub, 0.0)?;
    if problem.is_pinned() {
        return Ok(curve.best);
    }

    let one_leg: Vec<f64> = curve.limits.iter().map(|&limit| front.best_leg(limit)).collect();
    drop(front);
    if let Some(open) = tops::open(problem.tree, &curve.legs, &curve.limits, &curve.best, &one_leg)
    {
        curve.limits.truncate(open.budgets.end);
        (curve.promise, curve.first_open) = (open.promise, open.budgets.start);
        search::cover(problem, &mut curve, open.horizon)?;
    }
    Ok(curve.best)
}

struct ByBudget<'a> {
    problem: &'a Problem<'a>,
    legs: Legs<'a, f64>,
    /// The limits up to the last that a further hub could improve.
    limits: Vec<f64>,
    /// The first limit that a further hub could improve.
    first_open: usize,
    best: Vec<Measured>,
    /// The most that a path with each top could save.
    promise: Vec<f64>,
}

impl ByBudget<'_> {
    fn try_hub(
        &mut self,
        part: impl Iterator<Item = usize> + Clone,
        hub: usize,
        loss: f64,
    ) -> Result<Front, SolveError> {
        let reach = self.limits[self.limits.len() - 1];
        let mut ends = Vec::with_capacity(part.size_hint().0);
        self.legs.fill(part, hub, |legs, end, gain| {
            // Nobody builds an end edge that saves nothing.
            if gain > 0.0 && legs[end].length <= reach {
                ends.push(end as u32);
            }
        });
        self.problem.carry_on()?;
        let front = Front::new(&self.legs, ends);

        let ceiling = front.best_saving() - loss;
        for index in self.first_open..self.limits.len() {
            let to_beat = self.best[index].found.saving;
            if to_beat >= ceiling {
                break;
            }
            self.problem.carry_on()?;
            if let Some(ends) = front.best_pair(self.limits[index], to_beat + loss) {
                self.best[index] = join(self.problem, &self.legs, ends, loss);
            }
        }
        Ok(front)
    }

    fn lowest_open_saving(&self) -> f64 {
        self.best[self.first_open].found.saving
    }
}

impl search::Curve for ByBudget<'_> {
    type Length = f64;

    fn legs(&self) -> &Legs<'_, f64> {
        &self.legs
    }

    fn is_open(&self, top: usize) -> bool {
        self.promise[top] > self.lowest_open_saving()
    }

    fn is_worth_a_visit(&self, part: &[u32], loss: f64) -> bool {
        let tree = self.problem.tree;
        let gains = part[1..].iter().map(|&at| tree.length[at as usize] * tree.below[at as usize]);
        gains.sum::<f64>() - loss > self.lowest_open_saving()
    }

    fn visit(&mut self, part: &[u32], hub: usize, loss: f64) -> Result<(), SolveError> {
        self.try_hub(part.iter().map(|&at| at as usize), hub, loss).map(drop)
    }
}
