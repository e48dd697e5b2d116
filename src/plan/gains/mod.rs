//! The best path of a tree under coverage, or beside existing vertices.
//!
//! A path through a hub still costs what the hub does, less what each of its edges saves on the way
//! out. But those gains no longer fall along a leg, so the median is nothing special: they are
//! [measured](measure) for every edge, and then the legs of every hub are paired.

mod measure;
mod parts;

use super::demand::Demand;
use super::steps::{Choice, Method};
use crate::Tree;
use crate::meter::Meter;
use crate::solver::{Leg, ParetoFront, allowance};
use measure::{DOWN, UP};
use parts::{Outward, Part};

/// So many budgets share one walk over the hubs.
const BLOCK: usize = 256;

pub(super) struct Gains<'a> {
    tree: &'a Tree,
    demand: &'a Demand,
    through: Option<usize>,
    meter: &'a Meter,
    gains: Vec<[f64; 2]>,
    /// What each position costs alone.
    alone: Vec<f64>,
    /// The best position alone, or `through`, and its true cost.
    single: (usize, f64),
    expected: Vec<f64>,
    /// The latest block of budgets, ascending.
    block: Vec<Best>,
    /// The latest answer, by the positions that it was made from.
    latest: Option<([u32; 2], Choice)>,
}

/// The best path so far for a budget, by positions.
#[derive(Clone, Copy)]
struct Best {
    budget: f64,
    cost: f64,
    ends: [u32; 2],
}

impl<'a> Gains<'a> {
    pub(super) async fn new(
        tree: &'a Tree,
        demand: &'a Demand,
        through: Option<u32>,
        meter: &'a Meter,
    ) -> Self {
        let gains = measure::gains(tree, demand, meter).await;
        let cost_of = |at: usize| demand.cost(&tree.distances([tree.vertex[at]]));
        let mut alone = vec![cost_of(tree.root()); tree.vertex_count()];
        let mut best = tree.root();
        for at in (0..tree.root()).rev() {
            alone[at] = alone[tree.parent[at] as usize] - gains[at][DOWN] + gains[at][UP];
            if alone[at] < alone[best] {
                best = at;
            }
        }
        let through = through.and_then(|vertex| tree.locate(vertex));
        let best = through.unwrap_or(best);
        let (single, expected, block) = ((best, cost_of(best)), Vec::new(), Vec::new());
        Self { tree, demand, through, meter, gains, alone, single, expected, block, latest: None }
    }

    async fn solve_block(&mut self, budget: f64) {
        let later = &self.expected[self.expected.partition_point(|&other| other <= budget)..];
        let budgets = [&budget].into_iter().chain(later).take(BLOCK);
        let (cost, ends) = (self.alone[self.single.0], [self.single.0 as u32; 2]);
        self.block = budgets.map(|&budget| Best { budget, cost, ends }).collect();

        let whole = Part::whole(self.tree);
        if let Some(through) = self.through {
            let hub = Part::index_in_whole(self.tree, through);
            return self.pair_legs(&whole, hub, f64::INFINITY, |edge| edge as u32).await;
        }
        let mut parts = vec![whole];
        while let Some(part) = parts.pop() {
            self.meter.spend(4 * part.0.len()).await;
            let least = self.least_cost(&part);
            let open = self.block.partition_point(|best| best.cost > least);
            if let (Some(last), Some(split)) = (open.checked_sub(1), part.split()) {
                let reach = allowance(self.block[last].budget);
                self.pair_legs(&part, split.hub, reach, |edge| split.side[edge].into()).await;
                parts.extend(part.into_sides(&split).into_iter().filter(|side| side.0.len() > 2));
            }
        }
    }

    /// What the best path within a part costs, however long it is.
    fn least_cost(&self, part: &Part) -> f64 {
        let mut legs = vec![0.0f64; part.0.len()];
        let mut least = f64::INFINITY;
        for (index, member) in part.0.iter().enumerate().skip(1).rev() {
            let (leg, parent) = (legs[index] + self.gains[member.at as usize][DOWN], member.parent);
            let other = &mut legs[parent as usize];
            least = least.min(self.alone[part.0[parent as usize].at as usize] - leg - *other);
            *other = other.max(leg);
        }
        least
    }

    /// Tries the paths through `hub` that are no longer than `reach`. Two legs make a path if their
    /// first edges differ in `branch`.
    async fn pair_legs(
        &mut self,
        part: &Part,
        hub: usize,
        reach: f64,
        branch: impl Fn(usize) -> u32,
    ) {
        let (mut legs, mut ends) = (vec![Leg::<f64>::empty(); part.0.len()], Vec::new());
        part.outward(hub, |Outward { edge, near, far }| {
            let (member, leg) = (part.0[edge], legs[near]);
            let gain = self.gains[member.at as usize][if far == edge { DOWN } else { UP }];
            let branch = if near == hub { branch(edge) } else { leg.branch };
            legs[far] =
                Leg { saving: leg.saving + gain, length: leg.length + member.length, branch };
            if gain > 0.0 && legs[far].length <= reach {
                ends.push(far as u32);
            }
        });
        let front = ParetoFront::new(&legs, hub as u32, ends);
        let hub_cost = self.alone[part.0[hub].at as usize];
        let least = hub_cost - front.best_saving();
        for index in 0..self.block.partition_point(|best| best.cost > least) {
            let Best { budget, cost, .. } = self.block[index];
            let wanted = hub_cost - cost..f64::INFINITY;
            if let Some(ends) = front.best_pair(allowance(budget), wanted, self.meter) {
                let cost = hub_cost - legs[ends[0] as usize].saving - legs[ends[1] as usize].saving;
                let ends = ends.map(|end| part.0[end as usize].at);
                self.block[index] = Best { budget, cost, ends };
            }
            self.meter.spend(1).await;
        }
    }

    /// The path between two positions, less any end edges that save nothing, with its true cost.
    fn choose(&self, ends: [u32; 2]) -> Choice {
        let tree = self.tree;
        let [start, end] = ends.map(|at| tree.vertex[at as usize]);
        let mut path = tree.path(start, end).unwrap_or_default();
        let at = |vertex: u32| tree.position[vertex as usize] as usize;
        for _ in 0..2 {
            while let [.., inner, outer] = path[..] {
                let (inner, outer) = (at(inner), at(outer));
                let gain = self.gains[inner.min(outer)][if outer < inner { DOWN } else { UP }];
                if gain > 0.0 || self.through == Some(outer) {
                    break;
                }
                path.pop();
            }
            path.reverse();
        }
        let cost = self.demand.cost(&tree.distances(path.iter().copied()));
        if cost >= self.single.1 {
            return Choice::between([tree.vertex[self.single.0]; 2], 0.0, self.single.1);
        }
        Choice::between([path[0], path[path.len() - 1]], tree.length_of(&path), cost)
    }
}

impl Method for Gains<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        if budget == 0.0 {
            return Choice::between([self.tree.vertex[self.single.0]; 2], 0.0, self.single.1);
        }
        let index = self.block.binary_search_by(|best| best.budget.total_cmp(&budget));
        if index.is_err() {
            self.solve_block(budget).await;
        }
        let ends = self.block[index.unwrap_or(0)].ends;
        let choice = match self.latest.take() {
            Some((latest, choice)) if latest == ends => choice,
            _ => {
                self.meter.spend(self.tree.vertex_count()).await;
                self.choose(ends)
            }
        };
        self.latest.insert((ends, choice)).1.clone()
    }

    fn expect(&mut self, budgets: &[f64]) {
        self.expected = budgets.to_vec();
    }
}
