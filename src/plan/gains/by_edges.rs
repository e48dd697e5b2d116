//! With unit lengths, the best path for every number of edges at once.

use super::convolution::Convolution;
use super::hubs::{Candidate, Curve, Hub};
use crate::meter::Meter;

/// By number of edges: the least cost so far, and the ends of that path.
pub(super) struct ByEdges {
    costs: Vec<f64>,
    ends: Vec<[u32; 2]>,
    /// A path is better only if it saves more than this.
    tolerance: f64,
}

/// By number of edges: what the best of some legs saves, and its far end.
#[derive(Clone)]
struct BestLegs {
    savings: Vec<f64>,
    ends: Vec<u32>,
}

impl BestLegs {
    fn offer(&mut self, edges: usize, saving: f64, end: u32) {
        // A length with no leg of its own keeps a shorter one.
        let last = self.ends.len() - 1;
        if edges > last {
            self.savings.resize(edges + 1, self.savings[last]);
            self.ends.resize(edges + 1, self.ends[last]);
        }
        if saving > self.savings[edges] {
            (self.savings[edges], self.ends[edges]) = (saving, end);
        }
    }
}

impl ByEdges {
    pub(super) fn new(shortest: Candidate, most_edges: usize, tolerance: f64) -> Self {
        let (costs, ends) =
            (vec![shortest.cost; most_edges + 1], vec![shortest.ends; most_edges + 1]);
        Self { costs, ends, tolerance }
    }

    /// Ever longer paths, each cheaper than the one before, with their edges. None has an idle end
    /// edge or fewer edges than it is listed with, as it would then be no cheaper.
    pub(super) fn improvements(self) -> Vec<(f64, Candidate)> {
        let mut paths: Vec<(f64, Candidate)> = Vec::new();
        for (edges, (cost, ends)) in self.costs.into_iter().zip(self.ends).enumerate() {
            if paths.last().is_none_or(|(_, shorter)| cost < shorter.cost - self.tolerance) {
                paths.push((edges as f64, Candidate { cost, ends }));
            }
        }
        paths
    }

    /// The best legs of each branch, the branch with the fewest edges first.
    fn branches(&self, hub: &Hub, alone: &BestLegs) -> Vec<BestLegs> {
        let (mut branches, mut slots) = (Vec::new(), Vec::new());
        for &end in &hub.ends {
            let leg = hub.legs[end as usize];
            let (branch, edges) = (leg.branch as usize, leg.length as usize);
            if edges < self.costs.len() {
                slots.resize(slots.len().max(branch + 1), u32::MAX);
                if slots[branch] == u32::MAX {
                    slots[branch] = branches.len() as u32;
                    branches.push(alone.clone());
                }
                branches[slots[branch] as usize].offer(edges, leg.saving, end);
            }
        }
        branches.sort_by_key(|branch| branch.ends.len());
        branches
    }
}

impl Curve for ByEdges {
    fn longest_open(&self, least: f64) -> Option<f64> {
        (least < *self.costs.get(1)?).then_some((self.costs.len() - 1) as f64)
    }

    /// Each branch is paired with all the shorter ones together, so in time for its own length.
    async fn improve(&mut self, hub: Hub<'_>, meter: &Meter) {
        let mut shorter = BestLegs { savings: vec![0.0], ends: vec![hub.index] };
        for branch in self.branches(&hub, &shorter) {
            let Self { costs, ends, tolerance } = self;
            let on_better = |a: usize, b: usize| {
                ends[a + b] = hub.join([branch.ends[a], shorter.ends[b]]).ends;
            };
            let savings = [&branch.savings[..], &shorter.savings];
            Convolution { base: hub.cost, savings, costs, tolerance: *tolerance, on_better }
                .run(meter)
                .await;
            for (edges, (&saving, &end)) in branch.savings.iter().zip(&branch.ends).enumerate() {
                shorter.offer(edges, saving, end);
            }
        }
    }
}
