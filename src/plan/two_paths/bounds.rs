//! Lower bounds on the two sides of every cut, from a few passes over the tree.

use crate::plan::preorder::Preorder;

/// The first bound is known for the weights W/2, W/4, … and lastly 0.
const WEIGHTS: usize = 24;

/// By node, bounds on the cost of the core below its edge, and of the core of all the rest.
/// `core_cost` is the whole tree's for this `limit`.
pub(super) fn first_bounds(nodes: &Preorder, limit: f64, core_cost: f64) -> Vec<[f64; 2]> {
    let count = nodes.len();
    // For each subtree: its cost from its own root, its two best legs, and the most that a path in
    // it could save of that cost.
    let (mut cost, mut legs) = (vec![0.0; count], vec![[0.0f64; 2]; count]);
    let mut most = vec![0.0f64; count];
    // Neither do the edges of a path save more than the weight below its apex.
    let within =
        |saving: f64, weight: f64| if weight > 0.0 { saving.min(limit * weight) } else { 0.0 };
    let from_apex =
        |legs: &[[f64; 2]], node: usize| within(legs[node][0] + legs[node][1], nodes.below[node]);
    for node in (1..count).rev() {
        let (parent, gain) = (nodes.parent[node] as usize, nodes.gain(node));
        most[node] = most[node].max(from_apex(&legs, node));
        let nearer = nodes.length[node] * (2.0 * nodes.below[node] - nodes.below[parent]);
        most[parent] = most[parent].max(most[node] + nearer);
        cost[parent] += cost[node] + gain;
        let (leg, [first, second]) = (legs[node][0] + gain, legs[parent]);
        legs[parent] = [first.max(leg), second.max(first.min(leg))];
    }

    // The least that a path can cost if some weight at the median is not counted.
    let weight =
        |step: usize| if step < WEIGHTS { nodes.below[0] / (2u32 << step) as f64 } else { 0.0 };
    let mut least = [core_cost; WEIGHTS + 1];
    for apex in 1..count {
        let path = (cost[0] + nodes.loss[apex] - from_apex(&legs, apex)).max(core_cost);
        for (step, least) in least.iter_mut().enumerate() {
            let relieved = path - weight(step) * nodes.depth[apex];
            if relieved >= core_cost {
                break;
            }
            *least = least.min(relieved);
        }
    }
    // That is concave in the weight, so it lies above its chords.
    let least_without = |lifted: f64| {
        let step = (1..WEIGHTS).find(|&step| weight(step) <= lifted).unwrap_or(WEIGHTS);
        let (low, high) = (weight(step), weight(step - 1));
        let share = if high > low { (lifted - low) / (high - low) } else { 0.0 };
        least[step] + share * (least[step - 1] - least[step])
    };

    // What a subtree costs a path outside it is at most its cost from the median, and then its
    // weight × the median's distance from that path.
    let bounds = |node: usize| {
        let from_median = cost[node] + nodes.below[node] * nodes.depth[node];
        [cost[node] - most[node], least_without(nodes.below[node]) - from_median]
            .map(|bound| bound.max(0.0))
    };
    (0..count).map(bounds).collect()
}
