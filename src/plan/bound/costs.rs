//! What each client costs if a plan serves it from each place, in whole units and rounded down.

use super::Instance;
use super::clients::Client;
use super::limits::{BATCH, Limits, MOST_SHELLED, SHELLS};
use super::reduced::Reduced;
use crate::network::{Frontier, NONE};
use crate::plan::demand::Measure;

/// No client costs more units than this.
pub(super) const MOST: u32 = 1 << 30;
/// A task measures enough clients to take this work, if each took a pass.
const TASK: usize = 1 << 18;
/// A shell's multiplier moves at this share of the pace of its client's.
const SHELL_SPREAD: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub client: u32,
    pub cost: u32,
}

/// A plan costs at least `fixed` and, for each client, the least of its ceiling and its entries at the
/// plan's places.
///
/// Where `stride` is above 1, each client is followed by its *shells*: nested sets of places around it,
/// which count as clients with entries of 0 and a ceiling of 0. A plan that misses a shell pays the
/// client's ceiling, so the client may share that out among its own multiplier and its shells'. These
/// are the generalised subtour elimination constraints: a walk that circles near the client enters its
/// ball many times, but a wider shell only once.
pub(super) struct Costs {
    pub stride: usize,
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
        let is_coverage = matches!(instance.demand.measure, Measure::Coverage { .. });
        let has_shells = is_coverage && !reduced.links.is_empty() && clients.len() <= MOST_SHELLED;
        let shells = if has_shells { SHELLS } else { 0 };
        let mut costs = Self {
            stride: 1 + shells,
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
            // Shells are a luxury, so they take no more than half of a client's fair share.
            let (spare, work) = (room / left / 2, limits.setup / 2 / clients.len() as u64);
            let rows = instance.meter.spread(batch.chunks(per_task), |clients, meter| async move {
                let mut ball = Ball::new(Instance { meter: &meter, ..instance }, reduced, incident);
                let mut rows = Vec::new();
                for client in clients.iter().take_while(|_| !meter.is_finishing()) {
                    let ceiling = whole(client.cost(ball.grow(client, share).await));
                    let row =
                        ball.found.iter().map(|&(place, far)| (place, whole(client.cost(far))));
                    let mut row = Vec::from_iter(row.take_while(|entry| entry.1 < ceiling));
                    let mut sizes = vec![row.len()];
                    if has_shells && !row.is_empty() {
                        let most = spare.min(share - row.len());
                        sizes.extend(ball.shells(row.len(), most, work).await);
                        row.extend(ball.found[row.len()..].iter().map(|it| (it.0, ceiling)));
                    }
                    row.shrink_to_fit();
                    rows.push((client, ceiling, row, sizes));
                }
                rows
            });
            for (client, ceiling, row, sizes) in rows.await.into_iter().flatten() {
                let least = row.first().map_or(ceiling, |nearest| nearest.1);
                costs.fixed += i64::from(least);
                if least < ceiling {
                    let present = whole(client.cost(client.present)).clamp(least, ceiling) - least;
                    let spread = f64::from(whole(client.spread).clamp(1, ceiling - least));
                    costs.add(&row[..sizes[0]], least, [ceiling - least, present], spread);
                    for &size in &sizes[1..] {
                        costs.add(&row[..size], ceiling, [0, 0], SHELL_SPREAD * spread);
                    }
                }
                let entries = sizes.iter().sum();
                room = room.saturating_sub(entries);
                instance.meter.spend(entries).await;
            }
            left -= batch.len();
        }
        costs
    }

    /// Enters the next client, or shell, with its costs by place less `least`.
    fn add(&mut self, row: &[(u32, u32)], least: u32, [ceiling, present]: [u32; 2], spread: f64) {
        let client = self.ceilings.len() as u32;
        self.ceilings.push(ceiling);
        self.present.push(present);
        self.spreads.push(spread);
        for &(place, cost) in row {
            let column = &mut self.columns[place as usize];
            if column.len() == column.capacity() {
                column.reserve_exact(2 + column.len() / 4);
            }
            column.push(Entry { client, cost: cost.saturating_sub(least) });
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
        self.touched.drain(..).for_each(|vertex| self.distances[vertex as usize] = f64::INFINITY);
        self.found.drain(..).for_each(|(place, _)| self.is_found[place as usize] = false);
        self.frontier.clear();
        self.frontier.push(0.0, client.vertex);
        self.distances[client.vertex as usize] = 0.0;
        self.touched.push(client.vertex);
        self.extend(client.horizon, most, u64::MAX).await
    }

    /// Grows on from so many places, and returns how many each shell has. That doubles from one to the
    /// next, while there are entries and work to spare.
    async fn shells(&mut self, inner: usize, entries: usize, work: u64) -> [usize; SHELLS] {
        let mut sizes = [0; SHELLS];
        for (index, size) in sizes.iter_mut().enumerate() {
            let most = ((inner + 4) << (index + 1)).min(entries / SHELLS);
            self.extend(f64::INFINITY, most, work / SHELLS as u64).await;
            *size = self.found.len();
        }
        sizes
    }

    /// Goes on to another horizon, for about so much work at most.
    async fn extend(&mut self, horizon: f64, most: usize, most_work: u64) -> f64 {
        let Instance { graph, meter, .. } = self.instance;
        let (mut work, mut beyond) = (0, f64::INFINITY);
        while let Some((near, vertex)) = self.frontier.pop() {
            if near > self.distances[vertex as usize] {
                continue;
            }
            let place = self.reduced.place[vertex as usize];
            let links = self.incident.get(place as usize).map_or(&[][..], Vec::as_slice);
            if near > horizon || self.found.len() + links.len() >= most || work as u64 > most_work {
                self.frontier.push(near, vertex);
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
