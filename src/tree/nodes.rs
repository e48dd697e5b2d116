//! From the edges to what peeling needs: each vertex's degree, and the XOR of its neighbours.

use std::ops::AddAssign;

use super::Columns;
use crate::prefetch::{prefetch, prefetch_ahead};

/// All that peeling needs of a vertex, side by side so that a visit is one cache miss.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Node<W> {
    /// 0 once it is peeled.
    pub degree: u32,
    /// Once it is peeled, its position instead: noting that here costs no cache miss.
    pub neighbours: u32,
    pub weight: W,
}

/// A count of vertices, where all weigh 1, takes half the room of a real number.
pub(super) trait Weight: Copy + AddAssign + Into<f64> {}

impl Weight for u32 {}
impl Weight for f64 {}

/// Asks for a node, which may lie across two cache lines.
#[inline(always)]
pub(super) fn ask_for<W: Weight>(nodes: &[Node<W>], vertex: u32) {
    prefetch(nodes, vertex as usize);
    if !size_of::<Node<W>>().is_power_of_two() {
        prefetch(nodes, vertex as usize + 1);
    }
}

/// A node for each weight, or `None` if an edge ends elsewhere.
pub(super) fn link<W: Weight>(
    weights: impl Iterator<Item = W>,
    columns: &Columns,
) -> Option<Vec<Node<W>>> {
    let mut nodes = Vec::from_iter(weights.map(|weight| Node { degree: 0, neighbours: 0, weight }));
    for (&a, &b) in columns.sources.iter().zip(columns.targets) {
        for (end, other) in [(a, b), (b, a)] {
            let node = nodes.get_mut(end as usize)?;
            node.degree += 1;
            node.neighbours ^= other;
        }
    }
    Some(nodes)
}

/// The same for a large tree. It gathers in one word for each vertex, as more of those stay in the
/// cache. The degree is counted in the bits that a vertex's number leaves free.
pub(super) fn link_packed<W: Weight>(
    weights: impl Iterator<Item = W>,
    columns: &Columns,
) -> Option<Vec<Node<W>>> {
    let (count, free_bits) =
        (columns.sources.len() + 1, (columns.sources.len() as u32).leading_zeros());
    let Some(one) = 1u32.checked_shl(u32::BITS - free_bits) else { return link(weights, columns) };
    let (mut words, mut carries) = (vec![0u32; count], Vec::new());
    for (edge, (&a, &b)) in columns.sources.iter().zip(columns.targets).enumerate() {
        prefetch_ahead(&words, columns.sources, edge);
        prefetch_ahead(&words, columns.targets, edge);
        for (end, other) in [(a, b), (b, a)] {
            let word = words.get_mut(end as usize)?;
            let has_carry;
            (*word, has_carry) = (*word ^ other).overflowing_add(one);
            if has_carry {
                carries.push(end);
            }
        }
    }
    let node = |(word, weight): (u32, W)| Node {
        degree: word >> one.ilog2(),
        neighbours: word & (one - 1),
        weight,
    };
    let mut nodes = Vec::from_iter(words.into_iter().zip(weights).map(node));
    carries.into_iter().for_each(|vertex| nodes[vertex as usize].degree += 1 << free_bits);
    Some(nodes)
}

#[cfg(test)]
mod tests {
    use std::iter::repeat_n;

    use super::*;

    #[test]
    fn packed_words_hold_any_degree() {
        let mut rng = fastrand::Rng::with_seed(1);
        for edges in [1, 2, 100, (1 << 17) - 1, 1 << 17] {
            for (hubs, largest) in [(1, edges), (3, edges), (edges, edges), (1, 2 * edges)] {
                let sources = Vec::from_iter((0..edges).map(|_| rng.u32(..hubs)));
                let targets = Vec::from_iter((0..edges).map(|_| rng.u32(..=largest)));
                let columns =
                    Columns { sources: &sources, targets: &targets, lengths: &[], weights: &[] };
                let weights = repeat_n(1u32, edges as usize + 1);
                assert!(link_packed(weights.clone(), &columns) == link(weights, &columns));
            }
        }
    }
}
