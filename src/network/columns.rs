//! A network as it is given: a column for each property of its edges and vertices.

use super::{Digraph, Edge, Network, NetworkError};
use crate::TreeError;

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

    /// Checks the columns that only lines heed. The others are checked.
    fn check_for_lines(&self) -> Result<(), NetworkError> {
        let edges = self.sources.len();
        let sizes = [
            ("barred", self.barred.len()),
            ("one_way", self.one_way.len()),
            ("build_costs", self.build_costs.len()),
        ];
        if let Some((column, found)) = sizes.into_iter().find(|size| ![0, edges].contains(&size.1))
        {
            let error = TreeError::SizeMismatch { column, found, expected: edges, edges };
            return Err(NetworkError::Columns(error));
        }
        let mut sum = 0.0;
        for (edge, &cost) in self.build_costs.iter().enumerate() {
            sum += cost;
            // The search adds a few sums of costs together.
            if cost < 0.0 || !(4.0 * sum).is_finite() {
                let ends = [self.sources[edge], self.targets[edge]];
                return Err(NetworkError::InvalidBuildCost { edge, ends, cost });
            }
        }
        Ok(())
    }

    /// Each edge in each direction that a line may use it, with the vertex that it leaves.
    fn usable(&self) -> impl Iterator<Item = (u32, Edge)> + Clone {
        let is_set = |column: &[bool], edge: usize| column.get(edge) == Some(&true);
        let unbarred = (0..self.sources.len()).filter(move |&edge| !is_set(&self.barred, edge));
        unbarred.flat_map(move |edge| {
            // Adding zero turns -0.0 into 0.0.
            let length = self.lengths.get(edge).map_or(1.0, |length| length + 0.0);
            let cost = self.build_costs.get(edge).map_or(length, |cost| cost + 0.0);
            let (a, b) = (self.sources[edge], self.targets[edge]);
            let ways =
                [(a, b), (b, a)].into_iter().take(2 - usize::from(is_set(&self.one_way, edge)));
            ways.map(move |(from, to)| (from, Edge { cost, ..Edge::plain(to, length) }))
        })
    }
}

impl TryFrom<&NetworkColumns> for Network {
    type Error = NetworkError;

    fn try_from(columns: &NetworkColumns) -> Result<Self, NetworkError> {
        let NetworkColumns { sources, targets, lengths, weights, .. } = columns;
        let network = Self::new(sources, targets, lengths, weights)?;
        columns.check_for_lines()?;
        let is_any = |column: &[bool]| column.contains(&true);
        if !(is_any(&columns.barred) || is_any(&columns.one_way)) && columns.build_costs.is_empty()
        {
            return Ok(network);
        }
        let has_build_costs = !columns.build_costs.is_empty();
        let digraph = Digraph::new(network.vertex_count(), columns.usable(), has_build_costs);
        if is_any(&columns.barred) && digraph.all_edges().next().is_none() {
            return Err(NetworkError::AllBarred);
        }
        Ok(Self { buildable: Some(digraph), ..network })
    }
}
