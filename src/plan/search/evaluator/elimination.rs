//! Distances from many origins, by two sweeps over a contraction hierarchy: PHAST (Delling, Goldberg,
//! Nowatzyk and Werneck, 2013).
//!
//! The vertices are eliminated one by one, the one of least degree first, and the neighbours of each
//! are joined by shortcuts. Every shortest way then climbs to later vertices and descends to earlier
//! ones. A sweep needs no heap, and serves several origins at once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::meter::Meter;
use crate::network::{Graph, NONE};

/// The origins of one sweep.
pub(super) const ORIGINS: usize = 8;

pub(super) struct Elimination {
    /// By vertex: its place in the order.
    pub ranks: Vec<u32>,
    /// By rank: where its edges start, and lastly where they all end.
    starts: Vec<u32>,
    /// Each leads to a higher rank.
    edges: Vec<(u32, f64)>,
    /// The ranks of the targets and of all that they have edges to, descending.
    needed: Vec<u32>,
}

impl Elimination {
    /// `None` if it would take more than `work`, or have more than `most_edges`.
    pub(super) async fn new(
        graph: &Graph,
        targets: &[u32],
        (work, most_edges): (u64, usize),
        meter: &Meter,
    ) -> Option<Self> {
        let (count, deadline) = (graph.vertex_count(), meter.spent() + work);
        let links = |vertex| Vec::from_iter(graph.links(vertex).iter().map(|l| (l.to, l.length)));
        let mut around = Vec::from_iter((0..count as u32).map(links));
        let degrees =
            around.iter().zip(0u32..).map(|(links, at)| Reverse((links.len() as u32, at)));
        let mut queue = BinaryHeap::from_iter(degrees);
        let (mut ranks, mut starts, mut edges) = (vec![NONE; count], vec![0], Vec::new());
        // Each neighbour's index among those of the vertex that is eliminated.
        let (mut indices, mut is_joined) = (vec![NONE; count], Vec::new());
        let mut size = graph.edge_count();
        while let Some(Reverse((degree, vertex))) = queue.pop() {
            if ranks[vertex as usize] != NONE || degree as usize != around[vertex as usize].len() {
                continue;
            }
            ranks[vertex as usize] = starts.len() as u32 - 1;
            let own = std::mem::take(&mut around[vertex as usize]);
            (0..).zip(&own).for_each(|(index, &(to, _))| indices[to as usize] = index);
            for (index, &(neighbour, near)) in own.iter().enumerate() {
                let links = &mut around[neighbour as usize];
                is_joined.clear();
                is_joined.resize(own.len(), false);
                is_joined[index] = true;
                links.retain_mut(|(to, length)| {
                    if let Some((_, far)) = own.get(indices[*to as usize] as usize) {
                        is_joined[indices[*to as usize] as usize] = true;
                        *length = length.min(near + far);
                    }
                    *to != vertex
                });
                let new = own.iter().zip(&is_joined).filter(|(_, is_joined)| !**is_joined);
                size += new.clone().filter(|((to, _), _)| *to < neighbour).count();
                links.extend(new.map(|(&(to, far), _)| (to, near + far)));
                queue.push(Reverse((links.len() as u32, neighbour)));
                meter.spend(12 + links.len() / 2).await;
            }
            if meter.spent() > deadline || size > most_edges || meter.is_finishing() {
                return None;
            }
            own.iter().for_each(|&(to, _)| indices[to as usize] = NONE);
            edges.extend(own);
            starts.push(edges.len() as u32);
        }
        edges.iter_mut().for_each(|(to, _)| *to = ranks[*to as usize]);
        let mut is_needed = vec![false; count];
        targets.iter().for_each(|&target| is_needed[ranks[target as usize] as usize] = true);
        let mut hierarchy = Self { ranks, starts, edges, needed: Vec::new() };
        for rank in 0..count {
            if is_needed[rank] {
                hierarchy.upward(rank).iter().for_each(|&(to, _)| is_needed[to as usize] = true);
                hierarchy.needed.push(rank as u32);
            }
        }
        hierarchy.needed.reverse();
        Some(hierarchy)
    }

    #[inline]
    fn upward(&self, rank: usize) -> &[(u32, f64)] {
        &self.edges[self.starts[rank] as usize..self.starts[rank + 1] as usize]
    }

    /// Fills in, by rank, each target's distance from up to [`ORIGINS`] vertices. Returns the work.
    pub(super) fn sweep(
        &self,
        origins: impl Iterator<Item = u32>,
        distances: &mut Vec<[f64; ORIGINS]>,
    ) -> usize {
        let relax = |to: [f64; ORIGINS], from: &[f64; ORIGINS], length: f64| {
            std::array::from_fn(
                |at| if from[at] + length < to[at] { from[at] + length } else { to[at] },
            )
        };
        distances.clear();
        distances.resize(self.ranks.len(), [f64::INFINITY; ORIGINS]);
        let (mut is_reached, mut work) = (vec![false; self.ranks.len()], self.ranks.len());
        for (lane, origin) in origins.enumerate() {
            let rank = self.ranks[origin as usize] as usize;
            (distances[rank][lane], is_reached[rank]) = (0.0, true);
        }
        for rank in 0..self.ranks.len() {
            if is_reached[rank] {
                let own = distances[rank];
                for &(to, length) in self.upward(rank) {
                    distances[to as usize] = relax(distances[to as usize], &own, length);
                    is_reached[to as usize] = true;
                }
            }
        }
        for rank in self.needed.iter().map(|&rank| rank as usize) {
            let step =
                |own, &(to, length): &(u32, f64)| relax(own, &distances[to as usize], length);
            distances[rank] = self.upward(rank).iter().fold(distances[rank], step);
            work += 2 + self.upward(rank).len();
        }
        work / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Forest;
    use crate::tree::Columns;

    #[test]
    fn a_sweep_agrees_with_dijkstra() {
        for mut rng in (0..200).map(fastrand::Rng::with_seed) {
            let (count, meter) = (rng.u32(2..60), Meter::new(u64::MAX));
            let mut some = |many: u32| Vec::from_iter((0..many).map(|_| rng.u32(..count)));
            let [sources, targets, lengths] = [(); 3].map(|()| some(2 * count));
            let (origins, goals, lengths) =
                (some(7), some(9), Vec::from_iter(lengths.into_iter().map(f64::from)));
            let columns =
                Columns { sources: &sources, targets: &targets, lengths: &lengths, weights: &[] };
            let (graph, mut found) = (Graph::new(columns, count as usize), Vec::new());
            let work = Elimination::new(&graph, &goals, (1 << 30, 1 << 30), &meter);
            let hierarchy = crate::meter::finish(work, || false).flatten().unwrap();
            hierarchy.sweep(origins.iter().copied(), &mut found);
            for (lane, &origin) in origins.iter().enumerate() {
                let expected = Forest::new(&graph, &[origin]).distance;
                for goal in goals.iter().map(|&goal| goal as usize) {
                    assert_eq!(found[hierarchy.ranks[goal] as usize][lane], expected[goal]);
                }
            }
        }
    }
}
