//! The edges that a line may use, in the directions that it may use them.

use super::{Frontier, Graph};

/// How a line gets from a vertex to a neighbour: of the edges that it may use between the two, by the
/// cheapest to build, and then the shortest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Edge {
    /// The neighbour.
    pub to: u32,
    /// What it takes from the budget: its build cost or, with none, its length.
    pub cost: f64,
    pub length: f64,
    /// The least length of those edges. A detour is measured against this.
    pub shortest: f64,
}

/// Along the edges, or against them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// A directed graph with no self-loops and no parallels, on all of a network's vertices. A *site* is
/// a vertex where a line may be.
#[derive(Clone, Debug)]
pub(crate) struct Digraph {
    forward: Adjacency,
    /// `None` if it would equal `forward`.
    backward: Option<Adjacency>,
    has_build_costs: bool,
}

impl Digraph {
    /// Takes each edge with the vertex that it leaves, in any order.
    pub(crate) fn new(
        count: usize,
        edges: impl Iterator<Item = (u32, Edge)> + Clone,
        has_build_costs: bool,
    ) -> Self {
        let forward = Adjacency::new(count, edges);
        let turn = |(from, edge): (u32, Edge)| (edge.to, Edge { to: from, ..edge });
        let is_two_way = |(from, edge): (u32, Edge)| forward.find(from, edge.to) == Some(&edge);
        let backward = (!forward.all().map(turn).all(is_two_way))
            .then(|| Adjacency::new(count, forward.all().map(turn)));
        Self { forward, backward, has_build_costs }
    }

    /// Every edge of the graph, both ways, at its length.
    pub(crate) fn of_graph(graph: &Graph) -> Self {
        let mut forward = Adjacency { starts: vec![0], edges: Vec::new() };
        forward.starts.reserve_exact(graph.vertex_count());
        forward.edges.reserve_exact(2 * graph.edge_count());
        for vertex in 0..graph.vertex_count() as u32 {
            forward.edges.extend(graph.links(vertex).iter().map(|l| Edge::plain(l.to, l.length)));
            forward.starts.push(forward.edges.len() as u32);
        }
        Self { forward, backward: None, has_build_costs: false }
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.forward.starts.len() - 1
    }

    /// An edge that goes both ways counts twice.
    pub(crate) fn edge_count(&self) -> usize {
        self.forward.edges.len()
    }

    pub(crate) fn has_build_costs(&self) -> bool {
        self.has_build_costs
    }

    /// Whether every line may also be run backwards, at the same cost and length.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.backward.is_none()
    }

    /// The edges that leave a vertex or, backward, those that enter it. They ascend by neighbour.
    #[inline]
    pub(crate) fn edges(&self, vertex: u32, direction: Direction) -> &[Edge] {
        match (&self.backward, direction) {
            (Some(backward), Direction::Backward) => backward.of(vertex),
            _ => self.forward.of(vertex),
        }
    }

    /// Every edge, with the vertex that it leaves.
    pub(crate) fn all_edges(&self) -> impl Iterator<Item = (u32, Edge)> + Clone {
        self.forward.all()
    }

    #[inline]
    pub(crate) fn edge(&self, from: u32, to: u32) -> Option<&Edge> {
        self.forward.find(from, to)
    }

    pub(crate) fn is_site(&self, vertex: u32) -> bool {
        let has_edges = |direction| !self.edges(vertex, direction).is_empty();
        has_edges(Direction::Forward) || has_edges(Direction::Backward) || self.vertex_count() == 1
    }

    /// The edge onward from a vertex that has just two neighbours, of which `before` is one.
    #[inline]
    pub(crate) fn only_way(&self, before: u32, vertex: u32, direction: Direction) -> Option<&Edge> {
        let next = match self.edges(vertex, direction) {
            [next] if next.to != before => next,
            [back, next] | [next, back] if back.to == before => next,
            _ => return None,
        };
        let against = match (&self.backward, direction) {
            (None, _) => return Some(next),
            (Some(backward), Direction::Forward) => backward.of(vertex),
            (Some(_), Direction::Backward) => self.forward.of(vertex),
        };
        against.iter().all(|edge| edge.to == before || edge.to == next.to).then_some(next)
    }

    /// Each vertex's distance from the nearest of `roots` or, backward, to it. Infinite where there
    /// is no way.
    pub(crate) fn distances(
        &self,
        roots: &[u32],
        direction: Direction,
        metric: impl Fn(&Edge) -> f64,
    ) -> Vec<f64> {
        let mut distances = vec![f64::INFINITY; self.vertex_count()];
        let mut frontier = Frontier::default();
        for &root in roots {
            distances[root as usize] = 0.0;
            frontier.push(0.0, root);
        }
        while let Some((near, vertex)) = frontier.pop() {
            if near > distances[vertex as usize] {
                continue;
            }
            for mut edge in self.edges(vertex, direction) {
                // Only forks go on the heap.
                let (mut before, mut far) = (vertex, near + metric(edge));
                while far < distances[edge.to as usize] {
                    distances[edge.to as usize] = far;
                    let Some(next) = self.only_way(before, edge.to, direction) else {
                        frontier.push(far, edge.to);
                        break;
                    };
                    (before, far, edge) = (edge.to, far + metric(next), next);
                }
            }
        }
        distances
    }
}

impl Edge {
    /// An edge with no parallels, that costs its length.
    pub(crate) fn plain(to: u32, length: f64) -> Self {
        Self { to, cost: length, length, shortest: length }
    }
}

/// Each vertex's edges, side by side.
#[derive(Clone, Debug)]
struct Adjacency {
    /// Where each vertex's edges start, and lastly where they all end.
    starts: Vec<u32>,
    edges: Vec<Edge>,
}

impl Adjacency {
    fn new(count: usize, given: impl Iterator<Item = (u32, Edge)> + Clone) -> Self {
        let given = given.filter(|(from, edge)| *from != edge.to);
        let mut starts = vec![0u32; count + 1];
        given.clone().for_each(|(from, _)| starts[from as usize] += 1);
        (0..count).for_each(|vertex| starts[vertex + 1] += starts[vertex]);
        // Filling each range from its end leaves `starts` at the beginnings.
        let mut edges = vec![Edge::plain(0, 0.0); starts[count] as usize];
        for (from, edge) in given {
            starts[from as usize] -= 1;
            edges[starts[from as usize] as usize] = edge;
        }

        let mut kept = 0;
        for vertex in 0..count {
            let (range, first) = (starts[vertex] as usize..starts[vertex + 1] as usize, kept);
            edges[range.clone()]
                .sort_unstable_by_key(|edge| (edge.to, edge.cost.to_bits(), edge.length.to_bits()));
            starts[vertex] = kept as u32;
            for index in range {
                let edge = edges[index];
                if kept > first && edges[kept - 1].to == edge.to {
                    edges[kept - 1].shortest = edges[kept - 1].shortest.min(edge.shortest);
                } else {
                    edges[kept] = edge;
                    kept += 1;
                }
            }
        }
        starts[count] = kept as u32;
        edges.truncate(kept);
        edges.shrink_to_fit();
        Self { starts, edges }
    }

    #[inline]
    fn of(&self, vertex: u32) -> &[Edge] {
        let vertex = vertex as usize;
        &self.edges[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    #[inline]
    fn find(&self, from: u32, to: u32) -> Option<&Edge> {
        let edges = self.of(from);
        // Where a vertex has an edge to every other, the place of each is known.
        let index = match edges.len() + 2 == self.starts.len() {
            true => (to - u32::from(to > from)) as usize,
            false => edges.partition_point(|edge| edge.to < to),
        };
        edges.get(index).filter(|edge| edge.to == to)
    }

    fn all(&self) -> impl Iterator<Item = (u32, Edge)> + Clone {
        let from = |vertex| self.of(vertex).iter().map(move |&edge| (vertex, edge));
        (0..self.starts.len() as u32 - 1).flat_map(from)
    }
}
