//! Sizes up an encoded request without decoding it, so that limits are checked and memory is
//! granted first.

use super::columns::{count_doubles, count_varints, largest_varint};
use super::fields::{self, Value, fields};
use super::malformed::Malformed;
use super::service::Service;

/// An id too long to be echoed within a response of 1 MiB is cut to this.
const LONGEST_ECHO: usize = 512 << 10;

#[derive(Debug, Default)]
pub(in crate::server) struct Outline {
    pub job_id: String,
    pub more: bool,
    pub summary: Summary,
}

/// How many numbers each column has, and what else decides a job's cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::server) struct Summary {
    pub sources: usize,
    pub targets: usize,
    pub lengths: usize,
    pub weights: usize,
    /// Not sought in a tree, whose edges give its size.
    pub largest_vertex: u32,
    /// The first field of a `Network` that is not known.
    pub unknown: Option<u32>,
    pub query: QuerySummary,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::server) struct QuerySummary {
    pub budgets: usize,
    pub has_step_paths: bool,
    pub objective: i32,
    pub has_radius: bool,
    pub existing: usize,
    pub paths: u32,
    pub leaves: u32,
    pub effort: Option<f64>,
    /// The first field of a `PlanQuery` that is not known.
    pub unknown: Option<u32>,
}

impl Outline {
    /// A unary request has no `job_id` and no `more`: there, those numbers are unknown fields.
    pub(in crate::server) fn of(
        request: &[u8],
        service: Service,
        is_batch: bool,
    ) -> Result<Self, Malformed> {
        let mut outline = Self::default();
        for field in fields(request) {
            match field? {
                (fields::NETWORK, value) => outline.summary.read(value.bytes()?, service)?,
                (fields::QUERY, value) => outline.summary.query.read(value.bytes()?, service)?,
                (fields::JOB_ID, value) if is_batch => {
                    let id = str::from_utf8(value.bytes()?)
                        .map_err(|error| Malformed(format!("job_id: {error}")))?;
                    outline.job_id = id[..id.floor_char_boundary(LONGEST_ECHO)].into();
                }
                (fields::MORE, value) if is_batch => outline.more = value.varint()? != 0,
                _ => {}
            }
        }
        Ok(outline)
    }
}

impl Summary {
    /// Adds a later part of the same job, whose query does not count.
    pub(in crate::server) fn add(&mut self, part: &Self) {
        self.sources += part.sources;
        self.targets += part.targets;
        self.lengths += part.lengths;
        self.weights += part.weights;
        self.largest_vertex = self.largest_vertex.max(part.largest_vertex);
        self.unknown = self.unknown.or(part.unknown);
    }

    fn read(&mut self, network: &[u8], service: Service) -> Result<(), Malformed> {
        for field in fields(network) {
            let (number, value) = field?;
            match number {
                fields::SOURCES => self.sources += count_varints(value),
                fields::TARGETS => self.targets += count_varints(value),
                fields::LENGTHS => self.lengths += count_doubles(value),
                fields::WEIGHTS => self.weights += count_doubles(value),
                _ if service == Service::Plan => _ = self.unknown.get_or_insert(number),
                _ => {}
            }
            if service == Service::Plan && matches!(number, fields::SOURCES | fields::TARGETS) {
                self.largest_vertex = self.largest_vertex.max(largest_varint(value));
            }
        }
        Ok(())
    }
}

impl QuerySummary {
    /// Whether it asks nothing that `CoreService` could not be asked.
    pub(in crate::server) fn is_plain(&self) -> bool {
        (self.has_radius, self.existing, self.leaves) == (false, 0, 0)
            && self.objective <= crate::proto::Objective::Total.into()
            && self.paths <= 1
    }

    /// A field of the wrong type is left for the decoder to refuse.
    fn read(&mut self, query: &[u8], service: Service) -> Result<(), Malformed> {
        for field in fields(query) {
            match field? {
                (fields::BUDGETS, value) => self.budgets += count_doubles(value),
                (fields::INCLUDE_STEP_PATHS, Value::Varint(flag)) => {
                    self.has_step_paths = flag != 0;
                }
                _ if service == Service::Core => {}
                (fields::OBJECTIVE, Value::Varint(objective)) => self.objective = objective as i32,
                (fields::RADIUS, _) => self.has_radius = true,
                (fields::EXISTING, value) => self.existing += count_varints(value),
                (fields::PATHS, Value::Varint(paths)) => self.paths = paths as u32,
                (fields::LEAVES, Value::Varint(leaves)) => self.leaves = leaves as u32,
                (fields::EFFORT, Value::Double(effort)) => self.effort = Some(effort),
                (..=fields::EFFORT, _) => {}
                (number, _) => _ = self.unknown.get_or_insert(number),
            }
        }
        Ok(())
    }
}
