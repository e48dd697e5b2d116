//! A plan, with the network and the question that it answers.

use std::sync::OnceLock;

use super::trace::STRAY_PLAN;
use super::{Change, Context, Instance, LabelledNetwork, Result};
use crate::{Nearest, Network, Objective, Plan, PlanAnswer, PlanQuery, PlanStep, Reach};

/// An answer in the user's labels. [`io`](crate::io) writes it as a table, JSON, GeoJSON or a map.
#[derive(Debug)]
pub struct LabelledAnswer {
    instance: Instance,
    found: PlanAnswer,
    nearest: OnceLock<Vec<Nearest>>,
}

impl Instance {
    /// Finds the plan, on this thread.
    ///
    /// # Errors
    ///
    /// If the question is wrong for this network, or no line meets it.
    pub fn solve(self) -> Result<LabelledAnswer> {
        let found = crate::plan(self.built()?, &self.query).map_err(|error| self.explain(error))?;
        Ok(LabelledAnswer::new(self, found))
    }
}

impl LabelledAnswer {
    /// Joins an instance with what a [`Planner`](crate::Planner) or a worker has found for it.
    pub fn new(instance: Instance, found: PlanAnswer) -> Self {
        Self { instance, found, nearest: OnceLock::new() }
    }

    /// The plan for the question's limit. [`LabelledNetwork::label`] names its vertices.
    pub fn plan(&self) -> &Plan {
        &self.found.plan
    }

    /// The plan for each budget, ascending.
    pub fn steps(&self) -> &[PlanStep] {
        &self.found.steps
    }

    /// The labels along each of the plan's paths.
    pub fn paths(&self) -> Vec<Vec<&str>> {
        let labels = |path: &Vec<u32>| path.iter().map(|&v| self.network().label(v)).collect();
        self.plan().paths.iter().map(labels).collect()
    }

    /// The network that was solved.
    pub fn network(&self) -> &LabelledNetwork {
        &self.instance.network
    }

    /// How that differs from what the files hold.
    pub fn changes(&self) -> &[Change] {
        &self.network().changes
    }

    pub(crate) fn query(&self) -> &PlanQuery {
        &self.instance.query
    }

    pub(crate) fn objective(&self) -> Objective {
        self.query().effective_objective()
    }

    /// Whether the question is one that may have several paths.
    pub(crate) fn lists_paths(&self) -> bool {
        let query = self.query();
        query.paths > 0 || query.leaves > 0 || query.lines > 0
    }

    /// The plan in the form of a step, whose budget is 0.
    pub(crate) fn last_step(&self) -> PlanStep {
        let Plan { length, build_cost, cost, saving, start, end, optimal, .. } = *self.plan();
        let paths = self.plan().paths.clone();
        PlanStep { budget: 0.0, length, build_cost, cost, saving, start, end, optimal, paths }
    }

    /// The vertices of the plan, and then the existing ones.
    pub(crate) fn served(&self) -> Vec<u32> {
        self.plan().paths.iter().flatten().chain(&self.query().existing).copied().collect()
    }

    pub(crate) fn is_tree(&self) -> bool {
        let built = self.instance.built.get();
        built.map_or_else(|| self.network().has_edges_of_a_tree(), |built| built.is_tree())
    }

    /// Whether the answer is one that a search may have left unproven.
    pub(crate) fn is_searched(&self) -> bool {
        let (query, one_way) = (self.query(), &self.network().columns.one_way);
        !self.is_tree()
            || query.paths.max(query.lines) > 1
            || query.leaves > 0
            || !one_way.is_empty()
    }

    /// Each vertex's nearest served one.
    ///
    /// # Errors
    ///
    /// If the plan is not one of this network.
    pub fn nearest(&self) -> Result<&[Nearest]> {
        if let Some(nearest) = self.nearest.get() {
            return Ok(nearest);
        }
        let nearest = self.instance.built()?.nearest(&self.served()).context(STRAY_PLAN)?;
        Ok(self.nearest.get_or_init(|| nearest))
    }

    /// How far the vertices are from the served ones, unless none has weight.
    pub(crate) fn reach(&self) -> Result<Option<Reach>> {
        Ok(self.instance.built()?.reach(&self.served()))
    }

    /// How many times as long a line is as the shortest way between its ends, unless it is a ring.
    pub(crate) fn detour(&self, line: &[u32]) -> Result<Option<f64>> {
        Ok(self.instance.built()?.detour(line).filter(|_| !self.query().ring))
    }

    /// The weight that each line serves: that of the vertices to which it is the nearest and, for
    /// coverage, near enough. A vertex that lines share counts for the first.
    pub(crate) fn weight_served(&self) -> Result<Vec<f64>> {
        let (nearest, lines) = (self.nearest()?, &self.plan().paths);
        let mut line_at = vec![None; nearest.len()];
        for (index, line) in lines.iter().enumerate().rev() {
            line.iter().for_each(|&vertex| line_at[vertex as usize] = Some(index));
        }
        let mut weights = vec![0.0; lines.len()];
        for (vertex, near) in nearest.iter().enumerate() {
            if let Some(line) = line_at[near.vertex as usize].filter(|_| self.serves(near)) {
                weights[line] += self.network().weight(vertex);
            }
        }
        Ok(weights)
    }

    /// Whether a vertex is near enough to count. Only coverage has a limit.
    pub(crate) fn serves(&self, near: &Nearest) -> bool {
        self.objective() != Objective::Coverage || self.query().covers(near.distance)
    }

    /// What the plan costs where the edges that were cut from loops may be used too, if any were.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    pub(crate) fn cost_with_loops(&self) -> Result<Option<f64>> {
        let Some(cut) = &self.network().cut else { return Ok(None) };
        let (kept, mut whole) = (&self.network().columns, cut.columns.clone());
        whole.sources.extend(&kept.sources);
        whole.targets.extend(&kept.targets);
        whole.lengths.extend(&kept.lengths);
        whole.weights.clone_from(&kept.weights);
        // This also checks that the plan's vertices are the network's.
        self.nearest()?;
        let planned = self.plan().paths.concat();
        Ok(Some(crate::plan::true_cost(&Network::try_from(&whole)?, self.query(), &planned)))
    }
}
