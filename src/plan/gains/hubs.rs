//! Visits hubs until every path that could matter has been two legs of one.

use super::measure::{self, DOWN, UP};
use super::parts::{Outward, Part};
use crate::Tree;
use crate::meter::Meter;
use crate::plan::demand::Demand;
use crate::plan::tree_rules::TreeRules;
use crate::solver::Leg;

/// A path by the positions of its ends, with the cost that the gains give it.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub cost: f64,
    pub ends: [u32; 2],
}

/// The best paths so far for some budgets, which hubs improve.
pub(super) trait Curve {
    /// The greatest length at which a path that costs `least` would improve it.
    fn longest_open(&self, least: f64) -> Option<f64>;

    async fn improve(&mut self, hub: Hub<'_>, meter: &Meter);
}

/// The legs from one vertex of a part. Two make a path if their branches differ.
pub(super) struct Hub<'a> {
    part: &'a Part,
    /// These two go by index in the part.
    pub index: u32,
    pub legs: Vec<Leg<f64>>,
    /// The far ends of the legs that are short enough and end with a gain, nearer ones first.
    pub ends: Vec<u32>,
    /// What is left to pay with no leg at all.
    pub cost: f64,
}

impl Hub<'_> {
    pub(super) fn join(&self, ends: [u32; 2]) -> Candidate {
        let [first, second] = ends.map(|end| self.legs[end as usize].saving);
        let ends = ends.map(|end| self.part.0[end as usize].at);
        Candidate { cost: self.cost - first - second, ends }
    }
}

/// What each edge saves under some demand, and so what each path costs.
pub(super) struct Savings {
    /// By position, going [`DOWN`] and [`UP`].
    gains: Vec<[f64; 2]>,
    /// What each position costs alone.
    alone: Vec<f64>,
    /// The line with no legs: the required path by its last position, or else the best site.
    pub shortest: Candidate,
}

impl Savings {
    pub(super) async fn new(
        tree: &Tree,
        demand: &Demand,
        rules: &TreeRules,
        meter: &Meter,
    ) -> Self {
        let gains = measure::gains(tree, demand, meter).await;
        let cost_of = |path: &[usize]| demand.cost_on(tree, path.iter().map(|&at| tree.vertex[at]));
        let mut alone = vec![cost_of(&[tree.root()]); tree.vertex_count()];
        let mut best = tree.root();
        for at in (0..tree.root()).rev() {
            alone[at] = alone[tree.parent[at] as usize] - gains[at][DOWN] + gains[at][UP];
            if rules.is_site(at) && (alone[at] < alone[best] || !rules.is_site(best)) {
                best = at;
            }
        }
        let (at, cost) = match rules.required.last() {
            Some(&last) => (last, cost_of(&rules.required)),
            None => (best, alone[best]),
        };
        Self { gains, alone, shortest: Candidate { cost, ends: [at as u32; 2] } }
    }

    /// What a path saves by going on from one position to the next.
    pub(super) fn gain(&self, from: usize, to: usize) -> f64 {
        self.gains[from.min(to)][if to < from { DOWN } else { UP }]
    }

    /// Lengths here are build costs, and leave out the required path.
    pub(super) async fn search(
        &self,
        tree: &Tree,
        rules: &TreeRules,
        curve: &mut impl Curve,
        meter: &Meter,
    ) {
        if rules.free_ends == 0 {
            return;
        }
        let whole = Part::whole(tree);
        if let [before @ .., last] = &rules.required[..] {
            let back = before.last().map(|&at| Part::index_in_whole(tree, at.min(*last)));
            // With one free end all legs are of one branch, so that no two of them join.
            let branch = |edge| {
                (Some(edge) != back).then_some(if rules.free_ends == 2 { edge as u32 } else { 0 })
            };
            let hub =
                self.hub(rules, &whole, Part::index_in_whole(tree, *last), f64::INFINITY, branch);
            return curve.improve(Hub { cost: self.shortest.cost, ..hub }, meter).await;
        }
        let mut parts = vec![whole];
        while let Some(part) = parts.pop() {
            meter.spend(4 * part.0.len()).await;
            if let Some(longest) = curve.longest_open(self.least_cost(rules, &part))
                && let Some(split) = part.split()
            {
                let side = |edge: usize| Some(split.side[edge].into());
                if rules.is_site(part.0[split.hub].at as usize) {
                    curve.improve(self.hub(rules, &part, split.hub, longest, side), meter).await;
                }
                parts.extend(part.into_sides(&split).into_iter().filter(|side| side.0.len() > 2));
            }
        }
    }

    /// What the best path within a part costs, however long it is.
    fn least_cost(&self, rules: &TreeRules, part: &Part) -> f64 {
        let mut legs = vec![0.0f64; part.0.len()];
        let mut least = f64::INFINITY;
        for (index, member) in part.0.iter().enumerate().skip(1).rev() {
            let (at, parent) = (member.at as usize, member.parent as usize);
            if !rules.is_barred(at) {
                let (leg, other) = (legs[index] + self.gains[at][DOWN], &mut legs[parent]);
                least = least.min(self.alone[part.0[parent].at as usize] - leg - *other);
                *other = other.max(leg);
            }
        }
        least
    }

    /// `branch` is asked for each edge at the hub, and gives none if no leg may start there.
    fn hub<'a>(
        &self,
        rules: &TreeRules,
        part: &'a Part,
        index: usize,
        longest: f64,
        branch: impl Fn(usize) -> Option<u32>,
    ) -> Hub<'a> {
        let (mut legs, mut ends) = (vec![Leg::<f64>::empty(); part.0.len()], Vec::new());
        // A leg with a barred edge is infinitely long, and fits not even the lack of a limit.
        let longest = longest.min(f64::MAX);
        part.outward(index, |Outward { edge, near, far }| {
            let (member, leg) = (part.0[edge], legs[near]);
            let gain = self.gains[member.at as usize][if far == edge { DOWN } else { UP }];
            let length = rules.build_costs.get(member.at as usize).unwrap_or(&member.length);
            let (branch, length) = match if near == index { branch(edge) } else { Some(leg.branch) }
            {
                Some(branch) => (branch, leg.length + length),
                None => (leg.branch, f64::INFINITY),
            };
            legs[far] = Leg { saving: leg.saving + gain, length, branch };
            if gain > 0.0 && length <= longest {
                ends.push(far as u32);
            }
        });
        Hub { part, index: index as u32, legs, ends, cost: self.alone[part.0[index].at as usize] }
    }
}
