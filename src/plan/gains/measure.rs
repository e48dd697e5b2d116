//! What each edge of a tree saves, in each direction, when only vertices within some radius gain.
//!
//! An edge saves something only for the vertices beyond it. Each of those is parted from the edge at
//! one hub, and there its distance from the edge is the sum of their distances from the hub.

use super::parts::{Outward, Part, Split};
use crate::Tree;
use crate::meter::Meter;
use crate::plan::demand::{Demand, Measure};

/// Which way a path takes an edge, as an index.
pub(super) const DOWN: usize = 0;
pub(super) const UP: usize = 1;

/// A vertex that gains from a path within `radius` of it.
#[derive(Clone, Copy)]
struct Client {
    weight: f64,
    radius: f64,
}

/// By position, what the edge to the parent saves going [`DOWN`] and [`UP`].
pub(super) async fn gains(tree: &Tree, demand: &Demand, meter: &Meter) -> Vec<[f64; 2]> {
    // A radius that is longer than any path stands for none, and keeps the sums finite.
    let far = 2.0 * tree.total_length();
    let client = |(&weight, &existing): (&f64, &f64)| match demand.measure {
        Measure::Coverage { radius } => {
            Client { weight: demand.measure.term(weight, existing), radius }
        }
        _ => Client { weight, radius: existing.min(far) },
    };
    let mut sums = Sums {
        is_coverage: demand.measure != Measure::Total,
        clients: demand.weights.iter().zip(&demand.to_existing).map(client).collect(),
        gains: Vec::with_capacity(tree.vertex_count()),
        distances: Vec::new(),
        ranks: Vec::new(),
        sorted: Vec::new(),
    };
    // A vertex is never parted from its own edge.
    for (at, &Client { weight, radius }) in sums.clients.iter().enumerate() {
        let saved = match sums.is_coverage {
            true => f64::from(u8::from(tree.edge(at) > radius)),
            false => tree.edge(at).min(radius),
        };
        sums.gains.push([weight * saved, 0.0]);
    }
    let mut parts = vec![Part::whole(tree)];
    while let Some(part) = parts.pop() {
        let Some(split) = part.split() else { continue };
        sums.measure_from(&part, split.hub);
        let mut is_all_within = [false; 2];
        for side in 0..2 {
            is_all_within[usize::from(side)] = sums.sort_clients(&part, &split, side);
            sums.add_gains(&part, &split, 1 - side);
            meter.spend(4 * part.0.len()).await;
        }
        if sums.is_coverage && is_all_within == [true; 2] {
            continue;
        }
        for (side, is_all_within) in part.into_sides(&split).into_iter().zip(is_all_within) {
            match is_all_within {
                true if sums.is_coverage => {}
                true => sums.add_full_gains(&side),
                false => parts.push(side),
            }
        }
    }
    sums.gains
}

struct Sums {
    is_coverage: bool,
    clients: Vec<Client>,
    gains: Vec<[f64; 2]>,
    /// By index in the part: the distance from the hub, and how many of `sorted` reach so far.
    distances: Vec<f64>,
    ranks: Vec<u32>,
    /// One side's clients, those that reach farthest beyond the hub first.
    sorted: Vec<Reaching>,
}

/// A client that reaches beyond the hub. Once sorted, it has the sums up to and including itself.
#[derive(Clone, Copy)]
struct Reaching {
    beyond: f64,
    weight: f64,
    /// Weight × how far it reaches beyond the hub.
    moment: f64,
}

impl Sums {
    fn measure_from(&mut self, part: &Part, hub: usize) {
        self.distances.clear();
        self.distances.resize(part.0.len(), 0.0);
        part.outward(hub, |Outward { edge, near, far }| {
            self.distances[far] = self.distances[near] + part.0[edge].length;
        });
    }

    /// Returns whether each of the side's clients reaches all of that side.
    fn sort_clients(&mut self, part: &Part, split: &Split, side: u8) -> bool {
        // A client whose radius ends at a vertex gains nothing beyond it, whatever rounding says.
        let margin = if self.is_coverage { 1.0 } else { 1.0 - 1e-13 };
        self.sorted.clear();
        let (mut farthest, mut least_beyond) = (self.distances[0] * f64::from(1 - side), f64::MAX);
        for index in (1..part.0.len()).filter(|&index| split.side[index] == side) {
            let Client { weight, radius } = self.clients[part.0[index].at as usize];
            let distance = self.distances[index];
            let beyond = radius * margin - distance;
            farthest = if distance > farthest { distance } else { farthest };
            least_beyond =
                if weight > 0.0 && beyond < least_beyond { beyond } else { least_beyond };
            if weight > 0.0 && beyond >= 0.0 {
                self.sorted.push(Reaching { beyond, weight, moment: weight * (radius - distance) });
            }
        }
        // The sort is stable, so that sums are rounded alike wherever this is built.
        self.sorted.sort_by_key(|client| !client.beyond.to_bits());
        let (mut weight, mut moment) = (0.0, 0.0);
        for client in &mut self.sorted {
            (weight, moment) = (weight + client.weight, moment + client.moment);
            (client.weight, client.moment) = (weight, moment);
        }
        least_beyond > farthest
    }

    /// Where every client reaches all of a part, each edge saves its whole length for those beyond.
    fn add_full_gains(&mut self, part: &Part) {
        let weight = |at: u32| self.clients[at as usize].weight;
        let mut below = vec![0.0; part.0.len()];
        for (index, member) in part.0.iter().enumerate().skip(1).rev() {
            below[member.parent as usize] += below[index] + weight(member.at);
        }
        for (index, member) in part.0.iter().enumerate().skip(1) {
            let gains = &mut self.gains[member.at as usize];
            gains[DOWN] += member.length * below[index];
            gains[UP] += member.length * (below[0] - (below[index] + weight(member.at)));
        }
    }

    /// Adds what the sorted clients gain from each edge of `side`, taken towards the hub.
    fn add_gains(&mut self, part: &Part, split: &Split, side: u8) {
        let Self { is_coverage, gains, distances, ranks, sorted, .. } = self;
        if sorted.is_empty() {
            return;
        }
        ranks.clear();
        ranks.resize(part.0.len(), 0);
        ranks[split.hub] = sorted.len() as u32;
        let sums = |rank: usize| match rank.checked_sub(1) {
            Some(last) => (sorted[last].weight, sorted[last].moment),
            None => (0.0, 0.0),
        };
        part.outward(split.hub, |Outward { edge, near, far }| {
            let near_count = ranks[near] as usize;
            if split.side[edge] != side || near_count == 0 {
                return;
            }
            let far_count = reaching(&sorted[..near_count], distances[far]);
            ranks[far] = far_count as u32;
            let ((weight, moment), (passing, passing_moment)) = (sums(near_count), sums(far_count));
            let (member, ending) = (part.0[edge], weight - passing);
            gains[member.at as usize][if near == edge { DOWN } else { UP }] += match is_coverage {
                true => ending,
                false => {
                    let partly = moment - passing_moment - ending * distances[near];
                    passing * member.length + partly.max(0.0)
                }
            };
        });
    }
}

/// How many of the clients reach so far. Mostly that is nearly all of them.
#[inline]
fn reaching(sorted: &[Reaching], distance: f64) -> usize {
    let mut stride = 2;
    while stride < sorted.len() && sorted[sorted.len() - stride].beyond < distance {
        stride *= 8;
    }
    let start = sorted.len().saturating_sub(stride);
    start + sorted[start..].partition_point(|client| client.beyond >= distance)
}
