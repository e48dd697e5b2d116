//! Every vertex's distance from a plan that keeps changing, as in Ramalingam and Reps (1996). A change
//! takes time for only the distances that it moves, and can be taken back.

use super::{Decay, Evaluator, Norm};
use crate::meter::Meter;
use crate::network::{Frontier, Graph, NONE};
use crate::plan::search::level::Level;
use crate::plan::search::line::{Change, Line};

#[derive(Clone, Copy)]
struct State {
    distance: f64,
    term: f64,
    /// The next vertex on the way to the plan. [`NONE`] on it, and at the vertex's ceiling.
    parent: u32,
    /// How many lines pass it.
    lines: u32,
}

pub(in super::super) struct Dynamic<'a> {
    level: &'a Level<'a>,
    graph: &'a Graph,
    decay: Decay,
    norm: Option<Norm>,
    states: Vec<State>,
    /// Of the clients alone.
    weights: Vec<f64>,
    sum: f64,
    /// The greatest sum since it was last added up afresh, which bounds its rounding error.
    peak: f64,
    /// The sum and the states before the latest change.
    undo: (f64, Vec<(u32, State)>),
    frontier: Frontier,
    /// A client that was the farthest lately.
    farthest: usize,
    removed: Vec<u32>,
    meter: &'a Meter,
}

impl<'a> Dynamic<'a> {
    pub(in super::super) fn new(level: &'a Level, norm: Option<Norm>, meter: &'a Meter) -> Self {
        let mut weights = vec![0.0; level.graph.vertex_count()];
        for vertex in level.clients.iter().map(|client| client.vertex as usize) {
            weights[vertex] = level.demand.weights[vertex];
        }
        Self {
            level,
            graph: &level.graph,
            decay: Decay::of(level),
            norm,
            states: Vec::new(),
            weights,
            sum: 0.0,
            peak: 0.0,
            undo: (0.0, Vec::new()),
            frontier: Frontier::default(),
            farthest: 0,
            removed: Vec::new(),
            meter,
        }
    }

    /// Takes vertices off one line, unless that makes a plan of this true cost any dearer.
    pub(in super::super) fn remove_if_idle(&mut self, vertices: &[u32], cost: f64) -> bool {
        self.undo.0 = self.sum;
        self.undo.1.clear();
        self.remove(vertices, f64::INFINITY);
        let (measure, is_farthest) = (self.level.demand.measure, self.norm.is_some());
        let is_no_worse = |&(vertex, before): &(u32, State)| {
            let term = |distance| measure.term(self.weights[vertex as usize], distance);
            let most = if is_farthest { cost } else { term(before.distance) };
            self.weights[vertex as usize] == 0.0 || term(self.distance(vertex)) <= most
        };
        let is_idle = self.undo.1.iter().all(is_no_worse);
        if !is_idle {
            self.revert();
        }
        is_idle
    }

    #[inline]
    fn term(&self, vertex: usize, distance: f64) -> f64 {
        match (self.weights[vertex], self.norm) {
            (0.0, _) => 0.0,
            (_, Some(norm)) => norm.power(distance),
            (weight, None) => weight * self.decay.at(distance),
        }
    }

    fn ceiling(&self, vertex: usize) -> f64 {
        self.decay.ceiling(self.level.demand.to_existing[vertex])
    }

    fn distance(&self, vertex: u32) -> f64 {
        self.states[vertex as usize].distance
    }

    fn add_up(&mut self) {
        if let Some(norm) = self.norm {
            self.norm = Some(Norm { unit: self.find_farthest().max(f64::MIN_POSITIVE), ..norm });
        }
        self.sum = 0.0;
        for vertex in self.level.clients.iter().map(|client| client.vertex as usize) {
            self.states[vertex].term = self.term(vertex, self.states[vertex].distance);
            self.sum += self.states[vertex].term;
        }
        self.peak = self.sum;
        self.meter.count(self.level.clients.len());
    }

    fn find_farthest(&mut self) -> f64 {
        let mut most = 0.0;
        for vertex in self.level.clients.iter().map(|client| client.vertex as usize) {
            if self.states[vertex].distance >= most {
                (most, self.farthest) = (self.states[vertex].distance, vertex);
            }
        }
        self.meter.count(self.level.clients.len() / 4);
        most
    }

    fn add<'v>(&mut self, added: impl IntoIterator<Item = &'v u32>) {
        for &vertex in added {
            self.lower(vertex, 0.0, NONE);
            self.states[vertex as usize].lines += 1;
        }
        self.propagate(f64::INFINITY);
    }

    /// Returns false as soon as the sum is known to pass `threshold`.
    fn remove(&mut self, removed: &[u32], threshold: f64) -> bool {
        let (left, mut work) = (self.undo.1.len(), 0);
        for &vertex in removed {
            self.undo.1.push((vertex, self.states[vertex as usize]));
            self.states[vertex as usize].lines -= 1;
        }
        // The orphans are the vertices whose ways led to the removed ones. The log is their queue.
        let first = left + removed.len();
        for &vertex in removed {
            if self.states[vertex as usize].lines == 0 {
                self.orphan(vertex);
            }
        }
        let mut next = first;
        while let Some(&(vertex, _)) = self.undo.1.get(next) {
            next += 1;
            work += self.graph.visit(vertex);
            for link in self.graph.links(vertex) {
                if self.states[link.to as usize].parent == vertex {
                    self.orphan(link.to);
                }
            }
        }
        self.meter.count(work / 2);
        for index in first..next {
            let vertex = self.undo.1[index].0;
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
        if !self.propagate(threshold) {
            return false;
        }
        for index in first..next {
            let vertex = self.undo.1[index].0;
            if self.states[vertex as usize].parent == NONE {
                self.update_term(vertex);
            }
        }
        true
    }

    fn orphan(&mut self, vertex: u32) {
        let (ceiling, state) = (self.ceiling(vertex as usize), &mut self.states[vertex as usize]);
        self.undo.1.push((vertex, *state));
        (state.distance, state.parent) = (ceiling, NONE);
    }

    #[inline]
    fn lower(&mut self, vertex: u32, distance: f64, parent: u32) {
        let state = &mut self.states[vertex as usize];
        self.undo.1.push((vertex, *state));
        (state.distance, state.parent) = (distance, parent);
        self.frontier.push(distance, vertex);
    }

    #[inline]
    fn update_term(&mut self, vertex: u32) {
        let term = self.term(vertex as usize, self.distance(vertex));
        self.sum += term - std::mem::replace(&mut self.states[vertex as usize].term, term);
    }

    /// Dijkstra's method from the frontier. Returns false as soon as the sum passes `threshold`.
    #[inline]
    fn propagate(&mut self, threshold: f64) -> bool {
        let (mut work, mut is_complete) = (0, true);
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distance(vertex) {
                continue;
            }
            self.update_term(vertex);
            if self.sum > threshold {
                is_complete = false;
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
        is_complete
    }
}

impl Evaluator for Dynamic<'_> {
    fn activate(&mut self, lines: &[Vec<u32>], _: usize) {
        if self.states.is_empty() {
            let unserved = |distance| State { distance, term: 0.0, parent: NONE, lines: 0 };
            self.states = (0..self.weights.len()).map(|at| unserved(self.ceiling(at))).collect();
            self.add(lines.iter().flatten());
            self.add_up();
        }
    }

    fn score(&self) -> f64 {
        self.norm.map_or(self.sum, |norm| norm.root(self.sum))
    }

    fn score_without(&self) -> f64 {
        let clients = self.level.clients.iter().map(|client| client.vertex as usize);
        let terms = clients.map(|vertex| self.term(vertex, self.ceiling(vertex)));
        self.norm.map_or_else(|| terms.sum(), |_| f64::INFINITY)
    }

    fn try_change(&mut self, line: &Line, change: &Change, threshold: f64) -> Option<f64> {
        let most = match self.norm {
            Some(norm) if threshold.is_finite() => norm.power(threshold),
            _ => threshold,
        };
        let mut removed = std::mem::take(&mut self.removed);
        change.list_removed(line, &mut removed);
        self.undo.0 = self.sum;
        self.undo.1.clear();
        // Adding only lowers the sum and removing only raises it, so the rest can often be skipped.
        self.add(&change.added);
        let is_complete = self.sum <= most && self.remove(&removed, most);
        let is_above = !is_complete || self.sum > most;
        self.removed = removed;
        if is_above {
            self.revert();
        }
        (!is_above).then(|| self.score())
    }

    fn commit(&mut self, _: &Line, _: &Change) {
        self.peak = self.peak.max(self.sum);
        if self.sum < 1e-6 * self.peak || (self.sum > 1e20 && self.norm.is_some()) {
            self.add_up();
        }
    }

    fn revert(&mut self) {
        self.frontier.clear();
        self.undo.1.drain(..).rev().for_each(|(at, state)| self.states[at as usize] = state);
        self.sum = self.undo.0;
    }

    fn cost_below(&mut self, threshold: f64) -> Option<f64> {
        let cost = match self.norm {
            Some(_) if self.states[self.farthest].distance >= threshold => return None,
            Some(_) => self.find_farthest(),
            None => self.sum,
        };
        (cost < threshold).then_some(cost)
    }

    fn neglect(&self, client: usize) -> f64 {
        self.distance(self.level.clients[client].vertex)
    }
}
