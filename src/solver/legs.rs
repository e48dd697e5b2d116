//! Legs: paths that start at a hub. Each edge of a leg saves its length × the weight beyond it.

use std::ops::{Add, Index};

use crate::Tree;
use crate::prefetch::{AHEAD, prefetch};

/// The length of a path: a count of edges, or a real number.
pub(super) trait Length:
    Copy + Default + PartialEq + Add<Output = Self> + Into<f64>
{
    fn of_edge(tree: &Tree, edge: usize) -> Self;
}

impl Length for u32 {
    fn of_edge(_: &Tree, _: usize) -> u32 {
        1
    }
}

impl Length for f64 {
    fn of_edge(tree: &Tree, edge: usize) -> f64 {
        tree.length[edge]
    }
}

/// The branch of the leg with no edges, which pairs with any other.
pub(super) const NO_BRANCH: u32 = u32::MAX;

/// The path from the hub to some vertex.
#[derive(Clone, Copy)]
// Padding would add a fifth to the largest column of all.
#[repr(C, packed(4))]
pub(crate) struct Leg<L> {
    pub saving: f64,
    pub length: L,
    /// The leg's first edge. Legs of different branches join into a path.
    ///
    /// Unless the path must hold the hub, edges of length 0 at the start do not count. Two legs may
    /// share those: the path between their ends has the same length and cost without them.
    pub branch: u32,
}

impl<L: Default> Leg<L> {
    /// The hub alone.
    pub(crate) fn empty() -> Self {
        Self { saving: 0.0, length: L::default(), branch: NO_BRANCH }
    }
}

/// The legs from the latest hub, by the position of their far end.
pub(super) struct Legs<'a, L> {
    tree: &'a Tree,
    pinned: bool,
    legs: Vec<Leg<L>>,
    /// The hub and its ancestors within its part, in that order.
    way_up: Vec<u32>,
}

impl<'a, L: Length> Legs<'a, L> {
    pub(super) fn new(tree: &'a Tree, pinned: bool) -> Self {
        Self { tree, pinned, legs: vec![Leg::empty(); tree.vertex_count()], way_up: Vec::new() }
    }

    /// Finds the leg from `hub` to each other vertex of `part`, which is connected and lists
    /// parents first. `visit` gets each far end after those nearer the hub, with what its last edge
    /// saves.
    #[inline]
    pub(super) fn fill(
        &mut self,
        part: impl Iterator<Item = usize> + Clone,
        hub: usize,
        mut visit: impl FnMut(&[Leg<L>], usize, f64),
    ) {
        let (tree, pinned, legs) = (self.tree, self.pinned, &mut self.legs[..]);
        legs[hub] = Leg::empty();
        let extend = |legs: &mut [Leg<L>], from: usize, to: usize, edge: usize, beyond: f64| {
            let (leg, length) = (legs[from], L::of_edge(tree, edge));
            let gain = length.into() * beyond;
            let first = if pinned { from == hub } else { L::default() == { leg.length } };
            let branch = if first { edge as u32 } else { leg.branch };
            legs[to] = Leg { saving: leg.saving + gain, length: leg.length + length, branch };
            gain
        };

        let apex = part.clone().next().unwrap_or(hub);
        self.way_up.clear();
        self.way_up.push(hub as u32);
        let mut at = hub;
        while at != apex {
            let parent = tree.parent[at] as usize;
            let gain = extend(legs, at, parent, at, tree.total_weight() - tree.below[at]);
            visit(legs, parent, gain);
            self.way_up.push(parent as u32);
            at = parent;
        }

        let mut done = self.way_up.iter().rev().map(|&at| at as usize);
        let mut next_done = done.next();
        let mut later = part.clone().skip(AHEAD);
        for at in part {
            if let Some(later) = later.next() {
                prefetch(legs, tree.parent[later] as usize);
            }
            if next_done == Some(at) {
                next_done = done.next();
            } else {
                let gain = extend(legs, tree.parent[at] as usize, at, at, tree.below[at]);
                visit(legs, at, gain);
            }
        }
    }

    /// Each position's leg from the last hub whose part held it.
    pub(super) fn all(&self) -> &[Leg<L>] {
        &self.legs
    }

    pub(super) fn hub(&self) -> u32 {
        self.way_up[0]
    }

    /// The hub's ancestors within its part, nearest first.
    pub(super) fn way_up(&self) -> &[u32] {
        &self.way_up[1..]
    }

    /// How much more the vertex at `at` costs than the hub. Moving along an edge brings the weight
    /// beyond it nearer, and takes the rest away.
    pub(super) fn loss(&self, at: usize) -> f64 {
        let leg = self.legs[at];
        self.tree.total_weight() * leg.length.into() - 2.0 * leg.saving
    }
}

impl<L> Index<u32> for Legs<'_, L> {
    type Output = Leg<L>;

    fn index(&self, at: u32) -> &Leg<L> {
        &self.legs[at as usize]
    }
}

/// All positions before this one are leaves, so a column that is 0 for those can start here.
pub(super) fn first_parent(tree: &Tree) -> usize {
    tree.parent.iter().copied().fold(u32::MAX, u32::min) as usize
}

/// Hands `visit` each position that may have children, children first and the root last, with its two
/// best downward legs through different children. A leg's worth is the sum of `gain` over its edges.
#[inline]
pub(super) fn best_two_below(
    tree: &Tree,
    gain: impl Fn(usize) -> f64,
    mut visit: impl FnMut(usize, [f64; 2]),
) {
    let start = first_parent(tree);
    let mut best = vec![[0.0; 2]; tree.vertex_count() - start];
    for (at, &parent) in tree.parent[..tree.root()].iter().enumerate() {
        if let Some(&later) = tree.parent.get(at + AHEAD) {
            prefetch(&best, later as usize - start);
        }
        let mut leg = gain(at);
        if let Some(own) = at.checked_sub(start).map(|index| best[index]) {
            visit(at, own);
            leg += own[0];
        }
        let [first, second] = &mut best[parent as usize - start];
        let (high, low) = if leg > *first { (leg, *first) } else { (*first, leg) };
        (*first, *second) = (high, if low > *second { low } else { *second });
    }
    visit(tree.root(), best[tree.root() - start]);
}
