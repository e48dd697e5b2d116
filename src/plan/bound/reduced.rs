//! The graph that the relaxation works on: what a line can reach, with whole costs that are rounded
//! down. Every line is a walk in it that fits the budget and never turns straight back.

use petgraph::unionfind::UnionFind;

use super::stages::Stages;
use super::walks::worth;
use super::{Instance, Limits};
use crate::network::{Direction, NONE};

/// The budget, in the units of a link's cost.
pub(super) const BUDGET: u64 = 1 << 30;
/// The cost of a link in a direction that is closed.
pub(super) const CLOSED: u64 = u64::MAX;

/// An edge, or a chain of edges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub ends: [u32; 2],
    /// From each end to the other.
    pub costs: [u64; 2],
}

impl Link {
    pub(super) fn least(&self) -> u64 {
        self.costs[0].min(self.costs[1])
    }

    /// Which of its ends this node is.
    pub(super) fn side(&self, node: u32) -> usize {
        usize::from(self.ends[0] != node)
    }
}

/// A *place* is a node or, numbered after the nodes, a link.
pub(super) struct Reduced {
    pub nodes: usize,
    pub links: Vec<Link>,
    /// The place of each vertex, or [`NONE`] where no line can be.
    pub place: Vec<u32>,
    /// What [`BUDGET`] stands for.
    pub limit: f64,
    /// What it can cost to extend a line to a node at both ends. It is 0 unless chains are folded.
    pub extension: u64,
    pub has_chains: bool,
    /// `None` if the dynamic programme would be too large.
    pub stages: Option<Stages>,
}

impl Reduced {
    pub(super) async fn new(instance: Instance<'_>, limits: &Limits) -> Self {
        let Instance { rules, meter, graph, .. } = instance;
        let plain = Self::reachable(instance);
        meter.spend(4 * graph.pass()).await;
        if rules.lines > 1 && (plain.limit == 0.0 || plain.links.is_empty()) {
            return plain.contracted();
        }
        let layers = 1 + usize::from(instance.via().is_some());
        let folded = Stages::is_large(&plain, limits.unfolded_cells / layers)
            .then(|| plain.folded([rules.from, rules.to, rules.through], limits.extension));
        let stages =
            Stages::new(folded.as_ref().unwrap_or(&plain), limits.cells / layers, limits.coarsest);
        meter.spend(2 * graph.pass()).await;
        Self { stages: stages.clone(), ..folded.filter(|_| stages.is_some()).unwrap_or(plain) }
    }

    pub(super) fn places(&self) -> usize {
        self.nodes + self.links.len()
    }

    /// The nodes that a line may be extended to, if it ends at this vertex.
    pub(super) fn nodes_at(&self, vertex: u32) -> [u32; 2] {
        let place = self.place[vertex as usize];
        (place as usize).checked_sub(self.nodes).map_or([place; 2], |link| self.links[link].ends)
    }

    /// A cost in the units of the links, rounded down.
    pub(super) fn whole(&self, cost: f64) -> u64 {
        if cost == 0.0 { 0 } else { (cost / self.limit * BUDGET as f64) as u64 }
    }

    /// The nodes that an arc leaves and enters, and its cost.
    pub(super) fn arc(&self, arc: u32) -> ([u32; 2], u64) {
        let (link, side) = (&self.links[arc as usize / 2], arc as usize % 2);
        ([link.ends[side], link.ends[1 - side]], link.costs[side])
    }

    /// Twice what a walk earns by a link, if it costs this and the whole budget is worth `penalty`.
    pub(super) fn gain(&self, link: u32, cost: u64, prizes: &[i64], penalty: i64) -> i64 {
        let [a, b] = self.links[link as usize].ends.map(|end| prizes[end as usize]);
        2 * (prizes[self.nodes + link as usize] - worth(penalty, cost)) - a - b
    }

    /// The links at each node.
    pub(super) fn incident(&self) -> Vec<Vec<u32>> {
        let mut incident = vec![Vec::new(); self.nodes];
        for (index, link) in (0..).zip(&self.links) {
            link.ends.iter().for_each(|&end| incident[end as usize].push(index));
        }
        incident
    }

    fn reachable(instance: Instance) -> Self {
        let Instance { digraph, rules, .. } = instance;
        let vertices = 0..digraph.vertex_count() as u32;
        let dearest = |vertex| {
            digraph.edges(vertex, Direction::Forward).iter().map(|e| e.cost).fold(0.0, f64::max)
        };
        let longest: f64 = vertices.clone().map(dearest).sum();
        let limit =
            instance.limit().min(longest).min(longest_direct(instance)) * (1.0 + instance.error());
        let distances = |root: Option<u32>, direction| match root {
            Some(root) => digraph.distances(&[root], direction, |edge| edge.cost),
            None => vec![0.0; digraph.vertex_count()],
        };
        let [from, to] = instance.termini();
        let (before, after) =
            (distances(from, Direction::Forward), distances(to, Direction::Backward));
        let [onward, back] =
            [Direction::Forward, Direction::Backward].map(|way| distances(rules.through, way));
        let (mut place, mut nodes) = (vec![NONE; digraph.vertex_count()], 0);
        for vertex in vertices.filter(|&vertex| digraph.is_site(vertex)) {
            let at = vertex as usize;
            if (before[at] + after[at]).max(onward[at].min(back[at])) <= limit {
                (place[at], nodes) = (nodes as u32, nodes + 1);
            }
        }
        let mut reduced = Self {
            nodes,
            links: Vec::new(),
            place,
            limit,
            extension: 0,
            has_chains: false,
            stages: None,
        };
        let cost = |a, b| digraph.edge(a, b).map(|edge| edge.cost).filter(|&cost| cost <= limit);
        for (a, edge) in digraph.all_edges().filter(|(_, edge)| edge.cost <= limit) {
            let (ends, back) = ([a, edge.to].map(|v| reduced.place[v as usize]), cost(edge.to, a));
            if !ends.contains(&NONE) && (a < edge.to || back.is_none()) {
                let costs = [reduced.whole(edge.cost), back.map_or(CLOSED, |c| reduced.whole(c))];
                reduced.links.push(Link { ends, costs });
            }
        }
        reduced
    }

    /// Joins links at nodes that offer no choice, as long as each such node stays within `reach` of
    /// both ends of its chain.
    fn folded(&self, kept: [Option<u32>; 3], reach: u64) -> Self {
        let kept = kept.map(|vertex| vertex.map(|vertex| self.place[vertex as usize]));
        let (mut links, mut incident) = (self.links.clone(), self.incident());
        // For each link and each of its ends, how far its farthest inner vertex is from there.
        let mut depths = vec![[0; 2]; links.len()];
        let mut chains = UnionFind::<u32>::new(self.places());
        let (mut is_gone, mut deepest) = (vec![false; self.places()], 0);
        for node in (0..self.nodes as u32).filter(|&node| !kept.contains(&Some(node))) {
            let &[a, b] = &incident[node as usize][..] else { continue };
            let [one, other] = [a, b].map(|link| links[link as usize]);
            let (i, j) = (one.side(node), other.side(node));
            let passes = [[one.costs[1 - i], other.costs[j]], [other.costs[1 - j], one.costs[i]]];
            let ends = [one.ends[1 - i], other.ends[1 - j]];
            let dearest = |link: Link| link.costs.into_iter().filter(|&c| c != CLOSED).max();
            let depth = [
                dearest(one).unwrap_or(0) + depths[b as usize][j],
                dearest(other).unwrap_or(0) + depths[a as usize][i],
            ];
            let is_uniform = passes.iter().all(|pass| (pass[0] == CLOSED) == (pass[1] == CLOSED));
            if !is_uniform || ends[0] == ends[1] || depth[0].max(depth[1]) > reach {
                continue;
            }
            links[a as usize] = Link { ends, costs: passes.map(|[x, y]| x.saturating_add(y)) };
            (depths[a as usize], deepest) = (depth, deepest.max(depth[0]).max(depth[1]));
            incident[ends[1] as usize].iter_mut().filter(|link| **link == b).for_each(|l| *l = a);
            for gone in [node, self.nodes as u32 + b] {
                chains.union(self.nodes as u32 + a, gone);
                is_gone[gone as usize] = true;
            }
        }
        let folded = self.merged(&links, &chains.into_labeling(), &is_gone);
        Self { extension: 2 * deepest, has_chains: folded.nodes < self.nodes, ..folded }
    }

    /// Makes one node of each connected part.
    fn contracted(&self) -> Self {
        let mut parts = UnionFind::<u32>::new(self.places());
        self.links.iter().for_each(|link| _ = parts.union(link.ends[0], link.ends[1]));
        let parts = parts.into_labeling();
        let is_gone = (0..self.places()).map(|at| at >= self.nodes || parts[at] as usize != at);
        self.merged(&self.links, &parts, &Vec::from_iter(is_gone))
    }

    /// Renumbers the places. Each group has one that is not gone, which stands for the others.
    fn merged(&self, links: &[Link], groups: &[u32], is_gone: &[bool]) -> Self {
        let staying = (0..self.places()).filter(|&place| !is_gone[place]);
        let mut numbers = vec![NONE; self.places()];
        (0..).zip(staying.clone()).for_each(|(number, at)| numbers[groups[at] as usize] = number);
        let number = |place: u32| groups.get(place as usize).map_or(NONE, |&g| numbers[g as usize]);
        let links = staying.clone().filter_map(|place| Some(links[place.checked_sub(self.nodes)?]));
        Self {
            nodes: staying.filter(|&place| place < self.nodes).count(),
            links: links.map(|link| Link { ends: link.ends.map(number), ..link }).collect(),
            place: self.place.iter().copied().map(number).collect(),
            stages: None,
            ..*self
        }
    }
}

/// The most that a line can take of the budget for the limit on detours alone. It may be infinite.
fn longest_direct(instance: Instance) -> f64 {
    let (Some(most), digraph) = (instance.detour(), instance.digraph) else { return f64::INFINITY };
    let mut parts = UnionFind::<u32>::new(digraph.vertex_count());
    digraph.all_edges().for_each(|(from, edge)| _ = parts.union(from, edge.to));
    // No shortest way is longer than one by the root of its connected part.
    let roots = parts.into_labeling();
    let farthest = |direction| {
        digraph.distances(&roots, direction, |edge| edge.shortest).into_iter().fold(0.0, f64::max)
    };
    most * (farthest(Direction::Forward) + farthest(Direction::Backward))
}
