//! A job's request, and its bytes on a stream. Both services number their fields alike, so one
//! encoding serves them.

use std::sync::Arc;

use prost::Message;

use super::columns::Columns;
use crate::Question;
use crate::proto::{PlanQuery, PlanRequest, SolveCoreRequest};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Service {
    Core,
    Plan,
}

impl Service {
    pub(super) fn batch_path(self) -> &'static str {
        match self {
            Self::Core => "/lcore.v1.CoreService/SolveBatch",
            Self::Plan => "/lcore.v1.PlanService/PlanBatch",
        }
    }
}

#[derive(Clone)]
pub(super) enum Request {
    Core(Arc<SolveCoreRequest>),
    Plan(Arc<PlanRequest>),
}

impl Request {
    /// The least job there is: a single vertex.
    pub(super) fn trivial() -> Self {
        Self::Core(Arc::new(SolveCoreRequest { tree: Some(Default::default()), query: None }))
    }

    /// `CoreService` wherever that can answer, as workers of every version have it.
    pub(super) fn service(&self) -> Service {
        let Self::Plan(request) = self else { return Service::Core };
        let is_core = request.query.as_ref().is_none_or(asks_for_a_core)
            && self.columns().is_none_or(|columns| columns.fit_a_tree());
        if is_core { Service::Core } else { Service::Plan }
    }

    /// What the job adds to a worker's load.
    pub(super) fn work(&self) -> usize {
        100 + self.columns().map_or(0, |columns| columns.edges())
    }

    /// About as many bytes as the job takes on a stream.
    pub(super) fn size(&self) -> usize {
        let query = match self {
            Self::Core(request) => request.query.as_ref().map_or(0, Message::encoded_len),
            Self::Plan(request) => request.query.as_ref().map_or(0, Message::encoded_len),
        };
        self.columns().map_or(0, |columns| columns.size()) + query + 64 * self.parts()
    }

    pub(super) fn parts(&self) -> usize {
        self.columns().map_or(1, |columns| columns.parts())
    }

    /// Appends one part, as a framed `SolveBatchRequest` or `PlanBatchRequest`.
    pub(super) fn encode_part(&self, job_id: u64, part: usize, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([0; 5]);
        if let Some(columns) = self.columns() {
            columns.encode(part, 1, out);
        }
        match self {
            _ if part > 0 => {}
            Self::Core(request) => encode_query(request.query.as_ref(), out),
            Self::Plan(request) => encode_query(request.query.as_ref(), out),
        }
        prost::encoding::string::encode(3, &job_id.to_string(), out);
        if part + 1 < self.parts() {
            prost::encoding::bool::encode(4, &true, out);
        }
        let length = (out.len() - start - 5) as u32;
        out[start + 1..start + 5].copy_from_slice(&length.to_be_bytes());
    }

    fn columns(&self) -> Option<Columns<'_>> {
        match self {
            Self::Core(request) => request.tree.as_ref().map(Into::into),
            Self::Plan(request) => request.network.as_ref().map(Into::into),
        }
    }
}

fn asks_for_a_core(query: &PlanQuery) -> bool {
    Question::try_from(query.clone()).is_ok_and(|question| question.is_plain())
}

fn encode_query(query: Option<&impl Message>, out: &mut Vec<u8>) {
    if let Some(query) = query {
        prost::encoding::message::encode(2, query, out);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::client::columns::ROWS;
    use crate::proto::{Network, PlanBatchRequest};

    #[test]
    fn prost_reads_the_parts_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..40 {
            let sizes = [(); 7].map(|()| [0, 1, 99, ROWS, ROWS + 1][rng.usize(..5)]);
            let [sources, targets] = [0, 1].map(|column| {
                let most = u32::MAX >> rng.u32(..32);
                (0..sizes[column]).map(|_| rng.u32(..=most) >> rng.u32(..32)).collect()
            });
            let [barred, one_way] =
                [5, 6].map(|column| (0..sizes[column]).map(|_| rng.bool()).collect());
            let [lengths, weights, build_costs] =
                [2, 3, 4].map(|column| (0..sizes[column]).map(|_| rng.f64()).collect());
            let whole =
                Network { sources, targets, lengths, weights, barred, one_way, build_costs };
            let query = Some(PlanQuery { leaves: 3, ..PlanQuery::default() });
            let network = Some(whole.clone());
            let request = Request::Plan(Arc::new(PlanRequest { network, query: query.clone() }));

            let mut joined = PlanBatchRequest::default();
            for part in 0..request.parts() {
                let mut bytes = vec![9];
                request.encode_part(7, part, &mut bytes);
                let message = PlanBatchRequest::decode(&bytes[6..]).unwrap();
                let length = (bytes.len() as u32 - 6).to_be_bytes();
                assert!(bytes[..6] == [&[9, 0][..], &length].concat() && bytes.len() < 1 << 20);
                assert_eq!(message.more, part + 1 < request.parts());
                joined.merge(&bytes[6..]).unwrap();
            }
            assert!(joined.network == Some(whole) && joined.query == query && joined.job_id == "7");
        }
    }
}
