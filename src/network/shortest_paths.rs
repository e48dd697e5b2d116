//! Dijkstra's method, from one vertex or from many at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Graph;
use crate::tree::Columns;

/// No vertex.
pub(crate) const NONE: u32 = u32::MAX;

/// Vertices by distance, nearest first. A tie goes to the lower vertex.
#[derive(Default)]
pub(crate) struct Frontier(BinaryHeap<Reverse<u128>>);

impl Frontier {
    #[inline]
    pub(crate) fn push(&mut self, distance: f64, vertex: u32) {
        // Distances are not negative, so their bits sort as they do.
        self.0.push(Reverse(u128::from(distance.to_bits()) << 64 | u128::from(vertex)));
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Option<(f64, u32)> {
        self.0.pop().map(|Reverse(key)| (f64::from_bits((key >> 64) as u64), key as u32))
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// Each vertex's shortest way to the nearest of some roots.
pub(crate) struct Forest {
    /// Infinite where there is no way.
    pub distance: Vec<f64>,
    /// The next vertex on the way, or [`NONE`].
    pub parent: Vec<u32>,
    /// The vertices that have a way, each after its parent.
    pub order: Vec<u32>,
}

impl Forest {
    pub(crate) fn new(graph: &Graph, roots: &[u32]) -> Self {
        Self::within(graph, roots, f64::INFINITY)
    }

    /// A way that is longer than `radius` counts as none.
    pub(crate) fn within(graph: &Graph, roots: &[u32], radius: f64) -> Self {
        let count = graph.vertex_count();
        let (mut distance, mut parent) = (vec![f64::INFINITY; count], vec![NONE; count]);
        let (mut order, mut frontier) = (Vec::with_capacity(count), Frontier::default());
        for &root in roots {
            if std::mem::replace(&mut distance[root as usize], 0.0) != 0.0 {
                frontier.push(0.0, root);
            }
        }
        while let Some((near, vertex)) = frontier.pop() {
            if near > distance[vertex as usize] {
                continue;
            }
            order.push(vertex);
            for link in graph.links(vertex) {
                let (to, far) = (link.to as usize, near + link.length);
                if far < distance[to] && far <= radius {
                    (distance[to], parent[to]) = (far, vertex);
                    frontier.push(far, link.to);
                }
            }
        }
        Self { distance, parent, order }
    }

    /// The root at the end of each vertex's way.
    pub(crate) fn roots(&self) -> Vec<u32> {
        let mut roots = vec![NONE; self.parent.len()];
        for &vertex in &self.order {
            let parent = self.parent[vertex as usize];
            roots[vertex as usize] = if parent == NONE { vertex } else { roots[parent as usize] };
        }
        roots
    }
}

/// For each edge, whether it is in the tree of shortest paths from `root`. Of two equally short
/// ways, the one that ends with the earlier edge is taken. The edges may have loops and islands,
/// and empty `lengths` means all 1.
///
/// Returns `None` if the columns differ in size, a length is negative or not finite, or a vertex is
/// above twice the number of edges and 2²⁴.
///
/// ```
/// let kept = lcore::shortest_path_tree(&[0, 1, 2], &[1, 2, 0], &[1.0, 1.0, 5.0], 0);
/// assert_eq!(kept, Some(vec![true, true, false]));
/// ```
pub fn shortest_path_tree(
    sources: &[u32],
    targets: &[u32],
    lengths: &[f64],
    root: u32,
) -> Option<Vec<bool>> {
    let columns = Columns { sources, targets, lengths, weights: &[] };
    let last = sources.iter().chain(targets).fold(0, |last, &vertex| last.max(vertex as usize));
    if last > (2 * sources.len()).max(1 << 24) {
        return None;
    }
    match columns.check(last + 1) {
        // Only lengths are added up here, and a way that overflows is no shortest one.
        Ok(_) | Err(crate::TreeError::Overflow) => {}
        Err(_) => return None,
    }
    let mut kept = vec![false; sources.len()];
    if root as usize > last {
        return Some(kept);
    }
    let graph = Graph::new(columns, last + 1);
    let distance = Forest::new(&graph, &[root]).distance;

    // Growing the tree from the root, rather than have each vertex pick a parent, keeps edges of
    // length 0 from closing a loop.
    let mut reached = vec![false; graph.vertex_count()];
    let mut frontier = BinaryHeap::from([Reverse((0, None, root))]);
    while let Some(Reverse((_, edge, vertex))) = frontier.pop() {
        if std::mem::replace(&mut reached[vertex as usize], true) {
            continue;
        }
        if let Some(edge) = edge {
            kept[edge as usize] = true;
        }
        for link in graph.links(vertex) {
            let far = distance[link.to as usize];
            if distance[vertex as usize] + link.length == far {
                frontier.push(Reverse((far.to_bits(), Some(link.edge), link.to)));
            }
        }
    }
    Some(kept)
}
