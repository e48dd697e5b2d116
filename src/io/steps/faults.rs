//! Loops and islands, in the user's labels.

use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;

use crate::model::{LabelledNetwork, counted, first_few};

/// The connected parts of a network. Each goes by one of its vertices.
pub(crate) struct Parts {
    pub of_vertex: Vec<u32>,
    /// Each part with its size, the largest first.
    pub by_size: Vec<(u32, usize)>,
}

impl LabelledNetwork {
    /// Takes leaves away until one vertex is left. That is several times as quick as looking for a
    /// loop, as it has no branch that a tree makes hard to predict.
    pub(crate) fn is_tree(&self) -> bool {
        if !self.has_edges_of_a_tree() {
            return false;
        }
        // Each vertex's degree, and the XOR of its neighbours.
        let mut vertices = vec![(0u32, 0u32); self.labels.len()];
        for (&a, &b) in self.columns.sources.iter().zip(&self.columns.targets) {
            for (own, other) in [(a, b), (b, a)] {
                let vertex = &mut vertices[own as usize];
                *vertex = (vertex.0 + 1, vertex.1 ^ other);
            }
        }
        let (mut leaves, mut found) = (vec![0; vertices.len() + 1], 0);
        for (vertex, &(degree, _)) in (0..).zip(&vertices) {
            (leaves[found], found) = (vertex, found + usize::from(degree == 1));
        }
        self.edges().all(|taken| {
            let leaf = leaves[taken];
            let (true, (1, next)) = (taken < found, vertices[leaf as usize]) else { return false };
            let vertex = &mut vertices[next as usize];
            *vertex = (vertex.0 - 1, vertex.1 ^ leaf);
            (leaves[found], found) = (next, found + usize::from(vertex.0 == 1));
            true
        })
    }

    /// The first edge that closes a loop.
    pub(crate) fn closing_edge(&self) -> Option<usize> {
        let (mut parts, edges) = (UnionFind::new(self.labels.len()), &self.columns);
        self.edges().find(|&edge| !parts.union(edges.sources[edge], edges.targets[edge]))
    }

    pub(crate) fn parts(&self) -> Parts {
        let mut parts = UnionFind::new(self.labels.len());
        self.edges().map(|edge| self.ends(edge)).for_each(|[a, b]| _ = parts.union(a, b));
        let of_vertex = parts.into_labeling();
        let mut sizes = vec![0; of_vertex.len()];
        of_vertex.iter().for_each(|&part| sizes[part as usize] += 1);
        // Of equally large parts, the one that the file starts first comes first.
        let sized = of_vertex.iter().map(|&part| (part, std::mem::take(&mut sizes[part as usize])));
        let mut by_size: Vec<_> = sized.filter(|part| part.1 > 0).collect();
        by_size.sort_by_key(|part| std::cmp::Reverse(part.1));
        Parts { of_vertex, by_size }
    }

    pub(crate) fn describe_loop(&self, closing: usize) -> String {
        let mut graph = UnGraph::<(), ()>::with_capacity(self.labels.len(), closing);
        (0..self.labels.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges((0..closing).map(|edge| <(u32, u32)>::from(self.ends(edge))));

        let ([a, b], place) = (self.ends(closing).map(NodeIndex::from), self.place(closing));
        let label = |vertex: NodeIndex| self.labels.quoted(vertex.index() as u32);
        if a == b {
            return format!("{place}: joins {} to itself, in a loop", label(a));
        }
        if let Some(twin) = graph.find_edge(a, b).map(|edge| edge.index()) {
            let (length, other) = (self.length(closing), self.length(twin));
            let (a, b, twin) = (label(a), label(b), self.place(twin));
            return format!(
                "{place}: joins {a} and {b} with length {length:?}, but {twin} with {other:?}, which makes a loop"
            );
        }
        let ring = astar(&graph, a, |vertex| vertex == b, |_| 1u32, |_| 0).unwrap_or_default().1;
        // Points make long labels, and a few are enough to find the place.
        let most = if self.geography.names_vertices { 3 } else { 20 };
        let count = counted(ring.len(), "vertex");
        format!(
            "{place}: closes a loop of {count}: {}",
            first_few(ring.into_iter().map(label), most)
        )
    }

    pub(crate) fn describe_islands(&self, parts: &Parts) -> String {
        let describe = |&(part, size): &(u32, usize)| {
            let members = (0..).zip(&parts.of_vertex).filter(|member| *member.1 == part);
            let labels = first_few(members.map(|(vertex, _)| self.labels.quoted(vertex)), 4);
            let is_inside = |&edge: &usize| parts.of_vertex[self.ends(edge)[0] as usize] == part;
            let edge = self.edges().find(is_inside);
            let place = edge.map_or(String::new(), |edge| format!(" from {}", self.place(edge)));
            format!("{}{place} ({labels})", counted(size, "vertex"))
        };
        let starts_alone = parts.by_size.contains(&(parts.of_vertex[0], 2));
        let hint = match self.twins(parts) {
            twins if !twins.is_empty() => twins,
            _ if self.geography.names_vertices => "; --snap D joins ends that are near".into(),
            _ if self.places.name == "line" && starts_alone => {
                ". If the first of those lines is a header, give its names to --source-column and \
                 --target-column"
                    .into()
            }
            _ => String::new(),
        };
        let islands = first_few(parts.by_size.iter().map(describe), 6);
        format!("falls into {} islands: {islands}{hint}", parts.by_size.len())
    }

    /// A clause on two labels of different parts that may be one vertex, or nothing.
    pub(crate) fn twins(&self, parts: &Parts) -> String {
        let are_apart = |a: u32, b: u32| parts.of_vertex[a as usize] != parts.of_vertex[b as usize];
        self.labels.twins(are_apart).map_or(String::new(), |twins| format!("; {twins}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tree_is_what_has_no_loop_and_no_island() {
        let mut trees = 0;
        for mut rng in (0..5000).map(fastrand::Rng::with_seed) {
            let (mut network, count) = (LabelledNetwork::new("edge", 0), rng.u32(1..8));
            (0..count).for_each(|vertex| _ = network.labels.add(&vertex.to_string()));
            for place in 1..count {
                network.join([rng.u32(..count), rng.u32(..count)], None, place).unwrap();
            }
            assert_eq!(network.is_tree(), network.closing_edge().is_none());
            trees += usize::from(network.is_tree() && count > 4);
        }
        assert!(trees > 100);
    }
}
