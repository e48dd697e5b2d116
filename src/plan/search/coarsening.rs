//! The network at a coarser scale, for multilevel search (Walshaw, 2004). It takes a few runs of
//! Dijkstra's method.
//!
//! Each coarse vertex is a *cell* around a centre. The centres lie evenly, and on the ways that most
//! shortest paths take. A coarse level is only a guide: every line is checked on the network itself.

use std::borrow::Cow;

use fastrand::Rng;

use super::landmarks::in_largest_component;
use super::level::{Level, undirected};
use super::random::Draw;
use super::router::Metric;
use crate::meter::Meter;
use crate::network::{Digraph, Edge, Forest, Graph, NONE};
use crate::plan::demand::Demand;
use crate::plan::rules::Extent;
use crate::tree::Columns;

/// A level with fewer sites than this gets no coarser one.
const FEWEST_SITES: usize = 300;
/// Traffic is estimated from so many origins.
const ORIGINS: usize = 6;

/// The next coarser level, if there is a use for one. The `required` sites are its first vertices.
pub(super) async fn coarsen<'a>(
    fine: &Level<'_>,
    required: &[u32],
    meter: &Meter,
) -> Option<Level<'a>> {
    let fewest = if fine.is_dense() { 10 * FEWEST_SITES } else { FEWEST_SITES };
    if fine.sites.len() < fewest {
        return None;
    }
    let (ways, mut centres) = (undirected(fine.neighbours(), Metric::Length), required.to_vec());
    let mut is_taken = vec![false; ways.vertex_count()];
    required.iter().for_each(|&vertex| is_taken[vertex as usize] = true);
    pick_centres(&ways, by_traffic(fine, &ways, meter).await, &mut is_taken, &mut centres);
    let sites = centres.len();
    // People also live where no line may go.
    fine.sites.iter().for_each(|&site| is_taken[site as usize] = true);
    pick_centres(&fine.graph, 0..ways.vertex_count() as u32, &mut is_taken, &mut centres);
    meter.spend(fine.graph.pass()).await;
    if sites < 16 || 2 * centres.len() > ways.vertex_count() {
        return None;
    }
    let digraph = contract_digraph(fine, &ways, &centres[..sites], centres.len(), meter).await;
    drop(ways);
    let (graph, radius) = contract_graph(fine, &centres, meter).await;
    let to_existing =
        centres.iter().map(|&centre| fine.demand.to_existing[centre as usize]).collect();
    let demand =
        Demand { measure: fine.demand.measure, weights: graph.weights.clone(), to_existing };
    let cell_radius = fine.cell_radius * 0.4 + radius;
    let mut level =
        Level::new(Cow::Owned(graph), Cow::Owned(digraph), demand, cell_radius, meter).await;
    level.centres = centres;
    (!level.clients.is_empty()).then_some(level)
}

/// The sites, those that the most shortest ways pass first.
async fn by_traffic(level: &Level<'_>, ways: &Graph, meter: &Meter) -> Vec<u32> {
    let (mut traffic, mut rng) = (vec![0u32; ways.vertex_count()], Rng::with_seed(0));
    for _ in 0..ORIGINS {
        let forest = Forest::new(ways, &[level.sites[rng.below(level.sites.len())]]);
        let mut beyond = vec![1u32; ways.vertex_count()];
        for &vertex in forest.order[1..].iter().rev() {
            let passing = beyond[vertex as usize];
            beyond[forest.parent[vertex as usize] as usize] += passing;
            // The root keeps a few origins from deciding it all.
            traffic[vertex as usize] += passing.isqrt();
        }
        meter.spend(ways.pass()).await;
    }
    let mut sites = level.sites.clone();
    sites.sort_by_key(|&site| !traffic[site as usize]);
    sites
}

/// Grows a region from each seed that is not taken, and keeps the seeds that had room to grow.
fn pick_centres(
    graph: &Graph,
    seeds: impl IntoIterator<Item = u32>,
    is_taken: &mut [bool],
    centres: &mut Vec<u32>,
) {
    let (mut region, size) = (Vec::new(), 6);
    for seed in seeds {
        if std::mem::replace(&mut is_taken[seed as usize], true) {
            continue;
        }
        region.clear();
        region.push(seed);
        let mut next = 0;
        while let Some(&vertex) = region.get(next).filter(|_| region.len() < size) {
            next += 1;
            for link in graph.links(vertex) {
                if region.len() < size && !std::mem::replace(&mut is_taken[link.to as usize], true)
                {
                    region.push(link.to);
                }
            }
        }
        if 2 * region.len() >= size {
            centres.push(seed);
        }
    }
}

/// The index of each vertex's nearest centre, or [`NONE`].
fn cells(forest: &Forest, centres: &[u32]) -> Vec<u32> {
    let mut cells = vec![NONE; forest.parent.len()];
    (0..).zip(centres).for_each(|(cell, &centre)| cells[centre as usize] = cell);
    for &vertex in forest.order.iter().filter(|&&vertex| forest.parent[vertex as usize] != NONE) {
        cells[vertex as usize] = cells[forest.parent[vertex as usize] as usize];
    }
    cells
}

/// A way from centre to centre zigzags. Coarse lengths shrink by this factor, so that budgets hold.
fn straightening(fine: &Graph, coarse: &Graph, centres: &[u32]) -> f64 {
    let origin = in_largest_component(coarse);
    let direct = Forest::new(fine, &centres[origin as usize..][..1]).distance;
    let zigzag = Forest::new(coarse, &[origin]);
    let sum =
        |of: &dyn Fn(usize) -> f64| zigzag.order.iter().map(|&cell| of(cell as usize)).sum::<f64>();
    let ratio = sum(&|cell| direct[centres[cell] as usize]) / sum(&|cell| zigzag.distance[cell]);
    if ratio < 1.0 { ratio } else { 1.0 }
}

/// An edge for each edge of a line that joins two cells.
async fn contract_digraph(
    fine: &Level<'_>,
    ways: &Graph,
    centres: &[u32],
    count: usize,
    meter: &Meter,
) -> Digraph {
    let (digraph, forest) = (fine.neighbours(), Forest::new(ways, centres));
    let (cells, mut inward) =
        (cells(&forest, centres), vec![Extent::default(); ways.vertex_count()]);
    for &vertex in &forest.order {
        let parent = forest.parent[vertex as usize];
        if parent != NONE
            && let Some(edge) =
                digraph.edge(vertex, parent).or_else(|| digraph.edge(parent, vertex))
        {
            inward[vertex as usize] = inward[parent as usize] + Extent::of(edge);
        }
    }
    drop(forest);
    meter.spend(2 * ways.pass()).await;
    let contract = |factor: f64| {
        let edges = digraph.all_edges().filter(|(from, _)| cells[*from as usize] != NONE);
        let edges = edges.map(|(from, edge)| {
            let [a, b] = [from, edge.to].map(|end| end as usize);
            let sum = (inward[a] + inward[b]) + Extent::of(&edge);
            (
                cells[a],
                Edge { cost: sum.cost * factor, ..Edge::plain(cells[b], sum.length * factor) },
            )
        });
        Digraph::new(count, edges, digraph.has_build_costs())
    };
    let coarse = undirected(&contract(1.0), Metric::Length);
    if coarse.edge_count() == 0 {
        return contract(1.0);
    }
    meter.spend(2 * ways.pass()).await;
    contract(straightening(ways, &coarse, centres))
}

/// The graph that people walk, and how far their weight is from its centre, in the mean.
async fn contract_graph(fine: &Level<'_>, centres: &[u32], meter: &Meter) -> (Graph, f64) {
    let (graph, forest) = (&*fine.graph, Forest::new(&fine.graph, centres));
    let cells = cells(&forest, centres);
    let (mut weights, mut spread) = (vec![0.0; centres.len()], 0.0);
    for vertex in fine.clients.iter().map(|client| client.vertex as usize) {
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
    drop((forest, cells));
    let columns =
        Columns { sources: &sources, targets: &targets, lengths: &lengths, weights: &weights };
    let mut coarse = Graph::new(columns, centres.len());
    meter.spend(2 * graph.pass()).await;
    coarse.scale(straightening(graph, &coarse, centres));
    meter.spend(graph.pass()).await;
    (coarse, spread / weights.iter().sum::<f64>())
}
