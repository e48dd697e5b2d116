//! The legs of a hub that no shorter ones dominate, and the best pair of them within a limit.

use std::ops::Range;

use super::order::{by_length, slots};
use crate::meter::Meter;
use crate::prefetch::prefetch_ahead;
use crate::solver::legs::{Leg, NO_BRANCH};
use crate::solver::problem::LARGE_TREE;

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

    #[inline]
    fn would_change(&self, leg: &Leg<f64>) -> bool {
        leg.saving > self.savings[usize::from(leg.branch != self.branch)]
    }

    /// Returns whether the leg is a new leader.
    #[inline]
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

    /// The saving of the best path of a leg from each. It has no branch to mispredict.
    #[inline]
    fn saving_with(&self, shorter: &Self) -> f64 {
        let clash = usize::from(self.branch == shorter.branch);
        let one = self.savings[0] + shorter.savings[clash];
        let other = self.savings[clash] + shorter.savings[0];
        if one >= other { one } else { other }
    }

    /// The ends of that path. `shorter` leads among some of the legs that `self` does, so the hub
    /// alone is first only if it is both.
    fn ends_with(&self, shorter: &Self) -> [u32; 2] {
        let clash = usize::from(self.branch == shorter.branch);
        if self.savings[0] + shorter.savings[clash] == self.saving_with(shorter) {
            [self.ends[0], shorter.ends[clash]]
        } else {
            [self.ends[clash], shorter.ends[0]]
        }
    }
}

/// The Pareto front of length against saving: for ever greater lengths, the leaders among the legs no longer than that.
pub(crate) struct ParetoFront {
    lengths: Vec<f64>,
    leaders: Vec<Leaders>,
}

impl ParetoFront {
    /// The front of the legs from `hub` with these far ends, which index `legs`.
    pub(crate) fn new(legs: &[Leg<f64>], hub: u32, ends: Vec<u32>) -> Self {
        let sorted = by_length(legs, contenders(legs, hub, ends));

        let mut leaders = Leaders::new(hub);
        let room = sorted.len() + 1;
        let mut front =
            Self { lengths: Vec::with_capacity(room), leaders: Vec::with_capacity(room) };
        front.lengths.push(0.0);
        front.leaders.push(leaders);
        for (index, &end) in sorted.iter().enumerate() {
            prefetch_ahead(legs, &sorted, index);
            if leaders.offer(&legs[end as usize], end) {
                front.lengths.push(legs[end as usize].length);
                front.leaders.push(leaders);
            }
        }
        front
    }

    /// The saving of the best single leg within `limit`.
    pub(super) fn best_leg(&self, limit: f64) -> f64 {
        self.leaders[self.lengths.partition_point(|&length| length <= limit) - 1].savings[0]
    }

    /// The saving of the best pair of any length.
    pub(crate) fn best_saving(&self) -> f64 {
        self.leaders[self.leaders.len() - 1].savings.iter().sum()
    }

    /// The ends of the best pair within `limit`, if it saves more than `wanted.start`. The first
    /// that saves `wanted.end` will do.
    ///
    /// This is a branch and bound over the shorter leg. A range of points does no better than its
    /// highest point would with the room that its lowest point leaves.
    pub(crate) fn best_pair(
        &self,
        limit: f64,
        wanted: Range<f64>,
        meter: &Meter,
    ) -> Option<[u32; 2]> {
        const SCAN: usize = 128;
        let mut incumbent = wanted.start;
        let (lengths, leaders) = (&self.lengths[..], &self.leaders[..]);
        let bound = |high: usize, partner: usize| leaders[partner].saving_with(&leaders[high]);
        let halves = lengths.partition_point(|&length| length + length <= limit);
        // A range of points, with the longest partner of its lowest.
        let mut next = Some((0, halves - 1, self.partner(0, lengths.len() - 1, limit)));
        let (mut best, mut pending) = (None, Vec::new());
        while let Some((low, high, mut partner)) = next.take().or_else(|| pending.pop()) {
            meter.count(2);
            if bound(high, partner) <= incumbent {
                continue;
            }
            if high - low >= SCAN {
                let middle = low.midpoint(high);
                let mut ranges = [
                    (low, middle, partner),
                    (middle + 1, high, self.partner(middle + 1, partner, limit)),
                ];
                if bound(high, ranges[1].2) > bound(middle, partner) {
                    ranges.reverse();
                }
                next = Some(ranges[0]);
                pending.push(ranges[1]);
                continue;
            }
            for point in low..high + 1 {
                partner = self.partner(point, partner, limit);
                if bound(point, partner) > incumbent {
                    incumbent = bound(point, partner);
                    best = Some(leaders[partner].ends_with(&leaders[point]));
                }
            }
            meter.count((high - low) / 2);
            if incumbent >= wanted.end {
                break;
            }
        }
        best
    }

    /// The last point, up to `highest`, that fits `limit` beside `point`.
    #[inline]
    fn partner(&self, point: usize, highest: usize, limit: f64) -> usize {
        let (own, lengths) = (self.lengths[point], &self.lengths[..=highest]);
        let fits = |length: &f64| own + length <= limit;
        // Mostly it is one of the last few, and counting those has no branch to mispredict.
        if let Some(last @ [first, ..]) = lengths.last_chunk::<6>()
            && fits(first)
        {
            return highest - last.iter().filter(|length| !fits(length)).count();
        }
        let mut stride = 8;
        while stride < highest && !fits(&lengths[highest - stride]) {
            stride *= 4;
        }
        let start = highest.saturating_sub(stride);
        start + lengths[start..].partition_point(fits) - 1
    }
}

/// Drops most of the legs that shorter ones dominate, so that few are left to sort. Legs fall into
/// buckets by length, and each must beat the leaders of all the buckets before its own. Of many legs,
/// a sample gives leaders that are good enough.
fn contenders(legs: &[Leg<f64>], hub: u32, mut ends: Vec<u32>) -> Vec<u32> {
    let count = (ends.len() / 8).min(2048);
    if count < 4 {
        return ends;
    }
    let stride = if ends.len() < 8 * LARGE_TREE { 1 } else { 17 };
    let bucket = slots(legs, &ends, stride, count);

    let mut buckets = vec![Leaders::new(hub); count];
    for &end in ends.iter().step_by(stride) {
        buckets[bucket(&legs[end as usize])].offer(&legs[end as usize], end);
    }
    let mut before = Leaders::new(hub);
    for bucket in &mut buckets {
        for end in std::mem::replace(bucket, before).ends {
            before.offer(&legs[end as usize], end);
        }
    }
    // Unlike `retain`, this has no branch to mispredict.
    let mut kept = 0;
    for index in 0..ends.len() {
        let leg = &legs[ends[index] as usize];
        ends[kept] = ends[index];
        kept += usize::from(buckets[bucket(leg)].would_change(leg));
    }
    ends.truncate(kept);
    ends
}
