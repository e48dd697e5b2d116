//! The path of a tree that keeps the farthest vertex nearest, for every budget at once.
//!
//! The *height* behind an edge is the cost of what lies beyond it, if the path stops short of it. To
//! cost no more than t, a path must hold every edge that has a height above t on both sides. Those
//! edges only grow in number as t falls, so the best paths are nested: from the best single vertex,
//! always take the edge of the greatest height, until that is one that no path can take.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::demand::{Demand, rounding};
use super::steps::{Choice, Method};
use crate::Tree;
use crate::meter::Meter;
use crate::network::NONE;
use crate::solver::allowance;

/// Ever longer paths, each cheaper than the one before, as length, cost and ends.
pub(super) struct Farthest(Vec<(f64, f64, [u32; 2])>);

impl Farthest {
    pub(super) async fn new(
        tree: &Tree,
        demand: &Demand,
        through: Option<u32>,
        meter: &Meter,
    ) -> Self {
        let heights = |root| match demand.has_existing() {
            true => heights::<Truncated>(tree, demand, root),
            false => heights::<f64>(tree, demand, root),
        };
        let mut height = heights(tree.root());
        meter.spend(tree.vertex_count()).await;
        let through = through.and_then(|vertex| tree.locate(vertex));
        let bottom = through.unwrap_or_else(|| highest_end(tree, &height));
        let height_above = heights(bottom);
        meter.spend(2 * tree.vertex_count()).await;

        // The best single vertex is where the height below no longer exceeds the height above.
        let mut way = way_down(tree, bottom);
        if through.is_none() {
            let turn = way.windows(2).position(|edge| height[edge[1]] <= height_above[edge[0]]);
            way.truncate(turn.map_or(way.len(), |turn| turn + 1));
        }
        for &at in &way[..way.len() - 1] {
            height[at] = height_above[at];
        }
        Self(grow(tree, &height, &way))
    }
}

impl Method for Farthest {
    async fn best(&mut self, budget: f64) -> Choice {
        let fitting = self.0.partition_point(|path| path.0 <= allowance(budget));
        let (length, cost, ends) = self.0[fitting - 1];
        Choice::between(ends, length, cost)
    }
}

/// The positions from the tree's root down to `at`.
fn way_down(tree: &Tree, at: usize) -> Vec<usize> {
    let parent = |&at: &usize| (at != tree.root()).then(|| tree.parent[at] as usize);
    let mut way: Vec<usize> = std::iter::successors(Some(at), parent).collect();
    way.reverse();
    way
}

/// Visits every edge in the direction of the `way`'s last position, after all the edges behind it:
/// where it comes from, where it leads, and its length.
#[inline]
fn inward(tree: &Tree, way: &[usize], mut visit: impl FnMut(usize, usize, f64)) {
    let mut skipped = way.iter().rev().peekable();
    for at in 0..tree.root() {
        if skipped.next_if_eq(&&at).is_none() {
            visit(at, tree.parent[at] as usize, tree.edge(at));
        }
    }
    way.windows(2).for_each(|edge| visit(edge[0], edge[1], tree.edge(edge[1])));
}

/// By position, the height behind the edge that leads there from the side of `root`.
fn heights<G: Group>(tree: &Tree, demand: &Demand, root: usize) -> Vec<f64> {
    let mut groups = vec![G::EMPTY; tree.vertex_count()];
    let mut heights = vec![0.0; tree.vertex_count()];
    inward(tree, &way_down(tree, root), |from, to, length| {
        let mut group = std::mem::replace(&mut groups[from], G::EMPTY);
        if demand.weights[from] > 0.0 {
            group.add(demand.to_existing[from]);
        }
        heights[from] = group.retreat(length);
        groups[to].join(group);
    });
    heights
}

/// Where the way from the root ends, if it always takes the edge of the greatest height.
fn highest_end(tree: &Tree, height: &[f64]) -> usize {
    let mut next = vec![(0.0, NONE); tree.vertex_count()];
    for (at, &parent) in tree.parent[..tree.root()].iter().enumerate() {
        if height[at] > next[parent as usize].0 {
            next[parent as usize] = (height[at], at as u32);
        }
    }
    let mut at = tree.root();
    while next[at].1 != NONE {
        at = next[at].1 as usize;
    }
    at
}

/// `height` is as seen from the last position of `way`, where the paths start.
fn grow(tree: &Tree, height: &[f64], way: &[usize]) -> Vec<(f64, f64, [u32; 2])> {
    let centre = way[way.len() - 1];
    let height_of = |at: u32| height.get(at as usize).copied().unwrap_or(0.0);
    // Each position's two onward edges of the greatest height.
    let mut onward = vec![[NONE; 2]; tree.vertex_count()];
    // The greatest height beside the path, which neither end can ever meet.
    let mut beside = 0.0f64;
    inward(tree, way, |from, to, _| {
        let mut loser = from as u32;
        for next in &mut onward[to] {
            if height_of(loser) > height_of(*next) {
                std::mem::swap(next, &mut loser);
            }
        }
        if to == centre {
            beside = beside.max(height_of(loser));
        }
    });

    let (mut ends, mut ahead, mut length) = ([centre; 2], onward[centre], 0.0);
    let mut paths: Vec<(f64, f64, [u32; 2])> = Vec::new();
    loop {
        let side = usize::from(height_of(ahead[1]) > height_of(ahead[0]));
        let cost = height_of(ahead[side]).max(beside);
        if paths.last().is_none_or(|path| cost < path.1 - rounding(path.1)) {
            paths.push((length, cost, ends.map(|at| tree.vertex[at])));
        }
        if cost == beside {
            return paths;
        }
        let next = ahead[side] as usize;
        // An edge goes by its lower position.
        length += tree.edge(next.min(ends[side]));
        (ends[side], ahead[side]) = (next, onward[next][0]);
        beside = beside.max(height_of(onward[next][1]));
    }
}

/// Some vertices of weight, as seen from a place that moves away from them all.
trait Group: Clone {
    const EMPTY: Self;

    /// Adds a vertex at this very place, whose distance counts up to `limit`.
    fn add(&mut self, limit: f64);

    fn join(&mut self, other: Self);

    /// Moves away, and returns the greatest distance that counts, or 0.
    fn retreat(&mut self, length: f64) -> f64;
}

/// With no existing vertices, only the farthest matters.
impl Group for f64 {
    const EMPTY: Self = f64::NEG_INFINITY;

    fn add(&mut self, _: f64) {
        self.join(0.0);
    }

    fn join(&mut self, other: Self) {
        *self = if other > *self { other } else { *self };
    }

    fn retreat(&mut self, length: f64) -> f64 {
        *self += length;
        self.max(0.0)
    }
}

/// Once the farthest vertex is as near to an existing one as to this place, the next one may overtake it.
#[derive(Clone)]
struct Truncated {
    rising: BinaryHeap<Rising>,
    /// What is to be added to each of their distances.
    shift: f64,
    /// The greatest limit that has been reached.
    saturated: f64,
}

#[derive(Clone, Copy, PartialEq)]
struct Rising {
    distance: f64,
    limit: f64,
}

impl Eq for Rising {}

impl Ord for Rising {
    fn cmp(&self, other: &Self) -> Ordering {
        self.distance.total_cmp(&other.distance)
    }
}

impl PartialOrd for Rising {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Truncated {
    fn insert(&mut self, distance: f64, limit: f64) {
        let new = Rising { distance: distance - self.shift, limit };
        let dominates = |first: &Rising| first.distance >= new.distance && first.limit >= limit;
        if limit > self.saturated && !self.rising.peek().is_some_and(dominates) {
            self.rising.push(new);
        }
    }
}

impl Group for Truncated {
    const EMPTY: Self = Self { rising: BinaryHeap::new(), shift: 0.0, saturated: 0.0 };

    fn add(&mut self, limit: f64) {
        self.insert(0.0, limit);
    }

    fn join(&mut self, mut other: Self) {
        if other.rising.len() > self.rising.len() {
            std::mem::swap(self, &mut other);
        }
        self.saturated = self.saturated.max(other.saturated);
        for Rising { distance, limit } in other.rising {
            self.insert(distance + other.shift, limit);
        }
    }

    fn retreat(&mut self, length: f64) -> f64 {
        self.shift += length;
        while let Some(&Rising { distance, limit }) = self.rising.peek() {
            if distance + self.shift < limit {
                return self.saturated.max(distance + self.shift);
            }
            self.saturated = self.saturated.max(limit);
            self.rising.pop();
        }
        self.shift = 0.0;
        self.saturated
    }
}
