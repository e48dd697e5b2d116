//! Columns of numbers, counted and decoded in bulk.

use prost::encoding::decode_varint;

use super::fields::Value;

pub(super) fn count_varints(value: Value<'_>) -> usize {
    // The last byte of each is the one below 128. Counting in bytes lets this vectorise.
    let ends = |block: &[u8]| block.iter().map(|&byte| u8::from(byte < 128)).sum::<u8>();
    match value {
        Value::Delimited(packed) => packed.chunks(128).map(|block| usize::from(ends(block))).sum(),
        _ => 1,
    }
}

pub(super) fn count_doubles(value: Value<'_>) -> usize {
    match value {
        Value::Delimited(packed) => packed.len().div_ceil(8),
        _ => 1,
    }
}

/// The largest of a field's 32-bit numbers, if they are well formed. It decodes a few at a time.
pub(super) fn largest_varint(value: Value<'_>) -> u32 {
    const AT_A_TIME: usize = 4096;
    let mut packed = match value {
        Value::Delimited(packed) => packed,
        Value::Varint(number) => return number as u32,
        _ => return 0,
    };
    let (mut numbers, mut largest) = (Vec::with_capacity(packed.len().min(AT_A_TIME)), 0);
    while let Some(end) = packed[..packed.len().min(AT_A_TIME)].iter().rposition(|&byte| byte < 128)
    {
        let mut some = packed.split_off(..=end).unwrap_or_default();
        if !extend_varints(&mut numbers, some) {
            numbers.extend(std::iter::from_fn(|| Some(decode_varint(&mut some).ok()? as u32)));
        }
        largest = numbers.drain(..).fold(largest, u32::max);
    }
    largest
}

pub(super) fn extend_doubles(column: &mut Vec<f64>, packed: &[u8]) -> bool {
    let (doubles, []) = packed.as_chunks() else { return false };
    column.extend(doubles.iter().map(|&bytes| f64::from_le_bytes(bytes)));
    true
}

/// Returns false, and adds nothing, unless each takes one byte.
pub(super) fn extend_bools(column: &mut Vec<bool>, packed: &[u8]) -> bool {
    if packed.is_ascii() {
        column.extend(packed.iter().map(|&byte| byte != 0));
    }
    packed.is_ascii()
}

/// Returns false, and adds nothing, if a varint is cut short or has more than four bytes.
///
/// One pass copies out the four bytes at which each varint starts, and another turns those into
/// numbers. So none waits for the one before it, and the second pass is vectorised.
pub(super) fn extend_varints(column: &mut Vec<u32>, packed: &[u8]) -> bool {
    if extend_even::<2>(column, packed) || extend_even::<3>(column, packed) {
        return true;
    }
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

/// Returns false, and adds nothing, unless every varint has `WIDTH` bytes, as `lcore::client` sends them.
fn extend_even<const WIDTH: usize>(column: &mut Vec<u32>, packed: &[u8]) -> bool {
    let (varints, []) = packed.as_chunks::<WIDTH>() else { return false };
    let word = |bytes: &[u8; WIDTH]| match *bytes.as_slice() {
        // A number of this very size is what lets the loops below vectorise.
        [low, high] => u16::from_le_bytes([low, high]).into(),
        _ => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)),
    };
    let high_bits = word(&[0x80; WIDTH]);
    let misfit = |bytes| (word(bytes) & high_bits) ^ (high_bits >> 8);
    let is_even =
        varints.chunks(256).all(|block| block.iter().fold(0, |all, v| all | misfit(v)) == 0);
    if is_even {
        let number =
            |word: u32| (0..WIDTH).fold(0, |all, at| all | (word >> at) & (0x7f << (7 * at)));
        column.extend(varints.iter().map(word).map(number));
    }
    is_even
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padded_varints_are_read_as_prost_reads_them() {
        for mut rng in (0..2000).map(fastrand::Rng::with_seed) {
            let (width, count) = (rng.usize(1..=4), rng.usize(1..200));
            let byte =
                |at: usize| rng.u8(..128) | if (at + 1).is_multiple_of(width) { 0 } else { 128 };
            let mut packed = Vec::from_iter((0..width * count).map(byte));
            // Half of the time, one varint is cut in two.
            packed[rng.usize(..width * count)] &= if rng.bool() { 127 } else { 255 };
            let (mut column, mut rest) = (Vec::new(), &packed[..]);
            assert!(extend_varints(&mut column, &packed));
            let expected = std::iter::from_fn(|| Some(decode_varint(&mut rest).ok()? as u32));
            assert_eq!(column, Vec::from_iter(expected));
        }
    }
}
