//! The path centre of a tree, which keeps the farthest vertex nearest, for every budget at once
//! (Minieka, 1985). It takes O(n) time, or O(n log² n) at worst beside existing vertices.
//!
//! The *height* behind an edge is the cost of what lies beyond it, if the path stops short of it. To
//! cost no more than t, a path must hold every edge that has a height above t on both sides. Those
//! edges only grow in number as t falls, so the best paths are nested: from the best single vertex,
//! always take the edge of the greatest height, until that is one that no path can take.

mod groups;
mod site;

use super::demand::{Demand, rounding};
use super::steps::{Choice, Method};
use super::tree_rules::TreeRules;
use crate::Tree;
use crate::meter::Meter;
use crate::network::NONE;
use crate::solver::allowance;
use groups::{Group, Truncated};

/// Ever longer paths, each cheaper than the one before, as build cost, cost and ends.
pub(super) struct Farthest(Vec<(f64, f64, [u32; 2])>);

impl Farthest {
    pub(super) async fn new(
        tree: &Tree,
        demand: &Demand,
        rules: &TreeRules,
        meter: &Meter,
    ) -> Self {
        let heights = |root| match demand.has_existing() {
            true => heights::<Truncated>(tree, demand, root),
            false => heights::<f64>(tree, demand, root),
        };
        let mut height = heights(tree.root());
        meter.spend(tree.vertex_count()).await;
        let through = rules.required.first().copied();
        let bottom = through.unwrap_or_else(|| highest_end(tree, &height));
        let height_above = heights(bottom);
        meter.spend(2 * tree.vertex_count()).await;

        // The best single vertex is where the height below no longer exceeds the height above.
        let mut way = way_down(tree, bottom);
        if through.is_none() {
            let turn = way.windows(2).position(|edge| height[edge[1]] <= height_above[edge[0]]);
            way.truncate(turn.map_or(way.len(), |turn| turn + 1));
        }
        let centre = way[way.len() - 1];
        if !rules.is_site(centre) {
            // Every path that beats the centre has one of its edges. Any other holds a vertex that is
            // as good alone, since subtrees that meet in pairs have a vertex in common.
            let site = tree.vertex[site::best(tree, demand, rules, meter).await];
            return Self(vec![(0.0, demand.cost_on(tree, [site]), [site; 2])]);
        }
        for &at in &way[..way.len() - 1] {
            height[at] = height_above[at];
        }
        Self(grow(tree, rules, &height, &way))
    }

    pub(super) fn shortest_cost(&self) -> f64 {
        self.0[0].1
    }
}

impl Method for Farthest {
    async fn best(&mut self, budget: f64) -> Choice {
        let fitting = self.0.partition_point(|path| path.0 <= allowance(budget));
        let (length, cost, ends) = self.0[fitting.max(1) - 1];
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
fn grow(
    tree: &Tree,
    rules: &TreeRules,
    height: &[f64],
    way: &[usize],
) -> Vec<(f64, f64, [u32; 2])> {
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

    let (mut ends, mut ahead) = ([centre; 2], onward[centre]);
    if rules.free_ends < 2 {
        for &next in rules.required.iter().skip(1) {
            let other = ahead[usize::from(ahead[0] == next as u32)];
            (ends[1], ahead, beside) = (next, onward[next], beside.max(height_of(other)));
        }
        beside = beside.max(height_of(ahead[rules.free_ends]));
        ahead = [NONE, ahead[0]];
    }
    let mut build_cost = rules.build_cost_of(tree, &rules.required);
    let mut paths: Vec<(f64, f64, [u32; 2])> = Vec::new();
    loop {
        let side = usize::from(height_of(ahead[1]) > height_of(ahead[0]));
        let cost = height_of(ahead[side]).max(beside);
        if paths.last().is_none_or(|path| cost < path.1 - rounding(path.1)) {
            paths.push((build_cost, cost, ends.map(|at| tree.vertex[at])));
        }
        if cost == beside {
            return paths;
        }
        let next = ahead[side] as usize;
        // An edge goes by its lower position.
        build_cost += rules.build_cost(tree, next.min(ends[side]));
        if build_cost.is_infinite() {
            return paths;
        }
        (ends[side], ahead[side]) = (next, onward[next][0]);
        beside = beside.max(height_of(onward[next][1]));
    }
}
