//! A job's request, and its bytes on a stream. Both services number their fields alike, so one
//! encoding serves them.

use std::sync::Arc;

use prost::Message;
use prost::encoding::{WireType, encode_key, encode_varint, encoded_len_varint};

use crate::proto::{Objective, PlanQuery, PlanRequest, SolveCoreRequest};

/// A part has this many rows of the four columns. A row takes 26 bytes at most, so that is under
/// 1 MiB.
const ROWS: usize = 32 << 10;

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

#[derive(Clone, Copy, Default)]
struct Columns<'a> {
    ends: [&'a [u32]; 2],
    numbers: [&'a [f64]; 2],
}

impl Request {
    /// The least job there is: a single vertex.
    pub(super) fn trivial() -> Self {
        Self::Core(Arc::new(SolveCoreRequest { tree: Some(Default::default()), query: None }))
    }

    /// `CoreService` wherever that can answer, as workers of every version have it. The edges are
    /// only counted here: as many as a tree has are a tree, or else not connected.
    pub(super) fn service(&self) -> Service {
        let Self::Plan(request) = self else { return Service::Core };
        let [sources, targets] = self.columns().unwrap_or_default().ends;
        let largest = |ends: &[u32]| ends.iter().copied().fold(0, u32::max) as usize;
        let is_tree = || largest(sources).max(largest(targets)) == sources.len();
        if request.query.as_ref().is_none_or(asks_for_a_core) && is_tree() {
            Service::Core
        } else {
            Service::Plan
        }
    }

    /// What the job adds to a worker's load.
    pub(super) fn work(&self) -> usize {
        100 + self.columns().unwrap_or_default().ends[0].len()
    }

    /// About as many bytes as the job takes on a stream.
    pub(super) fn size(&self) -> usize {
        let Columns { ends, numbers } = self.columns().unwrap_or_default();
        let query = match self {
            Self::Core(request) => request.query.as_ref().map_or(0, Message::encoded_len),
            Self::Plan(request) => request.query.as_ref().map_or(0, Message::encoded_len),
        };
        let ends = ends.map(|ends| ends.len() * encoded_len_varint(ends.len() as u64));
        ends[0] + ends[1] + 8 * (numbers[0].len() + numbers[1].len()) + query + 64 * self.parts()
    }

    pub(super) fn parts(&self) -> usize {
        let Columns { ends, numbers } = self.columns().unwrap_or_default();
        let rows = ends.map(<[_]>::len).into_iter().chain(numbers.map(<[_]>::len)).max();
        rows.unwrap_or(0).div_ceil(ROWS).max(1)
    }

    /// Appends one part, as a framed `SolveBatchRequest` or `PlanBatchRequest`.
    pub(super) fn encode_part(&self, job_id: u64, part: usize, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend([0; 5]);
        if let Some(columns) = self.columns() {
            columns.part(part).encode(1, out);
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
            Self::Core(request) => request.tree.as_ref().map(|tree| Columns {
                ends: [&tree.sources, &tree.targets],
                numbers: [&tree.lengths, &tree.weights],
            }),
            Self::Plan(request) => request.network.as_ref().map(|network| Columns {
                ends: [&network.sources, &network.targets],
                numbers: [&network.lengths, &network.weights],
            }),
        }
    }
}

fn asks_for_a_core(query: &PlanQuery) -> bool {
    // Each field is named, so that a new one cannot be passed over.
    let PlanQuery {
        max_length: _,
        budgets: _,
        length_rule: _,
        through_vertex: _,
        baseline_vertex: _,
        skip_steps: _,
        include_step_paths: _,
        objective,
        radius,
        existing,
        paths,
        leaves,
        effort,
    } = query;
    matches!((*objective).try_into(), Ok(Objective::Unspecified | Objective::Total))
        && (radius.is_none() && existing.is_empty())
        // One path on a tree takes no search, but a faulty effort is for `PlanService` to refuse.
        && effort.is_none_or(|effort| effort > 0.0 && effort.is_finite())
        && (*paths <= 1 && *leaves == 0)
}

fn encode_query(query: Option<&impl Message>, out: &mut Vec<u8>) {
    if let Some(query) = query {
        prost::encoding::message::encode(2, query, out);
    }
}

impl Columns<'_> {
    fn part(self, part: usize) -> Self {
        fn rows<T>(column: &[T], part: usize) -> &[T] {
            column.chunks(ROWS).nth(part).unwrap_or_default()
        }
        Self {
            ends: self.ends.map(|column| rows(column, part)),
            numbers: self.numbers.map(|column| rows(column, part)),
        }
    }

    /// prost goes value by value, with a branch for every byte. Here all the varints of a column are
    /// padded to one width, which protobuf's parsers accept, so that they are written in bulk.
    fn encode(self, field: u32, out: &mut Vec<u8>) {
        let all_bits = |column: &[u32]| column.iter().fold(0, |all, value| all | value);
        let widths = self.ends.map(|column| encoded_len_varint(all_bits(column).into()));
        let ends = [0, 1].map(|end| widths[end] * self.ends[end].len());
        let numbers = self.numbers.map(|column| 8 * column.len());
        let with_header = |size: usize| 1 + encoded_len_varint(size as u64) + size;
        let size = ends.into_iter().chain(numbers).filter(|&size| size > 0).map(with_header).sum();
        out.reserve(with_header(size));
        header(field, size, out);
        for end in (0..2).filter(|&end| ends[end] > 0) {
            header(1 + end as u32, ends[end], out);
            let append = match widths[end] {
                1 => append_varints::<1>,
                2 => append_varints::<2>,
                3 => append_varints::<3>,
                4 => append_varints::<4>,
                _ => append_varints::<5>,
            };
            append(self.ends[end], out);
        }
        for (field, column) in (3..).zip(self.numbers).filter(|(_, column)| !column.is_empty()) {
            header(field, 8 * column.len(), out);
            out.extend(column.iter().flat_map(|number| number.to_le_bytes()));
        }
    }
}

fn header(field: u32, size: usize, out: &mut Vec<u8>) {
    encode_key(field, WireType::LengthDelimited, out);
    encode_varint(size as u64, out);
}

fn append_varints<const WIDTH: usize>(values: &[u32], out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + WIDTH * values.len(), 0);
    for (bytes, &value) in out[start..].as_chunks_mut::<WIDTH>().0.iter_mut().zip(values) {
        if let Some(bytes) = bytes.as_mut_array() {
            // Two bytes as one number is what vectorises.
            *bytes = ((value as u16 & 0x3f80) << 1 | value as u16 & 0x7f | 0x80).to_le_bytes();
        } else {
            let more = |place| if place + 1 < WIDTH { 0x80 } else { 0 };
            *bytes = std::array::from_fn(|place| (value >> (7 * place)) as u8 & 0x7f | more(place));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::proto::{Network, PlanBatchRequest};

    #[test]
    fn prost_reads_the_parts_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..40 {
            let sizes = [(); 4].map(|()| [0, 1, 99, ROWS, ROWS + 1][rng.usize(..5)]);
            let [sources, targets] = [0, 1].map(|column| {
                let most = u32::MAX >> rng.u32(..32);
                (0..sizes[column]).map(|_| rng.u32(..=most) >> rng.u32(..32)).collect()
            });
            let [lengths, weights] =
                [2, 3].map(|column| (0..sizes[column]).map(|_| rng.f64()).collect());
            let whole = Network { sources, targets, lengths, weights };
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
