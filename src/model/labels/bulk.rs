//! Labels that are all at hand, as the ends of a job's edges are.
//!
//! Whether a label is new cannot be predicted, and a wrong guess costs more than the look-up. So each
//! is first put down as the next new one, and the count moves on only if it was.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;

use super::Labels;

/// A label as one number, which is compared and copied without a call: its bytes, and above them
/// how many they are.
#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub(crate) struct Short(u128);

impl Short {
    pub(crate) fn fits(size: usize) -> bool {
        (1..16).contains(&size)
    }

    /// The first `size` of at least 16 bytes. They must fit, and be UTF-8.
    #[inline]
    pub(crate) fn new(bytes: &[u8], size: usize) -> Self {
        const MASKS: [u128; 16] = {
            let (mut masks, mut size) = ([0; 16], 0);
            while size < 16 {
                (masks[size], size) = ((1 << (8 * size)) - 1, size + 1);
            }
            masks
        };
        let bytes = u128::from_le_bytes(*bytes.first_chunk().expect("they are padded"));
        Self(bytes & MASKS[size] | (size as u128) << 120)
    }

    /// Each round halves the groups of digits: eight to fours, those to pairs, and those to digits.
    #[inline]
    fn of_number(number: u32) -> Self {
        let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
        let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
        let pairs = hundreds | (fours - 100 * hundreds) << 16;
        let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = tens | (pairs - 10 * tens) << 8;
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        let text = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros);
        Self(u128::from(text) | u128::from(8 - zeros) << 120)
    }
}

impl Labels {
    /// Turns each of the `ends` into its vertex, unless they are too large to index a table.
    pub(crate) fn of_numbers(ends: &mut [u32]) -> Option<Self> {
        let largest = ends.iter().copied().fold(0, u32::max);
        if largest as usize >= (4 * ends.len()).min(100_000_000) {
            return None;
        }
        let mut vertex_of = vec![u32::MAX; largest as usize + 1];
        let (mut in_order, mut count) = (vec![0; vertex_of.len().min(ends.len()) + 1], 0);
        for end in ends {
            let vertex = &mut vertex_of[*end as usize];
            (in_order[count as usize], *vertex) = (*end, count.min(*vertex));
            (*end, count) = (*vertex, count + u32::from(*vertex == count));
        }
        Some(Self::of_distinct(in_order[..count as usize].iter().copied().map(Short::of_number)))
    }

    /// The labels, and the vertex of each of so many `ends`.
    pub(crate) fn of_short(
        ends: impl Iterator<Item = Short>,
        end_count: usize,
    ) -> (Self, Vec<u32>) {
        let (mask, hasher) = ((4 * end_count).next_power_of_two() - 1, RandomState::default());
        let (mut slots, mut vertices) = (vec![u32::MAX; mask + 1], vec![0; end_count]);
        let (mut in_order, mut count) = (vec![Short::default(); end_count], 0);
        for (label, vertex) in ends.zip(&mut vertices) {
            in_order[count as usize] = label;
            let mut at = hasher.hash_one(label) as usize & mask;
            while in_order[count.min(slots[at]) as usize] != label {
                at = (at + 1) & mask;
            }
            *vertex = count.min(slots[at]);
            (slots[at], count) = (*vertex, count + u32::from(*vertex == count));
        }
        (Self::of_distinct(in_order[..count as usize].iter().copied()), vertices)
    }

    /// Their text must be under 4 GiB, as that of a job is.
    fn of_distinct(labels: impl ExactSizeIterator<Item = Short>) -> Self {
        let (count, mut end) = (labels.len(), 0);
        let (mut text, mut bounds) = (Vec::with_capacity(8 * count + 16), vec![0; count + 1]);
        for (Short(label), bound) in labels.zip(&mut bounds[1..]) {
            end += (label >> 120) as u32;
            text.extend_from_slice(&label.to_le_bytes());
            text.truncate(end as usize);
            *bound = end;
        }
        Self::new(String::from_utf8(text).expect("each label is UTF-8"), bounds, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_up_to_eight_digits_are_spelt_as_usual() {
        let fours = (0..10_000).flat_map(|four| [four, 10_000 * four, 10_001 * four]);
        let labels =
            Labels::of_distinct(Vec::from_iter(fours.clone().map(Short::of_number)).into_iter());
        assert!(labels.iter().eq(fours.map(|number| number.to_string())));
    }

    #[test]
    fn labels_are_numbered_as_if_they_were_added_one_by_one() {
        for mut rng in (0..300).map(fastrand::Rng::with_seed) {
            let count = rng.usize(1..400);
            let largest = rng.u32(..4 * count as u32) >> rng.u8(..10);
            let mut numbers = Vec::from_iter((0..count).map(|_| rng.u32(..=largest)));
            let texts = Vec::from_iter(numbers.iter().map(u32::to_string));
            let mut expected = Labels::with_capacity(0);
            let vertices = Vec::from_iter(texts.iter().map(|text| expected.add(text).unwrap()));

            let of_numbers = (Labels::of_numbers(&mut numbers).unwrap(), numbers);
            let short = |text: &String| Short::new(format!("{text:9<16}").as_bytes(), text.len());
            for (labels, ends) in [of_numbers, Labels::of_short(texts.iter().map(short), count)] {
                assert!(labels.iter().eq(expected.iter()) && ends == vertices);
                assert!(texts.iter().zip(ends).all(|(text, v)| labels.position(text) == Some(v)));
            }
        }
    }
}
