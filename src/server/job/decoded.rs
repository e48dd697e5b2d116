//! From a job's encoded requests to the library's planner.

use crate::server::refusal::{Reason, Refusal};
use crate::server::wire::{self, Service, Summary};
use crate::{Network, NetworkColumns, Planner, Question, Tree, proto};

/// A job that is decoded, but not yet checked.
pub(super) struct Decoded {
    service: Service,
    columns: NetworkColumns,
    query: proto::PlanQuery,
}

impl Decoded {
    pub(super) fn new(
        parts: Vec<Vec<u8>>,
        summary: &Summary,
        service: Service,
    ) -> Result<Self, Refusal> {
        let (columns, query) = wire::join(parts, summary, service)?;
        let columns = columns.ok_or_else(|| {
            let field = if service == Service::Core { "tree" } else { "network" };
            Reason::MissingTree.because(format_args!(
                "the request has no `{field}`; for a single vertex, send a {field} with no edges"
            ))
        })?;
        Ok(Self { service, columns, query })
    }

    pub(super) fn planner(self) -> Result<Planner, Refusal> {
        let NetworkColumns { sources, targets, lengths, weights, .. } = &self.columns;
        let network = match self.service {
            Service::Core => Tree::new(sources, targets, lengths, weights)?.into(),
            Service::Plan => Network::try_from(&self.columns)?,
        };
        drop(self.columns);
        Ok(Planner::new(network, Question::try_from(self.query)?.into())?)
    }
}
