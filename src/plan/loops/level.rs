//! A network at several scales. A coarse level is quick to search, and gives the line its shape.

use std::borrow::Cow;

use fastrand::Rng;

use super::router::Router;
use crate::meter::Meter;
use crate::network::{Forest, Graph, NONE};
use crate::plan::demand::Demand;
use crate::tree::Columns;

/// The fewest vertices that a coarse level aims for.
const COARSEST: usize = 100;
/// Each level has about so many times fewer vertices than the next.
const SHRINK: usize = 4;
/// Traffic is estimated from so many origins.
const ORIGINS: usize = 8;

/// The network itself, or one vertex for each *cell* of it.
pub(super) struct Level<'a> {
    pub graph: Cow<'a, Graph>,
    pub caps: Cow<'a, [f64]>,
    pub through: Option<u32>,
    /// About how far a cell's weight is from its centre.
    pub blur: f64,
    /// The median of the lengths that are not 0.
    pub usual_edge: f64,
    /// Each cell's centre in the network, and each vertex's cell. Both are empty for the network.
    centres: Vec<u32>,
    cells: Vec<u32>,
    /// The weight of the vertices up to each.
    running_weight: Vec<f64>,
}

impl<'a> Level<'a> {
    /// The network, and then ever coarser levels.
    pub(super) async fn all(
        graph: &'a Graph,
        demand: &'a Demand,
        through: Option<u32>,
        rng: &mut Rng,
        meter: &Meter,
    ) -> Vec<Self> {
        let mut levels =
            vec![Self::new(Cow::Borrowed(graph), Cow::Borrowed(&demand.to_existing), through)];
        let mut size = SHRINK;
        if graph.vertex_count() / size < COARSEST {
            return levels;
        }
        let seeds = levels[0].by_traffic(rng, meter).await;
        while graph.vertex_count() / size >= COARSEST {
            let centres = centres(graph, &seeds, size);
            meter.spend(2 * graph.pass()).await;
            let count = levels[levels.len() - 1].graph.vertex_count();
            if (COARSEST / 4..count / 2).contains(&centres.len()) {
                levels.push(levels[0].coarsen(centres, meter).await);
            }
            size *= SHRINK;
        }
        levels
    }

    fn new(graph: Cow<'a, Graph>, caps: Cow<'a, [f64]>, through: Option<u32>) -> Self {
        let add = |sum: &mut f64, weight: &f64| {
            *sum += weight;
            Some(*sum)
        };
        let running_weight = graph.weights.iter().scan(0.0, add).collect();
        let mut lengths = Vec::from_iter(graph.edges().map(|(_, link)| link.length));
        lengths.retain(|&length| length > 0.0);
        let usual_edge = match lengths.len() {
            0 => 0.0,
            count => *lengths.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let (centres, cells) = (Vec::new(), Vec::new());
        Self { graph, caps, through, blur: 0.0, usual_edge, centres, cells, running_weight }
    }

    /// A vertex, with a chance in proportion to its weight.
    pub(super) fn pick(&self, rng: &mut Rng) -> u32 {
        let (total, others) = self.running_weight.split_last().expect("there is a vertex");
        let drawn = rng.f64() * total;
        others.partition_point(|&sum| sum <= drawn) as u32
    }

    /// The vertices, those that the most shortest ways pass first. `through` is before them all.
    async fn by_traffic(&self, rng: &mut Rng, meter: &Meter) -> Vec<u32> {
        let count = self.graph.vertex_count();
        let mut traffic = vec![0u64; count];
        for _ in 0..ORIGINS {
            let forest = Forest::new(&self.graph, &[self.pick(rng)]);
            let mut beyond = vec![1u64; count];
            for &vertex in forest.order[1..].iter().rev() {
                let passing = beyond[vertex as usize];
                beyond[forest.parent[vertex as usize] as usize] += passing;
                // The root keeps a few origins from deciding it all.
                traffic[vertex as usize] += passing.isqrt();
            }
            meter.spend(self.graph.pass()).await;
        }
        let mut order: Vec<u32> = (0..count as u32).collect();
        order.sort_by_key(|&vertex| (Some(vertex) != self.through, !traffic[vertex as usize]));
        order
    }

    /// Each vertex goes to the nearest centre, and neighbouring cells get an edge.
    async fn coarsen(&self, centres: Vec<u32>, meter: &Meter) -> Self {
        let graph = &*self.graph;
        let forest = Forest::new(graph, &centres);
        let mut cells = vec![NONE; graph.vertex_count()];
        (0..).zip(&centres).for_each(|(cell, &centre)| cells[centre as usize] = cell);
        let (mut weights, mut spread) = (vec![0.0; centres.len()], 0.0);
        for vertex in forest.order.iter().map(|&vertex| vertex as usize) {
            if cells[vertex] == NONE {
                cells[vertex] = cells[forest.parent[vertex] as usize];
            }
            weights[cells[vertex] as usize] += graph.weights[vertex];
            spread += graph.weights[vertex] * forest.distance[vertex];
        }
        let (mut sources, mut targets, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        for (a, link) in graph.edges() {
            let (a, b) = (a as usize, link.to as usize);
            if cells[a] != cells[b] {
                sources.push(cells[a]);
                targets.push(cells[b]);
                lengths.push(forest.distance[a] + link.length + forest.distance[b]);
            }
        }
        drop(forest);
        let columns =
            Columns { sources: &sources, targets: &targets, lengths: &lengths, weights: &weights };
        let mut coarse = Graph::new(columns, centres.len());
        meter.spend(2 * graph.pass()).await;

        // A way from centre to centre zigzags. Lengths shrink by as much, so that budgets hold.
        let fine = Forest::new(graph, &centres[..1]).distance;
        let direct: f64 = centres.iter().map(|&centre| fine[centre as usize]).sum();
        let zigzag: f64 = Forest::new(&coarse, &[0]).distance.iter().sum();
        if direct < zigzag && zigzag.is_finite() {
            coarse.scale(direct / zigzag);
        }
        meter.spend(graph.pass()).await;

        let caps = centres.iter().map(|&centre| self.caps[centre as usize]).collect();
        let total: f64 = weights.iter().sum();
        let blur = if total > 0.0 { spread / total } else { 0.0 };
        let through = self.through.map(|vertex| cells[vertex as usize]);
        Self { blur, centres, cells, ..Self::new(Cow::Owned(coarse), Cow::Owned(caps), through) }
    }

    /// A path of this level that follows one of a coarser level.
    pub(super) fn follow(
        &self,
        coarser: &Self,
        guide: &[u32],
        router: &mut Router,
        meter: &Meter,
    ) -> Vec<u32> {
        let here = |&cell: &u32| {
            let centre = coarser.centres[cell as usize];
            self.cells.get(centre as usize).copied().unwrap_or(centre)
        };
        // Passing by every other centre takes out most of the zigzag.
        let is_stop = |&(index, &cell): &(usize, &u32)| {
            index % 2 == 0 || index + 1 == guide.len() || Some(cell) == coarser.through
        };
        let mut walk = vec![here(&guide[0])];
        for (_, cell) in guide.iter().enumerate().skip(1).filter(is_stop) {
            let (from, to) = (walk[walk.len() - 1], here(cell));
            let most = 4096 + 16 * self.graph.vertex_count() / guide.len();
            if router
                .explore(&self.graph, to, most, |_| true, |vertex, _| vertex == from, meter)
                .is_some()
            {
                walk.extend(router.way_back(from).skip(1));
            }
        }
        without_loops(&walk, self.through, self.graph.vertex_count())
    }
}

/// Grows a region of `size` vertices from each seed that has none yet, and keeps the seeds of those
/// that had room to grow. So centres lie evenly, and on the busiest ways.
fn centres(graph: &Graph, seeds: &[u32], size: usize) -> Vec<u32> {
    let (mut is_taken, mut centres) = (vec![false; graph.vertex_count()], Vec::new());
    let (mut router, meter) = (Router::new(graph.vertex_count()), Meter::new(u64::MAX));
    let mut region = Vec::new();
    for &seed in seeds {
        if is_taken[seed as usize] {
            continue;
        }
        let take = |vertex, _| {
            region.push(vertex);
            false
        };
        router.explore(
            graph,
            seed,
            size + size / 2,
            |vertex| !is_taken[vertex as usize],
            take,
            &meter,
        );
        if 2 * region.len() > size || centres.is_empty() {
            centres.push(seed);
        }
        region.drain(..).for_each(|vertex| is_taken[vertex as usize] = true);
    }
    centres
}

/// Cuts every loop out of a walk. Where a loop holds `kept`, what comes before it goes instead.
pub(super) fn without_loops(walk: &[u32], kept: Option<u32>, count: usize) -> Vec<u32> {
    let (mut path, mut start) = (Vec::new(), 0);
    let mut index = vec![NONE; count];
    let place = |index: &[u32], path: &[u32], start, vertex: u32| {
        Some(index[vertex as usize] as usize)
            .filter(|&at| at >= start && path.get(at) == Some(&vertex))
    };
    for &vertex in walk {
        match place(&index, &path, start, vertex) {
            Some(at) if kept.and_then(|kept| place(&index, &path, start, kept)) > Some(at) => {
                start = at + 1
            }
            Some(at) => path.truncate(at),
            None => {}
        }
        index[vertex as usize] = path.len() as u32;
        path.push(vertex);
    }
    path.drain(..start);
    kept.filter(|kept| !path.contains(kept)).map_or(path, |kept| vec![kept])
}
