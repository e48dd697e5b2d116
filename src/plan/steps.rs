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

/// A [`Method`] for which a budget may admit no plan.
pub(super) trait PartialMethod {
    /// If not, a step is tried even where the solution fits it. What is tried then does not depend on
    /// the solution, so more effort cannot do worse.
    const IS_EXACT: bool = true;

    async fn try_best(&mut self, budget: f64) -> Option<Choice>;

    /// Tells of the budgets that are asked for next, ascending.
    fn expect(&mut self, _budgets: &[f64]) {}
}

/// A method, as one that never fails.
struct Infallible<'a, M>(&'a mut M);

impl<M: Method> PartialMethod for Infallible<'_, M> {
    async fn try_best(&mut self, budget: f64) -> Option<Choice> {
        Some(self.0.best(budget).await)
    }

    fn expect(&mut self, budgets: &[f64]) {
        self.0.expect(budgets);
    }
}

/// A plan, with its true cost.
#[derive(Clone)]
pub(super) struct Choice {
    pub length: f64,
    /// The dearest line's, if the network has build costs.
    pub build_cost: Option<f64>,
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
        Self { length, build_cost: None, cost, optimal: is_proven || cost == 0.0, ends, paths }
    }

    /// The best path of a tree.
    pub(super) fn between(ends: [u32; 2], length: f64, cost: f64) -> Self {
        Self { length, build_cost: None, cost, optimal: true, ends, paths: Vec::new() }
    }

    /// What the budget limits.
    fn outlay(&self) -> f64 {
        self.build_cost.unwrap_or(self.length)
    }

    fn fits(&self, budget: f64) -> bool {
        self.outlay() <= allowance(budget)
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
        self.try_run(&mut Infallible(method)).await.expect("every budget has a plan")
    }

    /// As [`run`](Self::run). A step that has no plan is left out, and if the solution has none there
    /// are no steps.
    pub(super) async fn try_run(&self, method: &mut impl PartialMethod) -> Option<Plan> {
        let query = self.query;
        let mut solution = method.try_best(query.limit().unwrap_or(f64::INFINITY)).await?;
        let budgets = self.budgets(&solution);
        method.expect(&budgets);
        if query.limit().is_some() || !query.budgets.is_empty() || solution.optimal {
            self.steps(method, &budgets, &mut solution).await;
        } else if !budgets.is_empty() {
            // These steps end at the solution's outlay, which changes if one of them beats it.
            let mut found = Found(Vec::new());
            for &budget in [0.0].iter().chain(&budgets[..budgets.len() - 1]) {
                found.0.extend(method.try_best(budget).await.map(|choice| (budget, choice)));
            }
            let rival = found.try_best(f64::INFINITY).await;
            if let Some(rival) = rival.filter(|rival| rival.cost < solution.cost) {
                solution = rival;
            }
            self.steps(&mut found, &self.budgets(&solution), &mut solution).await;
        }
        let Choice { length, build_cost, cost, optimal, ends: [start, end], .. } = solution;
        Some(Plan {
            length,
            cost,
            saving: self.baseline_cost - cost,
            baseline_cost: self.baseline_cost,
            start,
            end,
            optimal,
            paths: self.paths(&solution),
            build_cost,
            lower_bound: None,
            start_cost: None,
            start_fault: None,
        })
    }

    fn budgets(&self, solution: &Choice) -> Vec<f64> {
        let query = self.query;
        let limit = query.limit().unwrap_or(solution.outlay());
        match self.spacing {
            _ if query.skip_steps => Vec::new(),
            _ if !query.budgets.is_empty() => query.budgets.clone(),
            Spacing::Edges => (1..=limit.min(solution.outlay()) as u32).map(f64::from).collect(),
            Spacing::Equal(count) => equal_steps(limit, count),
        }
    }

    /// No step costs more than the one before, or less than the solution, which one may replace.
    async fn steps<M: PartialMethod>(
        &self,
        method: &mut M,
        budgets: &[f64],
        solution: &mut Choice,
    ) {
        let ends_early = self.spacing == Spacing::Edges && self.query.budgets.is_empty();
        let mut previous = None::<Choice>;
        for &budget in budgets {
            if !M::IS_EXACT
                && !solution.optimal
                && solution.fits(budget)
                && self.query.limit() != Some(budget)
                && let Some(found) = method.try_best(budget).await
                && found.cost < solution.cost
            {
                *solution = Choice { optimal: found.cost == 0.0, ..found };
            }
            let choice = if solution.fits(budget) {
                &*solution
            } else {
                let unproven = |step: &Choice| Choice { optimal: step.cost == 0.0, ..step.clone() };
                let found = method.try_best(budget).await;
                let Some(mut found) = found.or_else(|| previous.as_ref().map(unproven)) else {
                    continue;
                };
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
            let Choice { length, build_cost, cost, optimal, ends: [start, end], .. } = *choice;
            let paths = if self.query.include_step_paths { self.paths(choice) } else { Vec::new() };
            let saving = self.baseline_cost - cost;
            let step =
                PlanStep { budget, length, cost, saving, start, end, optimal, paths, build_cost };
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

/// Plans that were found already, each with its budget.
struct Found(Vec<(f64, Choice)>);

impl PartialMethod for Found {
    async fn try_best(&mut self, budget: f64) -> Option<Choice> {
        let fitting = self.0.iter().filter(|(_, choice)| choice.fits(budget));
        let (asked, choice) = fitting.min_by(|a, b| a.1.cost.total_cmp(&b.1.cost))?;
        let optimal = choice.cost == 0.0 || (choice.optimal && *asked >= budget);
        Some(Choice { optimal, ..choice.clone() })
    }
}
