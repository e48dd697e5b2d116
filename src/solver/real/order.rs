//! Puts legs in order of length.

use crate::prefetch::prefetch_ahead;
use crate::solver::LARGE_TREE;
use crate::solver::legs::Leg;

/// So many legs share a slot, in the mean.
const PER_SLOT: usize = 4;

/// Sorts far ends, which index `legs`. Many are first dealt into slots by their length, which leaves
/// little to compare.
pub(super) fn by_length(legs: &[Leg<f64>], mut ends: Vec<u32>) -> Vec<u32> {
    // The bits of a length sort as it does, since it is not negative.
    let bits = |&end: &u32| legs[end as usize].length.to_bits();
    if ends.len() < LARGE_TREE {
        let mut keyed = Vec::from_iter(ends.iter().map(|end| (bits(end), *end)));
        keyed.sort_unstable_by_key(|&(bits, _)| bits);
        ends.iter_mut().zip(keyed).for_each(|(place, (_, end))| *place = end);
        return ends;
    }
    let count = ends.len() / PER_SLOT;
    let scale = count as f64 / f64::from_bits(ends.iter().map(bits).fold(0, u64::max));
    let slot = |end: u32| ((legs[end as usize].length * scale) as u32 as usize).min(count - 1);

    // Each slot's size, then its start, and at last its end.
    let (mut places, mut taken) = (vec![0u32; count], 0);
    ends.iter().for_each(|&end| places[slot(end)] += 1);
    for place in &mut places {
        taken += std::mem::replace(place, taken);
    }
    let mut sorted = vec![0; ends.len()];
    for end in ends {
        let place = &mut places[slot(end)];
        sorted[*place as usize] = end;
        *place += 1;
    }
    let mut start = 0;
    for end in places.into_iter().map(|end| end as usize) {
        (start..end).for_each(|index| prefetch_ahead(legs, &sorted, index));
        sorted[start..end].sort_unstable_by_key(bits);
        start = end;
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_of_any_spread_come_out_in_order() {
        let spreads: [fn(f64) -> f64; 6] = [
            |draw| draw,
            |_| 0.0,
            |draw| (draw * 3.0).floor(),
            |draw| draw.powi(200),
            |draw| draw * 1e-320,
            |draw| draw * f64::MAX,
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for count in [0, 1, LARGE_TREE - 1, LARGE_TREE, 2 * LARGE_TREE + 1] {
            for spread in spreads {
                let leg = |_| Leg { length: spread(rng.f64()), ..Leg::empty() };
                let legs = Vec::from_iter((0..2 * count).map(leg));
                let ends = Vec::from_iter((0..2 * count as u32).step_by(2));
                let mut sorted = by_length(&legs, ends.clone());
                assert!(sorted.is_sorted_by_key(|&end| legs[end as usize].length));
                sorted.sort_unstable();
                assert_eq!(sorted, ends);
            }
        }
    }
}
