//! The (k, ℓ)-core of a tree: the best subtree with at most k leaves and no path longer than ℓ
//! (Becker, Lari, Storchi and Scozzari, 2002).
//!
//! Take a subtree's deepest node. The nodes that are no deeper, and within ℓ of it, are all within ℓ
//! of each other, so among them the limit can be forgotten, and [`greedy`] is exact. The same done
//! for a group of deepest nodes at once bounds them all. A group is halved until its best subtree
//! fits the budget, or is no better than one that does.

mod dominated;
mod greedy;

use std::ops::Range;
use std::sync::OnceLock;

use super::demand::{Demand, rounding};
use super::preorder::{Preorder, proof_work};
use super::steps::{Choice, Method};
use crate::Tree;
use crate::meter::Meter;
use crate::solver::{self, allowance};
use greedy::{Greedy, Subtree};

/// Narrowing a patch takes about so much less than solving it.
const NARROWINGS_A_SOLVE: u64 = 8;

pub(super) struct Branches<'a> {
    tree: &'a Tree,
    demand: &'a Demand,
    nodes: Preorder,
    leaves: usize,
    /// See [`dominated`]. It is the same for every budget.
    scopes: OnceLock<Vec<u32>>,
    effort: f64,
    meter: &'a Meter,
}

/// Some of the candidates for the deepest node, whose best subtree is too long.
struct Group {
    candidates: Range<usize>,
    /// The nodes that any of them allows.
    patch: Vec<u32>,
    /// That subtree's [`Subtree::excess`].
    bound: f64,
}

impl<'a> Branches<'a> {
    pub(super) fn new(
        tree: &'a Tree,
        demand: &'a Demand,
        leaves: u32,
        effort: f64,
        meter: &'a Meter,
    ) -> Self {
        let (nodes, scopes) = (Preorder::new(tree), OnceLock::new());
        Self { tree, demand, nodes, leaves: leaves as usize, scopes, effort, meter }
    }

    /// The best subtree that was found, and whether it is proven.
    async fn search(&self, budget: f64) -> (Subtree, bool) {
        let (nodes, limit) = (&self.nodes, allowance(budget));
        let (mut greedy, whole) = (Greedy::new(nodes), Vec::from_iter(0..nodes.len() as u32));
        let unlimited = greedy.best(&whole, self.leaves);
        self.meter.spend(2 * nodes.len()).await;
        if unlimited.longest.0 <= limit {
            return (unlimited, true);
        }
        let core = solver::core(self.tree, budget, None, self.meter).await;
        let node = |vertex| nodes.at.iter().position(|&at| self.tree.vertex[at as usize] == vertex);
        let ends = [core.start, core.end].map(|vertex| node(vertex).unwrap_or(0) as u32);
        let mut best =
            Subtree { excess: -core.saving, leaves: ends.into(), longest: (core.length, ends) };
        // If even the whole tree has no use for a third leaf, no part of it has.
        if unlimited.leaves.len() <= 2 {
            return (best, true);
        }

        let candidates = self.candidates(limit);
        let beats = |bound: f64, best: &Subtree| bound < best.excess - rounding(core.baseline_cost);
        let mut groups =
            vec![Group { candidates: 0..candidates.len(), patch: whole, bound: unlimited.excess }];
        let (mut distances, mut work) = (vec![0.0; nodes.len()], 0);
        // Only rounding can make a single candidate's subtree too long.
        let mut undecided = f64::INFINITY;
        while let Some(Group { candidates: range, patch, bound }) = groups.pop() {
            if !beats(bound, &best) {
                continue;
            }
            let most_work = NARROWINGS_A_SOLVE.saturating_mul(proof_work(nodes.len(), self.effort));
            if work > most_work || self.meter.is_finishing() {
                return (best, false);
            }
            let (middle, pending) = (range.start.midpoint(range.end), groups.len());
            for half in
                [range.start..middle, middle..range.end].into_iter().filter(|half| !half.is_empty())
            {
                let allowed =
                    self.allowed(&patch, &candidates[half.clone()], limit, &mut distances);
                let narrowed = greedy.hull(&patch, &allowed);
                let subtree = greedy.best(&narrowed, self.leaves);
                work += patch.len() as u64;
                self.meter.spend(2 * patch.len()).await;
                if subtree.longest.0 > limit && half.len() > 1 {
                    groups.push(Group { candidates: half, patch: narrowed, bound: subtree.excess });
                } else if subtree.longest.0 > limit {
                    undecided = undecided.min(subtree.excess);
                } else if beats(subtree.excess, &best) {
                    best = subtree;
                }
            }
            groups[pending..].sort_by(|a, b| b.bound.total_cmp(&a.bound));
        }
        let is_proven = !beats(undecided, &best);
        (best, is_proven)
    }

    /// The nodes that could be a subtree's deepest. Those that allow much the same nodes stand
    /// together: they are sorted by the place that is half of the limit above them.
    fn candidates(&self, limit: f64) -> Vec<u32> {
        let nodes = &self.nodes;
        let (mut way_down, mut keys) = (vec![0], Vec::new());
        for node in 1..nodes.len() as u32 {
            while way_down.pop_if(|last| *last != nodes.parent[node as usize]).is_some() {}
            way_down.push(node);
            let depth = nodes.depth[node as usize];
            let above =
                way_down.partition_point(|&at| nodes.depth[at as usize] < depth - limit / 2.0);
            let middle = way_down[above] as usize;
            // Nothing lies below a leaf, so on its edge only the depth tells places apart.
            let place = if nodes.size[middle] == 1 { nodes.parent[middle] } else { middle as u32 };
            if nodes.gain(node as usize) > 0.0 {
                keys.push((place, depth.to_bits(), node));
            }
        }
        keys.sort_unstable();
        keys.into_iter().map(|key| key.2).collect()
    }

    /// The nodes of a patch that are within `limit` of some candidate, no deeper than all, and not
    /// dominated for all.
    fn allowed(
        &self,
        patch: &[u32],
        candidates: &[u32],
        limit: f64,
        distances: &mut [f64],
    ) -> Vec<u32> {
        let nodes = &self.nodes;
        patch.iter().for_each(|&node| distances[node as usize] = f64::INFINITY);
        let mut deepest = 0.0f64;
        for &node in candidates {
            distances[node as usize] = 0.0;
            deepest = deepest.max(nodes.depth[node as usize]);
        }
        let edges = patch[1..].iter().map(|&node| node as usize);
        let relax = |distances: &mut [f64], from: usize, to: usize, edge: usize| {
            let further = distances[from] + nodes.length[edge];
            distances[to] = if further < distances[to] { further } else { distances[to] };
        };
        edges
            .clone()
            .rev()
            .for_each(|node| relax(distances, node, nodes.parent[node] as usize, node));
        // So far a distance is finite if there is a candidate at or below the node.
        let scopes = self.scopes.get_or_init(|| dominated::scopes(nodes, self.leaves));
        let has_candidate = |scope: u32| scope <= patch[0] || distances[scope as usize].is_finite();
        let matters = |&node: &u32| {
            nodes.depth[node as usize] <= deepest && has_candidate(scopes[node as usize])
        };
        let mut allowed: Vec<u32> = patch.iter().copied().filter(matters).collect();
        edges.for_each(|node| relax(distances, nodes.parent[node] as usize, node, node));
        allowed.retain(|&node| distances[node as usize] <= limit);
        allowed
    }

    /// The longest path, and then the way to each other leaf from an earlier path.
    fn paths(&self, subtree: &Subtree) -> Vec<Vec<u32>> {
        let tree = self.tree;
        let position = |node: u32| self.nodes.at[node as usize];
        let [start, end] = subtree.longest.1.map(position);
        // By position, the next on the way to `start`. A position of a path leads to itself.
        let mut next = tree.parent.clone();
        let mut at = start;
        while at as usize != tree.root() {
            let parent = tree.parent[at as usize];
            next[parent as usize] = std::mem::replace(&mut at, parent);
        }
        next[start as usize] = start;
        let mut path_to = |mut at: u32| {
            let mut path = vec![tree.vertex[at as usize]];
            while next[at as usize] != at {
                at = std::mem::replace(&mut next[at as usize], at);
                path.push(tree.vertex[at as usize]);
            }
            path.reverse();
            path
        };
        let longest = path_to(end);
        let branches = subtree.leaves.iter().map(|&leaf| path_to(position(leaf)));
        [longest].into_iter().chain(branches.filter(|path| path.len() > 1)).collect()
    }
}

impl Method for Branches<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        let (subtree, is_proven) = self.search(budget).await;
        let paths = self.paths(&subtree);
        let cost = self.demand.cost_on(self.tree, paths.iter().flatten().copied());
        self.meter.spend(self.tree.vertex_count()).await;
        Choice::of_paths(paths, subtree.longest.0, cost, is_proven)
    }
}
