//! Shortest ways near one vertex, in time that does not grow with the network.

use crate::meter::Meter;
use crate::network::{Frontier, Graph, NONE};

pub(super) struct Router {
    /// By vertex: its distance from the latest origin, and the vertex before it.
    ways: Vec<(f64, u32)>,
    reached: Vec<u32>,
    frontier: Frontier,
}

const UNREACHED: (f64, u32) = (f64::INFINITY, NONE);

impl Router {
    pub(super) fn new(count: usize) -> Self {
        Self { ways: vec![UNREACHED; count], reached: Vec::new(), frontier: Frontier::default() }
    }

    /// Shows `is_last` the vertices that are open, nearest first with their distances, until it
    /// returns true. Returns that vertex, or `None` if there are no more, or `most` have been shown.
    pub(super) fn explore(
        &mut self,
        graph: &Graph,
        origin: u32,
        most: usize,
        is_open: impl Fn(u32) -> bool,
        mut is_last: impl FnMut(u32, f64) -> bool,
        meter: &Meter,
    ) -> Option<u32> {
        self.explore_to(
            graph,
            origin,
            most,
            is_open,
            |vertex, distance| match is_last(vertex, distance) {
                true => Next::Stop,
                false => Next::Pass,
            },
            meter,
        )
    }

    /// As [`Self::explore`], where a way may also end at a vertex without passing it.
    #[inline]
    pub(super) fn explore_to(
        &mut self,
        graph: &Graph,
        origin: u32,
        most: usize,
        is_open: impl Fn(u32) -> bool,
        mut visit: impl FnMut(u32, f64) -> Next,
        meter: &Meter,
    ) -> Option<u32> {
        self.reached.drain(..).for_each(|vertex| self.ways[vertex as usize] = UNREACHED);
        self.frontier.clear();
        self.ways[origin as usize] = (0.0, NONE);
        self.reached.push(origin);
        self.frontier.push(0.0, origin);
        let mut shown = 0;
        while let Some((near, vertex)) = self.frontier.pop().filter(|_| shown < most) {
            if near > self.ways[vertex as usize].0 {
                continue;
            }
            shown += 1;
            match visit(vertex, near) {
                Next::Stop => return Some(vertex),
                Next::End => continue,
                Next::Pass => meter.count(graph.visit(vertex)),
            }
            for link in graph.links(vertex) {
                let (far, way) = (near + link.length, &mut self.ways[link.to as usize]);
                if far < way.0 && is_open(link.to) {
                    if way.1 == NONE {
                        self.reached.push(link.to);
                    }
                    *way = (far, vertex);
                    self.frontier.push(far, link.to);
                }
            }
        }
        None
    }

    /// From a vertex that was shown back to the origin, both included.
    pub(super) fn way_back(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let before =
            |&vertex: &u32| Some(self.ways[vertex as usize].1).filter(|&next| next != NONE);
        std::iter::successors(Some(vertex), before)
    }
}

/// What to do at a vertex.
pub(super) enum Next {
    /// Go on through it.
    Pass,
    /// Go on, but not through it.
    End,
    Stop,
}
