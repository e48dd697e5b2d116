//! Covers the paths that miss the median, by centroid decomposition over the apexes that matter.
//!
//! A *part* is an open apex with what lies below it, less the hubs tried so far. Each path with an
//! open apex lies within a part until one of its vertices is the hub. A hub leaves no part of more
//! than half the size, so a vertex is in at most log n parts, and in no more than there are open
//! apexes.

use std::ops::Range;

use super::legs::{Legs, Length};
use super::problem::Problem;
use super::upper_bound::UpperBound;
use crate::Tree;

/// A curve of best paths that further hubs can improve.
pub(super) trait Curve {
    type Length: Length;

    /// Each position's leg from the last hub whose part held it.
    fn legs(&self) -> &Legs<'_, Self::Length>;

    /// Whether a path with this apex could still improve the curve.
    fn is_open(&self, apex: usize) -> bool;

    /// Whether any path within `part` could improve the curve. Its apex costs `loss` more than the
    /// median.
    fn is_worth_a_visit(&self, _part: &[u32], _loss: f64) -> bool {
        true
    }

    /// The greatest length at which a path of up to so many `edges` could improve the curve,
    /// going by its `upper_bound`.
    fn longest_open(&self, upper_bound: &UpperBound, edges: usize) -> Option<f64>;

    /// Tries the paths within `part` through `hub`, which costs `loss` more than the median.
    async fn visit(&mut self, part: &[u32], hub: usize, loss: f64);
}

/// Improves `curve`, whose legs are those from the median, with every path that has an open apex and
/// lies within `horizon` of the median.
pub(super) async fn cover(problem: &Problem<'_>, curve: &mut impl Curve, horizon: f64) {
    let tree = problem.tree;
    let near = |&at: &u32| curve.legs()[at].length.into() <= horizon;
    let mut positions = Vec::with_capacity(tree.vertex_count());
    positions.extend(problem.whole_tree().map(|at| at as u32).filter(near));
    let mut scratch = vec![0; tree.vertex_count()];

    // Each part is a range of `positions`, with the loss of the hub that split it off.
    let pieces = split(tree, curve, &mut positions, tree.root(), &mut scratch);
    let mut parts: Vec<_> = pieces.into_iter().map(|piece| (piece, 0.0)).collect();
    while let Some((range, last_loss)) = parts.pop() {
        problem.meter.spend(2 * range.len()).await;
        let start = range.start;
        let mut part = &mut positions[range.start as usize..range.end as usize];
        let top_loss = last_loss + curve.legs().loss(part[0] as usize);
        if !curve.is_worth_a_visit(part, top_loss) {
            continue;
        }
        if problem.is_large {
            let upper_bound = UpperBound::new(tree, part, top_loss);
            let Some(max_length) = curve.longest_open(&upper_bound, part.len() - 1) else {
                continue;
            };
            part = within(max_length, curve, part);
        }
        let Some(hub) = choose_hub(tree, curve, part, &mut scratch) else { continue };
        // No vertex costs less than the median, whatever rounding says.
        let loss = (last_loss + curve.legs().loss(hub)).max(0.0);
        curve.visit(part, hub, loss).await;
        let pieces = split(tree, curve, part, hub, &mut scratch).into_iter();
        parts.extend(pieces.map(|piece| (start + piece.start..start + piece.end, loss)));
    }
}

/// Drops from `part` what is surely more than `max_length` below every open apex.
fn within<'a>(max_length: f64, curve: &impl Curve, part: &'a mut [u32]) -> &'a mut [u32] {
    let from_hub = |at: u32| curve.legs()[at].length.into();
    let apexes = part.iter().filter(|&&at| curve.is_open(at as usize)).map(|&at| from_hub(at));
    let horizon = horizon(apexes.fold(from_hub(part[0]), f64::max), max_length);
    let mut kept = 0;
    for index in 0..part.len() {
        part[kept] = part[index];
        kept += usize::from(from_hub(part[index]) <= horizon);
    }
    &mut part[..kept]
}

/// How far from a hub a path can go, if its apex is no farther than `deepest`.
pub(super) fn horizon(deepest: f64, max_length: f64) -> f64 {
    // Depths are sums from the hub, so they carry more rounding than a short path's own length.
    (deepest + max_length) * (1.0 + 1e-8)
}

/// The nearest open apex at or above the part's centroid, or `None` if the part has no open apex
/// left. What lies between the two is dropped, so the pieces are as small as the centroid's would
/// be.
fn choose_hub(tree: &Tree, curve: &impl Curve, part: &[u32], sizes: &mut [u32]) -> Option<usize> {
    let positions = || part.iter().map(|&at| at as usize);
    positions().find(|&at| curve.is_open(at))?;
    positions().for_each(|at| sizes[at] = 1);
    let mut hub = positions().rev().find(|&at| {
        let is_centroid = 2 * sizes[at] as usize > part.len();
        if !is_centroid {
            sizes[tree.parent[at] as usize] += sizes[at];
        }
        is_centroid
    })?;
    while !curve.is_open(hub) && hub != part[0] as usize {
        hub = tree.parent[hub] as usize;
    }
    Some(hub)
}

/// Takes `hub` out of `part`, and regroups what lies at or below an open apex into new parts at the
/// front. Returns their ranges.
fn split(
    tree: &Tree,
    curve: &impl Curve,
    part: &mut [u32],
    hub: usize,
    piece_of: &mut [u32],
) -> Vec<Range<u32>> {
    const DROPPED: u32 = u32::MAX;
    let mut sizes: Vec<u32> = Vec::new();
    let mut kept = 0;
    for index in 0..part.len() {
        let at = part[index] as usize;
        let inherited = if index == 0 { DROPPED } else { piece_of[tree.parent[at] as usize] };
        let mut piece = if at == hub { DROPPED } else { inherited };
        if piece == DROPPED && at != hub && curve.is_open(at) {
            piece = sizes.len() as u32;
            sizes.push(0);
        }
        piece_of[at] = piece;
        if piece != DROPPED {
            sizes[piece as usize] += 1;
            part[kept] = at as u32;
            kept += 1;
        }
    }

    // A counting sort is stable, so that parents stay first.
    let starts = sizes.iter().scan(0, |next, size| Some(std::mem::replace(next, *next + size)));
    let mut pieces: Vec<Range<u32>> = starts.map(|start| start..start).collect();
    if let [only] = &mut pieces[..] {
        only.end = sizes[0];
        return pieces;
    }
    let unsorted = part[..kept].to_vec();
    for at in unsorted {
        let piece = &mut pieces[piece_of[at as usize] as usize];
        part[piece.end as usize] = at;
        piece.end += 1;
    }
    pieces
}
