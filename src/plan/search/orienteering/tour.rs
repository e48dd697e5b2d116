//! A closed tour on a complete network, and its shortening by 2-opt (Croes, 1958) and Or-opt (Or,
//! 1976). Only the places that have changed are looked at again (Bentley, 1992).

use super::Places;
use crate::network::NONE;

/// The most places that Or-opt moves at once.
const STRETCH: usize = 3;

#[derive(Default)]
pub(super) struct Tour {
    pub order: Vec<u32>,
    /// By place: its index in `order`, or [`NONE`].
    indices: Vec<u32>,
    pub cost: f64,
    /// The places that have new edges, and have not been looked at since.
    unsettled: Vec<u32>,
    /// The places that have come, gone or had new edges, for the caller to take.
    pub touched: Vec<u32>,
    /// For the caller to take.
    pub work: usize,
}

impl Tour {
    pub(super) fn new(places: &Places, order: Vec<u32>) -> Self {
        let (indices, unsettled) = (vec![NONE; places.count()], order.clone());
        let mut tour = Self { order, indices, unsettled, ..Self::default() };
        tour.renumber(0);
        tour.add_up(places);
        tour
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.order.clone_from(&other.order);
        self.indices.clone_from(&other.indices);
        self.cost = other.cost;
    }

    /// Rids the cost of the rounding errors of its changes.
    pub(super) fn add_up(&mut self, places: &Places) {
        self.cost = self.order.iter().map(|&at| places.cost(at, self.next(at, true))).sum();
    }

    #[inline]
    pub(super) fn holds(&self, place: u32) -> bool {
        self.indices[place as usize] != NONE
    }

    #[inline]
    pub(super) fn next(&self, place: u32, is_forward: bool) -> u32 {
        let (index, size) = (self.indices[place as usize] as usize, self.order.len());
        let index = if is_forward { index + 1 } else { index + size - 1 };
        self.order[if index >= size { index - size } else { index }]
    }

    fn renumber(&mut self, start: usize) {
        for (index, &place) in self.order.iter().enumerate().skip(start) {
            self.indices[place as usize] = index as u32;
        }
        self.work += 2 + (self.order.len() - start) / 16;
    }

    fn touch(&mut self, places: &[u32]) {
        self.touched.extend_from_slice(places);
        for &place in places {
            if !self.unsettled.contains(&place) {
                self.unsettled.push(place);
            }
        }
    }

    /// What it adds to the cost to put a place after another. It is infinite where that is not allowed.
    #[inline]
    pub(super) fn rise(&self, places: &Places, place: u32, after: u32) -> f64 {
        let before = self.next(after, true);
        match places.is_fixed(after, before) && (self.order.len() > 2 || after == places.gap) {
            true => f64::INFINITY,
            false => {
                places.cost(place, after) + places.cost(place, before) - places.cost(after, before)
            }
        }
    }

    /// What it takes off the cost to skip a place.
    #[inline]
    pub(super) fn saving(&self, places: &Places, place: u32) -> f64 {
        let (a, b) = (self.next(place, false), self.next(place, true));
        places.cost(place, a) + places.cost(place, b) - places.cost(a, b)
    }

    pub(super) fn insert(&mut self, places: &Places, place: u32, after: u32) {
        let index = self.indices[after as usize] as usize + 1;
        self.touch(&[after, place, self.next(after, true)]);
        self.order.insert(index, place);
        self.renumber(index);
        self.cost += self.saving(places, place);
    }

    pub(super) fn remove(&mut self, places: &Places, place: u32) {
        self.cost -= self.saving(places, place);
        self.touch(&[self.next(place, false), place, self.next(place, true)]);
        let index = std::mem::replace(&mut self.indices[place as usize], NONE) as usize;
        self.order.remove(index);
        self.renumber(index);
    }

    /// Makes moves that lower the cost, until there is none at any place that has changed.
    pub(super) fn shorten(&mut self, places: &Places) {
        while let Some(place) = self.unsettled.pop() {
            if self.holds(place) && self.order.len() > 3 {
                self.work += 10;
                _ = self.shorten_at(places, place, true) || self.shorten_at(places, place, false);
            }
        }
    }

    /// Tries to replace the edge that leaves `a` on one side by an edge to a nearer place.
    fn shorten_at(&mut self, places: &Places, a: u32, side: bool) -> bool {
        let b = self.next(a, side);
        let old = places.cost(a, b);
        // Far less than this could be rounding, and would let the moves go round in circles.
        let least = 1e-9 * (old + self.cost.abs());
        if places.is_fixed(a, b) {
            return false;
        }
        // A free end is as near as can be.
        let gap = Some((places.gap, 0.0)).filter(|_| places.gap != NONE && places.gap != a);
        for (c, new) in gap.into_iter().chain(places.nearest(a).iter().copied()) {
            if new >= old {
                break;
            }
            if !self.holds(c) {
                continue;
            }
            self.work += 8;
            let d = self.next(c, side);
            let gain = old - new + places.cost(c, d) - places.cost(b, d);
            if d != a && gain > least && !places.is_fixed(c, d) {
                self.exchange([a, b], [c, d]);
                self.cost -= gain;
                return true;
            }
            // The stretch runs from `a` to `last`, away from `b`, and goes between `c` and `d`.
            let mut stretch = [a; STRETCH];
            for size in 1..=STRETCH.min(self.order.len() - 3) {
                let last = stretch[size - 1];
                let beyond = self.next(last, !side);
                if last == c {
                    break;
                }
                let freed = old - new + places.cost(last, beyond) - places.cost(b, beyond);
                for way in [side, !side] {
                    let d = self.next(c, way);
                    let gain = freed + places.cost(c, d) - places.cost(last, d);
                    let is_free = || !places.is_fixed(c, d) && !places.is_fixed(last, beyond);
                    if gain > least && !stretch.contains(&d) && is_free() {
                        self.relocate([b, a, last, beyond], [c, d], way == side);
                        self.cost -= gain;
                        return true;
                    }
                }
                stretch[size % STRETCH] = beyond;
            }
        }
        false
    }

    /// Puts the stretch from `a` to `last` between `c` and `d`, with `a` next to `c`. It is `turned`
    /// if the tour passes `c` and `d` the other way round than `b` and `a`.
    fn relocate(&mut self, [b, a, last, beyond]: [u32; 4], [c, d]: [u32; 2], is_turned: bool) {
        let [first, second] = if is_turned { [d, c] } else { [c, d] };
        self.exchange([b, a], [first, second]);
        self.exchange([b, first], [beyond, last]);
        if !is_turned {
            self.exchange([first, last], [a, second]);
        }
    }

    /// Replaces two edges that run the same way round by `a`–`c` and `b`–`d`.
    fn exchange(&mut self, [a, b]: [u32; 2], [c, d]: [u32; 2]) {
        self.touch(&[a, b, c, d]);
        let ends = if self.next(a, true) == b { [b, c] } else { [c, b] };
        let ([mut low, mut high], size) =
            (ends.map(|at| self.indices[at as usize] as usize), self.order.len());
        let mut count = (high + size - low) % size + 1;
        // To turn the rest instead gives the same tour.
        if 2 * count > size {
            (low, high, count) = ((high + 1) % size, (low + size - 1) % size, size - count);
        }
        for _ in 0..count / 2 {
            self.order.swap(low, high);
            self.indices[self.order[low] as usize] = low as u32;
            self.indices[self.order[high] as usize] = high as u32;
            low = if low + 1 == size { 0 } else { low + 1 };
            high = if high == 0 { size } else { high } - 1;
        }
        self.work += 4 + count / 8;
    }
}
