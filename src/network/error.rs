//! Why some columns are no network.

use crate::TreeError;
use crate::tree::first_few;

/// Why [`Network::new`](super::Network::new) refused its columns. Edges are counted from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum NetworkError {
    /// A column has the wrong size or a bad number, as it could in a tree.
    #[error("{}", in_a_network(.0))]
    Columns(TreeError),

    /// An edge names a vertex so high that the edges cannot even mention all those below it.
    #[error(
        "edge {edge} names vertex {vertex}, but {edges} edges can connect only the vertices 0 to \
         {edges}; number the vertices from 0, with no gaps"
    )]
    #[non_exhaustive]
    VertexOutOfRange { edge: usize, vertex: u32, edges: usize },

    /// The network falls into parts. `vertices` has the lowest of each.
    #[error(
        "the network falls into {} parts, which hold the vertices {}; join them, or leave out all \
         but one. The vertices are 0 to the largest that an edge names",
        vertices.len(), first_few(vertices)
    )]
    #[non_exhaustive]
    Disconnected { vertices: Vec<u32> },

    /// A build cost is negative or not finite, or takes their sum out of range.
    #[error(
        "`build_costs` has {cost:?} for edge {edge}, between the vertices {} and {}; a build cost \
         must not be negative, and all together must be finite",
        ends[0], ends[1]
    )]
    #[non_exhaustive]
    InvalidBuildCost { edge: usize, ends: [u32; 2], cost: f64 },

    /// There is nowhere for a line to be.
    #[error("every edge is `barred`, so there is nowhere for a line to be")]
    AllBarred,
}

impl NetworkError {
    /// The vertices at fault, if the fault has a place.
    pub fn vertices(&self) -> &[u32] {
        match self {
            Self::Columns(error) => error.vertices(),
            Self::VertexOutOfRange { vertex, .. } => std::slice::from_ref(vertex),
            Self::Disconnected { vertices } => vertices,
            Self::InvalidBuildCost { ends, .. } => ends,
            Self::AllBarred => &[],
        }
    }
}

fn in_a_network(error: &TreeError) -> String {
    match error {
        TreeError::SizeMismatch { column: "weights", found, expected, .. } => format!(
            "`weights` has {found} entries, but the edges name the vertices 0 to {}",
            expected - 1
        ),
        TreeError::SizeMismatch { column, found, edges, .. } => {
            format!("`{column}` has {found} entries, but `sources` has {edges}")
        }
        other => other.to_string().replace("the tree", "the network"),
    }
}
