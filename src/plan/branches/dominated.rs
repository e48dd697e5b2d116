//! Thins out the branches of a hub that has many.
//!
//! A node is *dominated* at a hub above it if k + 1 of the hub's branches each have a leg that is no
//! longer and saves no less. A subtree with k leaves has no use for one of those, and can move a leaf
//! there. That breaks no limit, unless its deepest node is in the leaf's own branch.

use std::collections::BTreeSet;

use crate::plan::preorder::Preorder;

/// For each node, the one that a subtree's deepest node must be at or below, if it is to have any use
/// for this node as a leaf. Mostly that is the root.
pub(super) fn scopes(nodes: &Preorder, leaves: usize) -> Vec<u32> {
    let (mut savings, mut children) = (vec![0.0; nodes.len()], vec![0u32; nodes.len()]);
    for node in 1..nodes.len() {
        let parent = nodes.parent[node] as usize;
        savings[node] = savings[parent] + nodes.gain(node);
        children[parent] += 1;
    }
    let mut scopes = vec![0; nodes.len()];
    let end = |node: usize| node + nodes.size[node] as usize;
    for hub in (0..nodes.len()).filter(|&hub| children[hub] as usize / 4 > leaves) {
        let next = |&branch: &usize| Some(end(branch)).filter(|&next| next < end(hub));
        let branches: Vec<usize> = std::iter::successors(Some(hub + 1), next).collect();
        // Without each hub's largest branch, no node is sorted more than log n times.
        let skipped = branches.iter().copied().max_by_key(|&branch| nodes.size[branch]);
        let mut legs = Vec::new();
        for (index, &branch) in (0u32..).zip(&branches).filter(|pair| Some(*pair.1) != skipped) {
            // Lengths and savings are not negative, so their bits sort as they do.
            let leg = |node: usize| {
                (nodes.depth[node].to_bits(), !savings[node].to_bits(), node as u32, index)
            };
            legs.extend((branch..end(branch)).map(leg));
        }
        legs.sort_unstable();

        // The k + 1 branches with the best legs so far, by those legs' savings.
        let (mut leaders, mut best) = (BTreeSet::new(), vec![0; branches.len()]);
        for (_, saving, node, index) in legs {
            let (saving, best) = (!saving, &mut best[index as usize]);
            if leaders.len() > leaves && leaders.first().is_some_and(|&(least, _)| least >= saving)
            {
                scopes[node as usize] = branches[index as usize] as u32;
            } else if saving > *best {
                leaders.remove(&(std::mem::replace(best, saving), index));
                leaders.insert((saving, index));
                if leaders.len() - 1 > leaves {
                    leaders.pop_first();
                }
            }
        }
    }
    scopes
}
