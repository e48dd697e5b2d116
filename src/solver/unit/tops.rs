//! Which tops, besides the median, can matter with unit lengths.
//!
//! Any edge on the way up to the median saves at least half of the total weight, and no edge of a
//! downward leg saves more. So a path does not lose by trading one leg for the way up, edge for
//! edge. It can lose only if each of its legs saves more than the whole way up.

use crate::solver::Problem;
use crate::solver::legs::{Legs, best_two_below};

/// The tops of paths, of up to `limit` edges, that no such trade matches. `legs` are the median's.
pub(super) fn open(problem: &Problem, legs: &Legs<u32>, limit: usize) -> Vec<u32> {
    let tree = problem.tree;
    let way_up = |top: usize| legs.loss(top) + legs[top as u32].saving;
    // The shorter leg has at most half of the edges, and none saves more than the weight below.
    let shorter = (limit / 2) as f64;
    let mut tops = Vec::new();

    if problem.query.is_exact() {
        // What is left of the shorter leg after the trade must be laid beyond the median. That is
        // possible, whichever branch holds the top, up to the height of its second-tallest branch.
        let (mut forks, mut room) = (Vec::new(), 0.0);
        best_two_below(
            tree,
            |_| 1.0,
            |top, [_, second]| {
                if top == tree.root() {
                    room = second;
                } else if second.min(shorter) > f64::from(legs[top as u32].length) {
                    forks.push((top, second.min(shorter)));
                }
            },
        );
        let matters = |&(top, edges): &(usize, f64)| {
            edges * tree.below[top] > way_up(top)
                || edges > f64::from(legs[top as u32].length) + room
        };
        tops.extend(forks.into_iter().filter(matters).map(|(top, _)| top as u32));
    } else {
        best_two_below(
            tree,
            |edge| tree.below[edge],
            |top, [_, second]| {
                if second.min(shorter * tree.below[top]) > way_up(top) && top != tree.root() {
                    tops.push(top as u32);
                }
            },
        );
    }
    tops
}
