//! What must hold for any bytes at all. The tests below try generated ones, and `fuzz/` its own.

use prost::{DecodeError, Message};

use super::decode::join;
use super::frames::{Frames, Header};
use super::outline::Outline;
use super::service::Service;
use super::summary::{Lists, QuerySummary, Summary};
use crate::proto::{self, PlanBatchRequest};
use crate::{NetworkColumns, Question};

/// For each of the four RPCs, the outline and the decoder find what prost finds, and fail where it
/// fails. Returns how many of them took the bytes.
pub(crate) fn check_request(bytes: &[u8]) -> usize {
    let widen = |tree: Option<proto::Tree>, query: Option<proto::Query>| {
        let mut request = PlanBatchRequest::default();
        (request.network, request.query) = (tree.map(Into::into), query.map(Into::into));
        request
    };
    let solve = proto::SolveCoreRequest::decode(bytes).map(|core| widen(core.tree, core.query));
    let solve_batch = proto::SolveBatchRequest::decode(bytes).map(|core| {
        let mut request = widen(core.tree, core.query);
        (request.job_id, request.more) = (core.job_id, core.more);
        request
    });
    let plan = proto::PlanRequest::decode(bytes).map(|plan| {
        let mut request = widen(None, None);
        (request.network, request.query) = (plan.network, plan.query);
        request
    });
    let rpcs = [
        (Service::Core, false, solve),
        (Service::Core, true, solve_batch),
        (Service::Plan, false, plan),
        (Service::Plan, true, PlanBatchRequest::decode(bytes)),
    ];
    let agrees = |(service, is_batch, theirs): (_, _, Result<PlanBatchRequest, DecodeError>)| {
        let ours = Outline::of(bytes, service, is_batch).and_then(|outline| {
            Ok((join(vec![bytes.into()], &outline.summary, service)?, outline))
        });
        match (ours, theirs) {
            (Ok(((columns, query), outline)), Ok(theirs)) => {
                compare(columns, &query, &outline, theirs, service);
                true
            }
            (Err(_), Err(_)) => false,
            // The two count the depth of unknown groups from different levels.
            (Ok(_), Err(error)) if error.to_string().contains("recursion limit") => false,
            (ours, theirs) => panic!("{service:?}: {ours:?}, but prost has {theirs:?}"),
        }
    };
    rpcs.map(agrees).into_iter().map(usize::from).sum()
}

fn compare(
    columns: Option<NetworkColumns>,
    query: &proto::PlanQuery,
    outline: &Outline,
    theirs: PlanBatchRequest,
    service: Service,
) {
    // Encoded, a NaN equals itself.
    let encoded = theirs.network.as_ref().map(Message::encode_to_vec);
    assert_eq!(
        columns.clone().map(|columns| proto::Network::from(columns).encode_to_vec()),
        encoded
    );
    assert_eq!(query.encode_to_vec(), theirs.query.unwrap_or_default().encode_to_vec());
    assert_eq!((&outline.job_id, outline.more), (&theirs.job_id, theirs.more));

    let (found, is_plan) = (outline.summary, service == Service::Plan);
    let lists = Lists {
        budgets: query.budgets.len(),
        existing: query.existing.len(),
        start_from: query.start_from.len(),
        start_lines: query.start_from_sizes.len(),
    };
    let mut expected = Summary::of(&columns.unwrap_or_default(), found.query);
    expected.largest_vertex *= u32::from(is_plan);
    expected.unknown = found.unknown.filter(|_| is_plan);
    expected.query.lists = lists;
    // Of a query that is refused, only the sizes matter.
    if let Ok(question) = Question::try_from(query.clone())
        && question.check(Default::default()).is_ok()
    {
        let unknown = found.query.unknown.filter(|_| is_plan);
        expected.query = QuerySummary { unknown, ..QuerySummary::of(&question, lists) };
    }
    assert_eq!(format!("{found:?}"), format!("{expected:?}"));
}

/// However a call's bytes are cut into blocks, of the `sizes` in turn, the frame reader finds the
/// messages that are in the whole, and ends the same way. Returns those messages.
pub(crate) fn check_frames(bytes: &[u8], sizes: &[u8]) -> Vec<(bool, Vec<u8>)> {
    let (mut expected, mut rest) = (Vec::new(), bytes);
    while let [flag @ (0 | 1), a, b, c, d, after @ ..] = rest
        && let Some((message, after)) =
            after.split_at_checked(u32::from_be_bytes([*a, *b, *c, *d]) as usize)
    {
        expected.push((*flag == 1, message.to_vec()));
        rest = after;
    }
    let ends_well = rest.is_empty();

    let (mut sizes, mut rest) = (sizes.iter().cycle(), bytes);
    let mut push = |frames: &mut Frames| {
        let size = sizes.next().map_or(usize::MAX, |&size| usize::from(size) + 1);
        let block = rest.split_off(..size.min(rest.len())).unwrap_or_default();
        frames.push(block.into());
        !block.is_empty()
    };
    let (mut frames, mut found) = (Frames::default(), Vec::new());
    let ended_well = 'call: loop {
        match frames.header() {
            Ok(Some(Header { is_compressed, size })) => {
                let mut message = Vec::new();
                while !frames.fill(&mut message, size) {
                    if !push(&mut frames) {
                        break 'call false;
                    }
                }
                found.push((is_compressed, message));
            }
            Ok(None) if push(&mut frames) => {}
            Ok(None) => break !frames.is_mid_header(),
            Err(_) => break false,
        }
    };
    assert_eq!((&found, ended_well), (&expected, ends_well));
    found
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::server::wire::framed;

    fn request(rng: &mut Rng) -> PlanBatchRequest {
        // One number of five bytes sends its whole column to prost.
        let shifts = if rng.u8(..5) == 0 { 0..32 } else { 4..32 };
        let most = if rng.u8(..100) == 0 { 5000 } else { 100 };
        let mut numbers = |most| -> Vec<_> {
            (0..rng.usize(..most)).map(|_| rng.u32(..) >> rng.u8(shifts.clone())).collect()
        };
        let (sources, targets) = (numbers(most), numbers(5));
        let [existing, start_from, start_from_sizes] = [3; 3].map(numbers);
        let network = proto::Network {
            sources,
            targets,
            lengths: vec![0.1; 2],
            weights: vec![3.0],
            barred: vec![rng.bool(); rng.usize(..4)],
            one_way: vec![true; rng.usize(..2)],
            build_costs: vec![2.0; rng.usize(..3)],
        };
        let query = proto::PlanQuery {
            max_length: Some(rng.f64()),
            budgets: vec![1.0; rng.usize(..3)],
            include_step_paths: rng.bool(),
            objective: rng.i32(-1..4),
            radius: rng.bool().then_some(0.0),
            existing,
            paths: rng.u32(..3),
            leaves: rng.u32(..3),
            effort: rng.bool().then_some(2.5),
            to_vertex: rng.bool().then_some(3),
            lines: rng.u32(..3),
            time_limit: rng.bool().then_some(0.5),
            start_from,
            start_from_sizes,
            ..Default::default()
        };
        let (network, query) = (Some(network), Some(query).filter(|_| rng.bool()));
        PlanBatchRequest { network, query, job_id: "é".into(), more: rng.bool() }
    }

    fn damage(bytes: &mut Vec<u8>, rng: &mut Rng) {
        let index = rng.usize(..bytes.len());
        match rng.u8(..8) {
            0 => _ = bytes.remove(index),
            1 => bytes.insert(index, rng.u8(..)),
            2..5 => bytes[index] ^= 1 << rng.u8(..8),
            _ => bytes[index] = rng.u8(..),
        }
    }

    #[test]
    fn requests_are_read_as_prost_reads_them_even_when_damaged() {
        let (rng, mut taken) = (&mut Rng::with_seed(5), 0);
        for round in 0..6000 {
            // Protobuf merges messages that follow one another.
            let mut bytes: Vec<_> =
                (0..rng.u8(1..3)).flat_map(|_| request(rng).encode_to_vec()).collect();
            (0..round % 3).for_each(|_| damage(&mut bytes, rng));
            let rpcs = check_request(&bytes);
            assert!(rpcs == 4 || round % 3 > 0);
            taken += rpcs;
        }
        assert!((12_000..23_000).contains(&taken), "{taken}");
    }

    #[test]
    fn frames_hold_what_prost_wrote_however_they_are_cut_or_damaged() {
        let rng = &mut Rng::with_seed(6);
        for _ in 0..1000 {
            let requests: Vec<_> = (0..rng.u8(1..5)).map(|_| request(rng)).collect();
            let mut bytes = vec![0; 5];
            for request in &requests {
                framed(&mut bytes, |bytes| request.encode_raw(bytes));
            }
            let sizes: Vec<_> = (0..rng.u8(..4)).map(|_| rng.u8(..) >> rng.u8(..8)).collect();
            let found = check_frames(&bytes, &sizes);
            let found =
                found.iter().map(|(_, bytes)| PlanBatchRequest::decode(&bytes[..]).unwrap());
            assert!(found.eq([PlanBatchRequest::default()].into_iter().chain(requests)));
            bytes.truncate(rng.usize(2..=bytes.len()));
            damage(&mut bytes, rng);
            check_frames(&bytes, &sizes);
        }
    }
}
