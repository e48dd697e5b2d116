//! The fields of an encoded message, and their numbers in `core.proto` and `plan.proto`.

use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};

use super::malformed::Malformed;

/// Of a request. The network is `CoreService`'s tree.
pub(super) const NETWORK: u32 = 1;
pub(super) const QUERY: u32 = 2;
pub(super) const JOB_ID: u32 = 3;
pub(super) const MORE: u32 = 4;

/// Of a network. A tree has the first four.
pub(super) const SOURCES: u32 = 1;
pub(super) const TARGETS: u32 = 2;
pub(super) const LENGTHS: u32 = 3;
pub(super) const WEIGHTS: u32 = 4;
pub(super) const BARRED: u32 = 5;
pub(super) const ONE_WAY: u32 = 6;
pub(super) const BUILD_COSTS: u32 = 7;

/// Of a query: the last field that both services have, and those that are repeated.
pub(super) const INCLUDE_STEP_PATHS: u32 = 7;
pub(super) const BUDGETS: u32 = 2;
pub(super) const EXISTING: u32 = 10;
pub(super) const START_FROM: u32 = 21;
pub(super) const START_FROM_SIZES: u32 = 22;

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Varint(u64),
    /// A message, a string, or packed numbers.
    Delimited(&'a [u8]),
    Other,
}

impl<'a> Value<'a> {
    pub(super) fn bytes(self) -> Result<&'a [u8], Malformed> {
        match self {
            Self::Delimited(bytes) => Ok(bytes),
            _ => Err(wrong_type()),
        }
    }

    pub(super) fn varint(self) -> Result<u64, Malformed> {
        match self {
            Self::Varint(number) => Ok(number),
            _ => Err(wrong_type()),
        }
    }
}

fn wrong_type() -> Malformed {
    Malformed("a field has the wrong wire type".into())
}

/// The fields of an encoded message, by number. Stop at the first error.
pub(super) fn fields(mut rest: &[u8]) -> impl Iterator<Item = Result<(u32, Value<'_>), Malformed>> {
    std::iter::from_fn(move || (!rest.is_empty()).then(|| take_field(&mut rest)))
}

pub(super) fn take_field<'a>(rest: &mut &'a [u8]) -> Result<(u32, Value<'a>), Malformed> {
    let cut_short = || Malformed("a field is cut short".into());
    let (number, wire_type) = decode_key(rest)?;
    let value = match wire_type {
        WireType::Varint => Value::Varint(decode_varint(rest)?),
        WireType::LengthDelimited => {
            let length = prost::decode_length_delimiter(&mut *rest)?;
            Value::Delimited(rest.split_off(..length).ok_or_else(cut_short)?)
        }
        _ => {
            skip_field(wire_type, number, rest, DecodeContext::default())?;
            Value::Other
        }
    };
    Ok((number, value))
}
