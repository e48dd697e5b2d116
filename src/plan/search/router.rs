//! A* search (Hart, Nilsson and Raphael, 1968) with [landmarks](super::landmarks). Its time depends
//! on the way that it finds, and not on the size of the network.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::level::Level;
use crate::meter::Meter;
use crate::network::{Digraph, Direction, Edge, NONE};

/// What a way is to have little of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Metric {
    Cost,
    Length,
    /// The length that a detour is measured against.
    Shortest,
}

impl Metric {
    #[inline]
    pub(super) fn of(self, edge: &Edge) -> f64 {
        match self {
            Self::Cost => edge.cost,
            Self::Length => edge.length,
            Self::Shortest => edge.shortest,
        }
    }
}

/// How to search.
#[derive(Clone, Copy)]
pub(super) struct Routing {
    pub metric: Metric,
    pub direction: Direction,
    /// The estimate's weight. Above 1 the search is quicker, and its way may be that much longer.
    pub greed: f32,
    /// It gives up after so many vertices.
    pub most_visits: usize,
}

/// What a way may do at a vertex.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Access {
    Open,
    Closed,
    Goal,
}

impl Access {
    #[inline]
    pub(super) fn of(is_goal: bool, is_closed: bool) -> Self {
        match (is_goal, is_closed) {
            (true, _) => Self::Goal,
            (_, true) => Self::Closed,
            _ => Self::Open,
        }
    }
}

#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    parent: u32,
    is_visited: bool,
    is_goal: bool,
}

const UNREACHED: Label =
    Label { distance: f64::INFINITY, parent: NONE, is_visited: false, is_goal: false };

pub(super) struct Router<'a> {
    level: &'a Level<'a>,
    labels: Vec<Label>,
    reached: Vec<u32>,
    /// The bits of an estimate, and then its vertex.
    heap: BinaryHeap<Reverse<u64>>,
    meter: &'a Meter,
}

impl<'a> Router<'a> {
    pub(super) fn new(level: &'a Level<'a>, meter: &'a Meter) -> Self {
        let labels = vec![UNREACHED; level.graph.vertex_count()];
        Self { level, labels, reached: Vec::new(), heap: BinaryHeap::new(), meter }
    }

    /// Heads for `target`, and returns the first goal that it comes to. Failing that, the error is
    /// the vertex that came nearest. `access` is asked about each edge, by its two ends.
    #[inline]
    pub(super) fn find(
        &mut self,
        [origin, target]: [u32; 2],
        routing: Routing,
        access: impl Fn(u32, u32) -> Access,
    ) -> Result<u32, u32> {
        self.search::<false>(self.level.neighbours(), [origin, target], routing, access)
    }

    /// The exact length of the shortest way that a line could take.
    pub(super) fn shortest(&mut self, [origin, target]: [u32; 2]) -> f64 {
        let (metric, direction) = (Metric::Shortest, Direction::Forward);
        let routing = Routing { metric, direction, greed: 1.0, most_visits: usize::MAX };
        let access = |_, to| Access::of(to == target, false);
        _ = self.search::<true>(&self.level.digraph, [origin, target], routing, access);
        self.labels[target as usize].distance
    }

    /// Appends the latest search's way to a vertex that it reached, less the origin.
    pub(super) fn append_way(&self, mut vertex: u32, way: &mut Vec<u32>) {
        let start = way.len();
        while self.labels[vertex as usize].parent != NONE {
            way.push(vertex);
            vertex = self.labels[vertex as usize].parent;
        }
        way[start..].reverse();
    }

    /// The index of a vertex in a way that the latest search found.
    #[inline]
    pub(super) fn steps_to(&self, vertex: u32, way: &[u32]) -> Option<usize> {
        let is_visited = self.labels[vertex as usize].is_visited;
        is_visited.then(|| way.iter().position(|&other| other == vertex))?
    }

    /// An `EXACT` search makes up for the rounding of its estimates: it visits a vertex again by a
    /// shorter way, and goes on a little past the goal.
    #[inline]
    fn search<const EXACT: bool>(
        &mut self,
        digraph: &Digraph,
        [origin, target]: [u32; 2],
        routing: Routing,
        access: impl Fn(u32, u32) -> Access,
    ) -> Result<u32, u32> {
        self.reached.drain(..).for_each(|vertex| self.labels[vertex as usize] = UNREACHED);
        self.heap.clear();
        self.labels[origin as usize].distance = 0.0;
        self.reached.push(origin);
        let landmarks = self.level.landmarks(routing.metric);
        let (goal, scale) = (*landmarks.of(target), 1.0 / landmarks.unit);
        let (mut next, mut nearest) = (Some(u64::from(origin)), (f32::INFINITY, origin));
        let (mut visits, mut work) = (0, 4);
        let found = loop {
            let Some(key) = next.take().or_else(|| Some(self.heap.pop()?.0)) else { break None };
            let (estimate, vertex) = (f32::from_bits((key >> 32) as u32), key as u32);
            let to_target = self.labels[target as usize].distance;
            if EXACT && f64::from(estimate) > to_target * scale * (1.0 + 1e-6) {
                break None;
            }
            let label = &mut self.labels[vertex as usize];
            if std::mem::replace(&mut label.is_visited, true) || (EXACT && label.is_goal) {
                continue;
            }
            if label.is_goal || visits == routing.most_visits {
                break label.is_goal.then_some(vertex);
            }
            let (near, edges) = (label.distance, digraph.edges(vertex, routing.direction));
            let left = estimate - (near * scale) as f32;
            if left < nearest.0 && visits > 0 {
                nearest = (left, vertex);
            }
            (visits, work) = (visits + 1, work + 2 + edges.len());
            for edge in edges {
                let Some(end) =
                    self.follow::<EXACT>(digraph, vertex, edge, routing, &access, &mut work)
                else {
                    continue;
                };
                let far = self.labels[end as usize].distance;
                let estimate = (far * scale) as f32 + routing.greed * landmarks.bound(end, &goal);
                let key = u64::from(estimate.to_bits()) << 32 | u64::from(end);
                // The best new vertex is often the next one, and then it skips the heap.
                let best = next.map_or(key, |other| {
                    self.heap.push(Reverse(other.max(key)));
                    other.min(key)
                });
                (next, work) = (Some(best), work + 3);
            }
            if let (Some(key), Some(mut top)) = (&mut next, self.heap.peek_mut())
                && top.0 < *key
            {
                std::mem::swap(key, &mut top.0);
            }
        };
        self.meter.count(work);
        found.ok_or(nearest.1)
    }

    /// Labels an edge's end, and goes on while there is only one way to go, which spares the heap.
    /// Returns the fork or the goal that it comes to, unless that has a better way already.
    #[inline(always)]
    fn follow<'d, const EXACT: bool>(
        &mut self,
        digraph: &'d Digraph,
        mut from: u32,
        mut edge: &'d Edge,
        routing: Routing,
        access: impl Fn(u32, u32) -> Access,
        work: &mut usize,
    ) -> Option<u32> {
        let mut far = self.labels[from as usize].distance;
        loop {
            far += routing.metric.of(edge);
            let label = &mut self.labels[edge.to as usize];
            if far >= label.distance || (!EXACT && label.is_visited) {
                return None;
            }
            let is_goal =
                Some(access(from, edge.to)).filter(|&it| it != Access::Closed)? == Access::Goal;
            if label.parent == NONE {
                self.reached.push(edge.to);
            }
            *label = Label { distance: far, parent: from, is_visited: false, is_goal };
            let onward = match digraph.edges(edge.to, routing.direction) {
                _ if is_goal => return Some(edge.to),
                [back] if back.to == from => return None,
                [only] => only,
                [one, other] if one.to == from => other,
                [one, other] if other.to == from => one,
                _ => return Some(edge.to),
            };
            label.is_visited = true;
            (from, edge, *work) = (edge.to, onward, *work + 1);
        }
    }
}
