//! What a job takes of a worker, and whether that is within the limits.

use crate::plan::{Size, peak_bytes};
use crate::server::refusal::Refusal;
use crate::server::settings::Limits;
use crate::server::wire::{QuerySummary, Service, Summary};

/// A job's counts, as its service reads them.
#[derive(Clone, Copy)]
pub(in crate::server) struct Footprint {
    pub service: Service,
    pub summary: Summary,
}

impl Footprint {
    /// Whether it is surely for the core of a tree.
    pub(super) fn is_core(&self) -> bool {
        self.is_plain() && self.edges() < self.vertices()
    }

    pub(super) fn is_plain(&self) -> bool {
        self.summary.query.is_plain && self.summary.line_columns() == [0; 3]
    }

    /// The most that any column implies, if they disagree.
    fn edges(&self) -> usize {
        let Summary { sources, targets, lengths, .. } = self.summary;
        self.summary.line_columns().into_iter().fold(sources.max(targets).max(lengths), usize::max)
    }

    /// Likewise. A vertex that is too high for the edges to connect is an error, and takes no room.
    pub(super) fn vertices(&self) -> usize {
        let largest = match self.service {
            Service::Core => self.edges(),
            Service::Plan => self.edges().min(self.summary.largest_vertex as usize),
        };
        self.summary.weights.max(largest + 1)
    }

    /// The memory of the decoded columns and lists.
    pub(super) fn decoded_bytes(&self) -> usize {
        let Summary {
            sources, targets, lengths, weights, barred, one_way, build_costs, query, ..
        } = self.summary;
        let columns = 4 * (sources + targets) + 8 * (lengths + weights + build_costs);
        let vertices = query.lists.existing + query.lists.start_from;
        let lists = 12 * vertices + 32 * query.lists.budgets + 64 * query.lists.start_lines;
        columns + barred + one_way + lists
    }

    /// The most memory that planning takes on so many threads.
    pub(in crate::server) fn planning_bytes(&self, threads: usize) -> usize {
        let Summary { lengths, query, .. } = self.summary;
        peak_bytes(Size {
            vertices: self.vertices(),
            edges: self.edges(),
            has_lengths: lengths > 0,
            budgets: query.lists.budgets,
            existing: query.lists.existing,
            is_plain: self.is_plain(),
            has_line_rules: query.has_line_rules || self.summary.line_columns() != [0; 3],
            has_terminus: query.has_terminus,
            has_bound: query.has_bound,
            has_branches: query.has_branches,
            lines: query.lines as usize,
            start_from: query.lists.start_from,
            threads,
        })
    }

    /// With `more`, further parts are to come.
    pub(in crate::server) fn check(&self, limits: &Limits, more: bool) -> Result<(), Refusal> {
        let edges = if self.service == Service::Plan { self.edges() } else { 0 };
        check_count("vertices", self.vertices(), more, "limits.max_vertices", limits.max_vertices)?;
        check_count("edges", edges, more, "limits.max_edges", limits.max_edges)?;
        check_query(&self.summary.query, limits, more)
    }
}

pub(in crate::server) fn check_query(
    query: &QuerySummary,
    limits: &Limits,
    more: bool,
) -> Result<(), Refusal> {
    let (lists, lines) = (query.lists, query.lines as usize);
    let counts = [
        ("budgets", lists.budgets, "limits.max_budgets", limits.max_budgets),
        ("existing vertices", lists.existing, "limits.max_existing", limits.max_existing),
        ("lines", lines, "limits.max_lines", limits.max_lines),
        ("lines in start_from", lists.start_lines, "limits.max_lines", limits.max_lines),
        ("vertices in start_from", lists.start_from, "limits.max_existing", limits.max_existing),
    ];
    for (what, count, setting, limit) in counts {
        check_count(what, count, more, setting, limit)?;
    }
    let numbers = [
        ("an effort", query.effort, "limits.max_effort", limits.max_effort),
        ("a time_limit", query.time_limit, "limits.max_time_limit", limits.max_time_limit),
    ];
    for (what, number, setting, limit) in numbers {
        // One that is no number at all is the query's own fault.
        if let Some(number) = number.filter(|&number| number.is_finite() && number > limit) {
            return Err(Refusal::past(
                format_args!("{what} of {number:?} is too much"),
                setting,
                limit,
            ));
        }
    }
    Ok(())
}

pub(super) fn check_count(
    what: &str,
    count: usize,
    more: bool,
    setting: &str,
    limit: usize,
) -> Result<(), Refusal> {
    if count <= limit {
        return Ok(());
    }
    let so_far = if more { " so far" } else { "" };
    Err(Refusal::past(format_args!("the job has {count} {what}{so_far}, too many"), setting, limit))
}
