//! Sizes up an encoded request without decoding it, so that limits are checked and memory is
//! granted first. The field numbers are those of `core.proto`, where both requests share them.

use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

use crate::server::refusal::Refusal;

pub(super) const TREE: u32 = 1;
pub(super) const QUERY: u32 = 2;
const JOB_ID: u32 = 3;
const MORE: u32 = 4;

pub(super) const SOURCES: u32 = 1;
pub(super) const TARGETS: u32 = 2;
pub(super) const LENGTHS: u32 = 3;
pub(super) const WEIGHTS: u32 = 4;
const BUDGETS: u32 = 2;
const INCLUDE_STEP_PATHS: u32 = 7;

/// An id too long to be echoed within a response of 1 MiB is cut to this.
const LONGEST_ECHO: usize = 512 << 10;

/// How many numbers each repeated field has, and whether the reply may be far larger than those.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Counts {
    pub sources: usize,
    pub targets: usize,
    pub lengths: usize,
    pub weights: usize,
    pub budgets: usize,
    pub has_step_paths: bool,
}

impl Counts {
    pub(super) fn add(&mut self, part: &Self, is_first: bool) {
        self.sources += part.sources;
        self.targets += part.targets;
        self.lengths += part.lengths;
        self.weights += part.weights;
        if is_first {
            (self.budgets, self.has_step_paths) = (part.budgets, part.has_step_paths);
        }
    }
}

#[derive(Debug, Default)]
pub(in crate::server) struct Outline {
    pub job_id: String,
    pub more: bool,
    pub(super) counts: Counts,
}

impl Outline {
    pub(in crate::server) fn of(request: &[u8]) -> Result<Self, Refusal> {
        let mut outline = Self::default();
        let counts = &mut outline.counts;
        for field in fields(request) {
            match field? {
                (outer @ (TREE | QUERY), value) => {
                    for field in fields(value.message()?) {
                        let (inner, value) = field?;
                        match (outer, inner) {
                            (TREE, SOURCES) => counts.sources += value.varints(),
                            (TREE, TARGETS) => counts.targets += value.varints(),
                            (TREE, LENGTHS) => counts.lengths += value.doubles(),
                            (TREE, WEIGHTS) => counts.weights += value.doubles(),
                            (QUERY, BUDGETS) => counts.budgets += value.doubles(),
                            (QUERY, INCLUDE_STEP_PATHS) => {
                                counts.has_step_paths = matches!(value, Value::Varint(1..))
                            }
                            _ => {}
                        }
                    }
                }
                (JOB_ID, value) => {
                    let id = str::from_utf8(value.message()?).map_err(Refusal::malformed)?;
                    outline.job_id = id[..id.floor_char_boundary(LONGEST_ECHO)].into();
                }
                (MORE, Value::Varint(more)) => outline.more = more != 0,
                _ => {}
            }
        }
        Ok(outline)
    }
}

pub(super) enum Value<'a> {
    Varint(u64),
    /// A message, a string, or packed numbers.
    Delimited(&'a [u8]),
    Other,
}

impl<'a> Value<'a> {
    pub(super) fn message(self) -> Result<&'a [u8], Refusal> {
        match self {
            Self::Delimited(bytes) => Ok(bytes),
            _ => Err(Refusal::malformed("a field has the wrong wire type")),
        }
    }

    fn varints(self) -> usize {
        // The last byte of each is the one below 128. Counting in bytes lets this vectorise.
        let ends = |block: &[u8]| block.iter().map(|&byte| u8::from(byte < 128)).sum::<u8>();
        match self {
            Self::Delimited(packed) => {
                packed.chunks(128).map(|block| usize::from(ends(block))).sum()
            }
            _ => 1,
        }
    }

    fn doubles(self) -> usize {
        match self {
            Self::Delimited(packed) => packed.len().div_ceil(8),
            _ => 1,
        }
    }
}

/// The fields of an encoded message, by number. Stop at the first error.
pub(super) fn fields(mut rest: &[u8]) -> impl Iterator<Item = Result<(u32, Value<'_>), Refusal>> {
    std::iter::from_fn(move || (!rest.is_empty()).then(|| take_field(&mut rest)))
}

pub(super) fn take_field<'a>(rest: &mut &'a [u8]) -> Result<(u32, Value<'a>), Refusal> {
    let (number, wire_type) = decode_key(rest).map_err(Refusal::malformed)?;
    let value = match wire_type {
        WireType::Varint => Value::Varint(decode_varint(rest).map_err(Refusal::malformed)?),
        WireType::LengthDelimited => {
            let length = prost::decode_length_delimiter(&mut *rest).map_err(Refusal::malformed)?;
            let bytes = rest.split_off(..length);
            Value::Delimited(bytes.ok_or_else(|| Refusal::malformed("a field is cut short"))?)
        }
        _ => {
            skip_field(wire_type, number, rest, DecodeContext::default())
                .map_err(Refusal::malformed)?;
            Value::Other
        }
    };
    Ok((number, value))
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::proto::{Query, SolveBatchRequest, Tree};

    #[test]
    fn an_outline_agrees_with_the_decoder_even_on_damaged_bytes() {
        let mut rng = fastrand::Rng::with_seed(5);
        let tree = Tree {
            sources: (0..200).map(|_| rng.u32(..) >> rng.u8(..32)).collect(),
            targets: vec![7; 3],
            lengths: vec![0.5; 2],
            weights: vec![1.5; 4],
        };
        let query = Query {
            budgets: vec![1.0; 5],
            max_length: Some(2.0),
            include_step_paths: true,
            ..Query::default()
        };
        let request = SolveBatchRequest {
            tree: Some(tree),
            query: Some(query),
            job_id: "é".into(),
            more: true,
        };
        let mut compared = 0;
        for round in 0..5000 {
            let mut bytes = request.encode_to_vec();
            for _ in 0..round % 3 {
                let index = rng.usize(..bytes.len());
                bytes[index] = rng.u8(..);
            }
            let outline = Outline::of(&bytes);
            let Ok(decoded) = SolveBatchRequest::decode(&bytes[..]) else { continue };
            let (outline, tree) = (outline.unwrap(), decoded.tree.unwrap_or_default());
            let query = decoded.query.unwrap_or_default();
            let counts = Counts {
                sources: tree.sources.len(),
                targets: tree.targets.len(),
                lengths: tree.lengths.len(),
                weights: tree.weights.len(),
                budgets: query.budgets.len(),
                has_step_paths: query.include_step_paths,
            };
            assert_eq!(
                (outline.counts, outline.job_id, outline.more),
                (counts, decoded.job_id, decoded.more)
            );
            compared += 1;
        }
        assert!(compared > 2000);
    }
}
