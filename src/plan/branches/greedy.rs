//! The best subtree with so many leaves within a *patch*, however long its paths are. A patch is
//! some connected nodes, ascending, so that its first is above all the others.
//!
//! The best leg from the patch's apex ends at a leaf of a best subtree. Seen from that leaf, the
//! patch falls into legs, each the best that starts on an earlier one, and the best of them are the
//! subtree.

use crate::plan::preorder::Preorder;

/// A subtree, by its nodes.
pub(super) struct Subtree {
    /// What it costs more than the median does alone.
    pub excess: f64,
    /// Its leaves, the most useful first. A single node counts as one.
    pub leaves: Vec<u32>,
    /// The length and the ends of its longest path.
    pub longest: (f64, [u32; 2]),
}

/// Room to work in, by node. Only a patch's own entries are touched.
pub(super) struct Greedy<'a> {
    nodes: &'a Preorder,
    /// Some measure of a leg, and the node where it ends.
    legs: Vec<(f64, u32)>,
    counts: Vec<u32>,
}

impl<'a> Greedy<'a> {
    pub(super) fn new(nodes: &'a Preorder) -> Self {
        Self { nodes, legs: vec![(0.0, 0); nodes.len()], counts: vec![0; nodes.len()] }
    }

    pub(super) fn best(&mut self, patch: &[u32], most_leaves: usize) -> Subtree {
        let start = self.best_leg(patch);
        let mut legs = self.legs_from(patch, start);
        let order = |leg: &(f64, u32)| (!leg.0.to_bits(), leg.1);
        if legs.len() >= most_leaves {
            legs.select_nth_unstable_by_key(most_leaves - 1, order);
            legs.truncate(most_leaves - 1);
        }
        legs.sort_unstable_by_key(order);
        let leaves: Vec<u32> = [start].into_iter().chain(legs.iter().map(|leg| leg.1)).collect();
        let members = self.hull(patch, &leaves);
        let saving: f64 = members[1..].iter().map(|&node| self.nodes.gain(node as usize)).sum();
        let excess = self.nodes.loss[members[0] as usize] - saving;
        Subtree { excess, leaves, longest: self.longest(&members) }
    }

    /// The smallest patch that holds some nodes of this one, of which there is at least one.
    pub(super) fn hull(&mut self, patch: &[u32], held: &[u32]) -> Vec<u32> {
        let (counts, all) = (&mut self.counts, held.len() as u32);
        patch.iter().for_each(|&node| counts[node as usize] = 0);
        held.iter().for_each(|&node| counts[node as usize] += 1);
        let mut hull = Vec::new();
        for &node in patch.iter().rev() {
            let count = counts[node as usize];
            if count > 0 {
                hull.push(node);
                if count == all {
                    break;
                }
                counts[self.nodes.parent[node as usize] as usize] += count;
            }
        }
        hull.reverse();
        hull
    }

    /// A tie goes to the nearer end, so that no end edge is idle.
    fn best_leg(&mut self, patch: &[u32]) -> u32 {
        let mut best = (0.0, patch[0]);
        self.legs[patch[0] as usize] = best;
        for &node in &patch[1..] {
            let above = self.legs[self.nodes.parent[node as usize] as usize].0;
            let leg = (above + self.nodes.gain(node as usize), node);
            self.legs[node as usize] = leg;
            if leg.0 > best.0 {
                best = leg;
            }
        }
        best.1
    }

    /// The saving and the far end of each leg that saves anything.
    fn legs_from(&mut self, patch: &[u32], start: u32) -> Vec<(f64, u32)> {
        let (nodes, best) = (self.nodes, &mut self.legs);
        patch.iter().for_each(|&node| best[node as usize] = (0.0, node));
        let mut legs = Vec::new();
        let mut extend = |from: u32, to: u32, gain: f64| {
            let mut leg = (best[from as usize].0 + gain, best[from as usize].1);
            if leg.0 > best[to as usize].0 {
                std::mem::swap(&mut leg, &mut best[to as usize]);
            }
            if leg.0 > 0.0 {
                legs.push(leg);
            }
        };
        let mut way_up = vec![start];
        for &node in patch[1..].iter().rev() {
            let parent = nodes.parent[node as usize];
            if way_up.last() == Some(&node) {
                way_up.push(parent);
            } else {
                extend(node, parent, nodes.gain(node as usize));
            }
        }
        for edge in way_up.windows(2).rev() {
            let node = edge[0] as usize;
            extend(edge[1], edge[0], nodes.length[node] * (nodes.below[0] - nodes.below[node]));
        }
        legs.extend(Some(best[start as usize]).filter(|leg| leg.0 > 0.0));
        legs
    }

    fn longest(&mut self, patch: &[u32]) -> (f64, [u32; 2]) {
        patch.iter().for_each(|&node| self.legs[node as usize] = (0.0, node));
        let mut longest = (0.0, [patch[0]; 2]);
        for &node in patch[1..].iter().rev() {
            let (below, end) = self.legs[node as usize];
            let leg = (below + self.nodes.length[node as usize], end);
            let other = &mut self.legs[self.nodes.parent[node as usize] as usize];
            if leg.0 + other.0 > longest.0 {
                longest = (leg.0 + other.0, [other.1, leg.1]);
            }
            if leg.0 > other.0 {
                *other = leg;
            }
        }
        longest
    }
}
