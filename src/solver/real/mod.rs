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
/// vertex ends where such a core ends, and the best leg from there is the core.
fn unlimited(problem: &Problem, legs: &mut Legs<f64>) -> Measured {
    let mut best_leg = |hub: usize, avoided_branch: Option<u32>| {
        let (mut end, mut saving) = (hub, 0.0);
        legs.fill(problem.whole_tree(), hub, |legs, at, _| {
            if legs[at].saving > saving && Some(legs[at].branch) != avoided_branch {
                (end, saving) = (at, legs[at].saving);
            }
        });
        (end, legs[end as u32], legs.loss(end))
    };
    let (start, first, loss) = best_leg(problem.hub, None);
    let (end, saving, length) = if problem.is_pinned() {
        let (end, second, _) = best_leg(problem.hub, Some(first.branch));
        (end, first.saving + second.saving, first.length + second.length)
    } else {
        let (end, core, _) = best_leg(start, None);
        (end, core.saving - loss, core.length)
    };
    Measured { found: Found { saving, ends: [start as u32, end as u32] }, length }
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
                self.best[index] = self.join(ends, loss);
            }
        }
        Ok(front)
    }

    /// The path of two legs, of which the second may be the hub alone.
    fn join(&self, [a, b]: [u32; 2], loss: f64) -> Measured {
        let (first, second) = (self.legs[a], self.legs[b]);
        let mut ends = [a, b];
        if b == self.legs.hub() && !self.problem.is_pinned() {
            // Edges of length 0 beside the hub save nothing: stop at the near end of the branch.
            let (child, parent) = (first.branch, self.problem.tree.parent[first.branch as usize]);
            ends[1] = if self.legs[child].length == 0.0 { child } else { parent };
        }
        let found = Found { saving: first.saving + second.saving - loss, ends };
        Measured { found, length: first.length + second.length }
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
