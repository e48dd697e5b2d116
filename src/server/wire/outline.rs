//! Sizes up an encoded request without decoding it, so that limits are checked and memory is
//! granted first.

use prost::Message;

use super::columns::{count_doubles, count_varints, largest_varint};
use super::fields::{self, fields, take_field};
use super::malformed::Malformed;
use super::service::Service;
use super::summary::{Lists, QuerySummary, Summary};
use crate::{Question, proto};

/// An id too long to be echoed within a response of 1 MiB is cut to this.
const LONGEST_ECHO: usize = 512 << 10;

#[derive(Debug, Default)]
pub(in crate::server) struct Outline {
    pub job_id: String,
    pub more: bool,
    pub summary: Summary,
}

impl Outline {
    /// A unary request has no `job_id` and no `more`: there, those numbers are unknown fields.
    pub(in crate::server) fn of(
        request: &[u8],
        service: Service,
        is_batch: bool,
    ) -> Result<Self, Malformed> {
        let (mut outline, mut query) = (Self::default(), ShallowQuery::default());
        for field in fields(request) {
            match field? {
                (fields::NETWORK, value) => {
                    outline.summary.read_network(value.bytes()?, service)?
                }
                (fields::QUERY, value) => query.read(value.bytes()?, service)?,
                (fields::JOB_ID, value) if is_batch => {
                    let id = str::from_utf8(value.bytes()?)
                        .map_err(|error| Malformed(format!("job_id: {error}")))?;
                    outline.job_id = id[..id.floor_char_boundary(LONGEST_ECHO)].into();
                }
                (fields::MORE, value) if is_batch => outline.more = value.varint()? != 0,
                _ => {}
            }
        }
        outline.summary.query = query.summary(service);
        Ok(outline)
    }
}

impl Summary {
    fn read_network(&mut self, network: &[u8], service: Service) -> Result<(), Malformed> {
        for field in fields(network) {
            let (number, value) = field?;
            match number {
                fields::SOURCES => self.sources += count_varints(value),
                fields::TARGETS => self.targets += count_varints(value),
                fields::LENGTHS => self.lengths += count_doubles(value),
                fields::WEIGHTS => self.weights += count_doubles(value),
                _ if service == Service::Core => {}
                fields::BARRED => self.barred += count_varints(value),
                fields::ONE_WAY => self.one_way += count_varints(value),
                fields::BUILD_COSTS => self.build_costs += count_doubles(value),
                _ => _ = self.unknown.get_or_insert(number),
            }
            if service == Service::Plan && matches!(number, fields::SOURCES | fields::TARGETS) {
                self.largest_vertex = self.largest_vertex.max(largest_varint(value));
            }
        }
        Ok(())
    }
}

/// A query whose lists are only counted. Its other fields are small, so prost decodes them.
#[derive(Default)]
struct ShallowQuery {
    scalars: proto::PlanQuery,
    lists: Lists,
    unknown: Option<u32>,
}

impl ShallowQuery {
    fn read(&mut self, mut query: &[u8], service: Service) -> Result<(), Malformed> {
        while !query.is_empty() {
            let from_here = query;
            match take_field(&mut query)? {
                (fields::BUDGETS, value) => self.lists.budgets += count_doubles(value),
                (number, _) if service == Service::Core && number != fields::INCLUDE_STEP_PATHS => {
                }
                (fields::EXISTING, value) => self.lists.existing += count_varints(value),
                (fields::START_FROM, value) => self.lists.start_from += count_varints(value),
                (fields::START_FROM_SIZES, value) => self.lists.start_lines += count_varints(value),
                (number, _) if number as usize > proto::PlanQuery::FIELDS.len() => {
                    self.unknown.get_or_insert(number);
                }
                // A field of the wrong type is left for the decoder to refuse.
                _ => _ = self.scalars.merge(&from_here[..from_here.len() - query.len()]),
            }
        }
        Ok(())
    }

    fn summary(self, service: Service) -> QuerySummary {
        let Self { scalars, lists, unknown } = self;
        if service == Service::Core {
            let has_step_paths = scalars.include_step_paths;
            return QuerySummary { lists, has_step_paths, is_plain: true, ..Default::default() };
        }
        // A query that does not convert is refused before any planning.
        let question = Question::try_from(scalars).unwrap_or_default();
        QuerySummary { unknown, ..QuerySummary::of(&question, lists) }
    }
}
