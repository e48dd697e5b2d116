//! From a job's encoded requests to its columns and its query.

use prost::Message;

use super::outline::{self, Counts, Value};
use crate::server::refusal::{Reason, Refusal};
use crate::{LengthRule, Query, proto};

/// Decodes the parts straight into one tree, whose columns have their final size from the start.
pub(super) fn join(
    parts: Vec<Vec<u8>>,
    counts: &Counts,
) -> Result<(proto::Tree, proto::Query), Refusal> {
    let mut tree = proto::Tree {
        sources: Vec::with_capacity(counts.sources),
        targets: Vec::with_capacity(counts.targets),
        lengths: Vec::with_capacity(counts.lengths),
        weights: Vec::with_capacity(counts.weights),
    };
    let (mut query, mut has_tree) = (proto::Query::default(), false);
    for (index, part) in parts.into_iter().enumerate() {
        for field in outline::fields(&part) {
            match field? {
                (outline::TREE, value) => {
                    has_tree = true;
                    merge_tree(&mut tree, value.message()?)?;
                }
                (outline::QUERY, value) if index == 0 => {
                    query.merge(value.message()?).map_err(Refusal::malformed)?
                }
                _ => {}
            }
        }
    }
    if !has_tree {
        let why = "the request has no `tree`; for a single vertex, send a tree with no edges";
        return Err(Reason::MissingTree.because(why));
    }
    Ok((tree, query))
}

/// As `tree.merge(encoded)`, which takes nearly as long as solving does. Well-formed packed columns
/// have a faster way, and all else is left to prost.
fn merge_tree(tree: &mut proto::Tree, mut encoded: &[u8]) -> Result<(), Refusal> {
    while !encoded.is_empty() {
        let from_here = encoded;
        let is_done = match outline::take_field(&mut encoded)? {
            (outline::SOURCES, Value::Delimited(packed)) => {
                extend_varints(&mut tree.sources, packed)
            }
            (outline::TARGETS, Value::Delimited(packed)) => {
                extend_varints(&mut tree.targets, packed)
            }
            (outline::LENGTHS, Value::Delimited(packed)) => {
                extend_doubles(&mut tree.lengths, packed)
            }
            (outline::WEIGHTS, Value::Delimited(packed)) => {
                extend_doubles(&mut tree.weights, packed)
            }
            _ => false,
        };
        if !is_done {
            tree.merge(&from_here[..from_here.len() - encoded.len()])
                .map_err(Refusal::malformed)?;
        }
    }
    Ok(())
}

fn extend_doubles(column: &mut Vec<f64>, packed: &[u8]) -> bool {
    let (doubles, []) = packed.as_chunks() else { return false };
    column.extend(doubles.iter().map(|&bytes| f64::from_le_bytes(bytes)));
    true
}

/// Returns false, and adds nothing, if a varint is cut short or has more than five bytes.
///
/// It first finds where the varints of a block end. Then none waits for the one before it, and no
/// branch depends on its size.
fn extend_varints(column: &mut Vec<u32>, packed: &[u8]) -> bool {
    const BLOCK: usize = 64;
    const HIGH_BITS: u64 = 0x8080_8080_8080_8080;
    let (size, mut rest, mut values) = (column.len(), packed, [0; BLOCK]);
    while !rest.is_empty() {
        // The padding ends no varint, and lets every read be of eight bytes.
        let mut padded = [0x80; BLOCK + 8];
        let block = rest.first_chunk().unwrap_or_else(|| {
            padded[..rest.len()].copy_from_slice(rest);
            &padded
        });
        let word =
            |at: usize| u64::from_le_bytes(*block[at..].first_chunk().expect("it is padded"));
        // The product gathers the high bits of eight bytes into one byte.
        let ends_at =
            |at| ((!word(at) & HIGH_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56) << at;
        let mut ends = (0..BLOCK).step_by(8).map(ends_at).fold(0, |all, some| all | some);

        let (mut start, mut count, mut is_too_long) = (0, 0, ends == 0);
        while ends != 0 {
            let end = ends.trailing_zeros() as usize + 1;
            let bytes = word(start % BLOCK);
            // This keeps the bits below the first high bit that is clear.
            let bytes = bytes & (!bytes & HIGH_BITS).wrapping_sub(1);
            let seven_bits = |byte: u32| (bytes >> byte) as u32 & (0x7f << (7 * byte));
            values[count % BLOCK] =
                seven_bits(0) | seven_bits(1) | seven_bits(2) | seven_bits(3) | seven_bits(4);
            is_too_long |= end - start > 5;
            (start, count, ends) = (end, count + 1, ends & (ends - 1));
        }
        column.extend_from_slice(&values[..count]);
        if is_too_long {
            column.truncate(size);
            return false;
        }
        rest = &rest[start..];
    }
    true
}

pub(super) fn convert(query: proto::Query) -> Result<Query, Refusal> {
    let length_rule = match proto::LengthRule::try_from(query.length_rule) {
        Ok(proto::LengthRule::Unspecified | proto::LengthRule::AtMost) => LengthRule::AtMost,
        Ok(proto::LengthRule::Exact) => LengthRule::Exact,
        Err(_) => {
            return Err(Reason::InvalidQuery.because(format_args!(
                "length_rule is {}; this worker knows LENGTH_RULE_AT_MOST and LENGTH_RULE_EXACT",
                query.length_rule
            )));
        }
    };
    Ok(Query::new()
        .max_length(query.max_length)
        .budgets(query.budgets)
        .length_rule(length_rule)
        .through_vertex(query.through_vertex)
        .baseline_vertex(query.baseline_vertex)
        .skip_steps(query.skip_steps))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_way_agrees_with_prost_even_on_damaged_bytes() {
        let mut rng = fastrand::Rng::with_seed(6);
        for round in 0..20_000 {
            let mut numbers = |most| {
                (0..rng.usize(1..most)).map(|_| rng.u32(..) >> rng.u8(..32)).collect::<Vec<_>>()
            };
            let (sources, targets) = (numbers(150), numbers(5));
            let mut bytes =
                proto::Tree { sources, targets, lengths: vec![0.1; 2], weights: vec![3.0] }
                    .encode_to_vec();
            for _ in 0..round % 4 {
                let index = rng.usize(..bytes.len());
                bytes[index] = rng.u8(..);
            }
            let mut tree = proto::Tree::default();
            let fast = merge_tree(&mut tree, &bytes).ok().map(|()| tree.encode_to_vec());
            assert_eq!(fast, proto::Tree::decode(&bytes[..]).ok().map(|tree| tree.encode_to_vec()));
        }
    }
}
