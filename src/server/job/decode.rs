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

/// Returns false, and adds nothing, if a varint is cut short or has more than four bytes.
///
/// One pass copies out the four bytes at which each varint starts, and another turns those into
/// numbers. So none waits for the one before it, and the second pass is vectorised.
fn extend_varints(column: &mut Vec<u32>, packed: &[u8]) -> bool {
    let size = column.len();
    let mut is_valid = extend_varint_starts(column, packed);
    for word in &mut column[size..] {
        let ends = !*word & 0x8080_8080;
        // This keeps the bits below the first high bit that is clear.
        let bytes = *word & ends.wrapping_sub(1);
        let seven_bits = |byte: u32| (bytes >> byte) & (0x7f << (7 * byte));
        *word = seven_bits(0) | seven_bits(1) | seven_bits(2) | seven_bits(3);
        is_valid &= ends != 0;
    }
    if !is_valid {
        column.truncate(size);
    }
    is_valid
}

/// Returns false if the varints do not end where `packed` does.
fn extend_varint_starts(column: &mut Vec<u32>, mut packed: &[u8]) -> bool {
    const BLOCK: usize = 64;
    while !packed.is_empty() {
        // The padding ends no varint, and lets every read be of four bytes.
        let mut padded = [0x80; BLOCK + 4];
        let block = packed.first_chunk().unwrap_or_else(|| {
            padded[..packed.len()].copy_from_slice(packed);
            &padded
        });
        // A bit for each byte that ends a varint. The product gathers the high bits of eight bytes.
        let mut ends = block.as_chunks().0.iter().rev().fold(0, |ends, &bytes| {
            let high_bits = !u64::from_le_bytes(bytes) & 0x8080_8080_8080_8080;
            (ends << 8) | (high_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56)
        });
        if ends == 0 {
            return false;
        }
        let mut start = 0;
        column.extend((0..ends.count_ones()).map(|_| {
            let bytes = *block[start % BLOCK..].first_chunk().expect("it is padded");
            (start, ends) = (ends.trailing_zeros() as usize + 1, ends & (ends - 1));
            u32::from_le_bytes(bytes)
        }));
        packed = &packed[start..];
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
            // One number of five bytes sends its whole column to prost.
            let shifts = if round % 5 == 0 { 0..32 } else { 4..32 };
            let mut numbers = |most| -> Vec<_> {
                (0..rng.usize(1..most)).map(|_| rng.u32(..) >> rng.u8(shifts.clone())).collect()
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
