//! Which apexes, besides the median, can matter with unit lengths.
//!
//! Any edge on the way up to the median saves at least half of the total weight, and no edge of a
//! downward leg saves more. So a path does not lose by trading one leg for the way up, edge for
//! edge. It can lose only if each of its legs saves more than the whole way up.

use crate::Tree;
use crate::solver::legs::{Legs, best_two_below};
use crate::solver::problem::{Found, Problem};

/// The apexes of the paths, of up to `limit` edges, that could beat `best`: the curve of the paths
/// through the median, whose `legs` these are.
pub(super) fn open(problem: &Problem, legs: &Legs<u32>, best: &[Found], limit: usize) -> Vec<u32> {
    if !may_fork_below_the_root(problem.tree) {
        return Vec::new();
    }
    // A trade may leave a path shorter. Under the exact rule, that still shows it to be no better
    // if the curve never falls.
    let never_falls = || best.len() > limit && best.is_sorted_by_key(|found| found.saving);
    let shorter_leg = (limit / 2) as f64;
    if !problem.query.is_exact() || never_falls() {
        unless_any_trade(problem.tree, legs, shorter_leg)
    } else {
        unless_an_even_trade(problem.tree, legs, shorter_leg)
    }
}

/// Parents that only ascend are all different. Peeling leaves them so wherever there is no fork.
fn may_fork_below_the_root(tree: &Tree) -> bool {
    let (parents, root) = (&tree.parent[..tree.root()], tree.root() as u32);
    let mut last = 0;
    let mut below_root = parents.iter().filter(|&&parent| parent != root);
    !below_root.all(|&parent| std::mem::replace(&mut last, parent) < parent)
}

/// What the way up from `apex` to the median saves.
fn way_up(legs: &Legs<u32>, apex: usize) -> f64 {
    legs.loss(apex) + legs[apex as u32].saving
}

fn unless_any_trade(tree: &Tree, legs: &Legs<u32>, shorter_leg: f64) -> Vec<u32> {
    let mut apexes = Vec::new();
    let gain = |edge: usize| tree.below[edge];
    best_two_below(tree, gain, |apex, [_, second]| {
        // No edge of a leg saves more than the weight below its apex.
        if second.min(shorter_leg * tree.below[apex]) > way_up(legs, apex) && apex != tree.root() {
            apexes.push(apex as u32);
        }
    });
    apexes
}

/// The trade must keep the number of edges, so what is left of the shorter leg is laid beyond the
/// median. Whichever branch holds the apex, there is room for the height of the second-tallest.
fn unless_an_even_trade(tree: &Tree, legs: &Legs<u32>, shorter_leg: f64) -> Vec<u32> {
    let depth = |apex: u32| f64::from(legs[apex].length);
    let (mut forks, mut room) = (Vec::new(), 0.0);
    let height = |_| 1.0;
    best_two_below(tree, height, |apex, [_, second]| {
        if apex == tree.root() {
            room = second;
        } else if second.min(shorter_leg) > depth(apex as u32) {
            forks.push((apex as u32, second.min(shorter_leg) as u32));
        }
    });
    let matters = |&(apex, edges): &(u32, u32)| {
        let (edges, at) = (f64::from(edges), apex as usize);
        edges * tree.below[at] > way_up(legs, at) || edges > depth(apex) + room
    };
    forks.into_iter().filter(matters).map(|(apex, _)| apex).collect()
}
