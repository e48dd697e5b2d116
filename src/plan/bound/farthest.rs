//! The farthest distance exceeds a radius if no plan covers all the clients within it. So the bound is
//! the largest radius for which that is shown, and bisection looks for it.

use super::branch::Branching;
use super::clients::Client;
use super::costs::{Costs, MOST};
use super::limits::Limits;
use super::reduced::Reduced;
use super::{Goal, Instance};
use crate::network::{Forest, Frontier, NONE};

/// One call tries about so many radii.
const TRIALS: u64 = 6;
/// More clients than this add little, as the remote ones decide.
const MOST_CLIENTS: usize = 320;

pub(super) struct Bisection {
    /// Vertices that have weight, each remote from the plan and from those before it.
    clients: Vec<u32>,
    pub lower: f64,
}

impl Bisection {
    /// `present` has each vertex's distance from the plan to beat.
    pub(super) async fn new(
        instance: Instance<'_>,
        reduced: &Reduced,
        mut present: Vec<f64>,
        limits: &Limits,
    ) -> Self {
        let Instance { graph, demand, meter, .. } = instance;
        let vertices = 0..graph.vertex_count() as u32;
        let sites = Vec::from_iter(vertices.clone().filter(|&v| reduced.place[v as usize] != NONE));
        let lower = demand.cost(&Forest::new(graph, &sites).distance) * (1.0 - instance.error());
        meter.spend(graph.pass()).await;

        let mut others = Vec::from_iter(vertices.filter(|&v| {
            demand.weights[v as usize] > 0.0 && demand.to_existing[v as usize] > lower
        }));
        let fitting = limits.setup / TRIALS * 3 / graph.pass() as u64;
        let count = (limits.entries * 3 / reduced.places().max(1)).min(fitting as usize);
        let (mut clients, mut frontier) = (Vec::new(), Frontier::default());
        // Farthest-first traversal (Gonzalez, 1985). The plan counts as a client that is far away.
        let worst = others.iter().map(|&v| present[v as usize]).fold(0.0, f64::max);
        present.iter_mut().for_each(|distance| *distance += worst);
        let mut nearest = vec![f64::INFINITY; graph.vertex_count()];
        while clients.len() < count.clamp(2, MOST_CLIENTS) && !meter.is_finishing() {
            let remoteness = |&at: &usize| {
                let vertex = others[at] as usize;
                (nearest[vertex].min(2.0 * worst) * present[vertex]).to_bits()
            };
            let Some(at) = (0..others.len()).max_by_key(remoteness) else { break };
            let client = others.swap_remove(at);
            clients.push(client);
            nearest[client as usize] = 0.0;
            frontier.push(0.0, client);
            while let Some((near, vertex)) = frontier.pop() {
                for link in graph.links(vertex).iter().filter(|_| near <= 2.0 * worst) {
                    if near + link.length < nearest[link.to as usize] {
                        nearest[link.to as usize] = near + link.length;
                        frontier.push(near + link.length, link.to);
                    }
                }
                meter.count(graph.visit(vertex));
            }
            meter.spend(others.len() / 4).await;
        }
        Self { clients, lower }
    }

    pub(super) async fn run(
        &mut self,
        parts @ (instance, ..): (Instance<'_>, &Reduced, &Limits),
        goal: &mut Goal,
        deadline: u64,
    ) {
        let meter = instance.meter;
        let share = deadline.saturating_sub(meter.spent()) / TRIALS;
        // The least radius that was tried in vain. A proof is tried once a near radius has held.
        let (mut failed, mut held) = (f64::INFINITY, 0);
        while self.lower <= goal.better()
            && self.lower < goal.enough
            && meter.spent() < deadline
            && !meter.is_finishing()
        {
            let top = goal.better().min(failed);
            let is_proof = held >= 2 && failed > goal.better();
            let radius = if is_proof {
                top
            } else {
                top - (top - self.lower) * if held == 0 { 0.25 } else { 0.5 }
            };
            if radius >= failed || (failed <= goal.better() && top - self.lower < 1e-3 * top) {
                // With the bisection at its end, what is left goes to one last trial.
                if !self.exceeds(parts, goal, top, deadline).await && !goal.is_refuted() {
                    return;
                }
                failed = f64::INFINITY;
            } else if self.exceeds(parts, goal, radius, deadline.min(meter.spent() + share)).await {
                held += 1;
            } else if !goal.is_refuted() {
                failed = radius;
            }
        }
    }

    /// Tries to show that every plan leaves some client beyond the radius.
    async fn exceeds(
        &mut self,
        parts @ (instance, reduced, limits): (Instance<'_>, &Reduced, &Limits),
        goal: &mut Goal,
        radius: f64,
        deadline: u64,
    ) -> bool {
        let (meter, existing) = (instance.meter, &instance.demand.to_existing);
        let reach = radius * (1.0 + instance.error());
        let open = self.clients.iter().filter(|&&vertex| existing[vertex as usize] > radius);
        let clients = Vec::from_iter(open.map(|&v| Client::within(v, reach, MOST.into())));
        let costs = Costs::new(instance, reduced, &clients, 1.0, limits).await;
        meter.spend(reduced.places() + reduced.place.len()).await;
        goal.threshold = radius;
        let mut branching = Branching::new(instance, reduced, costs, goal);
        while branching.bound(goal).is_some() {
            let is_over = meter.spent() >= deadline || meter.is_finishing() || goal.is_refuted();
            if is_over || !branching.advance(parts, goal, deadline).await {
                return false;
            }
        }
        if !goal.is_refuted() {
            self.lower = self.lower.max(goal.above(radius));
            if radius >= goal.better() {
                self.lower = goal.upper;
            }
        }
        !goal.is_refuted()
    }
}
