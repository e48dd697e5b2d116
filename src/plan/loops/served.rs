//! Every vertex's distance from a path that keeps changing. A change repairs only the distances that
//! it moves, and can be taken back.

use super::level::Level;
use crate::meter::Meter;
use crate::network::{Frontier, Graph, NONE};
use crate::plan::demand::Measure;

/// The farthest distance says nothing of a change elsewhere, so the search lowers the norm of this
/// power of 2 instead.
const SQUARINGS: u32 = 5;
/// On a coarse level, a line through a cell is still this share of its blur from the cell's weight.
const NEAREST: f64 = 0.7;

/// What the search lowers, as a sum over the vertices.
#[derive(Clone, Copy)]
enum Term {
    /// No weight of a cell is nearer than this, wherever the line runs.
    Distance { least: f64 },
    /// The share of the weight that is not covered rises from 0 at `from` to 1 at `to`.
    Ramp { from: f64, to: f64 },
    /// Distances are measured in this unit, which keeps their powers in range.
    Power { unit: f64 },
}

impl Term {
    #[inline]
    fn of(self, weight: f64, distance: f64) -> f64 {
        match self {
            Self::Distance { least } => weight * if distance > least { distance } else { least },
            Self::Ramp { from, .. } if distance <= from => 0.0,
            Self::Ramp { to, .. } if distance >= to => weight,
            Self::Ramp { from, to } => weight * ((distance - from) / (to - from)),
            Self::Power { unit } if weight > 0.0 => power(distance / unit),
            Self::Power { .. } => 0.0,
        }
    }
}

#[inline]
fn power(ratio: f64) -> f64 {
    (0..SQUARINGS).fold(ratio.min(1e6), |power, _| power * power)
}

#[derive(Clone, Copy)]
struct State {
    distance: f64,
    term: f64,
    /// The next vertex on the way to the path. [`NONE`] on it, and at the vertex's ceiling.
    parent: u32,
}

pub(super) struct Served<'a> {
    graph: &'a Graph,
    /// The distance beyond which a vertex does not care where the path is.
    ceilings: Vec<f64>,
    term: Term,
    states: Vec<State>,
    sum: f64,
    /// The greatest sum since it was last added up afresh, which bounds its rounding error.
    peak: f64,
    /// The states before the latest change.
    undo: Vec<(u32, State)>,
    frontier: Frontier,
    /// A vertex of weight that was the farthest lately.
    farthest: usize,
    meter: &'a Meter,
}

impl<'a> Served<'a> {
    pub(super) fn new(level: &'a Level, measure: Measure, meter: &'a Meter) -> Self {
        let (term, ceiling) = match measure {
            Measure::Total => (Term::Distance { least: NEAREST * level.blur }, f64::INFINITY),
            Measure::Farthest => (Term::Power { unit: 1.0 }, f64::INFINITY),
            Measure::Coverage { radius: reach } => {
                let (from, to) = (reach - level.blur, (reach + level.blur).next_up());
                (Term::Ramp { from, to }, to)
            }
        };
        Self {
            graph: &level.graph,
            ceilings: level.caps.iter().map(|cap| cap.min(ceiling)).collect(),
            term,
            states: Vec::new(),
            sum: 0.0,
            peak: 0.0,
            undo: Vec::new(),
            frontier: Frontier::default(),
            farthest: 0,
            meter,
        }
    }

    pub(super) fn reset(&mut self, path: &[u32]) {
        let unserved = |&distance: &f64| State { distance, term: 0.0, parent: NONE };
        self.states.clear();
        self.states.extend(self.ceilings.iter().map(unserved));
        self.add(path);
        self.undo.clear();
        self.add_up();
    }

    fn add_up(&mut self) {
        if let Term::Power { unit } = &mut self.term {
            *unit = 1.0;
            let farthest = self.find_farthest();
            self.term = Term::Power { unit: if farthest > 0.0 { farthest } else { 1.0 } };
        }
        self.sum = 0.0;
        for (state, &weight) in self.states.iter_mut().zip(&self.graph.weights) {
            state.term = self.term.of(weight, state.distance);
            self.sum += state.term;
        }
        self.peak = self.sum;
        self.meter.count(self.states.len());
    }

    /// What the search lowers. For the farthest vertex it is a norm, and not the true cost.
    pub(super) fn score(&self) -> f64 {
        match self.term {
            Term::Power { unit } => unit * (0..SQUARINGS).fold(self.sum, |sum, _| sum.sqrt()),
            _ => self.sum,
        }
    }

    /// The score of having no path at all, where that is finite.
    pub(super) fn score_without(&self) -> f64 {
        let weighted = self.graph.weights.iter().zip(&self.ceilings).filter(|pair| *pair.0 > 0.0);
        match self.term {
            Term::Power { .. } => f64::INFINITY,
            term => weighted.map(|(&weight, &ceiling)| term.of(weight, ceiling)).sum(),
        }
    }

    /// The cost, if that is below `bar`.
    pub(super) fn cost_below(&mut self, bar: f64) -> Option<f64> {
        let cost = match self.term {
            Term::Power { .. } if self.states[self.farthest].distance >= bar => bar,
            Term::Power { .. } => self.find_farthest(),
            _ => self.sum,
        };
        (cost < bar).then_some(cost)
    }

    fn find_farthest(&mut self) -> f64 {
        let mut most = f64::NEG_INFINITY;
        for (vertex, (state, &weight)) in self.states.iter().zip(&self.graph.weights).enumerate() {
            if state.distance > most && weight > 0.0 {
                (most, self.farthest) = (state.distance, vertex);
            }
        }
        self.meter.count(self.states.len() / 4);
        most.max(0.0)
    }

    pub(super) fn distance(&self, vertex: u32) -> f64 {
        self.states[vertex as usize].distance
    }

    /// Whether the edge between two neighbours starts the way of one of them.
    pub(super) fn is_on_a_way(&self, a: u32, b: u32) -> bool {
        self.states[a as usize].parent == b || self.states[b as usize].parent == a
    }

    /// From a vertex along its way to the path. The way ends early for one at its ceiling.
    pub(super) fn way_in(&self, vertex: u32) -> impl Iterator<Item = u32> {
        let next = |&at: &u32| Some(self.states[at as usize].parent).filter(|&next| next != NONE);
        std::iter::successors(Some(vertex), next)
    }

    /// Makes a change to the path, unless the score would then be above `limit`. If so, returns what
    /// it would be at least, for which it looks no further than `horizon`.
    pub(super) fn try_change(
        &mut self,
        added: &[u32],
        removed: &[u32],
        limit: f64,
        horizon: f64,
    ) -> Result<(), f64> {
        let as_sum = |score: f64| match self.term {
            Term::Power { unit } if score > 0.0 => power(score / unit),
            _ => score,
        };
        let (limit, horizon, sum_before) = (as_sum(limit), as_sum(horizon), self.sum);
        self.undo.clear();
        // Adding only lowers the sum and removing only raises it, so the rest can often be skipped.
        self.add(added);
        let is_complete = self.sum <= limit && self.remove(removed, horizon);
        if is_complete && self.sum <= limit {
            self.peak = self.peak.max(self.sum);
            let is_out_of_range = self.sum > 1e100 && matches!(self.term, Term::Power { .. });
            if self.sum < 1e-6 * self.peak || is_out_of_range {
                self.add_up();
            }
            return Ok(());
        }
        let least = self.score();
        self.frontier.clear();
        self.undo.iter().rev().for_each(|&(vertex, state)| self.states[vertex as usize] = state);
        self.sum = sum_before;
        Err(least)
    }

    fn add(&mut self, added: &[u32]) {
        for &vertex in added {
            self.lower(vertex, 0.0, NONE);
        }
        self.settle(f64::INFINITY);
    }

    fn remove(&mut self, removed: &[u32], limit: f64) -> bool {
        // The orphans are the vertices whose ways led to the removed ones. The log is their queue.
        let first = self.undo.len();
        removed.iter().for_each(|&vertex| self.orphan(vertex));
        let (mut next, mut work) = (first, 0);
        while let Some(&(vertex, _)) = self.undo.get(next) {
            next += 1;
            work += self.graph.visit(vertex);
            for link in self.graph.links(vertex) {
                if self.states[link.to as usize].parent == vertex {
                    self.orphan(link.to);
                }
            }
        }
        self.meter.count(work / 2);
        let orphans = first..self.undo.len();
        for index in orphans.clone() {
            let vertex = self.undo[index].0;
            let (mut distance, mut parent) = (self.distance(vertex), NONE);
            for link in self.graph.links(vertex) {
                let way = self.distance(link.to) + link.length;
                if way < distance {
                    (distance, parent) = (way, link.to);
                }
            }
            if parent != NONE {
                let state = &mut self.states[vertex as usize];
                (state.distance, state.parent) = (distance, parent);
                self.frontier.push(distance, vertex);
            }
        }
        if !self.settle(limit) {
            return false;
        }
        for index in orphans {
            let vertex = self.undo[index].0;
            if self.states[vertex as usize].parent == NONE {
                self.price(vertex);
            }
        }
        self.sum <= limit
    }

    fn orphan(&mut self, vertex: u32) {
        let state = &mut self.states[vertex as usize];
        self.undo.push((vertex, *state));
        (state.distance, state.parent) = (self.ceilings[vertex as usize], NONE);
    }

    #[inline]
    fn lower(&mut self, vertex: u32, distance: f64, parent: u32) {
        let state = &mut self.states[vertex as usize];
        self.undo.push((vertex, *state));
        (state.distance, state.parent) = (distance, parent);
        self.frontier.push(distance, vertex);
    }

    #[inline]
    fn price(&mut self, vertex: u32) {
        let state = &mut self.states[vertex as usize];
        let term = self.term.of(self.graph.weights[vertex as usize], state.distance);
        self.sum += term - std::mem::replace(&mut state.term, term);
    }

    /// Dijkstra's method from the frontier. Returns false as soon as the sum passes `limit`.
    #[inline]
    fn settle(&mut self, limit: f64) -> bool {
        let mut work = 0;
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distance(vertex) {
                continue;
            }
            self.price(vertex);
            if self.sum > limit {
                break;
            }
            work += self.graph.visit(vertex);
            for link in self.graph.links(vertex) {
                if near + link.length < self.distance(link.to) {
                    self.lower(link.to, near + link.length, vertex);
                }
            }
        }
        self.meter.count(work);
        self.sum <= limit
    }
}
