//! The two-core of a tree: two paths that share no vertex, each within the budget. Becker and
//! Perl (1985) solve it with no budget.
//!
//! Some edge, the *cut*, parts the vertices that one path serves from those of the other. So the
//! answer is the best, over all cuts, of the cores of the two sides. Each cut starts with a cheap
//! [bound](bounds), and each side that is solved raises the bounds of the cuts along its chain.

mod bounds;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::demand::{Demand, rounding};
use super::preorder::{Preorder, proof_work};
use super::steps::{Choice, Method};
use super::trim::trim;
use crate::Tree;
use crate::meter::Meter;
use crate::solver::{self, allowance};
use crate::tree::Columns;

/// The sides of a cut, as an index.
const BELOW: usize = 0;
const ABOVE: usize = 1;

pub(super) struct TwoPaths<'a> {
    tree: &'a Tree,
    demand: &'a Demand,
    nodes: Preorder,
    effort: f64,
    meter: &'a Meter,
}

/// The core of one side: its cost there, and its end vertices.
type Core = (f64, [u32; 2]);

/// The search for one budget. A cut goes by the node below it.
struct Cuts {
    budget: f64,
    /// By cut and side, what the side's core costs at least.
    bounds: Vec<[f64; 2]>,
    /// A cut matters if its bound is below this.
    incumbent: f64,
    /// The vertices of all the sides that were solved.
    work: u64,
}

impl Cuts {
    fn bound(&self, cut: usize) -> f64 {
        self.bounds[cut][BELOW] + self.bounds[cut][ABOVE]
    }

    /// Some cuts of one chain, as an entry of a queue that gives the least bound first.
    fn entry(&self, cuts: Range<usize>) -> Option<Reverse<(u64, u32, u32)>> {
        let least = cuts.clone().map(|cut| self.bound(cut)).reduce(f64::min)?;
        (least < self.incumbent)
            .then(|| Reverse((least.to_bits(), cuts.start as u32, cuts.end as u32)))
    }

    /// From the first of these cuts that matters to the last.
    fn narrow(&self, cuts: Range<usize>) -> Option<Range<usize>> {
        let mut open = cuts.filter(|&cut| self.bound(cut) < self.incumbent);
        let first = open.next()?;
        Some(first..open.next_back().unwrap_or(first) + 1)
    }
}

impl<'a> TwoPaths<'a> {
    /// The tree has an edge.
    pub(super) fn new(tree: &'a Tree, demand: &'a Demand, effort: f64, meter: &'a Meter) -> Self {
        Self { tree, demand, nodes: Preorder::new(tree), effort, meter }
    }

    /// The ends of the best two paths that were found, and whether they are proven.
    async fn search(&self, budget: f64) -> ([[u32; 2]; 2], bool) {
        let (nodes, count) = (&self.nodes, self.nodes.len());
        let core = solver::core(self.tree, budget, None, self.meter).await;
        let bounds = bounds::first_bounds(nodes, allowance(budget), core.cost);
        let mut cuts = Cuts { budget, bounds, incumbent: f64::INFINITY, work: 0 };
        let (mut queue, mut start) = (BinaryHeap::new(), 1);
        for leaf in (1..count).filter(|&node| nodes.size[node] == 1) {
            queue.extend(cuts.entry(std::mem::replace(&mut start, leaf + 1)..leaf + 1));
        }
        self.meter.spend(4 * count).await;

        let mut best = [[0; 2]; 2];
        while let Some(Reverse((_, start, end))) = queue.pop() {
            let Some(chain) = cuts.narrow(start as usize..end as usize) else { continue };
            let is_spent = cuts.work > proof_work(count, self.effort) || self.meter.is_finishing();
            if cuts.incumbent.is_finite() && is_spent {
                return (best, false);
            }
            let cut = chain.start.midpoint(chain.end);
            let (higher, lower) = (chain.start..cut, cut + 1..chain.end);
            let below = self.solve(&mut cuts, cut, BELOW, higher.clone()).await;
            // A small side is cheap, and often enough to rule the cut out.
            if cuts.bound(cut) < cuts.incumbent || 8 * nodes.size[cut] as usize > count {
                let above = self.solve(&mut cuts, cut, ABOVE, lower.clone()).await;
                if below.0 + above.0 < cuts.incumbent {
                    cuts.incumbent = below.0 + above.0 - rounding(core.baseline_cost);
                    best = [above.1, below.1];
                }
            }
            queue.extend(cuts.entry(higher).into_iter().chain(cuts.entry(lower)));
        }
        (best, true)
    }

    /// Solves one side of a cut, and raises the bounds of `others`, whose own side holds that one.
    ///
    /// Their side costs at least what this one does with all the further weight at the cut. That is
    /// concave in the weight, so two solves bound them all by a chord.
    async fn solve(&self, cuts: &mut Cuts, cut: usize, side: usize, others: Range<usize>) -> Core {
        let core = self.core(cuts, cut, side, 0.0).await;
        cuts.bounds[cut][side] = core.0;
        let further = |other: usize| (self.nodes.below[other] - self.nodes.below[cut]).abs();
        let most = others.clone().map(further).fold(0.0, f64::max);
        let rise = match others.len() > 2 && most > 0.0 {
            true => self.core(cuts, cut, side, most).await.0 - core.0,
            false => 0.0,
        };
        for other in others {
            let chord = if rise > 0.0 { core.0 + rise * (further(other) / most) } else { core.0 };
            cuts.bounds[other][side] = cuts.bounds[other][side].max(chord);
        }
        core
    }

    /// The core of one side, with `extra` weight at the cut.
    async fn core(&self, cuts: &mut Cuts, cut: usize, side: usize, extra: f64) -> Core {
        let nodes = &self.nodes;
        let subtree = cut..cut + nodes.size[cut] as usize;
        let (first, second, at_cut) = match side {
            BELOW => (subtree, 0..0, cut),
            _ => (0..cut, subtree.end..nodes.len(), nodes.parent[cut] as usize),
        };
        let index = |node: usize| match node < first.end {
            true => node - first.start,
            false => node - second.start + first.len(),
        };
        let members = || first.clone().chain(second.clone());
        let count = first.len() + second.len();
        let tree = {
            let edges = || members().skip(1);
            let parent = |node: usize| index(nodes.parent[node] as usize) as u32;
            let (sources, targets) =
                (Vec::from_iter(1..count as u32), Vec::from_iter(edges().map(parent)));
            let lengths = match self.tree.has_unit_lengths() {
                true => Vec::new(),
                false => edges().map(|node| nodes.length[node]).collect(),
            };
            let weight = |node: usize| self.demand.weights[nodes.at[node] as usize];
            let mut weights: Vec<f64> = members().map(weight).collect();
            weights[index(at_cut)] += extra;
            let (sources, targets, lengths, weights) = (&sources, &targets, &lengths, &weights);
            Tree::of_valid(Columns { sources, targets, lengths, weights })
        };
        cuts.work += count as u64;
        self.meter.spend(4 * count).await;
        let core = solver::core(&tree, cuts.budget, None, self.meter).await;
        let vertex = |index: u32| {
            let node = members().nth(index as usize).unwrap_or(0);
            self.tree.vertex[nodes.at[node] as usize]
        };
        (core.cost, [core.start, core.end].map(vertex))
    }
}

impl Method for TwoPaths<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        let (tree, (ends, is_proven)) = (self.tree, self.search(budget).await);
        let mut paths = ends.map(|[start, end]| tree.path(start, end).unwrap_or_default());
        let cost_of = |a: &[u32], b: &[u32]| self.demand.cost_on(tree, a.iter().chain(b).copied());
        let cost = cost_of(&paths[0], &paths[1]);
        for _ in 0..2 {
            let [path, other] = &mut paths;
            trim(path, None, cost, |path| cost_of(path, other), tree.vertex_count(), self.meter)
                .await;
            paths.reverse();
        }
        if tree.length_of(&paths[1]) > tree.length_of(&paths[0]) {
            paths.reverse();
        }
        let length = tree.length_of(&paths[0]);
        Choice::of_paths(paths.into(), length, cost, is_proven)
    }
}
