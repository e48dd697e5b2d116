//! One path on a network with loops. That is NP-hard, so it is [searched](search) for, and
//! [proven](proof) only where the network is small. `docs/loops.md` describes both.

mod anneal;
mod elite;
mod level;
mod line;
mod memo;
mod moves;
mod proof;
mod router;
mod search;
mod served;
mod tree_move;

use super::demand::Demand;
use super::planner::Monitor;
use super::steps::{Choice, Method, Report, Spacing};
use super::trim::trim;
use super::{Plan, PlanQuery, SEARCHED_STEPS};
use crate::meter::Meter;
use crate::network::{Forest, Graph};
use crate::solver::allowance;
use proof::Proof;
use search::{Search, Task};

/// All the steps together get this multiple of the solution's work, and none more than it.
const STEPS_SHARE: f64 = 1.6;
/// The baseline's single vertex gets this share.
const BASELINE_SHARE: f64 = 0.05;
/// A proof on up to so many vertices has this work at least, whatever the effort.
const TINY: (usize, u64) = (16, 1 << 23);

/// A path, and its cost on the level where it was found.
#[derive(Clone)]
struct Candidate {
    cost: f64,
    path: Vec<u32>,
}

impl Candidate {
    fn new(graph: &Graph, demand: &Demand, path: Vec<u32>, meter: &Meter) -> Self {
        meter.count(graph.pass());
        Self { cost: true_cost(graph, demand, &path), path }
    }
}

fn true_cost(graph: &Graph, demand: &Demand, served: &[u32]) -> f64 {
    demand.cost(&Forest::new(graph, served).distance)
}

pub(super) async fn plan(graph: &Graph, query: &PlanQuery, monitor: &Monitor) -> Plan {
    let (meter, through) = (&monitor.meter, query.through_vertex);
    let demand = &Demand::on_graph(graph, query);
    meter.spend(graph.pass()).await;
    let proof = match graph.vertex_count() <= proof::MOST_VERTICES {
        true => Some(Proof::new(graph, demand, through, meter).await),
        false => None,
    };
    let search = Search::new(graph, demand, through, meter).await;
    let single = Candidate::new(graph, demand, vec![through.unwrap_or(0)], meter);
    let effort = query.effort.unwrap_or(1.0);
    let mut loops = Loops {
        graph,
        demand,
        through,
        proof,
        search,
        effort,
        share: 1.0,
        single: (single, true),
        hints: Vec::new(),
        monitor,
        meter,
    };
    if through.is_none() {
        let share = if query.max_length == Some(0.0) { 1.0 } else { BASELINE_SHARE };
        loops.single = loops.find_single(share).await;
    }
    let baseline = query.baseline().map(|vertex| true_cost(graph, demand, vertex.as_slice()));
    let baseline_cost = baseline.unwrap_or(loops.single.0.cost);
    let spacing = Spacing::Equal(SEARCHED_STEPS);
    Report { query, monitor, tree: None, spacing, baseline_cost }.run(&mut loops).await
}

struct Loops<'a> {
    graph: &'a Graph,
    demand: &'a Demand,
    through: Option<u32>,
    proof: Option<Proof<'a>>,
    search: Search<'a>,
    effort: f64,
    /// The share of the effort that the next budget gets.
    share: f64,
    /// The best single vertex that was found, and whether it is proven.
    single: (Candidate, bool),
    /// The solution's path, and the latest step's.
    hints: Vec<Vec<u32>>,
    monitor: &'a Monitor,
    meter: &'a Meter,
}

impl Loops<'_> {
    /// The default is 12,000 passes over a small network, and fewer the larger it is.
    fn task(&self, budget: f64, share: f64) -> Task {
        let passes = 1.0 / (1.0 / 12_000.0 + self.graph.vertex_count() as f64 / 1.2e8);
        let effort = self.effort * share;
        Task {
            budget,
            effort,
            work: (effort * passes.max(200.0) * self.graph.pass() as f64) as u64,
        }
    }

    async fn find_single(&mut self, share: f64) -> (Candidate, bool) {
        let (graph, task) = (self.graph, self.task(0.0, share));
        if self.proof.is_some() || (graph.vertex_count() * graph.pass()) as u64 > task.work {
            return self.find(task).await;
        }
        let mut best = self.single.0.clone();
        for vertex in 1..graph.vertex_count() as u32 {
            let cost = true_cost(graph, self.demand, &[vertex]);
            if cost < best.cost {
                best = Candidate { cost, path: vec![vertex] };
            }
            self.meter.spend(graph.pass()).await;
        }
        (best, true)
    }

    /// The best path that was found, with no idle end edge, and whether it is proven.
    async fn find(&mut self, task: Task) -> (Candidate, bool) {
        let (graph, demand, limit) = (self.graph, self.demand, allowance(task.budget));
        let mut best = self.single.0.clone();
        // An easy proof needs no search. A harder one is far quicker with a good path to beat.
        let mut is_proven = self.prove(limit, &mut best, task.work / 50).await;
        if !is_proven && !self.meter.is_finishing() {
            let work = if self.proof.is_some() { task.work / 2 } else { task.work };
            let hints: Vec<&[u32]> = self.hints.iter().map(Vec::as_slice).collect();
            let found = self.search.run(Task { work, ..task }, &hints).await;
            if found.cost < best.cost {
                best = found;
            }
            is_proven = self.prove(limit, &mut best, task.work).await;
        }
        let Candidate { cost, mut path } = Candidate::new(graph, demand, best.path, self.meter);
        let cost_of = |path: &[u32]| true_cost(graph, demand, path);
        trim(&mut path, self.through, cost, cost_of, graph.pass(), self.meter).await;
        (Candidate { cost, path }, is_proven)
    }

    async fn prove(&self, limit: f64, best: &mut Candidate, work: u64) -> bool {
        let Some(proof) = &self.proof else { return best.cost == 0.0 };
        let least = if self.graph.vertex_count() <= TINY.0 { TINY.1 } else { 0 };
        proof.run(limit, best, work.max(least)).await
    }
}

impl Method for Loops<'_> {
    async fn best(&mut self, budget: f64) -> Choice {
        let (Candidate { cost, path }, is_proven) = match budget {
            0.0 => self.single.clone(),
            _ => self.find(self.task(budget, self.share)).await,
        };
        self.monitor.found(cost);
        self.hints.truncate(1);
        self.hints.push(path.clone());
        let length = self.graph.length_of(&path);
        Choice::of_paths(vec![path], length, cost, is_proven)
    }

    fn expect(&mut self, budgets: &[f64]) {
        self.share = (STEPS_SHARE / budgets.len() as f64).min(1.0);
    }
}
