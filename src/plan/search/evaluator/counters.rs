//! Coverage on a large network, where each site covers few of the clients. Each client counts the
//! plan's vertices that cover it, so a change takes time for only the clients of its own vertices.

use super::Evaluator;
use super::ball::Ball;
use crate::meter::Meter;
use crate::plan::search::level::Level;
use crate::plan::search::line::{Change, Line};

/// The clients that each site covers.
pub(in super::super) struct Lists {
    /// By vertex: where its clients start, and lastly where they all end.
    starts: Vec<u32>,
    clients: Vec<u32>,
}

impl Lists {
    /// `None` if there would be more than `most` entries, or the search is to finish first.
    pub(super) async fn new(level: &Level<'_>, most: usize, meter: &Meter) -> Option<Self> {
        let (mut ball, mut sites, mut ends) =
            (Ball::new(level), Vec::with_capacity(most + level.sites.len()), Vec::new());
        for client in 0..level.clients.len() {
            meter.spend(ball.grow(level, client)).await;
            sites.extend(ball.order.iter().copied().filter(|&at| level.digraph.is_site(at)));
            ends.push(sites.len());
            (sites.len() <= most && !meter.is_finishing()).then_some(())?;
        }
        let mut starts = vec![0u32; level.graph.vertex_count() + 1];
        sites.iter().for_each(|&site| starts[site as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        // Filling each range from its end leaves `starts` at the beginnings.
        let (mut clients, mut first) = (vec![0; sites.len()], 0);
        for (client, end) in (0..).zip(ends) {
            for &site in &sites[std::mem::replace(&mut first, end)..end] {
                starts[site as usize] -= 1;
                clients[starts[site as usize] as usize] = client;
            }
        }
        Some(Self { starts, clients })
    }

    #[inline]
    fn of(&self, site: u32) -> &[u32] {
        &self.clients[self.starts[site as usize] as usize..self.starts[site as usize + 1] as usize]
    }
}

pub(in super::super) struct Counters<'a> {
    level: &'a Level<'a>,
    lists: &'a Lists,
    /// By client.
    counts: Vec<u32>,
    /// The weight that is not covered, and what that was before the latest change.
    sum: f64,
    old_sum: f64,
    /// The greatest sum since it was last added up afresh, which bounds its rounding error.
    peak: f64,
    added: Vec<u32>,
    removed: Vec<u32>,
    meter: &'a Meter,
}

impl<'a> Counters<'a> {
    pub(in super::super) fn new(level: &'a Level, lists: &'a Lists, meter: &'a Meter) -> Self {
        let (counts, added, removed) = Default::default();
        Self { level, lists, counts, sum: 0.0, old_sum: 0.0, peak: 0.0, added, removed, meter }
    }

    #[inline]
    fn weight(&self, client: usize) -> f64 {
        self.level.demand.weights[self.level.clients[client].vertex as usize]
    }

    fn add_up(&mut self) {
        let uncovered = (0..self.counts.len()).filter(|&client| self.counts[client] == 0);
        self.sum = uncovered.map(|client| self.weight(client)).sum();
        self.peak = self.sum;
        self.meter.count(self.counts.len() / 2);
    }

    #[inline]
    fn count(&mut self, site: u32, is_added: bool) {
        let clients = self.lists.of(site);
        for client in clients.iter().map(|&client| client as usize) {
            let before = self.counts[client];
            self.counts[client] = if is_added { before + 1 } else { before - 1 };
            if before == u32::from(!is_added) {
                self.sum += if is_added { -self.weight(client) } else { self.weight(client) };
            }
        }
        self.meter.count(1 + clients.len() / 4);
    }

    fn apply(&mut self) {
        (0..self.added.len()).for_each(|index| self.count(self.added[index], true));
        (0..self.removed.len()).for_each(|index| self.count(self.removed[index], false));
    }
}

impl Evaluator for Counters<'_> {
    fn activate(&mut self, lines: &[Vec<u32>], _: usize) {
        if self.counts.is_empty() {
            self.counts.resize(self.level.clients.len(), 0);
            lines.iter().flatten().for_each(|&site| self.count(site, true));
            self.add_up();
        }
    }

    fn score(&self) -> f64 {
        self.sum
    }

    fn score_without(&self) -> f64 {
        (0..self.counts.len()).map(|client| self.weight(client)).sum()
    }

    fn try_change(&mut self, line: &Line, change: &Change, threshold: f64) -> Option<f64> {
        self.added.clone_from(&change.added);
        change.list_removed(line, &mut self.removed);
        self.old_sum = self.sum;
        self.apply();
        if self.sum > threshold {
            self.revert();
            return None;
        }
        Some(self.sum)
    }

    fn commit(&mut self, _: &Line, _: &Change) {
        self.peak = self.peak.max(self.sum);
        if self.sum < 1e-6 * self.peak {
            self.add_up();
        }
    }

    fn revert(&mut self) {
        std::mem::swap(&mut self.added, &mut self.removed);
        self.apply();
        self.sum = self.old_sum;
    }

    fn cost_below(&mut self, threshold: f64) -> Option<f64> {
        (self.sum < threshold).then_some(self.sum)
    }

    fn neglect(&self, client: usize) -> f64 {
        f64::from(u8::from(self.counts[client] == 0))
    }
}
