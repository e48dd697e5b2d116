//! The gRPC API, generated from `proto/lcore/v1/`.
//!
//! Each message of `CoreService` converts into its like in `PlanService`, and no column is copied.
//! A network and an answer also convert back, and then lose the fields that `CoreService` lacks.
//! `PlanService`'s messages convert to and from the library's own types.

mod convert;

pub use generated::*;

#[allow(missing_docs, clippy::all)]
mod generated {
    tonic::include_proto!("lcore.v1");
    // `FIELDS`, the names of the fields 1, 2, … of `Network` and of `PlanQuery`.
    include!(concat!(env!("OUT_DIR"), "/fields.rs"));
}

impl From<Tree> for Network {
    fn from(Tree { sources, targets, lengths, weights }: Tree) -> Self {
        Self { sources, targets, lengths, weights, ..Self::default() }
    }
}

impl From<Network> for Tree {
    fn from(Network { sources, targets, lengths, weights, .. }: Network) -> Self {
        Self { sources, targets, lengths, weights }
    }
}

impl From<Query> for PlanQuery {
    fn from(query: Query) -> Self {
        Self {
            max_length: query.max_length,
            budgets: query.budgets,
            length_rule: query.length_rule,
            through_vertex: query.through_vertex,
            baseline_vertex: query.baseline_vertex,
            skip_steps: query.skip_steps,
            include_step_paths: query.include_step_paths,
            ..Self::default()
        }
    }
}

impl From<SolveCoreRequest> for PlanRequest {
    fn from(SolveCoreRequest { tree, query }: SolveCoreRequest) -> Self {
        Self { network: tree.map(Into::into), query: query.map(Into::into) }
    }
}

impl From<Step> for PlanStep {
    fn from(Step { budget, length, cost, saving, start, end, path }: Step) -> Self {
        let path_sizes = one_path(&path);
        Self {
            budget,
            length,
            cost,
            saving,
            start,
            end,
            path,
            optimal: true,
            path_sizes,
            build_cost: None,
        }
    }
}

impl From<PlanStep> for Step {
    fn from(PlanStep { budget, length, cost, saving, start, end, path, .. }: PlanStep) -> Self {
        Self { budget, length, cost, saving, start, end, path }
    }
}

/// `path_sizes` is left empty, as the path is in the response.
impl From<Solution> for PlanSolution {
    fn from(Solution { length, cost, saving, baseline_cost, start, end }: Solution) -> Self {
        Self { length, cost, saving, baseline_cost, start, end, optimal: true, ..Self::default() }
    }
}

impl From<PlanSolution> for Solution {
    fn from(solution: PlanSolution) -> Self {
        let PlanSolution { length, cost, saving, baseline_cost, start, end, .. } = solution;
        Self { length, cost, saving, baseline_cost, start, end }
    }
}

impl From<SolveCoreResponse> for PlanResponse {
    fn from(SolveCoreResponse { steps, path, solution }: SolveCoreResponse) -> Self {
        let solution =
            solution.map(|core| PlanSolution { path_sizes: one_path(&path), ..core.into() });
        Self { steps: steps.into_iter().map(Into::into).collect(), path, solution }
    }
}

impl From<PlanResponse> for SolveCoreResponse {
    fn from(PlanResponse { steps, path, solution }: PlanResponse) -> Self {
        let steps = steps.into_iter().map(Into::into).collect();
        Self { steps, path, solution: solution.map(Into::into) }
    }
}

/// The `path_sizes` of a plan that is one path, if its vertices are given.
pub(crate) fn one_path(path: &[u32]) -> Vec<u32> {
    if path.is_empty() { Vec::new() } else { vec![path.len() as u32] }
}
