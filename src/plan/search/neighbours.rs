//! Candidate lists for a dense network: each vertex's nearest neighbours, and those of its relative
//! neighbourhood graph (Toussaint, 1980), which keep clusters connected. Time is O(m log m).

use crate::meter::Meter;
use crate::network::{Digraph, Direction, Edge};

/// A digraph is dense if a site has more edges than this, in the mean.
const DENSE: usize = 10;
const NEAREST: usize = 7;
/// No vertex picks more neighbours than this.
const MOST: usize = 12;

/// The edges that are worth trying, or `None` if all are.
pub(super) async fn sparsify(digraph: &Digraph, sites: usize, meter: &Meter) -> Option<Digraph> {
    if digraph.edge_count() <= DENSE * sites {
        return None;
    }
    let (mut kept, mut edges, mut picked) = (Vec::new(), Vec::new(), Vec::<Edge>::new());
    for from in 0..digraph.vertex_count() as u32 {
        edges.clear();
        edges.extend_from_slice(digraph.edges(from, Direction::Forward));
        // Ties are broken differently at each vertex, so that no neighbour is everyone's.
        edges.sort_unstable_by_key(|edge| (edge.cost.to_bits(), edge.to.wrapping_sub(from)));
        picked.clear();
        for &edge in &edges {
            let is_nearer =
                |via: &Edge| digraph.edge(via.to, edge.to).is_some_and(|on| on.cost <= edge.cost);
            if picked.len() < NEAREST || (picked.len() < MOST && !picked.iter().any(is_nearer)) {
                picked.push(edge);
                kept.push((from, edge));
                kept.extend(digraph.edge(edge.to, from).map(|&back| (edge.to, back)));
            }
        }
        meter.spend(8 * edges.len()).await;
    }
    Some(Digraph::new(digraph.vertex_count(), kept.iter().copied(), digraph.has_build_costs()))
}
