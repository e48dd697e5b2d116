//! The budget in equal stages, of which each link takes a whole number, rounded down.

use petgraph::unionfind::UnionFind;

use super::limits::MOST_STAGES;
use super::reduced::{BUDGET, CLOSED, Link, Reduced};

/// A key of the dynamic programme has room to name the arcs of fewer links than this.
const MOST_LINKS: usize = (1 << 20) - 2;

/// A link that costs less than a stage is *short*. The nodes of loops of short links form a *cluster*,
/// which the dynamic programme takes for one node, as it could not put their arcs in order.
#[derive(Clone)]
pub(super) struct Stages {
    /// What one stage costs.
    pub size: u64,
    /// For each node, the one that stands for its cluster.
    pub cluster: Vec<u32>,
    /// The short links within clusters.
    pub inner: Vec<u32>,
    /// The other links' open directions, each as twice the link plus the side that it leaves. One that
    /// takes no stage follows all that can lead to it.
    pub arcs: Vec<u32>,
}

impl Stages {
    /// Whether stages of a good size would take more than so many cells.
    pub(super) fn is_large(reduced: &Reduced, cells: usize) -> bool {
        size_within(reduced, cells) > typical_cost(reduced) / 4
    }

    /// `None` if so few cells need a stage of more than `coarsest` quarters of a typical link.
    pub(super) fn new(reduced: &Reduced, cells: usize, coarsest: u64) -> Option<Self> {
        let (links, typical) = (&reduced.links, typical_cost(reduced));
        let finest = size_within(reduced, cells);
        let is_too_large = links.len() >= MOST_LINKS || reduced.nodes > cells.max(1 << 16) / 6;
        if is_too_large || finest > typical.saturating_mul(coarsest) / 4 {
            return None;
        }
        let wanted = size_within(reduced, cells / 16).clamp(typical / 12, typical / 5).max(finest);
        // Of some sizes near that, take the one that loses least in rounding.
        let sample = links.iter().step_by(links.len() / 512 + 1).map(Link::least);
        let divisors = sample.clone().take(8).map(|cost| cost / (cost / wanted).max(1));
        let sizes = (0..16).map(|step| wanted + wanted * step / 64).chain(divisors);
        let loss = |&size: &u64| sample.clone().map(|cost| cost % size).sum::<u64>();
        Some(Self::of_size(reduced, sizes.filter(|&size| size >= wanted).min_by_key(loss)?))
    }

    fn of_size(reduced: &Reduced, size: u64) -> Self {
        let links = &reduced.links;
        let short = (0..).zip(links).filter(|(_, link)| link.least() < size);
        // Leaves are peeled off the short links. Each node has the number of those that it still has,
        // and their indices combined by exclusive or.
        let mut at = vec![(0u32, 0u32); reduced.nodes];
        for (index, link) in short.clone() {
            for end in link.ends.map(|end| end as usize) {
                at[end] = (at[end].0 + 1, at[end].1 ^ index);
            }
        }
        let mut inward = Vec::new();
        for mut leaf in 0..reduced.nodes as u32 {
            while let (1, index) = at[leaf as usize] {
                let side = links[index as usize].side(leaf);
                let next = links[index as usize].ends[1 - side] as usize;
                (at[leaf as usize].0, at[next]) = (0, (at[next].0 - 1, at[next].1 ^ index));
                inward.push(2 * index + side as u32);
                leaf = next as u32;
            }
        }
        let (mut clusters, mut inner) = (UnionFind::new(reduced.nodes), Vec::new());
        for (index, link) in
            short.filter(|(_, link)| link.ends.iter().all(|&end| at[end as usize].0 > 0))
        {
            clusters.union(link.ends[0], link.ends[1]);
            inner.push(index);
        }
        let cost = |arc: &u32| links[*arc as usize / 2].costs[*arc as usize % 2];
        let is_long = |arc: &u32| {
            (size..CLOSED).contains(&cost(arc)) && inner.binary_search(&(arc / 2)).is_err()
        };
        let short = inward.iter().copied().chain(inward.iter().rev().map(|arc| arc ^ 1));
        let long = (0..2 * links.len() as u32).filter(is_long);
        let arcs = long.chain(short.filter(|arc| cost(arc) < size)).collect();
        Self { size, cluster: clusters.into_labeling(), inner, arcs }
    }
}

/// The least size of a stage for which the dynamic programme has about so many cells.
fn size_within(reduced: &Reduced, cells: usize) -> u64 {
    let stages = cells / (reduced.nodes + 2 * reduced.links.len().max(reduced.nodes)).max(1);
    (BUDGET + reduced.extension) / stages.clamp(1, MOST_STAGES) as u64
}

/// The mean cost of the two cheapest links at a node.
fn typical_cost(reduced: &Reduced) -> u64 {
    let mut cheapest = vec![[CLOSED; 2]; reduced.nodes];
    for link in &reduced.links {
        for end in link.ends {
            let [first, second] = &mut cheapest[end as usize];
            (*first, *second) = (link.least().min(*first), link.least().max(*first).min(*second));
        }
    }
    let costs = cheapest.iter().flatten().filter(|&&cost| cost != CLOSED);
    let (sum, count) = costs.fold((0, 0), |(sum, count), cost| (sum + cost, count + 1));
    if sum == 0 { BUDGET } else { sum / count }
}
