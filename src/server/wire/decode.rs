//! From a job's encoded requests to its columns and its query.

use prost::Message;

use super::columns::{extend_bools, extend_doubles, extend_varints};
use super::fields::{self, Value, fields, take_field};
use super::malformed::Malformed;
use super::service::Service;
use super::summary::Summary;
use crate::{NetworkColumns, proto};

/// Decodes the parts straight into one set of columns, which have their final size from the start.
/// There are none if no part has a network.
pub(in crate::server) fn join(
    parts: Vec<Vec<u8>>,
    summary: &Summary,
    service: Service,
) -> Result<(Option<NetworkColumns>, proto::PlanQuery), Malformed> {
    let mut columns = None;
    let (mut core_query, mut plan_query) = (proto::Query::default(), proto::PlanQuery::default());
    for (index, part) in parts.into_iter().enumerate() {
        for field in fields(&part) {
            match (field?, index, service) {
                ((fields::NETWORK, value), ..) => {
                    let columns = columns.get_or_insert_with(|| with_room(summary));
                    merge_columns(columns, value.bytes()?, service)?;
                }
                ((fields::QUERY, value), 0, Service::Core) => core_query.merge(value.bytes()?)?,
                ((fields::QUERY, value), 0, Service::Plan) => plan_query.merge(value.bytes()?)?,
                _ => {}
            }
        }
    }
    Ok((
        columns.map(Into::into),
        if service == Service::Core { core_query.into() } else { plan_query },
    ))
}

fn with_room(summary: &Summary) -> proto::Network {
    let mut columns = proto::Network::default();
    columns.sources.reserve_exact(summary.sources);
    columns.targets.reserve_exact(summary.targets);
    columns.lengths.reserve_exact(summary.lengths);
    columns.weights.reserve_exact(summary.weights);
    columns.barred.reserve_exact(summary.barred);
    columns.one_way.reserve_exact(summary.one_way);
    columns.build_costs.reserve_exact(summary.build_costs);
    columns
}

/// As `columns.merge(encoded)`, which takes nearly as long as solving does. Well-formed packed
/// columns have a faster way, and all else is left to prost.
fn merge_columns(
    columns: &mut proto::Network,
    mut encoded: &[u8],
    service: Service,
) -> Result<(), Malformed> {
    while !encoded.is_empty() {
        let from_here = encoded;
        let is_done = match take_field(&mut encoded)? {
            (fields::BARRED.., _) if service == Service::Core => true,
            (number, Value::Delimited(packed)) => match number {
                fields::SOURCES => extend_varints(&mut columns.sources, packed),
                fields::TARGETS => extend_varints(&mut columns.targets, packed),
                fields::LENGTHS => extend_doubles(&mut columns.lengths, packed),
                fields::WEIGHTS => extend_doubles(&mut columns.weights, packed),
                fields::BARRED => extend_bools(&mut columns.barred, packed),
                fields::ONE_WAY => extend_bools(&mut columns.one_way, packed),
                fields::BUILD_COSTS => extend_doubles(&mut columns.build_costs, packed),
                _ => true,
            },
            _ => false,
        };
        if !is_done {
            columns.merge(&from_here[..from_here.len() - encoded.len()])?;
        }
    }
    Ok(())
}
