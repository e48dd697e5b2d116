//! Tries every path of a small network, but for those that a bound rules out.
//!
//! Every path has a middle vertex, its hub, from which one leg is within half of the limit, and the
//! other is once its first edge is left out. A hub has far fewer such legs than paths. A vertex
//! saves less the more is served already, so two legs together save no more than each does alone.

use super::Candidate;
use crate::meter::Meter;
use crate::network::{Forest, Graph};
use crate::plan::demand::{Demand, Measure};

/// The largest network that gets a table of distances.
pub(super) const MOST_VERTICES: usize = 320;
const MOST_LEGS: usize = 1 << 15;

pub(super) struct Proof<'a> {
    graph: &'a Graph,
    measure: Measure,
    through: Option<u32>,
    /// The weights that are above 0.
    weights: Vec<f64>,
    /// A row for each vertex: how far those of weight are, if it alone is built.
    distances: Vec<f64>,
    meter: &'a Meter,
}

/// A leg from the hub. Legs are listed depth first, and the first is the hub alone.
#[derive(Clone, Copy)]
struct Leg {
    end: u32,
    edges: u32,
    /// The index of the first leg that does not extend this one.
    next: u32,
    length: f64,
    /// What its last edge saves, together with the best way to go on.
    promise: f64,
}

/// A path, with what each vertex costs after each step along it.
struct Walk<'a> {
    /// A row for each vertex: what those of weight cost, if it alone is built.
    terms: &'a [f64],
    width: usize,
    vertices: Vec<u32>,
    is_taken: Vec<bool>,
    rows: Vec<f64>,
    costs: Vec<f64>,
}

impl Walk<'_> {
    /// Adds a vertex, and returns the cost.
    fn push(&mut self, vertex: u32) -> f64 {
        let (width, depth) = (self.width, self.vertices.len());
        let (before, row) = self.rows[depth * width..][..2 * width].split_at_mut(width);
        let terms = self.terms[vertex as usize * width..][..width].as_chunks::<4>().0;
        let mut sums = [0.0; 4];
        for ((new, old), own) in
            row.as_chunks_mut::<4>().0.iter_mut().zip(before.as_chunks::<4>().0).zip(terms)
        {
            for lane in 0..4 {
                new[lane] = if own[lane] < old[lane] { own[lane] } else { old[lane] };
                sums[lane] += new[lane];
            }
        }
        self.is_taken[vertex as usize] = true;
        self.vertices.push(vertex);
        self.costs.push(sums.iter().sum());
        self.costs[depth]
    }

    fn truncate(&mut self, size: usize) {
        self.vertices.drain(size..).for_each(|vertex| self.is_taken[vertex as usize] = false);
        self.costs.truncate(size);
    }

    /// The work of one push.
    fn work(&self) -> usize {
        4 + self.width / 16
    }
}

/// How a look for a cheaper path ended.
enum Outcome {
    Complete,
    /// With a path that is cheaper, where the terms must change for the next.
    Improved,
    OutOfWork,
}

impl<'a> Proof<'a> {
    pub(super) async fn new(
        graph: &'a Graph,
        demand: &Demand,
        through: Option<u32>,
        meter: &'a Meter,
    ) -> Self {
        let clients =
            Vec::from_iter((0..graph.vertex_count()).filter(|&at| demand.weights[at] > 0.0));
        let mut weights = Vec::from_iter(clients.iter().map(|&at| demand.weights[at]));
        weights.resize(clients.len().max(1).next_multiple_of(4), 0.0);
        let mut distances = Vec::with_capacity(graph.vertex_count() * weights.len());
        for vertex in 0..graph.vertex_count() {
            let far = Forest::new(graph, &[vertex as u32]).distance;
            distances.extend(clients.iter().map(|&at| far[at].min(demand.to_existing[at])));
            distances.resize((vertex + 1) * weights.len(), 0.0);
            meter.spend(graph.pass()).await;
        }
        Self { graph, measure: demand.measure, through, weights, distances, meter }
    }

    /// Replaces `best` by any cheaper path within `limit`. Returns whether it has tried them all.
    pub(super) async fn run(&self, limit: f64, best: &mut Candidate, work: u64) -> bool {
        let deadline = self.meter.spent().saturating_add(work);
        loop {
            // To beat the farthest distance is to cover every vertex within less than that.
            let (measure, bar) = match self.measure {
                _ if best.cost == 0.0 => return true,
                Measure::Farthest => (None, 0.5),
                measure => (Some(measure), best.cost),
            };
            let term = |(&distance, &weight): (&f64, &f64)| match measure {
                Some(measure) => measure.term(weight, distance),
                None => f64::from(u8::from(distance >= best.cost)),
            };
            let terms =
                Vec::from_iter(self.distances.iter().zip(self.weights.iter().cycle()).map(term));
            self.meter.spend(terms.len() / 4).await;
            match self.look(&terms, limit, bar, best, deadline).await {
                Outcome::Complete => return true,
                Outcome::OutOfWork => return false,
                Outcome::Improved => {}
            }
        }
    }

    /// Looks for paths whose `terms` sum to less than `bar`.
    async fn look(
        &self,
        terms: &[f64],
        limit: f64,
        mut bar: f64,
        best: &mut Candidate,
        deadline: u64,
    ) -> Outcome {
        let (count, width) = (self.graph.vertex_count(), self.weights.len());
        let (rows, is_taken) = (vec![f64::INFINITY; (count + 1) * width], vec![false; count]);
        let mut walk =
            Walk { terms, width, vertices: Vec::new(), is_taken, rows, costs: Vec::new() };
        let hubs = self.through.map_or(0..count as u32, |through| through..through + 1);
        let (began, share) =
            (self.meter.spent(), deadline.saturating_sub(self.meter.spent()) / hubs.len() as u64);
        for (done, hub) in (0..).zip(hubs) {
            // There is no use in going on at a rate that cannot get through all the hubs.
            let deadline = deadline.min(began.saturating_add(share.saturating_mul(16 + 2 * done)));
            let Some(legs) = self.legs(&mut walk, hub, limit, deadline).await else {
                return Outcome::OutOfWork;
            };
            let (alone, mut first) = (walk.costs[0], 0);
            while let Some(leg) = legs.get(first) {
                walk.truncate(leg.edges as usize);
                let before = walk.costs.last().copied().unwrap_or(alone);
                if leg.length > limit / 2.0 || before - leg.promise - legs[0].promise >= bar {
                    first = leg.next as usize;
                    continue;
                }
                first += 1;
                if walk.push(leg.end) - legs[0].promise < bar
                    && let Some(path) =
                        self.best_partner(&mut walk, &legs, limit - leg.length, &mut bar)
                    && self.graph.length_of(&path) <= limit
                {
                    *best = Candidate { cost: self.cost(&path), path };
                    if self.measure == Measure::Farthest {
                        return Outcome::Improved;
                    }
                }
                self.meter.spend(walk.work()).await;
                if self.meter.spent() > deadline {
                    return Outcome::OutOfWork;
                }
            }
        }
        Outcome::Complete
    }

    /// The legs of a hub, or `None` if there are too many. It leaves the walk at the hub.
    async fn legs(
        &self,
        walk: &mut Walk<'_>,
        hub: u32,
        limit: f64,
        deadline: u64,
    ) -> Option<Vec<Leg>> {
        walk.truncate(0);
        walk.push(hub);
        let mut legs = vec![Leg { end: hub, edges: 0, next: 0, length: 0.0, promise: 0.0 }];
        // For each leg that is being extended: its index, its untried links, and its greatest length.
        let mut open = vec![(0, self.graph.links(hub).iter(), limit)];
        while let Some((index, links, longest)) = open.last_mut() {
            let (index, leg) = (*index, legs[*index]);
            let mut onward = links.filter(|link| !walk.is_taken[link.to as usize]);
            if let Some(link) = onward.find(|link| leg.length + link.length <= *longest) {
                let is_middle = index == 0 && self.through.is_none();
                let longest =
                    if is_middle { limit.min(link.length + limit / 2.0) } else { *longest };
                walk.push(link.to);
                open.push((legs.len(), self.graph.links(link.to).iter(), longest));
                let (edges, length) = (leg.edges + 1, leg.length + link.length);
                legs.push(Leg { end: link.to, edges, next: 0, length, promise: 0.0 });
                self.meter.spend(walk.work() + self.graph.visit(link.to)).await;
                if legs.len() > MOST_LEGS || self.meter.spent() > deadline {
                    return None;
                }
                continue;
            }
            open.pop();
            legs[index].next = legs.len() as u32;
            if let (Some(&(parent, ..)), [.., before, after]) = (open.last(), &walk.costs[..]) {
                legs[index].promise += before - after;
                legs[parent].promise = legs[parent].promise.max(legs[index].promise);
                walk.truncate(leg.edges as usize);
            }
        }
        Some(legs)
    }

    /// The best path that costs less than `bar`, of the walk and a second leg within `room`.
    fn best_partner(
        &self,
        walk: &mut Walk,
        legs: &[Leg],
        room: f64,
        bar: &mut f64,
    ) -> Option<Vec<u32>> {
        let (first, mut best, mut index) = (walk.vertices.len(), None, 1);
        let mut consider = |walk: &Walk, bar: &mut f64| {
            if let Some(&cost) = walk.costs.last().filter(|&cost| cost < bar) {
                let (one, other) = walk.vertices.split_at(first);
                (*bar, best) = (cost, Some(one.iter().rev().chain(other).copied().collect()));
            }
        };
        consider(walk, bar);
        while let Some(leg) = legs.get(index) {
            walk.truncate(first + leg.edges as usize - 1);
            let bound = walk.costs[walk.costs.len() - 1] - leg.promise;
            if leg.length > room || bound >= *bar || walk.is_taken[leg.end as usize] {
                index = leg.next as usize;
                self.meter.count(1);
            } else {
                index += 1;
                walk.push(leg.end);
                consider(walk, bar);
                self.meter.count(walk.work());
            }
        }
        best
    }

    fn cost(&self, path: &[u32]) -> f64 {
        let width = self.weights.len();
        let nearest = |client: usize| {
            let distances = path.iter().map(|&at| self.distances[at as usize * width + client]);
            self.measure.term(self.weights[client], distances.fold(f64::INFINITY, f64::min))
        };
        match self.measure {
            Measure::Farthest => (0..width).map(nearest).fold(0.0, f64::max),
            _ => (0..width).map(nearest).sum(),
        }
    }
}
