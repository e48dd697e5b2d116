//! A connected network that is valid by construction, and distances in it.

mod columns;
mod detour;
mod digraph;
mod error;
mod graph;
mod reach;
mod shortest_paths;

use std::borrow::Cow;

use petgraph::unionfind::UnionFind;

pub use columns::NetworkColumns;
pub(crate) use digraph::{Digraph, Direction, Edge};
pub use error::NetworkError;
pub(crate) use graph::Graph;
pub use reach::Reach;
pub use shortest_paths::shortest_path_tree;
pub(crate) use shortest_paths::{Forest, Frontier, NONE};

use crate::Tree;
use crate::tree::Columns;

/// A connected network with edge lengths and vertex weights, on the vertices `0..vertex_count()`.
/// It may have loops.
///
/// ```
/// use lcore::{Network, NetworkError};
///
/// let ring = Network::new(&[0, 1, 2], &[1, 2, 0], &[], &[])?;
/// assert!(!ring.is_tree());
///
/// let apart = Network::new(&[0, 2], &[1, 3], &[], &[]).unwrap_err();
/// assert_eq!(apart.vertices(), [0, 2]);
/// # Ok::<(), NetworkError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network {
    /// The edges that people walk.
    pub(crate) topology: Topology,
    /// Those that a line may use, unless they are the same.
    buildable: Option<Digraph>,
}

#[derive(Clone, Debug)]
pub(crate) enum Topology {
    Tree(Tree),
    Looped(Graph),
}

/// The served vertex that is nearest to some vertex.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nearest {
    /// The length of the shortest way there.
    pub distance: f64,
    /// The served vertex.
    pub vertex: u32,
}

impl Network {
    /// Checks that the edges `sources[i]`–`targets[i]` connect the vertices from 0 to the largest
    /// that they name. Of parallel edges the shortest counts, and an edge from a vertex to itself is
    /// ignored.
    ///
    /// `lengths` has one number for each edge, and `weights` one for each vertex. Either may be
    /// empty, which means all 1.
    ///
    /// # Errors
    ///
    /// The first fault found, with the vertices that show it.
    pub fn new(
        sources: &[u32],
        targets: &[u32],
        lengths: &[f64],
        weights: &[f64],
    ) -> Result<Self, NetworkError> {
        let (columns, edges) = (Columns { sources, targets, lengths, weights }, sources.len());
        let last = [sources, targets].map(|ends| ends.iter().copied().max().unwrap_or(0));
        let last = last[0].max(last[1]);
        if last as usize == edges
            && let Ok(tree) = Tree::new(sources, targets, lengths, weights)
        {
            return Ok(tree.into());
        }
        if last as usize > 2 * edges
            && let Some(edge) = sources.iter().zip(targets).position(|(&a, &b)| a.max(b) == last)
        {
            return Err(NetworkError::VertexOutOfRange { edge, vertex: last, edges });
        }
        let count = (last as usize).saturating_add(1);
        columns.check(count).map_err(NetworkError::Columns)?;
        check_connected(columns, count)?;

        let graph = Graph::new(columns, count);
        if graph.edge_count() >= count {
            return Ok(Self { topology: Topology::Looped(graph), buildable: None });
        }
        let (sources, targets): (Vec<_>, Vec<_>) = graph.edges().map(|(a, l)| (a, l.to)).unzip();
        let given = graph.edges().filter(|_| !lengths.is_empty());
        let lengths: Vec<_> = given.map(|(_, link)| link.length).collect();
        drop(graph);
        Tree::new(&sources, &targets, &lengths, weights)
            .map(Self::from)
            .map_err(NetworkError::Columns)
    }

    /// The number of vertices, which is at least 1.
    pub fn vertex_count(&self) -> usize {
        match &self.topology {
            Topology::Tree(tree) => tree.vertex_count(),
            Topology::Looped(graph) => graph.vertex_count(),
        }
    }

    /// Whether it has no loop, beyond parallel edges and edges from a vertex to itself.
    pub fn is_tree(&self) -> bool {
        matches!(self.topology, Topology::Tree(_))
    }

    /// Whether its budgets are build costs, and not lengths.
    pub fn has_build_costs(&self) -> bool {
        self.buildable().is_some_and(Digraph::has_build_costs)
    }

    /// The edges that a line may use, or `None` if it may use them all as a walker does.
    pub(crate) fn buildable(&self) -> Option<&Digraph> {
        self.buildable.as_ref()
    }

    /// The edges that a line may use, in any case.
    pub(crate) fn digraph(&self) -> Cow<'_, Digraph> {
        self.buildable().map_or_else(|| Cow::Owned(Digraph::of_graph(&self.graph())), Cow::Borrowed)
    }

    /// The edges that people walk.
    pub(crate) fn graph(&self) -> Cow<'_, Graph> {
        match &self.topology {
            Topology::Tree(tree) => Cow::Owned(Graph::of_tree(tree)),
            Topology::Looped(graph) => Cow::Borrowed(graph),
        }
    }

    /// For each vertex, the nearest of the `served` ones. Returns `None` if there are none, or one
    /// is not in the network.
    pub fn nearest(&self, served: &[u32]) -> Option<Vec<Nearest>> {
        if *served.iter().max()? as usize >= self.vertex_count() {
            return None;
        }
        let nearest = |(distance, vertex)| Nearest { distance, vertex };
        Some(match &self.topology {
            Topology::Tree(tree) => {
                let mut found = vec![(f64::INFINITY, NONE); tree.vertex_count()];
                for &vertex in served {
                    found[tree.position[vertex as usize] as usize] = (0.0, vertex);
                }
                tree.spread(&mut found, |from, length, to| {
                    if from.0 + length < to.0 {
                        *to = (from.0 + length, from.1);
                    }
                });
                tree.position.iter().map(|&at| nearest(found[at as usize])).collect()
            }
            Topology::Looped(graph) => {
                let forest = Forest::new(graph, served);
                forest.distance.iter().copied().zip(forest.roots()).map(nearest).collect()
            }
        })
    }
}

impl From<Tree> for Network {
    fn from(tree: Tree) -> Self {
        Self { topology: Topology::Tree(tree), buildable: None }
    }
}

fn check_connected(columns: Columns, count: usize) -> Result<(), NetworkError> {
    let mut joined = UnionFind::new(count);
    let ends = columns.sources.iter().zip(columns.targets);
    if ends.filter(|&(&a, &b)| joined.union(a, b)).count() == count - 1 {
        return Ok(());
    }
    let mut is_seen = vec![false; count];
    let is_first =
        |&vertex: &u32| !std::mem::replace(&mut is_seen[joined.find_mut(vertex) as usize], true);
    Err(NetworkError::Disconnected { vertices: (0..count as u32).filter(is_first).collect() })
}
