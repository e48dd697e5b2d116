//! Which apexes, besides the median, can matter with real lengths.
//!
//! A leg cannot simply be traded for the way up, since the next edge up may not fit the budget. So
//! an apex is ruled out by bounds instead. Measured from its apex, a path within a budget saves no
//! more than any of these:
//!
//! 1. the apex's two best legs, of any length;
//! 2. the budget × the weight below the apex;
//! 3. the median's best single leg within the budget, plus the gain of one more edge, plus whatever
//!    the apex's second-best leg saves beyond what the way down to the apex does.
//!
//! From that comes off the apex's loss against the median.

use std::ops::Range;

use super::paths::Measured;
use crate::Tree;
use crate::solver::legs::{Legs, best_two_below};
use crate::solver::search::horizon;

/// What is left to search.
pub(super) struct Open {
    /// By position, the most that a path with that apex saves; 0 if it cannot matter.
    pub bounds: Vec<f64>,
    /// The budgets that could improve lie in this range.
    pub budgets: Range<usize>,
    /// No path that could improve one goes farther from the median.
    pub horizon: f64,
}

/// The most that one edge saves.
fn greatest_gain(tree: &Tree) -> f64 {
    // With several maxima side by side, none waits for the one before.
    let mut lanes = [0.0; 8];
    for (lengths, weights) in tree.length[..tree.root()].chunks(8).zip(tree.below.chunks(8)) {
        for (most, (length, weight)) in lanes.iter_mut().zip(lengths.iter().zip(weights)) {
            *most = if length * weight > *most { length * weight } else { *most };
        }
    }
    lanes.into_iter().fold(0.0, f64::max)
}

/// `legs` are the median's. For each of the `limits`, `best` is the best path through the median
/// and `one_leg` the saving of its best single leg.
pub(super) fn open(
    tree: &Tree,
    legs: &Legs<f64>,
    limits: &[f64],
    best: &[Measured],
    one_leg: &[f64],
) -> Option<Open> {
    let gain = |edge: usize| tree.length[edge] * tree.below[edge];
    let one_edge = greatest_gain(tree);
    let saving = |index: usize| best[index].found.saving;
    // No path of length 0 saves anything.
    let first = limits.partition_point(|&limit| limit == 0.0);
    let budgets = first..limits.len();

    // For each budget: how far bound 3 is above the curve, and the weight that bound 2 needs. Then
    // the most lenient of each over the budgets so far.
    let gap = |index: usize| one_leg[index] + one_edge - saving(index);
    let lenient: Vec<(f64, f64)> = (budgets.clone())
        .scan((f64::NEG_INFINITY, f64::INFINITY), |(widest, lightest), index| {
            (*widest, *lightest) =
                (widest.max(gap(index)), lightest.min(saving(index) / limits[index]));
            Some((*widest, *lightest))
        })
        .collect();
    let &(widest, lightest) = lenient.last()?;

    let mut bounds = Vec::new();
    let (mut least_penalty, mut deepest) = (f64::INFINITY, 0.0f64);
    best_two_below(tree, gain, |apex, [best_leg, second_leg]| {
        if tree.below[apex] <= lightest || apex == tree.root() {
            return;
        }
        let (way_down, loss) = (legs[apex as u32], legs.loss(apex));
        let penalty = loss - (second_leg - way_down.saving).max(0.0);
        if penalty >= widest {
            return;
        }
        let bound = best_leg + second_leg - loss;
        let beaten = best[first..].partition_point(|best| best.found.saving < bound);
        let passes =
            |&(widest, lightest): &(f64, f64)| penalty < widest && tree.below[apex] > lightest;
        if lenient[..beaten].last().is_some_and(passes) {
            if bounds.is_empty() {
                bounds = vec![0.0; tree.vertex_count()];
            }
            bounds[apex] = bound;
            least_penalty = least_penalty.min(penalty);
            deepest = deepest.max(way_down.length);
        }
    });

    let is_open = |&index: &usize| gap(index) > least_penalty;
    let (start, last) = (budgets.clone().find(is_open)?, budgets.rev().find(is_open)?);
    let horizon = horizon(deepest, limits[last]);
    Some(Open { bounds, budgets: start..last + 1, horizon })
}
