//! What decides a job's cost, and is known without its columns.

use crate::Question;

/// How many values each column has, and the like of its query.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::server) struct Summary {
    pub sources: usize,
    pub targets: usize,
    pub lengths: usize,
    pub weights: usize,
    pub barred: usize,
    pub one_way: usize,
    pub build_costs: usize,
    /// Not sought in a tree, whose edges give its size.
    pub largest_vertex: u32,
    /// The first field of a `Network` that is not known.
    pub unknown: Option<u32>,
    pub query: QuerySummary,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::server) struct QuerySummary {
    pub lists: Lists,
    /// As [`Question::is_plain`].
    pub is_plain: bool,
    /// Whether it rules out some paths for their ends or their shape.
    pub has_line_rules: bool,
    pub has_terminus: bool,
    pub has_bound: bool,
    /// Whether it asks for two paths or a subtree.
    pub has_branches: bool,
    pub has_step_paths: bool,
    pub lines: u32,
    pub effort: Option<f64>,
    pub time_limit: Option<f64>,
    /// The first field of a `PlanQuery` that is not known.
    pub unknown: Option<u32>,
}

/// The sizes of a query's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::server) struct Lists {
    pub budgets: usize,
    pub existing: usize,
    /// The vertices of `start_from`, and the lines that they are cut into.
    pub start_from: usize,
    pub start_lines: usize,
}

impl Summary {
    /// Of a job that has come by no RPC.
    #[cfg(any(feature = "cli", test, fuzzing))]
    pub(in crate::server) fn of(columns: &crate::NetworkColumns, query: QuerySummary) -> Self {
        let largest = |ends: &[u32]| ends.iter().copied().fold(0, u32::max);
        Self {
            sources: columns.sources.len(),
            targets: columns.targets.len(),
            lengths: columns.lengths.len(),
            weights: columns.weights.len(),
            barred: columns.barred.len(),
            one_way: columns.one_way.len(),
            build_costs: columns.build_costs.len(),
            largest_vertex: largest(&columns.sources).max(largest(&columns.targets)),
            unknown: None,
            query,
        }
    }

    /// Adds a later part of the same job, whose query does not count.
    pub(in crate::server) fn add(&mut self, part: &Self) {
        self.sources += part.sources;
        self.targets += part.targets;
        self.lengths += part.lengths;
        self.weights += part.weights;
        self.barred += part.barred;
        self.one_way += part.one_way;
        self.build_costs += part.build_costs;
        self.largest_vertex = self.largest_vertex.max(part.largest_vertex);
        self.unknown = self.unknown.or(part.unknown);
    }

    /// The sizes of the columns that only lines heed.
    pub(in crate::server) fn line_columns(&self) -> [usize; 3] {
        [self.barred, self.one_way, self.build_costs]
    }
}

impl QuerySummary {
    /// `lists` count in place of the question's own, which may have been left out.
    pub(in crate::server) fn of<V>(question: &Question<V>, lists: Lists) -> Self {
        let has_terminus = question.from_vertex.is_some() || question.to_vertex.is_some();
        Self {
            lists,
            is_plain: question.is_plain() && lists.existing + lists.start_from == 0,
            has_line_rules: has_terminus || question.max_detour.is_some() || question.ring,
            has_terminus,
            has_bound: question.bound || question.gap.is_some(),
            has_branches: question.paths > 1 || question.leaves > 0,
            has_step_paths: question.include_step_paths,
            lines: question.lines,
            effort: question.effort,
            time_limit: question.time_limit,
            unknown: None,
        }
    }
}
