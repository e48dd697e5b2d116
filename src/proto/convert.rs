//! `PlanService`'s messages to and from the library's own types, in one place each way.

use crate::{
    LengthRule, NetworkColumns, Objective, Plan, PlanAnswer, PlanStep, Question, SolveError, proto,
};

impl From<NetworkColumns> for proto::Network {
    fn from(columns: NetworkColumns) -> Self {
        let NetworkColumns { sources, targets, lengths, weights, barred, one_way, build_costs } =
            columns;
        Self { sources, targets, lengths, weights, barred, one_way, build_costs }
    }
}

impl From<proto::Network> for NetworkColumns {
    fn from(network: proto::Network) -> Self {
        let proto::Network { sources, targets, lengths, weights, barred, one_way, build_costs } =
            network;
        Self { sources, targets, lengths, weights, barred, one_way, build_costs }
    }
}

impl From<Question<u32>> for proto::PlanQuery {
    fn from(question: Question<u32>) -> Self {
        let length_rule = match question.length_rule {
            LengthRule::AtMost => proto::LengthRule::AtMost,
            LengthRule::Exact => proto::LengthRule::Exact,
        };
        let objective = match question.effective_objective() {
            Objective::Total => proto::Objective::Unspecified,
            Objective::Farthest => proto::Objective::Farthest,
            Objective::Coverage => proto::Objective::Coverage,
        };
        let (start_from, start_from_sizes) = joined(question.start_from);
        Self {
            max_length: question.max_length,
            budgets: question.budgets,
            length_rule: length_rule.into(),
            through_vertex: question.through_vertex,
            baseline_vertex: question.baseline_vertex,
            skip_steps: question.skip_steps,
            include_step_paths: question.include_step_paths,
            objective: objective.into(),
            radius: question.radius,
            existing: question.existing,
            paths: question.paths,
            leaves: question.leaves,
            effort: question.effort,
            from_vertex: question.from_vertex,
            to_vertex: question.to_vertex,
            max_detour: question.max_detour,
            max_build_cost: question.max_build_cost,
            ring: question.ring,
            lines: question.lines,
            time_limit: question.time_limit,
            bound: question.bound,
            gap: question.gap,
            start_from,
            start_from_sizes,
        }
    }
}

impl TryFrom<proto::PlanQuery> for Question<u32> {
    type Error = SolveError;

    fn try_from(query: proto::PlanQuery) -> Result<Self, SolveError> {
        let unknown = |field, value, known| {
            SolveError::InvalidQuery(format!("{field} is {value}; this worker knows {known}"))
        };
        let length_rule = match proto::LengthRule::try_from(query.length_rule) {
            Ok(proto::LengthRule::Unspecified | proto::LengthRule::AtMost) => LengthRule::AtMost,
            Ok(proto::LengthRule::Exact) => LengthRule::Exact,
            Err(_) => {
                let known = "LENGTH_RULE_AT_MOST and LENGTH_RULE_EXACT";
                return Err(unknown("length_rule", query.length_rule, known));
            }
        };
        let objective = match proto::Objective::try_from(query.objective) {
            Ok(proto::Objective::Unspecified | proto::Objective::Total) => Objective::Total,
            Ok(proto::Objective::Farthest) => Objective::Farthest,
            Ok(proto::Objective::Coverage) => Objective::Coverage,
            Err(_) => {
                let known = "OBJECTIVE_TOTAL, OBJECTIVE_FARTHEST and OBJECTIVE_COVERAGE";
                return Err(unknown("objective", query.objective, known));
            }
        };
        let (sizes, count) = (&query.start_from_sizes, query.start_from.len());
        let sum: u64 = sizes.iter().copied().map(u64::from).sum();
        if !sizes.is_empty() && sum != count as u64 {
            return Err(SolveError::InvalidQuery(format!(
                "start_from_sizes add up to {sum}, but start_from has {count} vertices"
            )));
        }
        Ok(Self {
            max_length: query.max_length,
            budgets: query.budgets,
            length_rule,
            through_vertex: query.through_vertex,
            baseline_vertex: query.baseline_vertex,
            skip_steps: query.skip_steps,
            include_step_paths: query.include_step_paths,
            objective: Some(objective),
            radius: query.radius,
            existing: query.existing,
            paths: query.paths,
            leaves: query.leaves,
            effort: query.effort,
            from_vertex: query.from_vertex,
            to_vertex: query.to_vertex,
            max_detour: query.max_detour,
            max_build_cost: query.max_build_cost,
            ring: query.ring,
            lines: query.lines,
            time_limit: query.time_limit,
            bound: query.bound,
            gap: query.gap,
            start_from: cut(query.start_from, sizes),
        })
    }
}

/// It has no steps.
impl From<Plan> for proto::PlanResponse {
    fn from(plan: Plan) -> Self {
        let (path, path_sizes) = joined(plan.paths);
        let solution = proto::PlanSolution {
            length: plan.length,
            cost: plan.cost,
            saving: plan.saving,
            baseline_cost: plan.baseline_cost,
            start: plan.start,
            end: plan.end,
            optimal: plan.optimal,
            build_cost: plan.build_cost,
            start_cost: plan.start_cost,
            start_fault: plan.start_fault,
            lower_bound: plan.lower_bound,
            path_sizes,
        };
        Self { steps: Vec::new(), path, solution: Some(solution) }
    }
}

impl TryFrom<proto::PlanResponse> for PlanAnswer {
    type Error = SolveError;

    /// Fails if the response has no solution.
    fn try_from(response: proto::PlanResponse) -> Result<Self, SolveError> {
        let solution = response.solution.ok_or(SolveError::Stopped)?;
        let plan = Plan {
            length: solution.length,
            cost: solution.cost,
            saving: solution.saving,
            baseline_cost: solution.baseline_cost,
            start: solution.start,
            end: solution.end,
            optimal: solution.optimal,
            build_cost: solution.build_cost,
            start_cost: solution.start_cost,
            start_fault: solution.start_fault,
            lower_bound: solution.lower_bound,
            paths: cut(response.path, &solution.path_sizes),
        };
        Ok(Self { steps: response.steps.into_iter().map(Into::into).collect(), plan })
    }
}

impl From<PlanStep> for proto::PlanStep {
    #[inline]
    fn from(step: PlanStep) -> Self {
        let PlanStep { budget, length, cost, saving, start, end, optimal, build_cost, paths } =
            step;
        let (path, path_sizes) = if paths.is_empty() { Default::default() } else { joined(paths) };
        Self { budget, length, cost, saving, start, end, optimal, build_cost, path, path_sizes }
    }
}

impl From<proto::PlanStep> for PlanStep {
    fn from(step: proto::PlanStep) -> Self {
        let proto::PlanStep {
            budget, length, cost, saving, start, end, optimal, build_cost, ..
        } = step;
        Self {
            budget,
            length,
            cost,
            saving,
            start,
            end,
            optimal,
            build_cost,
            paths: cut(step.path, &step.path_sizes),
        }
    }
}

/// The paths one after another, and their sizes.
#[inline]
fn joined(mut paths: Vec<Vec<u32>>) -> (Vec<u32>, Vec<u32>) {
    let sizes = paths.iter().map(|path| path.len() as u32).collect();
    (if paths.len() == 1 { paths.remove(0) } else { paths.concat() }, sizes)
}

/// Cuts paths that stand one after another.
#[inline]
fn cut(joined: Vec<u32>, sizes: &[u32]) -> Vec<Vec<u32>> {
    if sizes.is_empty() && joined.is_empty() {
        return Vec::new();
    } else if sizes.len() < 2 {
        return vec![joined];
    }
    let mut rest = joined.into_iter();
    sizes.iter().map(|&size| rest.by_ref().take(size as usize).collect()).collect()
}
