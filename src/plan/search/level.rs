//! A network at one scale, with all that the search prepares for it.

use std::borrow::Cow;

use fastrand::Rng;

use super::evaluator::{Decay, Table};
use super::landmarks::{LANDMARKS, Landmarks};
use super::neighbours;
use super::router::Metric;
use crate::meter::Meter;
use crate::network::{Digraph, Edge, Forest, Graph};
use crate::plan::demand::{Demand, Measure};
use crate::tree::Columns;

/// The clients of one block of a table of distances.
const BLOCK: usize = 32;

/// The network itself, or a [coarser](super::coarsening) one with a vertex for each *cell*.
pub(super) struct Level<'a> {
    /// The edges that people walk.
    pub graph: Cow<'a, Graph>,
    /// The edges that a line may use.
    pub digraph: Cow<'a, Digraph>,
    pub demand: Demand,
    /// About how far a cell's weight is from its centre. It is 0 for the network itself.
    pub cell_radius: f64,
    /// Each cell's centre on the next finer level.
    pub centres: Vec<u32>,
    /// The vertices where a line may be.
    pub sites: Vec<u32>,
    /// The vertices whose cost a line can change.
    pub clients: Vec<Client>,
    /// The median of the edges' costs that are not 0.
    pub usual_cost: f64,
    /// About how many edges lie between two choices of way, and at least 1.
    pub stride: usize,
    pub table: Option<Table>,
    /// Where the digraph is dense, the edges that moves try.
    sparse: Option<Digraph>,
    /// For lengths and, if they differ, for costs.
    landmarks: Vec<Landmarks>,
}

/// A vertex with weight.
#[derive(Clone, Copy)]
pub(super) struct Client {
    pub vertex: u32,
    /// The site that is nearest to it.
    pub site: u32,
    /// The weight of the clients up to this one.
    running_weight: f64,
}

impl<'a> Level<'a> {
    pub(super) async fn new(
        graph: Cow<'a, Graph>,
        digraph: Cow<'a, Digraph>,
        demand: Demand,
        cell_radius: f64,
        meter: &Meter,
    ) -> Self {
        let vertices = 0..graph.vertex_count() as u32;
        let sites = Vec::from_iter(vertices.filter(|&vertex| digraph.is_site(vertex)));
        let sparse = neighbours::sparsify(&digraph, sites.len(), meter).await;
        let edges = sparse.as_ref().unwrap_or(&digraph).all_edges();
        let mut costs = Vec::from_iter(edges.map(|(_, edge)| edge.cost).filter(|&cost| cost > 0.0));
        let usual_cost = match costs.len() {
            0 => 0.0,
            count => *costs.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        drop(costs);
        let mut landmarks = Vec::new();
        let metrics = [Metric::Shortest, Metric::Cost];
        for &metric in &metrics[..1 + usize::from(digraph.has_build_costs())] {
            landmarks.push(Landmarks::new(&undirected(&digraph, metric), meter).await);
        }
        let clients = clients(&graph, &demand, &sites, &landmarks[0]);
        meter.spend(graph.pass()).await;
        let is_counted =
            |(from, edge): &(u32, Edge)| *from < edge.to || digraph.edge(edge.to, *from).is_none();
        let loops = digraph.all_edges().filter(is_counted).count().saturating_sub(sites.len());
        Self {
            stride: (sites.len() / (2 * loops + 1)).clamp(1, 16),
            graph,
            digraph,
            demand,
            cell_radius,
            centres: Vec::new(),
            sites,
            clients,
            usual_cost,
            table: None,
            sparse,
            landmarks,
        }
    }

    /// The edges that moves try.
    #[inline]
    pub(super) fn neighbours(&self) -> &Digraph {
        self.sparse.as_ref().unwrap_or(&self.digraph)
    }

    pub(super) fn is_dense(&self) -> bool {
        self.sparse.is_some()
    }

    #[inline]
    pub(super) fn landmarks(&self, metric: Metric) -> &Landmarks {
        &self.landmarks[if metric == Metric::Cost { self.landmarks.len() - 1 } else { 0 }]
    }

    /// The index of a client, with a chance in proportion to its weight. There is a client.
    pub(super) fn draw_client(&self, rng: &mut Rng) -> usize {
        let (last, others) = self.clients.split_last().expect("there is a client");
        let drawn = rng.f64() * last.running_weight;
        others.partition_point(|client| client.running_weight <= drawn)
    }

    /// The cost by which this level's plans are ranked. On the network itself it is the true one.
    pub(super) fn smooth_cost(&self, lines: &[Vec<u32>], meter: &Meter) -> f64 {
        let (decay, distances) = (Decay::of(self), self.distances(lines, meter));
        if self.cell_radius == 0.0 || self.demand.measure == Measure::Farthest {
            return self.demand.compensated_cost(&distances);
        }
        let Demand { weights, to_existing, .. } = &self.demand;
        let vertices = self.clients.iter().map(|client| client.vertex as usize);
        vertices.map(|at| weights[at] * decay.at(distances[at].min(to_existing[at]))).sum()
    }

    /// The true cost of a plan, if this level is the network.
    pub(super) fn cost(&self, lines: &[Vec<u32>], meter: &Meter) -> f64 {
        self.demand.compensated_cost(&self.distances(lines, meter))
    }

    /// Each vertex's distance from a plan. It is infinite where a plan is too far away to count.
    fn distances(&self, lines: &[Vec<u32>], meter: &Meter) -> Vec<f64> {
        let radius = Decay::of(self).ceiling(f64::INFINITY);
        let Forest { distance, order, .. } = Forest::within(&self.graph, &lines.concat(), radius);
        meter.count(
            distance.len() / 4 + order.iter().map(|&at| self.graph.visit(at)).sum::<usize>(),
        );
        distance
    }
}

/// Clients that are near each other come together, so that a change to a line touches few of the
/// table's blocks.
fn clients(graph: &Graph, demand: &Demand, sites: &[u32], landmarks: &Landmarks) -> Vec<Client> {
    let (forest, measure) = (Forest::new(graph, sites), demand.measure);
    let is_helped = |client: &Client| {
        let at = client.vertex as usize;
        let [best, worst] = [forest.distance[at], demand.to_existing[at]];
        demand.weights[at] > 0.0 && measure.term(1.0, best) < measure.term(1.0, worst)
    };
    let all = (0..).zip(forest.roots()).map(|(vertex, site)| Client {
        vertex,
        site,
        running_weight: 0.0,
    });
    let mut clients = Vec::from_iter(all.filter(is_helped));
    // As in a k-d tree, each part is halved along the landmark that spreads it most.
    let mut parts = vec![&mut clients[..]];
    while let Some(part) = parts.pop() {
        if part.len() > BLOCK {
            let along = |axis: usize| move |client: &Client| landmarks.of(client.site)[axis];
            let spread = |&axis: &usize| {
                let values = part.iter().step_by(part.len() / 16).map(along(axis));
                (values.clone().fold(0.0, f32::max) - values.fold(f32::MAX, f32::min)).to_bits()
            };
            let axis = (0..LANDMARKS).max_by_key(spread).unwrap_or(0);
            part.sort_unstable_by_key(|client| (along(axis)(client).to_bits(), client.vertex));
            parts.extend(<[_; 2]>::from(
                part.split_at_mut((part.len() / 2).next_multiple_of(BLOCK)),
            ));
        }
    }
    let mut sum = 0.0;
    for client in &mut clients {
        sum +=
            if measure == Measure::Farthest { 1.0 } else { demand.weights[client.vertex as usize] };
        client.running_weight = sum;
    }
    clients
}

/// The digraph's edges, both ways.
pub(super) fn undirected(digraph: &Digraph, metric: Metric) -> Graph {
    let (mut sources, mut targets, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
    for (from, edge) in digraph.all_edges() {
        if from < edge.to || !digraph.is_symmetric() {
            sources.push(from);
            targets.push(edge.to);
            lengths.push(metric.of(&edge));
        }
    }
    let columns = Columns { sources: &sources, targets: &targets, lengths: &lengths, weights: &[] };
    Graph::new(columns, digraph.vertex_count())
}
