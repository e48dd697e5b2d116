//! From a method that answers one budget to a query's solution and steps.

use super::planner::Monitor;
use super::{Plan, PlanQuery, PlanStep};
use crate::Tree;
use crate::solver::{allowance, equal_steps};

/// A way to find the plan for one budget.
pub(super) trait Method {
    /// The budget may be infinite.
    async fn best(&mut self, budget: f64) -> Choice;

    /// Tells of the budgets that are asked for next, ascending.
    fn expect(&mut self, _budgets: &[f64]) {}
}

/// A plan, with its true cost.
#[derive(Clone)]
pub(super) struct Choice {
    pub length: f64,
    pub cost: f64,
    pub optimal: bool,
    pub ends: [u32; 2],
    /// Empty for one path on a tree, which its ends fix.
    pub paths: Vec<Vec<u32>>,
}

impl Choice {
    /// The first path is the longest, and has this `length`.
    pub(super) fn of_paths(paths: Vec<Vec<u32>>, length: f64, cost: f64, is_proven: bool) -> Self {
        let ends = [paths[0][0], paths[0][paths[0].len() - 1]];
        Self { length, cost, optimal: is_proven || cost == 0.0, ends, paths }
    }

    /// The best path of a tree.
    pub(super) fn between(ends: [u32; 2], length: f64, cost: f64) -> Self {
        Self { length, cost, optimal: true, ends, paths: Vec::new() }
    }

    fn fits(&self, budget: f64) -> bool {
        self.length <= allowance(budget)
    }
}

/// The steps of a query that lists no budgets.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Spacing {
    /// 1, 2, … edges, until nothing more is saved.
    Edges,
    Equal(u32),
}

/// Where a method's plans go, and how.
pub(super) struct Report<'a> {
    pub query: &'a PlanQuery,
    pub monitor: &'a Monitor,
    /// For the plans that are given by their ends.
    pub tree: Option<&'a Tree>,
    pub spacing: Spacing,
    pub baseline_cost: f64,
}

impl Report<'_> {
    /// Hands on each step as it is found, and returns the solution.
    pub(super) async fn run(&self, method: &mut impl Method) -> Plan {
        let query = self.query;
        let mut solution = method.best(query.max_length.unwrap_or(f64::INFINITY)).await;
        let budgets = self.budgets(&solution);
        method.expect(&budgets);
        if query.max_length.is_some() || !query.budgets.is_empty() || solution.optimal {
            self.steps(method, &budgets, &mut solution).await;
        } else if !budgets.is_empty() {
            // These steps end at the solution's length, which changes if one of them beats it.
            let mut found = Found(vec![(0.0, method.best(0.0).await)]);
            for &budget in &budgets[..budgets.len() - 1] {
                found.0.push((budget, method.best(budget).await));
            }
            let rival = found.best(f64::INFINITY).await;
            if rival.cost < solution.cost {
                solution = rival;
            }
            self.steps(&mut found, &self.budgets(&solution), &mut solution).await;
        }
        let Choice { length, cost, optimal, ends: [start, end], .. } = solution;
        let (baseline_cost, paths) = (self.baseline_cost, self.paths(&solution));
        let saving = baseline_cost - cost;
        Plan { length, cost, saving, baseline_cost, start, end, optimal, paths }
    }

    fn budgets(&self, solution: &Choice) -> Vec<f64> {
        let query = self.query;
        let limit = query.max_length.unwrap_or(solution.length);
        match self.spacing {
            _ if query.skip_steps => Vec::new(),
            _ if !query.budgets.is_empty() => query.budgets.clone(),
            Spacing::Edges => (1..=limit.min(solution.length) as u32).map(f64::from).collect(),
            Spacing::Equal(count) => equal_steps(limit, count),
        }
    }

    /// No step costs more than the one before, or less than the solution, which one may replace.
    async fn steps(&self, method: &mut impl Method, budgets: &[f64], solution: &mut Choice) {
        let ends_early = self.spacing == Spacing::Edges && self.query.budgets.is_empty();
        let mut previous = None::<Choice>;
        for &budget in budgets {
            let choice = if solution.fits(budget) {
                &*solution
            } else {
                let mut found = method.best(budget).await;
                if let Some(previous) = previous.take().filter(|step| step.cost <= found.cost) {
                    found = Choice { optimal: found.optimal, ..previous };
                }
                if found.cost < solution.cost && !solution.optimal {
                    *solution = Choice { optimal: found.cost == 0.0, ..found.clone() };
                }
                // Only rounding can beat a proven solution.
                found.cost = found.cost.max(solution.cost);
                previous.insert(found)
            };
            let Choice { length, cost, optimal, ends: [start, end], .. } = *choice;
            let paths = if self.query.include_step_paths { self.paths(choice) } else { Vec::new() };
            let saving = self.baseline_cost - cost;
            let step = PlanStep { budget, length, cost, saving, start, end, optimal, paths };
            self.monitor.add_step(step).await;
            if ends_early && cost == solution.cost {
                break;
            }
        }
    }

    fn paths(&self, choice: &Choice) -> Vec<Vec<u32>> {
        match self.tree.filter(|_| choice.paths.is_empty()) {
            Some(tree) => Vec::from_iter(tree.path(choice.ends[0], choice.ends[1])),
            None => choice.paths.clone(),
        }
    }
}

/// Plans that were found already, each with its budget. The first has length 0.
struct Found(Vec<(f64, Choice)>);

impl Method for Found {
    async fn best(&mut self, budget: f64) -> Choice {
        let fitting = self.0.iter().filter(|(_, choice)| choice.fits(budget));
        let (asked, choice) =
            fitting.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)).unwrap_or(&self.0[0]);
        let optimal = choice.cost == 0.0 || (choice.optimal && *asked >= budget);
        Choice { optimal, ..choice.clone() }
    }
}
