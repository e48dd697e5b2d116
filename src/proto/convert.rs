//! `PlanService`'s messages to and from the library's own types, in one place each way.

use crate::{LengthRule, NetworkColumns, Objective, Question, SolveError, proto};

impl From<NetworkColumns> for proto::Network {
    fn from(NetworkColumns { sources, targets, lengths, weights, .. }: NetworkColumns) -> Self {
        Self { sources, targets, lengths, weights }
    }
}

impl From<proto::Network> for NetworkColumns {
    fn from(proto::Network { sources, targets, lengths, weights }: proto::Network) -> Self {
        Self { sources, targets, lengths, weights, ..Self::default() }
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
            ..Self::default()
        })
    }
}

impl TryFrom<proto::PlanResponse> for crate::PlanAnswer {
    type Error = SolveError;

    /// Fails if the response has no solution.
    fn try_from(response: proto::PlanResponse) -> Result<Self, SolveError> {
        let solution = response.solution.ok_or(SolveError::Stopped)?;
        let proto::PlanSolution { length, cost, saving, baseline_cost, start, end, .. } = solution;
        let (optimal, paths) = (solution.optimal, cut(response.path, &solution.path_sizes));
        Ok(Self {
            steps: response.steps.into_iter().map(Into::into).collect(),
            plan: crate::Plan {
                length,
                cost,
                saving,
                baseline_cost,
                start,
                end,
                optimal,
                paths,
                build_cost: None,
                lower_bound: None,
                start_cost: None,
                start_fault: None,
            },
        })
    }
}

impl From<proto::PlanStep> for crate::PlanStep {
    fn from(step: proto::PlanStep) -> Self {
        let proto::PlanStep { budget, length, cost, saving, start, end, optimal, .. } = step;
        let paths = cut(step.path, &step.path_sizes);
        Self { budget, length, cost, saving, start, end, optimal, paths, build_cost: None }
    }
}

/// Cuts paths that stand one after another.
#[inline]
fn cut(joined: Vec<u32>, sizes: &[u32]) -> Vec<Vec<u32>> {
    if sizes.len() < 2 {
        return if joined.is_empty() { Vec::new() } else { vec![joined] };
    }
    let mut rest = joined.into_iter();
    sizes.iter().map(|&size| rest.by_ref().take(size as usize).collect()).collect()
}
