//! The legs of a hub that no shorter ones outdo, and the best pair of them within a limit.

use crate::solver::legs::{Leg, Legs, NO_BRANCH};

/// Of some legs: the best, and the best of another branch. One of the two can join any other leg.
#[derive(Clone, Copy)]
struct Leaders {
    savings: [f64; 2],
    ends: [u32; 2],
    /// The branch of the best.
    branch: u32,
}

impl Leaders {
    /// Both start as the hub alone.
    fn new(hub: u32) -> Self {
        Self { savings: [0.0; 2], ends: [hub; 2], branch: NO_BRANCH }
    }

    fn would_change(&self, leg: &Leg<f64>) -> bool {
        leg.saving > self.savings[usize::from(leg.branch != self.branch)]
    }

    /// Returns whether the leg is a new leader.
    fn offer(&mut self, leg: &Leg<f64>, end: u32) -> bool {
        if !self.would_change(leg) {
            return false;
        }
        if leg.saving <= self.savings[0] {
            (self.savings[1], self.ends[1]) = (leg.saving, end);
            return true;
        }
        if leg.branch != self.branch {
            (self.savings[1], self.ends[1]) = (self.savings[0], self.ends[0]);
        }
        (self.savings[0], self.ends[0], self.branch) = (leg.saving, end, leg.branch);
        true
    }

    /// The best path of a leg from each: its saving and its ends. The hub alone is never first,
    /// unless `self` has nothing else.
    #[inline]
    fn join(&self, shorter: &Self) -> (f64, [u32; 2]) {
        let pair = |i: usize, j: usize| {
            (self.savings[i] + shorter.savings[j], [self.ends[i], shorter.ends[j]])
        };
        if self.branch != shorter.branch {
            return pair(0, 0);
        }
        let (one, other) = (pair(0, 1), pair(1, 0));
        if one.0 >= other.0 { one } else { other }
    }
}

/// A staircase: for ever greater lengths, the leaders among the legs no longer than that.
pub(super) struct Front {
    lengths: Vec<f64>,
    leaders: Vec<Leaders>,
}

impl Front {
    /// The front of the legs with these far ends.
    pub(super) fn new(legs: &Legs<f64>, mut ends: Vec<u32>) -> Self {
        thin_out(legs, &mut ends);
        // Lengths are not negative, so their bits sort as they do.
        let mut sorted: Vec<_> =
            ends.into_iter().map(|end| (legs[end].length.to_bits(), end)).collect();
        sorted.sort_unstable_by_key(|&(length, _)| length);

        let mut leaders = Leaders::new(legs.hub());
        let room = sorted.len() + 1;
        let mut front =
            Self { lengths: Vec::with_capacity(room), leaders: Vec::with_capacity(room) };
        front.lengths.push(0.0);
        front.leaders.push(leaders);
        for (length, end) in sorted {
            if leaders.offer(&legs[end], end) {
                front.lengths.push(f64::from_bits(length));
                front.leaders.push(leaders);
            }
        }
        front
    }

    /// The saving of the best single leg within `limit`.
    pub(super) fn best_leg(&self, limit: f64) -> f64 {
        self.leaders[self.last_within(0.0, limit)].savings[0]
    }

    /// The saving of the best pair of any length.
    pub(super) fn best_saving(&self) -> f64 {
        self.leaders[self.leaders.len() - 1].savings.iter().sum()
    }

    /// The ends of the best pair within `limit`, if it saves more than `to_beat`.
    ///
    /// This is a branch and bound over the shorter leg. A range of stairs does no better than its
    /// top stair would with the room that its bottom stair leaves.
    pub(super) fn best_pair(&self, limit: f64, mut to_beat: f64) -> Option<[u32; 2]> {
        const SCAN: usize = 32;
        let bounded = |low: usize, high: usize| {
            let partner = self.last_within(self.lengths[low], limit);
            (self.leaders[partner].join(&self.leaders[high]).0, low, high, partner)
        };
        let mut best = None;
        let mut pending = Vec::new();
        let halves = self.lengths.partition_point(|&length| length + length <= limit);
        let mut next = Some(bounded(0, halves - 1));
        while let Some((bound, low, high, mut partner)) = next.take().or_else(|| pending.pop()) {
            if bound <= to_beat {
                continue;
            }
            if high - low >= SCAN {
                let middle = low.midpoint(high);
                let (a, b) = (bounded(low, middle), bounded(middle + 1, high));
                let (better, worse) = if a.0 >= b.0 { (a, b) } else { (b, a) };
                pending.push(worse);
                next = Some(better);
                continue;
            }
            for stair in low..=high {
                while self.lengths[stair] + self.lengths[partner] > limit {
                    partner -= 1;
                }
                let (saving, ends) = self.leaders[partner].join(&self.leaders[stair]);
                if saving > to_beat {
                    (to_beat, best) = (saving, Some(ends));
                }
            }
        }
        best
    }

    /// The last stair that fits `limit` beside a leg of length `other`.
    fn last_within(&self, other: f64, limit: f64) -> usize {
        self.lengths.partition_point(|&length| other + length <= limit) - 1
    }
}

/// Drops most of the legs that shorter ones outdo, so that few are left to sort. Legs fall into
/// buckets by length, and each must beat the leaders of all the buckets before its own.
fn thin_out(legs: &Legs<f64>, ends: &mut Vec<u32>) {
    let count = (ends.len() / 8).min(2048);
    if count < 4 {
        return;
    }
    let longest = ends.iter().map(|&end| legs[end].length).fold(0.0, f64::max);
    let scale = count as f64 / longest;
    let bucket = |leg: &Leg<f64>| ((leg.length * scale) as usize).min(count - 1);

    let mut buckets = vec![Leaders::new(legs.hub()); count];
    for &end in ends.iter() {
        buckets[bucket(&legs[end])].offer(&legs[end], end);
    }
    let mut before = Leaders::new(legs.hub());
    for bucket in &mut buckets {
        for end in std::mem::replace(bucket, before).ends {
            before.offer(&legs[end], end);
        }
    }
    ends.retain(|&end| buckets[bucket(&legs[end])].would_change(&legs[end]));
}
