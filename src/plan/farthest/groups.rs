//! The greatest distance of a group of vertices, as groups join on their way up a tree.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// Some vertices of weight, as seen from a place that moves away from them all.
pub(super) trait Group: Clone {
    const EMPTY: Self;

    /// Adds a vertex at this very place, whose distance counts up to `limit`.
    fn add(&mut self, limit: f64);

    fn join(&mut self, other: Self);

    /// Moves away, and returns the greatest distance that counts, or 0.
    fn retreat(&mut self, length: f64) -> f64;
}

/// With no existing vertices, only the farthest matters.
impl Group for f64 {
    const EMPTY: Self = f64::NEG_INFINITY;

    fn add(&mut self, _: f64) {
        self.join(0.0);
    }

    fn join(&mut self, other: Self) {
        *self = if other > *self { other } else { *self };
    }

    fn retreat(&mut self, length: f64) -> f64 {
        *self += length;
        self.max(0.0)
    }
}

/// Once the farthest vertex is as near to an existing one as to this place, the next one may overtake it.
#[derive(Clone)]
pub(super) struct Truncated {
    rising: BinaryHeap<Rising>,
    /// What is to be added to each of their distances.
    shift: f64,
    /// The greatest limit that has been reached.
    saturated: f64,
}

#[derive(Clone, Copy, PartialEq)]
struct Rising {
    distance: f64,
    limit: f64,
}

impl Eq for Rising {}

impl Ord for Rising {
    fn cmp(&self, other: &Self) -> Ordering {
        self.distance.total_cmp(&other.distance)
    }
}

impl PartialOrd for Rising {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Truncated {
    fn insert(&mut self, distance: f64, limit: f64) {
        let new = Rising { distance: distance - self.shift, limit };
        let dominates = |first: &Rising| first.distance >= new.distance && first.limit >= limit;
        if limit > self.saturated && !self.rising.peek().is_some_and(dominates) {
            self.rising.push(new);
        }
    }
}

impl Group for Truncated {
    const EMPTY: Self = Self { rising: BinaryHeap::new(), shift: 0.0, saturated: 0.0 };

    fn add(&mut self, limit: f64) {
        self.insert(0.0, limit);
    }

    fn join(&mut self, mut other: Self) {
        if other.rising.len() > self.rising.len() {
            std::mem::swap(self, &mut other);
        }
        self.saturated = self.saturated.max(other.saturated);
        for Rising { distance, limit } in other.rising {
            self.insert(distance + other.shift, limit);
        }
    }

    fn retreat(&mut self, length: f64) -> f64 {
        self.shift += length;
        while let Some(&Rising { distance, limit }) = self.rising.peek() {
            if distance + self.shift < limit {
                return self.saturated.max(distance + self.shift);
            }
            self.saturated = self.saturated.max(limit);
            self.rising.pop();
        }
        self.shift = 0.0;
        self.saturated
    }
}
