//! What each client costs if a plan serves it from each place, in whole units and rounded down.

use super::Instance;
use super::clients::Client;
use super::limits::{BATCH, Limits};
use super::reduced::Reduced;
use crate::network::{Frontier, NONE};

/// No client costs more units than this.
pub(super) const MOST: u32 = 1 << 30;
/// A task measures enough clients to take this work, if each took a pass.
const TASK: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub client: u32,
    pub cost: u32,
}

/// A plan costs at least `fixed` and, for each client, the least of its ceiling and its entries at the
/// plan's places.
pub(super) struct Costs {
    pub fixed: i64,
    /// By place, and then ascending by client. A link has the least cost of its ends and its inner vertices.
    pub columns: Vec<Vec<Entry>>,
    pub ceilings: Vec<u32>,
    /// What each client costs in the plan to beat.
    pub present: Vec<u32>,
    /// By how much each client's cost may well differ between good plans.
    pub spreads: Vec<f64>,
}

impl Costs {
    /// A client that is left out for want of time or room costs nothing, which is a lower bound too.
    pub(super) async fn new(
        instance: Instance<'_>,
        reduced: &Reduced,
        clients: &[Client],
        unit: f64,
        limits: &Limits,
    ) -> Self {
        let mut costs = Self {
            fixed: 0,
            columns: vec![Vec::new(); reduced.places()],
            ceilings: Vec::new(),
            present: Vec::new(),
            spreads: Vec::new(),
        };
        let whole = |cost: f64| ((cost / unit) as u32).min(MOST);
        let (incident, mut room, mut left) = (&reduced.incident(), limits.entries, clients.len());
        let per_task = (clients.len() / (16 * BATCH)).max(TASK / instance.graph.pass()).max(1);
        for batch in clients.chunks(per_task * BATCH) {
            let share = (8 * room / left).min(room / batch.len());
            let rows = instance.meter.spread(batch.chunks(per_task), |clients, meter| async move {
                let mut ball = Ball::new(Instance { meter: &meter, ..instance }, reduced, incident);
                let mut rows = Vec::new();
                for client in clients.iter().take_while(|_| !meter.is_finishing()) {
                    let ceiling = whole(client.cost(ball.grow(client, share).await));
                    let row =
                        ball.found.iter().map(|&(place, far)| (place, whole(client.cost(far))));
                    let mut row = Vec::from_iter(row.take_while(|entry| entry.1 < ceiling));
                    row.shrink_to_fit();
                    rows.push((client, ceiling, row));
                }
                rows
            });
            for (client, ceiling, row) in rows.await.into_iter().flatten() {
                let least = row.first().map_or(ceiling, |nearest| nearest.1);
                costs.fixed += i64::from(least);
                if least < ceiling {
                    costs.add(&row, least);
                    costs.ceilings.push(ceiling - least);
                    costs
                        .present
                        .push(whole(client.cost(client.present)).clamp(least, ceiling) - least);
                    costs.spreads.push(whole(client.spread).clamp(1, ceiling - least).into());
                }
                room -= row.len();
                instance.meter.spend(row.len()).await;
            }
            left -= batch.len();
        }
        costs
    }

    /// Enters the next client's costs by place, less the least of them.
    fn add(&mut self, row: &[(u32, u32)], least: u32) {
        let client = self.ceilings.len() as u32;
        for &(place, cost) in row {
            let column = &mut self.columns[place as usize];
            if column.len() == column.capacity() {
                column.reserve_exact(2 + column.len() / 4);
            }
            column.push(Entry { client, cost: cost - least });
        }
    }

    /// What a place earns: by how much the clients' multipliers exceed their costs there.
    #[inline]
    pub(super) fn prize(&self, place: u32, multipliers: &[u32]) -> i64 {
        let surplus = |entry: &Entry| multipliers[entry.client as usize].saturating_sub(entry.cost);
        self.columns[place as usize].iter().map(|entry| i64::from(surplus(entry))).sum()
    }
}

/// Dijkstra's method from one client after another.
pub(super) struct Ball<'a> {
    instance: Instance<'a>,
    reduced: &'a Reduced,
    incident: &'a [Vec<u32>],
    distances: Vec<f64>,
    touched: Vec<u32>,
    is_found: Vec<bool>,
    frontier: Frontier,
    /// The places in the ball with their distances, nearest first.
    pub found: Vec<(u32, f64)>,
}

impl<'a> Ball<'a> {
    pub(super) fn new(
        instance: Instance<'a>,
        reduced: &'a Reduced,
        incident: &'a [Vec<u32>],
    ) -> Self {
        Self {
            instance,
            reduced,
            incident,
            distances: vec![f64::INFINITY; instance.graph.vertex_count()],
            touched: Vec::new(),
            is_found: vec![false; reduced.places()],
            frontier: Frontier::default(),
            found: Vec::new(),
        }
    }

    /// Finds the places within the client's horizon, but no more than `most`. Returns a distance that
    /// no other place is nearer than.
    pub(super) async fn grow(&mut self, client: &Client, most: usize) -> f64 {
        let Instance { graph, meter, .. } = self.instance;
        self.touched.drain(..).for_each(|vertex| self.distances[vertex as usize] = f64::INFINITY);
        self.found.drain(..).for_each(|(place, _)| self.is_found[place as usize] = false);
        self.frontier.clear();
        self.frontier.push(0.0, client.vertex);
        self.distances[client.vertex as usize] = 0.0;
        self.touched.push(client.vertex);
        let (mut work, mut beyond) = (0, f64::INFINITY);
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distances[vertex as usize] {
                continue;
            }
            let place = self.reduced.place[vertex as usize];
            let links = self.incident.get(place as usize).map_or(&[][..], Vec::as_slice);
            if near > client.horizon || self.found.len() + links.len() >= most {
                beyond = near;
                break;
            }
            if place != NONE && !self.is_found[place as usize] {
                let links = links.iter().map(|link| link + self.reduced.nodes as u32);
                for place in links.chain([place]) {
                    if !std::mem::replace(&mut self.is_found[place as usize], true) {
                        self.found.push((place, near));
                    }
                }
            }
            for link in graph.links(vertex) {
                let (far, known) = (near + link.length, &mut self.distances[link.to as usize]);
                if far < *known {
                    if known.is_infinite() {
                        self.touched.push(link.to);
                    }
                    *known = far;
                    self.frontier.push(far, link.to);
                }
            }
            work += graph.visit(vertex);
        }
        meter.spend(work).await;
        beyond
    }
}
