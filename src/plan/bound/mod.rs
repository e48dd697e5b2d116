//! A certified lower bound on the cost of every plan, by Lagrangian relaxation inside branch and bound.
//! `docs/bound.md` gives the argument.

mod answer;
mod ascent;
mod branch;
mod clients;
mod costs;
mod enumeration;
mod farthest;
mod goal;
mod knapsack;
mod lagrangian;
mod limits;
mod reduced;
mod region;
mod schedule;
mod stages;
mod table;
#[cfg(test)]
mod tests;
mod visit;
mod walks;

pub(super) use answer::certify;
#[cfg(feature = "server")]
pub(super) use limits::peak_bytes;
pub(super) use schedule::{Schedule, Turn};

use super::demand::Demand;
use super::rules::Rules;
use crate::meter::Meter;
use crate::network::{Digraph, Forest, Graph};
use crate::solver::allowance;
use branch::Branching;
use costs::Costs;
use farthest::Bisection;
use goal::Goal;
use limits::Limits;
use reduced::Reduced;

/// A question, with its budget.
#[derive(Clone, Copy)]
pub(super) struct Instance<'a> {
    /// What people walk.
    pub graph: &'a Graph,
    /// What a line may use.
    pub digraph: &'a Digraph,
    pub demand: &'a Demand,
    pub rules: Rules,
    pub budget: f64,
    pub meter: &'a Meter,
}

impl Instance<'_> {
    /// More than the relative error of two sums, each of one term for every vertex, and a few products.
    fn error(&self) -> f64 {
        (self.graph.vertex_count() + 16) as f64 * 4.0 * f64::EPSILON
    }

    fn limit(&self) -> f64 {
        allowance(self.budget)
    }

    /// Where every line starts and ends. A ring can be taken to start at any of its vertices.
    fn termini(&self) -> [Option<u32>; 2] {
        let Rules { from, to, through, ring, .. } = self.rules;
        if ring { [from.or(through); 2] } else { [from, to] }
    }

    /// Any other vertex that every line passes.
    fn via(&self) -> Option<u32> {
        self.rules.through.filter(|&through| !self.termini().contains(&Some(through)))
    }

    /// The limit on detours with room for rounding, where it also limits what a line takes of the budget.
    fn detour(&self) -> Option<f64> {
        let most = self.rules.max_detour.filter(|_| !self.digraph.has_build_costs())?;
        Some(allowance(most) * (1.0 + self.error())).filter(|most| most.is_finite())
    }
}

/// A lower bound that more work tightens. It is true at every moment.
struct Bound {
    limits: Limits,
    reduced: Reduced,
    goal: Goal,
    method: Method,
}

enum Method {
    Sum(Branching),
    Farthest(Bisection),
}

impl Bound {
    /// Takes the vertices of a plan that meets the question. Returns `None` if its cost is too small
    /// or too large to compute with.
    async fn new(instance: Instance<'_>, plan: &[u32], limits: Limits) -> Option<Self> {
        let present = Forest::new(instance.graph, plan).distance;
        let upper = Some(instance.demand.cost(&present)).filter(|c| (1e-280..1e300).contains(c))?;
        let goal = Goal::new(instance, upper);
        instance.meter.spend(2 * instance.graph.pass()).await;
        let reduced = Reduced::new(instance, &limits).await;
        let method = if goal.is_decision {
            Method::Farthest(Bisection::new(instance, &reduced, present, &limits).await)
        } else {
            let clients = clients::choose(instance, &reduced, &present, &limits).await;
            let costs = Costs::new(instance, &reduced, &clients, goal.unit, &limits).await;
            Method::Sum(Branching::new(instance, &reduced, costs, &goal))
        };
        Some(Self { limits, reduced, goal, method })
    }

    /// Tells of the cost of a plan that meets the question, and of a bound that would be enough.
    fn aim(&mut self, cost: f64, enough: f64) {
        if cost <= self.goal.upper {
            (self.goal.upper, self.goal.line) = (cost, None);
        }
        self.goal.enough = enough;
    }

    /// Does about so much more work, or less if more is of no use. The question stays the same.
    async fn tighten(&mut self, instance: Instance<'_>, work: u64) {
        let (meter, goal) = (instance.meter, &mut self.goal);
        let parts = (instance, &self.reduced, &self.limits);
        let deadline = meter.spent().saturating_add(work);
        match &mut self.method {
            Method::Farthest(bisection) => bisection.run(parts, goal, deadline).await,
            Method::Sum(branching) => {
                while branching.bound(goal).is_some_and(|bound| !goal.is_met_by(bound))
                    && meter.spent() < deadline
                    && !meter.is_finishing()
                    && branching.advance(parts, goal, deadline).await
                {}
            }
        }
    }

    /// No plan costs less. It is the cost of the best plan known if that is proven.
    fn lower(&self) -> f64 {
        let goal = &self.goal;
        let lower = match &self.method {
            Method::Farthest(bisection) => bisection.lower,
            Method::Sum(branching) => branching.bound(goal).map_or(goal.upper, |b| goal.cost_of(b)),
        };
        if lower > goal.better() { goal.upper } else { lower }
    }

    /// A line that the bound came upon, with its cost, if it beats every plan that it was told of.
    fn better_line(&self) -> Option<(&[u32], f64)> {
        Some((self.goal.line.as_deref()?, self.goal.upper))
    }
}
