//! The part of a large tree that can hold a best path. In a bushy tree that is a small part.
//!
//! Where a leg turns into a light subtree, the edge to a sibling often saves more than
//! any leg of that subtree does. Then no best path goes as far into the subtree as that edge is long.

use std::iter::successors;

use super::legs::first_parent;
use super::ranks::Ranks;
use crate::Tree;
use crate::meter::Meter;
use crate::prefetch::{AHEAD, prefetch};

/// The skeleton and the position in it of `hub`, unless it would be most of the tree. It has all the
/// best paths under the at-most rule, or all those through the hub if that `is_pinned`.
///
/// Each position keeps the weight that is below it in the whole tree. Vertices cannot be located.
pub(super) async fn of(
    tree: &Tree,
    hub: usize,
    is_pinned: bool,
    meter: &Meter,
) -> Option<(Tree, usize)> {
    if !is_bushy(tree) {
        return None;
    }
    let legs = BestLegs::new(tree);
    meter.spend(tree.vertex_count()).await;
    let kept = Descent::run(tree, legs, is_pinned.then_some(hub));
    meter.spend(tree.vertex_count()).await;
    if kept.len() > tree.vertex_count() / 5 * 4 {
        return None;
    }
    let moved = |at| kept.len() - 1 - kept.rank(at);
    let skeleton = Tree {
        vertex: kept.gather(|at| tree.vertex[at]),
        parent: kept.gather(|at| moved(tree.parent[at] as usize) as u32),
        below: kept.gather(|at| tree.below[at]),
        length: match tree.has_unit_lengths() {
            true => Vec::new(),
            false => kept.gather(|at| tree.length[at]),
        },
        position: Vec::new(),
        weights: Vec::new(),
    };
    Some((skeleton, moved(hub)))
}

/// Whether, in a sample, enough edges turn into a light subtree to repay the passes.
fn is_bushy(tree: &Tree) -> bool {
    const SAMPLE: usize = 251;
    let is_turn = |&at: &usize| {
        let parent = tree.parent[at] as usize;
        parent != tree.root() && 8.0 * tree.below[at] <= tree.below[parent]
    };
    let sample = (0..SAMPLE).map(|index| tree.root() / SAMPLE * index);
    sample.filter(is_turn).count() > SAMPLE / 16
}

/// What the best downward leg from each position saves.
struct BestLegs {
    first_parent: usize,
    /// From that position on.
    savings: Vec<f64>,
    /// The most that one edge saves.
    one_edge: f64,
}

impl BestLegs {
    fn new(tree: &Tree) -> Self {
        let first_parent = first_parent(tree);
        let savings = vec![0.0; tree.vertex_count() - first_parent];
        let (mut legs, mut one_edge) = (Self { first_parent, savings, one_edge: 0.0 }, 0.0);
        for (at, &parent) in tree.parent[..tree.root()].iter().enumerate() {
            if let Some(&later) = tree.parent.get(at + AHEAD) {
                prefetch(&legs.savings, later as usize - first_parent);
            }
            let gain = tree.edge(at) * tree.below[at];
            let leg = gain + legs.from(at);
            let best = &mut legs.savings[parent as usize - first_parent];
            *best = if leg > *best { leg } else { *best };
            one_edge = if gain > one_edge { gain } else { one_edge };
        }
        Self { one_edge, ..legs }
    }

    #[inline]
    fn from(&self, at: usize) -> f64 {
        at.checked_sub(self.first_parent).map_or(0.0, |index| self.savings[index])
    }
}

/// What the children of a kept vertex are judged by.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Fork {
    /// No best path with its apex here or below has a leg that saves less than this.
    least_leg: f64,
    /// A best path ends nearer than this below the vertex.
    room: f64,
    /// Of the edges to its children so far, the one that saves the most.
    sibling_gain: f64,
    sibling_length: f64,
}

impl Fork {
    fn new(least_leg: f64, room: f64) -> Self {
        Self { least_leg, room, sibling_gain: 0.0, sibling_length: 0.0 }
    }
}

/// Goes down the tree, and keeps what no sibling's edge rules out.
struct Descent<'a> {
    tree: &'a Tree,
    legs: BestLegs,
    /// With a pinned hub, what is still to come of the way to it, the nearest last.
    way_down: Option<Vec<usize>>,
    kept: Ranks,
    /// By rank, for the kept positions that may have children.
    forks: Vec<Fork>,
}

impl Descent<'_> {
    fn run(tree: &Tree, legs: BestLegs, pinned: Option<usize>) -> Ranks {
        const BLOCK: usize = 64;
        let root = tree.root();
        let parent = |&at: &usize| Some(tree.parent[at] as usize);
        let way = |hub| successors(Some(hub), parent).take_while(|&at| at != root).collect();
        let mut forks = Vec::with_capacity(legs.savings.len());
        forks.push(Fork::new(-legs.one_edge, f64::INFINITY));
        let kept = Ranks::of_highest(root);
        let mut descent = Descent { tree, legs, way_down: pinned.map(way), kept, forks };

        let mut candidates = [0; BLOCK];
        for (block, parents) in tree.parent[..root].chunks(BLOCK).enumerate().rev() {
            // Whether a parent is kept cannot be predicted, so this has no branch on it.
            let (start, mut count) = (block * BLOCK, 0);
            for (index, &parent) in parents.iter().enumerate().rev() {
                let is_undecided = (parent as usize) < start + BLOCK;
                candidates[count % BLOCK] = start + index;
                count += usize::from(is_undecided | descent.kept.has(parent as usize));
            }
            for &at in &candidates[..count] {
                prefetch(&descent.forks, descent.kept.rank(tree.parent[at] as usize));
            }
            candidates[..count].iter().for_each(|&at| descent.judge(at));
        }
        descent.kept
    }

    #[inline]
    fn judge(&mut self, at: usize) {
        let (tree, parent) = (self.tree, self.tree.parent[at] as usize);
        if !self.kept.has(parent) {
            return;
        }
        let (fork, length) = (&mut self.forks[self.kept.rank(parent)], tree.edge(at));
        let gain = length * tree.below[at];
        let most = gain + self.legs.from(at);
        let is_dominated = most < fork.sibling_gain.min(fork.least_leg);
        let room = if is_dominated { fork.room.min(fork.sibling_length) } else { fork.room };
        if gain > fork.sibling_gain {
            (fork.sibling_gain, fork.sibling_length) = (gain, length);
        }
        let least_leg = match self.way_down.as_mut().map(|way| way.pop_if(|next| *next == at)) {
            // A path through a pinned hub has its apex on the way there.
            Some(Some(_)) => 0.0,
            _ if length >= room || most == 0.0 => return,
            Some(None) => f64::INFINITY,
            // This is the apex's loss, less one edge's gain: bound 3 of `real::apexes`.
            None => fork.least_leg + length * tree.total_weight() - 2.0 * gain,
        };
        self.kept.add(at);
        if at >= self.legs.first_parent {
            self.forks.push(Fork::new(least_leg, room - length));
        }
    }
}
