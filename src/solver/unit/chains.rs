//! The few legs of a hub that can be half of a best path, grouped into chains.
//!
//! For each number of edges, the *leaders* are the best leg and the best of another branch:
//! whatever the other half of a path is, one of the two can join it. A *chain* is a stretch of one
//! leg. The weight beyond an edge only shrinks along a leg, so savings along a chain are concave.

use std::collections::HashMap;
use std::ops::Range;

use crate::Tree;
use crate::solver::legs::{Leg, Legs};

/// After so many legs have been followed, it pays to know where each branch's leaders begin.
const MANY_LEGS: usize = 64;

/// The leaders so far, as the positions of their far ends. Index 0 is for one edge.
pub(super) struct Leaders {
    first: Vec<u32>,
    second: Vec<u32>,
    /// By position. All are `Plain` between calls.
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Plain,
    Leader,
    Taken,
}

/// The chains that hold a hub's leaders, shortest first.
pub(super) struct Chains {
    ends: Vec<u32>,
    ranges: Vec<Range<usize>>,
}

impl Chains {
    pub(super) fn len(&self) -> usize {
        self.ranges.len()
    }

    pub(super) fn get(&self, index: usize) -> &[u32] {
        &self.ends[self.ranges[index].clone()]
    }

    /// Each chain, as the far ends of ever longer legs. The hub alone is one of them.
    pub(super) fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        self.ranges.iter().map(|range| &self.ends[range.clone()])
    }
}

impl Leaders {
    pub(super) fn new(vertex_count: usize) -> Self {
        // A small tree would spend much of its time on growing these.
        let [first, second] = [(); 2].map(|()| Vec::with_capacity(32));
        Self { first, second, marks: vec![Mark::Plain; vertex_count] }
    }

    /// Enters a leg, after the one that it extends. A tie goes to the earlier leg, which the tree's
    /// layout makes the one that leads deeper, so that ties add no chains.
    #[inline(always)]
    pub(super) fn offer(&mut self, legs: &[Leg<u32>], end: usize) {
        let (leg, end) = (legs[end], end as u32);
        let index = leg.length as usize - 1;
        let beats = |other: u32| leg.saving > legs[other as usize].saving;
        if self.second.get(index).is_some_and(|&second| !beats(second)) {
            return;
        }
        let Some(first) = self.first.get_mut(index) else { return self.first.push(end) };
        let is_other_branch = leg.branch != legs[*first as usize].branch;
        let loser = if beats(*first) { std::mem::replace(first, end) } else { end };
        if is_other_branch {
            match self.second.get_mut(index) {
                Some(second) => *second = loser,
                None => self.second.push(loser),
            }
        }
    }

    /// The most edges in a path of two leaders.
    pub(super) fn longest_pair(&self) -> usize {
        self.first.len() + self.second.len()
    }

    /// Groups the leaders into chains that share no vertex, and forgets them.
    pub(super) fn take_chains(&mut self, tree: &Tree, legs: &Legs<u32>) -> Chains {
        let (first, second) = (std::mem::take(&mut self.first), std::mem::take(&mut self.second));
        let marks = &mut self.marks;
        for &leader in first.iter().chain(&second) {
            marks[leader as usize] = Mark::Leader;
        }
        marks[legs.hub() as usize] = Mark::Leader;

        let mut ends = Vec::with_capacity(first.len() + second.len() + 1);
        let mut ranges = Vec::with_capacity(16);
        // Takes a stretch of a leg, from the far end inward, and keeps what the leaders span.
        let mut take = |marks: &mut [Mark], from: u32, next: &mut dyn FnMut(u32) -> Option<u32>| {
            let mut leaders = None::<Range<usize>>;
            let mut at = Some(from);
            while let Some(end) = at.filter(|&end| marks[end as usize] != Mark::Taken) {
                if std::mem::replace(&mut marks[end as usize], Mark::Taken) == Mark::Leader {
                    leaders.get_or_insert(ends.len()..0).end = ends.len() + 1;
                }
                ends.push(end);
                at = next(end);
            }

            if let Some(leaders) = leaders {
                ends[leaders.clone()].reverse();
                ranges.push(leaders);
            }
        };

        take(marks, legs.hub(), &mut |_| None);
        // Once the way up is taken, every other leg leads to the hub by way of parents.
        let mut way_down = legs.way_up().iter().rev().copied();
        if let Some(apex) = way_down.next() {
            take(marks, apex, &mut |_| way_down.next());
        }
        // The longest legs go first, so that each chain gathers as many leaders as it can.
        let leaders = |index| [first.get(index), second.get(index)].into_iter().flatten();
        let (mut followed, mut nearest) = (0, None::<HashMap<u32, usize>>);
        for index in (0..first.len()).rev() {
            for &leader in leaders(index) {
                if marks[leader as usize] != Mark::Leader {
                    continue;
                }
                followed += 1;
                if followed == MANY_LEGS {
                    let branches =
                        |index| leaders(index).map(move |&end| (legs[end].branch, index));
                    nearest = Some((0..=index).rev().flat_map(branches).collect());
                }
                let last = nearest.as_ref().map_or(0, |nearest| nearest[&{ legs[leader].branch }]);
                let mut steps = last..index;
                take(marks, leader, &mut |end| steps.next().map(|_| tree.parent[end as usize]));
            }
        }

        for &end in &ends {
            marks[end as usize] = Mark::Plain;
        }
        ranges.sort_by_key(Range::len);
        Chains { ends, ranges }
    }
}
