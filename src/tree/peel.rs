//! Roots a tree at its weighted median by peeling leaves, with no adjacency lists.
//!
//! Each vertex keeps its degree and the XOR of its neighbours. Once the degree is 1, the XOR *is*
//! the last neighbour: its parent. A leaf that has gathered more than half of the weight is never
//! peeled, so it ends up as the root.

use std::iter::repeat_n;

use super::columns::Columns;
use super::nodes::{self, Node, Weight, ask_for};
use super::trails::Trails;
use crate::prefetch::{AHEAD, prefetch, prefetch_ahead};

/// Up to so many nodes stay in a core's own cache, and asking for them ahead only costs time.
const CACHED: usize = 1 << 15;
/// With fewer leaves than this, too few cache misses overlap.
const FEW_LEAVES: usize = 8;

/// Returns `None` if the edges are no tree.
pub(super) fn peel(columns: &Columns, total_weight: f64) -> Option<Peeled> {
    let Peeled { vertex, position, mut parent, below } = match columns.weights {
        [] => peel_nodes(repeat_n(1u32, columns.sources.len() + 1), columns, total_weight)?,
        // Adding zero turns -0.0 into 0.0.
        weights => peel_nodes(weights.iter().map(|weight| weight + 0.0), columns, total_weight)?,
    };
    for at in 0..parent.len() {
        prefetch_ahead(&position, &parent, at);
        parent[at] = position[parent[at] as usize];
    }
    Some(Peeled { vertex, position, parent, below })
}

fn peel_nodes<W: Weight>(
    weights: impl Iterator<Item = W>,
    columns: &Columns,
    total_weight: f64,
) -> Option<Peeled> {
    match columns.sources.len() < CACHED {
        true => peel_leaves::<W, false>(&mut nodes::link(weights, columns)?, columns, total_weight),
        false => {
            let mut nodes = nodes::link_packed(weights, columns)?;
            peel_leaves::<W, true>(&mut nodes, columns, total_weight)
        }
    }
}

/// The columns of a [`Tree`](super::Tree). Until [`peel`] ends, each parent is a vertex.
pub(super) struct Peeled {
    pub vertex: Vec<u32>,
    pub position: Vec<u32>,
    pub parent: Vec<u32>,
    pub below: Vec<f64>,
}

fn peel_leaves<W: Weight, const IS_LARGE: bool>(
    nodes: &mut [Node<W>],
    columns: &Columns,
    total_weight: f64,
) -> Option<Peeled> {
    let count = nodes.len();
    // Leaves wait first in, first out, so that the cache misses of many are in flight at once.
    // Every vertex is written at the tail, which moves only for a leaf: there is no branch to miss.
    let mut queue = vec![0; count + 1];
    let mut tail = 0;
    for (vertex, node) in nodes.iter().enumerate() {
        queue[tail] = vertex as u32;
        tail += usize::from(node.degree <= 1);
    }

    let (mut parent, mut below) = (Vec::with_capacity(count), Vec::with_capacity(count));
    let (mut root, mut trails, mut head) = (None, None, 0);
    while head < tail {
        if IS_LARGE {
            let later = |turns: usize| queue[(head + turns).min(tail - 1)];
            ask_for(nodes, later(2 * AHEAD));
            ask_for(nodes, nodes[later(AHEAD) as usize].neighbours);
            let is_chain = tail - head < FEW_LEAVES && count - head > CACHED;
            if is_chain && trails.is_none() && count < Trails::MOST_VERTICES {
                trails = Some(Trails::lay(nodes, columns));
            }
        }
        let vertex = queue[head];
        head += 1;
        let leaf = nodes[vertex as usize];
        if leaf.degree == 0 || (leaf.weight.into() > total_weight / 2.0 && root.is_none()) {
            root = Some(vertex);
            continue;
        }
        nodes[vertex as usize] = Node { degree: 0, neighbours: parent.len() as u32, ..leaf };
        if IS_LARGE && let Some(trails) = &trails {
            trails.follow(nodes, leaf.neighbours);
        }
        let next = &mut nodes[leaf.neighbours as usize];
        next.degree -= 1;
        next.neighbours ^= vertex;
        next.weight += leaf.weight;
        queue[tail] = leaf.neighbours;
        tail += usize::from(next.degree == 1);

        // The spent head of the queue becomes the order of the vertices.
        queue[parent.len()] = vertex;
        parent.push(leaf.neighbours);
        below.push(leaf.weight.into());
    }
    // Each peeled vertex used up one edge, and the edges of a cycle are never used up.
    let root = root.filter(|_| parent.len() == count - 1)?;
    drop(trails);
    nodes[root as usize].neighbours = parent.len() as u32;
    let position = nodes.iter().map(|node| node.neighbours).collect();
    queue.truncate(count - 1);
    queue.push(root);
    parent.push(root);
    below.push(nodes[root as usize].weight.into());
    Some(Peeled { vertex: queue, position, parent, below })
}

/// An edge goes by the lower position of its two ends.
pub(super) fn lengths_by_position(columns: &Columns, position: &[u32]) -> Vec<f64> {
    if columns.lengths.is_empty() {
        return Vec::new();
    }
    let (mut lengths, mut lower) = (vec![0.0; position.len()], [0; AHEAD]);
    // Each edge's place is asked for some turns before its length is put there.
    let edges = columns.sources.len();
    for edge in 0..edges + AHEAD {
        let at = &mut lower[edge % AHEAD];
        if let Some(earlier) = edge.checked_sub(AHEAD) {
            lengths[*at] = columns.length(earlier);
        }
        if edge < edges {
            prefetch_ahead(position, columns.sources, edge);
            prefetch_ahead(position, columns.targets, edge);
            let [a, b] = [columns.sources, columns.targets].map(|ends| ends[edge] as usize);
            *at = position[a].min(position[b]) as usize;
            prefetch(&lengths, *at);
        }
    }
    lengths
}
