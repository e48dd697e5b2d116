//! A network and a question about it, ready to be solved.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{Error, LabelledNetwork, Result};
use crate::{Network, NetworkColumns, PlanQuery, Planner, SolveError, Spelling};

/// A connected network, and a checked question about it. [`Reader::instance`](crate::io::Reader::instance)
/// makes one, and [`solve`](Self::solve) answers it.
pub struct Instance {
    pub(crate) network: LabelledNetwork,
    pub(crate) query: PlanQuery,
    pub(crate) spelling: Spelling,
    /// The network as the methods take it, built when it is first needed.
    pub(crate) built: OnceLock<Arc<Network>>,
}

impl Instance {
    /// The network, in its labels.
    pub fn network(&self) -> &LabelledNetwork {
        &self.network
    }

    /// The question, in the numbers of the vertices.
    pub fn query(&self) -> &PlanQuery {
        &self.query
    }

    /// Starts to plan, for a caller that wants steps as they are found, threads, or to stop early.
    /// [`LabelledAnswer::new`](super::LabelledAnswer::new) takes what it finds.
    ///
    /// # Errors
    ///
    /// If the question is wrong for this network.
    pub fn planner(&self) -> Result<Planner> {
        let planner = Planner::new(Arc::clone(self.built()?), self.query.clone());
        planner.map_err(|error| self.explain(error))
    }

    /// Says an error of the planner in the user's labels.
    pub fn explain(&self, error: SolveError) -> Error {
        let words = match &error {
            SolveError::NoLine { why, vertices, .. } => Some(self.in_labels(why, vertices)),
            _ => None,
        };
        let error = Error::from(error);
        words.map_or(error.clone(), |words| Error::new(error.kind(), words))
    }

    /// A message of the methods names each of its `vertices` as "vertex N", and options by their keys.
    pub(crate) fn in_labels(&self, message: &str, vertices: &[u32]) -> String {
        let message = self.spelling.respell(message);
        let mut pieces = message.split("vertex ");
        let mut words = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
            match piece[..piece.len() - rest.len()].parse().ok().filter(|v| vertices.contains(v)) {
                Some(vertex) => words.extend([&self.network.labels.quoted(vertex), rest]),
                None => words.extend(["vertex ", piece]),
            }
        }
        words
    }

    pub(crate) fn built(&self) -> Result<&Arc<Network>> {
        if let Some(built) = self.built.get() {
            return Ok(built);
        }
        let built = Network::try_from(&self.network.columns)?;
        Ok(self.built.get_or_init(|| built.into()))
    }

    /// The columns, for a worker. What is left can only be written as JSON.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn take_columns(&mut self) -> NetworkColumns {
        // What each of several lines serves is worked out from the network.
        if self.query.lines > 1 {
            return self.network.columns.clone();
        }
        self.network.geography = Default::default();
        std::mem::take(&mut self.network.columns)
    }

    /// Frees the edges of a tree that is built. What is left cannot be drawn.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn drop_edges(&mut self) {
        let LabelledNetwork { columns, cut, street_of, .. } = &mut self.network;
        let is_traced = self.query.lines > 1 || !street_of.is_empty();
        if self.built.get().is_some() && cut.is_none() && columns.is_plain() && !is_traced {
            (columns.sources, columns.targets, columns.lengths) = Default::default();
        }
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Instance");
        fields.field("network", &self.network).field("query", &self.query).finish_non_exhaustive()
    }
}
