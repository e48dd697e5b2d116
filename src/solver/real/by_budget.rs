//! The best path for each of a block of budgets, hub by hub.

use std::ops::Range;

use super::apexes;
use super::front::ParetoFront;
use super::paths::{Measured, join, useful_ends};
use crate::solver::legs::Legs;
use crate::solver::problem::{Found, Problem};
use crate::solver::search;
use crate::solver::upper_bound::UpperBound;

pub(super) struct ByBudget<'a> {
    problem: &'a Problem<'a>,
    legs: Legs<'a, f64>,
    /// The greatest limit of any block.
    max_length: f64,
    /// The first hub's front, for as long as `legs` are that hub's.
    first_front: Option<ParetoFront>,
    /// The core for the last budget of the block before.
    previous: Measured,
    limits: Vec<f64>,
    best: Vec<Measured>,
    /// For each limit, a saving that no path beats by more than the tolerance.
    enough: Vec<f64>,
    /// The limits that a further hub could improve lie in this range.
    open: Range<usize>,
    /// The most that a path with each apex could save.
    bounds: Vec<f64>,
    /// The work that the block's budgets took, beyond the passes that any block takes.
    work: u64,
}

impl<'a> ByBudget<'a> {
    /// `legs` and `front` are the first hub's.
    pub(super) fn new(
        problem: &'a Problem<'a>,
        legs: Legs<'a, f64>,
        front: ParetoFront,
        max_length: f64,
    ) -> Self {
        let found = Found { saving: 0.0, ends: [problem.hub as u32; 2] };
        Self {
            problem,
            legs,
            max_length,
            first_front: Some(front),
            previous: Measured { found, length: 0.0 },
            limits: Vec::new(),
            best: Vec::new(),
            enough: Vec::new(),
            open: 0..0,
            bounds: Vec::new(),
            work: 0,
        }
    }

    /// The best path no longer than each of the `limits`, which ascend from block to block, and the
    /// work that they took.
    pub(super) async fn best(&mut self, limits: &[f64]) -> (Vec<Measured>, u64) {
        let problem = self.problem;
        if limits.is_empty() {
            return (Vec::new(), 0);
        }
        let found = Found { saving: 0.0, ends: [problem.hub as u32; 2] };
        self.best = vec![Measured { found, length: 0.0 }; limits.len()];
        (self.limits, self.enough) = (limits.to_vec(), enough(problem, limits));
        (self.open, self.work) = (0..limits.len(), 0);

        let front = match self.first_front.take() {
            Some(front) => front,
            None => self.front(problem.whole_tree(), problem.hub, self.max_length),
        };
        problem.meter.spend(2 * problem.tree.vertex_count()).await;
        self.pair(&front, 0.0).await;
        if problem.is_pinned() || self.open.is_empty() {
            self.first_front = Some(front);
        } else {
            self.try_further_hubs(front).await;
        }

        // Neither rounding nor a search that stopped early may make the curve fall.
        for core in &mut self.best {
            if core.found.saving < self.previous.found.saving {
                *core = self.previous;
            }
            self.previous = *core;
        }
        (std::mem::take(&mut self.best), self.work)
    }

    async fn try_further_hubs(&mut self, front: ParetoFront) {
        let (problem, first) = (self.problem, self.open.start);
        let (limits, best) = (&self.limits[self.open.clone()], &self.best[self.open.clone()]);
        let one_leg: Vec<f64> = limits.iter().map(|&limit| front.best_leg(limit)).collect();
        // The front is as large as the tree, so it stays only for a later block.
        self.first_front = (self.limits[self.limits.len() - 1] < self.max_length).then_some(front);
        let open = apexes::open(problem.tree, &self.legs, limits, best, &one_leg);
        problem.meter.spend(problem.tree.vertex_count()).await;
        if let Some(open) = open {
            self.first_front = None;
            self.open = first + open.budgets.start..first + open.budgets.end;
            self.bounds = open.bounds;
            search::cover(problem, self, open.horizon).await;
            self.bounds = Vec::new();
        }
    }

    fn front(
        &mut self,
        part: impl ExactSizeIterator<Item = usize> + Clone,
        hub: usize,
        max_length: f64,
    ) -> ParetoFront {
        let ends = useful_ends(&mut self.legs, part, hub, max_length, |_, _| {});
        ParetoFront::new(self.legs.all(), hub as u32, ends)
    }

    /// Tries the pairs of legs of a hub that costs `loss` more than the first.
    async fn pair(&mut self, front: &ParetoFront, loss: f64) {
        let (meter, most) = (self.problem.meter, front.best_saving() - loss);
        let before = meter.spent();
        for index in self.open.clone() {
            let incumbent = self.best[index].found.saving;
            if incumbent >= most {
                break;
            }
            meter.spend(1).await;
            let wanted = incumbent + loss..self.enough[index] + loss;
            if self.is_short(index)
                && let Some(ends) = front.best_pair(self.limits[index], wanted, meter)
            {
                self.best[index] = join(self.problem, &self.legs, ends, loss);
            }
        }
        self.work += meter.spent() - before;
        let mut short = self.open.clone().filter(|&index| self.is_short(index));
        let (first, last) = (short.next(), short.next_back());
        self.open = first.map_or(0..0, |first| first..last.unwrap_or(first) + 1);
    }

    fn is_short(&self, index: usize) -> bool {
        self.best[index].found.saving < self.enough[index]
    }

    fn lowest_open_saving(&self) -> f64 {
        self.best[self.open.clone()].first().map_or(f64::INFINITY, |core| core.found.saving)
    }
}

/// No edge saves more than half of the weight for each unit of its length. Where many edges do just
/// that, the search is for the closest fit to the budget, and can end with one that is close enough.
fn enough(problem: &Problem, limits: &[f64]) -> Vec<f64> {
    let tree = problem.tree;
    if problem.is_pinned() || !problem.is_large {
        return vec![f64::INFINITY; limits.len()];
    }
    // Savings of whole numbers differ by 1 or more, so they stay exact.
    let tolerance = (0.9e-9 * problem.hub_cost).min(0.5);
    let is_whole = tree.length.iter().all(|&length| length == f64::from(length as u32));
    let longest = |limit: f64| if is_whole { limit.floor() } else { limit };
    limits.iter().map(|&limit| longest(limit) * tree.total_weight() / 2.0 - tolerance).collect()
}

impl search::Curve for ByBudget<'_> {
    type Length = f64;

    fn legs(&self) -> &Legs<'_, f64> {
        &self.legs
    }

    fn is_open(&self, apex: usize) -> bool {
        self.bounds[apex] > self.lowest_open_saving()
    }

    fn is_worth_a_visit(&self, part: &[u32], loss: f64) -> bool {
        let tree = self.problem.tree;
        let gains = part[1..].iter().map(|&at| tree.length[at as usize] * tree.below[at as usize]);
        !self.open.is_empty() && gains.sum::<f64>() - loss > self.lowest_open_saving()
    }

    fn longest_open(&self, upper_bound: &UpperBound, _: usize) -> Option<f64> {
        let curve =
            self.open.clone().map(|index| (self.limits[index], self.best[index].found.saving));
        let highest = upper_bound.highest();
        upper_bound.last_open(curve.take_while(|&(_, saving)| saving < highest))
    }

    async fn visit(&mut self, part: &[u32], hub: usize, loss: f64) {
        let max_length = self.limits[self.open.end - 1];
        let front = self.front(part.iter().map(|&at| at as usize), hub, max_length);
        self.pair(&front, loss).await;
    }
}
