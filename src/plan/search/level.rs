//! A network at one scale, with all that the search prepares for it.

use std::borrow::Cow;

use fastrand::Rng;

use super::evaluator::{Decay, Table};
use super::landmarks::Landmarks;
use super::neighbours;
use super::router::Metric;
use crate::meter::Meter;
use crate::network::{Digraph, Forest, Graph};
use crate::plan::demand::{Demand, Measure};
use crate::tree::Columns;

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
        let clients = clients(&graph, &demand, &sites);
        meter.spend(graph.pass()).await;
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
        Self {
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
        meter.count(self.graph.pass());
        if self.cell_radius == 0.0 || self.demand.measure == Measure::Farthest {
            return self.cost(lines);
        }
        let (decay, distances) =
            (Decay::of(self), Forest::new(&self.graph, &lines.concat()).distance);
        let Demand { weights, to_existing, .. } = &self.demand;
        let vertices = self.clients.iter().map(|client| client.vertex as usize);
        vertices.map(|at| weights[at] * decay.at(distances[at].min(to_existing[at]))).sum()
    }

    /// The true cost of a plan, if this level is the network.
    pub(super) fn cost(&self, lines: &[Vec<u32>]) -> f64 {
        self.demand.cost(&Forest::new(&self.graph, &lines.concat()).distance)
    }
}

fn clients(graph: &Graph, demand: &Demand, sites: &[u32]) -> Vec<Client> {
    let forest = Forest::new(graph, sites);
    let (mut clients, mut running_weight) = (Vec::new(), 0.0);
    for (vertex, site) in forest.roots().into_iter().enumerate() {
        let (weight, measure) = (demand.weights[vertex], demand.measure);
        let [best, worst] = [forest.distance[vertex], demand.to_existing[vertex]];
        if weight > 0.0 && measure.term(1.0, best) < measure.term(1.0, worst) {
            running_weight += if measure == Measure::Farthest { 1.0 } else { weight };
            clients.push(Client { vertex: vertex as u32, site, running_weight });
        }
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
