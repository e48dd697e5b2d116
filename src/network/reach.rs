//! How far a network's weight is from some of its vertices.

use super::{Forest, Network, Topology};

/// The distances from the vertices that have weight to their nearest served ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reach {
    /// Their mean, by weight.
    pub mean: f64,
    /// The greatest of them.
    pub greatest: f64,
    /// The lowest vertex at that distance.
    pub farthest: u32,
}

impl Network {
    /// Sums up [`nearest`](Self::nearest), in less time and memory. Returns `None` where that does,
    /// or if no vertex has weight.
    ///
    /// ```
    /// let line = lcore::Network::new(&[0, 1, 2], &[1, 2, 3], &[], &[1.0, 1.0, 2.0, 0.0])?;
    /// let reach = line.reach(&[0]).unwrap();
    /// assert_eq!((reach.mean, reach.greatest, reach.farthest), (1.25, 2.0, 2));
    /// # Ok::<(), lcore::NetworkError>(())
    /// ```
    pub fn reach(&self, served: &[u32]) -> Option<Reach> {
        if *served.iter().max()? as usize >= self.vertex_count() {
            return None;
        }
        match &self.topology {
            Topology::Tree(tree) => {
                let distances = tree.distances(served.iter().copied()).into_iter().enumerate();
                sum_up(distances.map(|(at, distance)| (tree.vertex[at], tree.weight(at), distance)))
            }
            Topology::Looped(graph) => {
                let distances = (0..).zip(Forest::new(graph, served).distance);
                sum_up(distances.map(|(vertex, far)| (vertex, graph.weights[vertex as usize], far)))
            }
        }
    }
}

/// Takes each vertex with its weight and its distance.
fn sum_up(vertices: impl Iterator<Item = (u32, f64, f64)>) -> Option<Reach> {
    let (mut total, mut cost, mut greatest, mut farthest) = (0.0, 0.0, 0.0, u32::MAX);
    for (vertex, weight, distance) in vertices.filter(|vertex| vertex.1 > 0.0) {
        (total, cost) = (total + weight, cost + weight * distance);
        if distance > greatest || (distance == greatest && vertex < farthest) {
            (greatest, farthest) = (distance, vertex);
        }
    }
    (total > 0.0).then(|| Reach { mean: cost / total, greatest, farthest })
}
