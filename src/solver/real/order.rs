//! Puts legs in order of length.

use crate::prefetch::prefetch_ahead;
use crate::solver::legs::Leg;
use crate::solver::problem::LARGE_TREE;

/// So many legs share a slot, in the mean.
const PER_SLOT: usize = 4;
/// Rounded lengths tie early, so a trial with this many legs spares dealing them all in vain.
const TRIAL: usize = LARGE_TREE / 8;

/// Sorts far ends, which index `legs`.
pub(super) fn by_length(legs: &[Leg<f64>], mut ends: Vec<u32>) -> Vec<u32> {
    if ends.len() >= LARGE_TREE
        && by_dealing(legs, &ends[..TRIAL]).is_some()
        && let Some(sorted) = by_dealing(legs, &ends)
    {
        return sorted;
    }
    let mut keyed = Vec::from_iter(ends.iter().map(|&end| (key(legs, end), end)));
    keyed.sort_unstable_by_key(|&(key, _)| key);
    ends.iter_mut().zip(keyed).for_each(|(place, (_, end))| *place = end);
    ends
}

/// The bits of a length sort as it does, since it is not negative.
#[inline]
fn key(legs: &[Leg<f64>], end: u32) -> u64 {
    legs[end as usize].length.to_bits()
}

/// Tells which of `count` equal slots a leg's length falls in. They extend to the longest of every
/// `stride`th end, and longer legs go in the last.
#[inline]
pub(super) fn slots(
    legs: &[Leg<f64>],
    ends: &[u32],
    stride: usize,
    count: usize,
) -> impl Fn(&Leg<f64>) -> usize + use<> {
    let longest = ends.iter().step_by(stride).map(|&end| key(legs, end)).fold(0, u64::max);
    let scale = count as f64 / f64::from_bits(longest);
    move |leg| ((leg.length * scale) as u32 as usize).min(count - 1)
}

/// Deals the ends into slots by their length, which leaves little to compare. It gives up at two equal
/// lengths: their order chooses among equally good paths, which must not depend on the method.
fn by_dealing(legs: &[Leg<f64>], ends: &[u32]) -> Option<Vec<u32>> {
    let bits = |&end: &u32| key(legs, end);
    let count = ends.len() / PER_SLOT;
    let slot = slots(legs, ends, 1, count);

    // Each slot's size, then its start, and at last its end.
    let (mut places, mut taken) = (vec![0u32; count], 0);
    ends.iter().for_each(|&end| places[slot(&legs[end as usize])] += 1);
    for place in &mut places {
        taken += std::mem::replace(place, taken);
    }
    let mut sorted = vec![0; ends.len()];
    for &end in ends {
        let place = &mut places[slot(&legs[end as usize])];
        sorted[*place as usize] = end;
        *place += 1;
    }
    let mut start = 0;
    for end in places.into_iter().map(|end| end as usize) {
        (start..end).for_each(|index| prefetch_ahead(legs, &sorted, index));
        sorted[start..end].sort_unstable_by_key(bits);
        if sorted[start..end].windows(2).any(|pair| bits(&pair[0]) == bits(&pair[1])) {
            return None;
        }
        start = end;
    }
    Some(sorted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_spread_of_lengths_comes_out_as_from_a_plain_sort() {
        let spreads: [fn(f64) -> f64; 6] = [
            |draw| draw,
            |_| 0.0,
            |draw| (draw * 3.0).floor(),
            |draw| draw.powi(20),
            |draw| draw * 1e-320,
            |draw| draw * f64::MAX,
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for count in [0, 1, LARGE_TREE - 1, LARGE_TREE, 2 * LARGE_TREE + 1] {
            for spread in spreads {
                let leg = |_| Leg { length: spread(rng.f64()), ..Leg::empty() };
                let legs = Vec::from_iter((0..2 * count).map(leg));
                let ends = Vec::from_iter((0..2 * count as u32).step_by(2));
                let mut expected = Vec::from_iter(ends.iter().map(|&end| (key(&legs, end), end)));
                expected.sort_unstable_by_key(|&(key, _)| key);
                if count >= LARGE_TREE {
                    let has_ties = expected.windows(2).any(|pair| pair[0].0 == pair[1].0);
                    assert_eq!(by_dealing(&legs, &ends).is_none(), has_ties);
                }
                let expected = expected.into_iter().map(|(_, end)| end);
                assert!(by_length(&legs, ends).into_iter().eq(expected));
            }
        }
    }
}
