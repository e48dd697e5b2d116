//! From a hub's legs to paths with their lengths.

use crate::solver::legs::{Leg, Legs};
use crate::solver::problem::{Found, Problem};

/// A path, and its length.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub found: Found,
    pub length: f64,
}

/// Fills in the legs from `hub`, and returns the far ends of those within `max_length`, nearer ends first.
/// Nobody builds an end edge that saves nothing, so those are left out. `note` sees every end.
pub(super) fn useful_ends(
    legs: &mut Legs<f64>,
    part: impl ExactSizeIterator<Item = usize> + Clone,
    hub: usize,
    max_length: f64,
    mut note: impl FnMut(&[Leg<f64>], usize),
) -> Vec<u32> {
    let (mut ends, mut count) = (vec![0; part.len()], 0);
    legs.fill(part, hub, |legs, end, gain| {
        note(legs, end);
        ends[count] = end as u32;
        count += usize::from((gain > 0.0) & (legs[end].length <= max_length));
    });
    ends.truncate(count);
    ends
}

/// The path of two legs, of which the second may be the hub alone.
pub(super) fn join(problem: &Problem, legs: &Legs<f64>, [a, b]: [u32; 2], loss: f64) -> Measured {
    let (first, second) = (legs[a], legs[b]);
    let mut ends = [a, b];
    if b == legs.hub() && a != b && !problem.is_pinned() {
        // Edges of length 0 beside the hub save nothing: stop at the near end of the branch.
        let (child, parent) = (first.branch, problem.tree.parent[first.branch as usize]);
        ends[1] = if legs[child].length == 0.0 { child } else { parent };
    }
    let found = Found { saving: first.saving + second.saving - loss, ends };
    Measured { found, length: first.length + second.length }
}
