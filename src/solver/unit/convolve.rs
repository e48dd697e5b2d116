//! The best pair of legs for every number of edges: a (max, +) convolution, a chain at a time.

use std::ops::Range;

use super::chains::Chains;
use crate::solver::legs::Legs;
use crate::solver::problem::{Found, Problem};

/// Improves `best`, which is indexed by edges, with every pair of legs from two chains of different
/// branches. Their hub costs `loss` more than the first hub.
pub(super) async fn improve(
    problem: &Problem<'_>,
    legs: &Legs<'_, u32>,
    chains: &Chains,
    loss: f64,
    best: &mut [Found],
) {
    let mut pairs = Pairs { legs, loss, best };
    for index in 0..chains.len() {
        let work = pairs.pair(chains.get(index), chains.iter().take(index));
        problem.meter.spend(index + work).await;
    }
}

struct Pairs<'a> {
    legs: &'a Legs<'a, u32>,
    loss: f64,
    best: &'a mut [Found],
}

/// What is left of a chain, with the savings of its first two legs.
struct Cursor<'a> {
    chain: &'a [u32],
    saving: f64,
    next_saving: f64,
}

impl<'a> Cursor<'a> {
    fn new(legs: &Legs<u32>, chain: &'a [u32]) -> Self {
        Self { chain, saving: legs[chain[0]].saving, next_saving: Self::second(legs, chain) }
    }

    #[inline]
    fn second(legs: &Legs<u32>, chain: &[u32]) -> f64 {
        chain.get(1).map_or(f64::NEG_INFINITY, |&end| legs[end].saving)
    }

    #[inline]
    fn advance(&mut self, legs: &Legs<u32>) {
        let chain = &self.chain[1..];
        *self = Self { chain, saving: self.next_saving, next_saving: Self::second(legs, chain) };
    }
}

impl Pairs<'_> {
    /// Pairs a chain with those `others` that are of another branch. Returns the work done.
    fn pair<'c>(
        &mut self,
        chain: &[u32],
        others: impl Iterator<Item = &'c [u32]> + Clone,
    ) -> usize {
        let legs = self.legs;
        let branch = legs[chain[0]].branch;
        let partners = others.filter(|other| legs[other[0]].branch != branch);
        // Merging walks the chain once for each partner. Dividing walks it once in all, and the
        // partners once for each level.
        let (count, size) = partners.clone().fold((0, 0), |(n, sum), p| (n + 1, sum + p.len()));
        let levels = (chain.len() + size).ilog2() as usize;
        let (merging, dividing) = (count * chain.len(), 4 * chain.len() + size * levels);
        if merging <= dividing {
            partners.for_each(|partner| self.merge(chain, partner));
        } else {
            let mut ends: Vec<u32> = partners.flatten().copied().collect();
            ends.sort_by_key(|&end| legs[end].length);
            self.divide(chain, &ends);
        }
        size + merging.min(dividing)
    }

    fn edges(&self, end: u32) -> usize {
        self.legs[end].length as usize
    }

    fn saving(&self, a: u32, b: u32) -> f64 {
        self.legs[a].saving + self.legs[b].saving - self.loss
    }

    #[inline]
    fn offer(&mut self, edges: usize, a: u32, b: u32) {
        let saving = self.saving(a, b);
        if saving > self.best[edges].saving {
            self.best[edges] = Found { saving, ends: [a, b] };
        }
    }

    /// Both chains are concave, so the best pair grows by whichever next edge saves more.
    fn merge(&mut self, a: &[u32], b: &[u32]) {
        let legs = self.legs;
        let fewest = self.edges(a[0]) + self.edges(b[0]);
        let most = (fewest + a.len() + b.len() - 1).min(self.best.len());
        let [mut a, mut b] = [a, b].map(|chain| Cursor::new(legs, chain));
        for best in self.best.get_mut(fewest..most).unwrap_or_default() {
            let saving = a.saving + b.saving - self.loss;
            if saving > best.saving {
                *best = Found { saving, ends: [a.chain[0], b.chain[0]] };
            }
            if a.next_saving - a.saving >= b.next_saving - b.saving {
                a.advance(legs);
            } else {
                b.advance(legs);
            }
        }
    }

    /// Pairs a chain with any `partners`, sorted by length. The chain is concave, so the best
    /// partner never gets shorter as the path gets longer: the best for one length halves the work.
    fn divide(&mut self, chain: &[u32], partners: &[u32]) {
        let fewest = self.edges(chain[0]);
        let mut pending: Vec<(Range<usize>, &[u32])> = vec![(0..self.best.len(), partners)];
        while let Some((lengths, partners)) = pending.pop() {
            let (Some(&first), Some(&last)) = (partners.first(), partners.last()) else { continue };
            let start = lengths.start.max(fewest + self.edges(first));
            let end = lengths.end.min(fewest + self.edges(last) + chain.len());
            if start >= end {
                continue;
            }
            if partners.len() == 1 {
                for edges in start..end {
                    self.offer(edges, chain[edges - fewest - self.edges(first)], first);
                }
                continue;
            }

            let middle = start.midpoint(end);
            let longest = middle - fewest;
            let high = partners.partition_point(|&end| self.edges(end) <= longest);
            let low = partners.partition_point(|&end| self.edges(end) + chain.len() <= longest);
            let pair =
                |index: usize| (chain[longest - self.edges(partners[index])], partners[index]);
            let savings =
                (low..high).map(|index| (index, self.saving(pair(index).0, pair(index).1)));
            let (left, right) = match savings.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((winner, _)) => {
                    let (a, b) = pair(winner);
                    self.offer(middle, a, b);
                    (winner + 1, winner)
                }
                // No partner makes this length: each is too short for it, or too long.
                None => (low, low),
            };
            pending.push((start..middle, &partners[..left]));
            pending.push((middle + 1..end, &partners[right..]));
        }
    }
}
