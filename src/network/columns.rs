//! A network as it is given: a column for each property of its edges and vertices.

use super::{Network, NetworkError};

/// The columns of a network, unchecked. [`Network::try_from`] checks them.
///
/// The edges are `sources[i]`–`targets[i]`. People walk along every edge, both ways, at its length.
/// Every other column is empty, or has one value for each edge or, for `weights`, each vertex.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NetworkColumns {
    /// One end of each edge.
    pub sources: Vec<u32>,
    /// Its other end.
    pub targets: Vec<u32>,
    /// Its length. Empty means all 1.
    pub lengths: Vec<f64>,
    /// Each vertex's weight. Empty means all 1.
    pub weights: Vec<f64>,
    /// Whether no line may use the edge.
    pub barred: Vec<bool>,
    /// Whether a line may use the edge only from its source to its target.
    pub one_way: Vec<bool>,
    /// What the edge takes from the budget, in place of its length.
    pub build_costs: Vec<f64>,
}

impl NetworkColumns {
    /// Whether a line may use every edge as a walker does.
    pub fn is_plain(&self) -> bool {
        self.barred.is_empty() && self.one_way.is_empty() && self.build_costs.is_empty()
    }
}

impl TryFrom<&NetworkColumns> for Network {
    type Error = NetworkError;

    fn try_from(columns: &NetworkColumns) -> Result<Self, NetworkError> {
        Self::new(&columns.sources, &columns.targets, &columns.lengths, &columns.weights)
    }
}
