//! Tells peeling what lies ahead on a long chain of vertices.
//!
//! Along a chain, each vertex is known only once the one before has come from memory. But a walk can
//! start from any edge, so many walks in step can list the chains first, with their misses
//! overlapped. The lists are only hints: the tree is the same without them.

use super::Columns;
use super::nodes::{Node, Weight, ask_for};

const WALKS: usize = 32;
/// Every so many edges, one is a start.
const STRIDE: usize = 61;
/// How many vertices ahead on a trail peeling asks for.
const LEAD: usize = 16;
/// A listed vertex has degree 2, and holds this plus its place in the lists instead.
const LISTED: u32 = 1 << 31;

/// The vertices that each walk has passed. A walk that ends goes on from another start.
pub(super) struct Trails([Vec<u32>; WALKS]);

impl Trails {
    /// Below this, no true degree can pass for a mark.
    pub(super) const MOST_VERTICES: usize = LISTED as usize / 2;

    /// Marks the vertices that it lists, so each must be [followed](Self::follow) before it is used.
    #[cold]
    pub(super) fn lay<W: Weight>(nodes: &mut [Node<W>], columns: &Columns) -> Self {
        let mut trails: [Vec<u32>; WALKS] = Default::default();
        let edges = columns.sources.iter().zip(columns.targets).step_by(STRIDE);
        let remains = |vertex: u32| nodes[vertex as usize].degree > 0;
        let edges = edges.filter(|&(&a, &b)| remains(a) && remains(b));
        let mut starts: Vec<[u32; 2]> = edges.flat_map(|(&a, &b)| [[a, b], [b, a]]).collect();
        // A walk is the vertex that it has left, and the one that it has asked for.
        let mut walks = [(); WALKS].map(|()| starts.pop());
        while walks.iter().any(Option::is_some) {
            for (index, (walk, trail)) in walks.iter_mut().zip(&mut trails).enumerate() {
                let Some([before, vertex]) = *walk else { continue };
                let (node, place) = (&mut nodes[vertex as usize], trail.len() * WALKS + index);
                *walk = if node.degree == 2 && place < LISTED as usize {
                    node.degree = LISTED + place as u32;
                    trail.push(vertex);
                    Some([vertex, node.neighbours ^ before])
                } else {
                    starts.pop()
                };
                ask_for(nodes, walk.map_or(0, |[_, next]| next));
            }
        }
        Self(trails)
    }

    /// Takes the mark off a vertex, and asks for those that come soon, whichever way peeling runs.
    #[inline]
    pub(super) fn follow<W: Weight>(&self, nodes: &mut [Node<W>], vertex: u32) {
        let Some(place) = nodes[vertex as usize].degree.checked_sub(LISTED) else { return };
        nodes[vertex as usize].degree = 2;
        let (trail, index) = (&self.0[place as usize % WALKS], place as usize / WALKS);
        for index in [index + LEAD, index.wrapping_sub(LEAD)] {
            ask_for(nodes, trail.get(index).copied().unwrap_or(0));
        }
    }
}
