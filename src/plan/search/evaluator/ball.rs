//! The vertices that are near enough to help a client, by Dijkstra's method.

use super::Decay;
use crate::meter::Meter;
use crate::network::Frontier;
use crate::plan::search::level::Level;

pub(super) struct Ball {
    pub distances: Vec<f64>,
    /// Nearest first.
    pub order: Vec<u32>,
    frontier: Frontier,
}

impl Ball {
    pub(super) fn new(level: &Level) -> Self {
        let distances = vec![f64::INFINITY; level.graph.vertex_count()];
        Self { distances, order: Vec::new(), frontier: Frontier::default() }
    }

    /// About the work of all the clients' balls, and how many sites they hold. There is a client.
    pub(super) fn estimate(level: &Level, meter: &Meter) -> (u64, u64) {
        let (count, mut ball) = (level.clients.len() as u64, Self::new(level));
        let (mut samples, mut work, mut sites) = (0, 0, 0);
        // Small balls differ more from each other, and take less time.
        while samples < 2 || (samples < 64 && work < level.graph.pass() as u64) {
            samples += 1;
            work += ball.grow(level, (samples * 0x9e37_79b1 % count) as usize) as u64;
            sites += ball.order.iter().filter(|&&at| level.digraph.is_site(at)).count() as u64;
        }
        meter.count(work as usize);
        (work * count / samples, sites * count / samples)
    }

    /// Returns the work.
    pub(super) fn grow(&mut self, level: &Level, client: usize) -> usize {
        let (graph, centre, mut work) = (&*level.graph, level.clients[client].vertex, 0);
        let ceiling = Decay::of(level).ceiling(level.demand.to_existing[centre as usize]);
        self.order.drain(..).for_each(|vertex| self.distances[vertex as usize] = f64::INFINITY);
        self.distances[centre as usize] = 0.0;
        self.frontier.push(0.0, centre);
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distances[vertex as usize] {
                continue;
            }
            self.order.push(vertex);
            work += graph.visit(vertex);
            for link in graph.links(vertex) {
                let far = near + link.length;
                if far < self.distances[link.to as usize] && far < ceiling {
                    self.distances[link.to as usize] = far;
                    self.frontier.push(far, link.to);
                }
            }
        }
        work
    }
}
