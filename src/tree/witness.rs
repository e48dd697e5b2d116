//! Finds out why some edges are no tree. Only refused input pays for this.

use petgraph::unionfind::UnionFind;

use super::TreeError;

/// The fault of the first edge that spoils the tree. The edges must have one.
pub(super) fn find(sources: &[u32], targets: &[u32]) -> TreeError {
    let edges = sources.len();
    let mut joined = UnionFind::new(edges + 1);
    for (edge, (&a, &b)) in sources.iter().zip(targets).enumerate() {
        if a.max(b) as usize > edges {
            return TreeError::VertexOutOfRange { edge, vertex: a.max(b), edges };
        }
        if !joined.union(a, b) {
            let vertices = forest_path(&sources[..edge], &targets[..edge], edges + 1, [a, b]);
            return match vertices.len() {
                1 => TreeError::SelfLoop { edge, vertex: a },
                2 => TreeError::DuplicateEdge { edge, ends: [a, b] },
                _ => TreeError::Cycle { edge, vertices },
            };
        }
    }
    unreachable!("m edges on m + 1 vertices, with no cycle, are a tree")
}

/// The path between two connected vertices of a forest: what is left when all else is peeled.
fn forest_path(sources: &[u32], targets: &[u32], count: usize, ends: [u32; 2]) -> Vec<u32> {
    let mut degree = vec![0u32; count];
    let mut neighbours = vec![0u32; count];
    for (&a, &b) in sources.iter().zip(targets) {
        for (end, other) in [(a, b), (b, a)] {
            degree[end as usize] += 1;
            neighbours[end as usize] ^= other;
        }
    }
    for mut leaf in 0..count {
        while degree[leaf] == 1 && !ends.contains(&(leaf as u32)) {
            let next = neighbours[leaf] as usize;
            degree[leaf] = 0;
            degree[next] -= 1;
            neighbours[next] ^= leaf as u32;
            leaf = next;
        }
    }
    let (mut previous, mut at) = (0, ends[0]);
    let mut path = vec![at];
    while at != ends[1] {
        (previous, at) = (at, neighbours[at as usize] ^ previous);
        path.push(at);
    }
    path
}
