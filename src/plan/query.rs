//! A question in the numbers of a network's vertices, and what can be wrong with it there.

use std::ops::Deref;

use crate::network::Topology;
use crate::solver::allowance;
use crate::{Network, Objective, Query, Question, SolveError, Spelling};

/// The steps by default where each takes a search of its own.
pub(super) const SEARCHED_STEPS: u32 = 10;
const MOST_LINES: u32 = 1000;
/// The most that budgets × effort may be, where there are more budgets than by default.
const MOST_SEARCHES: f64 = 2000.0;
/// On up to so many vertices a budget is quick, and there may be any number.
const SMALL_NETWORK: usize = 320;

/// What to plan: a [`Query`], and what it cannot ask. By default, one path of least total cost.
///
/// It is a [`Question`] whose vertices are numbers, and each method sets the field of its name.
///
/// Without budgets, one path on a tree has the steps of [`Query::budgets`]. With loops, two paths or
/// leaves there are 10 equal steps.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct PlanQuery(Question<u32>);

impl Default for PlanQuery {
    fn default() -> Self {
        Question::default().into()
    }
}

impl From<Question<u32>> for PlanQuery {
    fn from(mut question: Question<u32>) -> Self {
        question.objective = Some(question.effective_objective());
        question.budgets = Query::new().budgets(question.budgets).budgets;
        // Adding zero turns -0.0 into 0.0.
        let Question { max_length, max_build_cost, radius, .. } = &mut question;
        [max_length, max_build_cost, radius].into_iter().flatten().for_each(|value| *value += 0.0);
        Self(question)
    }
}

impl From<Query> for PlanQuery {
    fn from(query: Query) -> Self {
        Self(Question {
            max_length: query.max_length,
            budgets: query.budgets,
            length_rule: query.length_rule,
            through_vertex: query.through_vertex,
            baseline_vertex: query.baseline_vertex,
            skip_steps: query.skip_steps,
            ..Self::default().0
        })
    }
}

impl Deref for PlanQuery {
    type Target = Question<u32>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl PlanQuery {
    /// What a plan costs.
    pub fn objective(self, objective: Objective) -> Self {
        Self(Question { objective: Some(objective), ..self.0 })
    }

    /// How far a vertex may be and still count as covered. For [`Objective::Coverage`] alone.
    pub fn radius(self, radius: impl Into<Option<f64>>) -> Self {
        Question { radius: radius.into(), ..self.0 }.into()
    }

    /// Vertices that are served already, such as the stops of an existing line.
    pub fn existing(self, vertices: impl IntoIterator<Item = u32>) -> Self {
        Self(Question { existing: vertices.into_iter().collect(), ..self.0 })
    }

    /// 2 asks for two paths that share no vertex, each within the budget. 0 and 1 ask for one.
    pub fn paths(self, paths: u32) -> Self {
        Self(Question { paths, ..self.0 })
    }

    /// 2 or more asks for a subtree with at most so many leaves, whose longest path is within the
    /// budget. 0 asks for a path.
    pub fn leaves(self, leaves: u32) -> Self {
        Self(Question { leaves, ..self.0 })
    }

    /// Scales the work of a search, which is counted and not timed. The default is 1.
    pub fn effort(self, effort: impl Into<Option<f64>>) -> Self {
        Self(Question { effort: effort.into(), ..self.0 })
    }

    /// Lists the vertices of every step's plan, and not only the solution's.
    pub fn include_step_paths(self, include_step_paths: bool) -> Self {
        Self(Question { include_step_paths, ..self.0 })
    }

    /// The budget on a network that has build costs, in place of `max_length`.
    pub fn max_build_cost(self, max_build_cost: impl Into<Option<f64>>) -> Self {
        Question { max_build_cost: max_build_cost.into(), ..self.0 }.into()
    }

    /// Where each line starts.
    pub fn from_vertex(self, from_vertex: impl Into<Option<u32>>) -> Self {
        Self(Question { from_vertex: from_vertex.into(), ..self.0 })
    }

    /// Where each line ends.
    pub fn to_vertex(self, to_vertex: impl Into<Option<u32>>) -> Self {
        Self(Question { to_vertex: to_vertex.into(), ..self.0 })
    }

    /// A line is at most this many times as long as the shortest way between its ends.
    pub fn max_detour(self, max_detour: impl Into<Option<f64>>) -> Self {
        Self(Question { max_detour: max_detour.into(), ..self.0 })
    }

    /// Each line returns to its start.
    pub fn ring(self, ring: bool) -> Self {
        Self(Question { ring, ..self.0 })
    }

    /// At most so many lines, each within the budget. They may cross.
    pub fn lines(self, lines: u32) -> Self {
        Self(Question { lines, ..self.0 })
    }

    /// After so many seconds, counted from the first slice, a search returns its best plan.
    pub fn time_limit(self, time_limit: impl Into<Option<f64>>) -> Self {
        Self(Question { time_limit: time_limit.into(), ..self.0 })
    }

    /// The lines of a plan to beat.
    pub fn start_from(self, start_from: impl IntoIterator<Item = Vec<u32>>) -> Self {
        Self(Question { start_from: start_from.into_iter().collect(), ..self.0 })
    }

    /// Asks for [`Plan::lower_bound`](crate::Plan::lower_bound).
    pub fn bound(self, bound: bool) -> Self {
        Self(Question { bound, ..self.0 })
    }

    pub(super) fn wants_bound(&self) -> bool {
        self.0.bound || self.0.gap.is_some()
    }

    /// A search stops once the bound shows it to be within this share of the best.
    pub fn gap(self, gap: impl Into<Option<f64>>) -> Self {
        Self(Question { gap: gap.into(), ..self.0 })
    }

    /// Whether a vertex at this distance from a plan is covered. Only coverage leaves any out.
    #[cfg(feature = "io")]
    pub(crate) fn covers(&self, distance: f64) -> bool {
        self.effective_objective() != Objective::Coverage || distance <= self.greatest_covered()
    }

    /// The radius, with its allowance for rounding.
    pub(super) fn greatest_covered(&self) -> f64 {
        allowance(self.radius.unwrap_or(0.0))
    }

    /// The part of it that [`crate::solve`] takes.
    pub(super) fn core(&self) -> Query {
        Query {
            max_length: self.limit(),
            budgets: self.budgets.clone(),
            length_rule: self.length_rule,
            through_vertex: self.through_vertex,
            baseline_vertex: self.baseline_vertex,
            skip_steps: self.skip_steps,
        }
    }

    /// The vertex, if any, that makes the baseline with the existing ones. `None` leaves the baseline
    /// to the best single vertex.
    pub(super) fn baseline(&self) -> Option<Option<u32>> {
        let vertex = self.baseline_vertex.or(self.through_vertex);
        (vertex.is_some() || !self.existing.is_empty()).then_some(vertex)
    }

    /// Whether the network is a tree, and an exact method for trees answers the question.
    pub(super) fn suits_tree_methods(&self, network: &Network) -> bool {
        // The path between two vertices of a tree is the only one, and so the shortest. But a line takes
        // the cheapest of parallel edges, and if that is itself a detour, the rule has a say.
        let is_direct = |length: f64, shortest: f64| {
            self.max_detour.is_none_or(|most| length <= allowance(most * shortest))
        };
        network.is_tree()
            && self.lines <= 1
            && network.buildable().is_none_or(|digraph| {
                digraph.is_symmetric()
                    && digraph.all_edges().all(|(_, edge)| is_direct(edge.length, edge.shortest))
            })
    }

    pub(super) fn check(&self, network: &Network) -> Result<(), SolveError> {
        let refuse = |why| Err(SolveError::InvalidQuery(why));
        if let Err(error) = self.0.check(Spelling::Keys) {
            return refuse(error.to_string());
        }
        let last = network.vertex_count() - 1;
        if let Some((name, vertex)) = self.vertices().find(|named| *named.1 as usize > last) {
            return refuse(format!("{name} has {vertex}, but the vertices are 0 to {last}"));
        }
        if let Some(why) = self.fault_in_columns(network).or_else(|| self.fault_in_size(network)) {
            return refuse(why);
        }
        match (&network.topology, self.part_for_trees(Spelling::Keys)) {
            (Topology::Tree(tree), _) => self.core().check(tree),
            (Topology::Looped(_), Some(part)) => {
                refuse(format!("{part} cannot be combined with a network with loops"))
            }
            (Topology::Looped(graph), None) => self.core().check_for(graph.vertex_count(), false),
        }
    }

    /// What does not go with the columns that the network has, or lacks.
    fn fault_in_columns(&self, network: &Network) -> Option<String> {
        let has_build_costs = network.has_build_costs();
        if has_build_costs && self.max_length.is_some() {
            return Some(
                "max_length cannot be combined with build_costs; give max_build_cost".into(),
            );
        }
        if !has_build_costs && self.max_build_cost.is_some() {
            return Some("max_build_cost needs a network with build_costs".into());
        }
        let (digraph, part) = network.buildable().zip(self.part_for_trees(Spelling::Keys))?;
        let column = match (has_build_costs, digraph.is_symmetric()) {
            (true, _) => "build_costs",
            (false, true) => "barred or one_way edges",
            (false, false) => "one_way edges",
        };
        Some(format!("{part} cannot be combined with {column}"))
    }

    /// What would take a search too long, or this target cannot do.
    fn fault_in_size(&self, network: &Network) -> Option<String> {
        let (budgets, effort) = (self.budgets.len(), self.effort.unwrap_or(1.0).max(1.0));
        let is_long = !self.suits_tree_methods(network)
            && network.vertex_count() > SMALL_NETWORK
            && !self.skip_steps
            && budgets > SEARCHED_STEPS as usize;
        Some(if self.lines > MOST_LINES {
            format!("lines is {}, and at most {MOST_LINES} are supported", self.lines)
        } else if self.start_from.len() > MOST_LINES as usize {
            format!(
                "start_from has {} lines, and at most {MOST_LINES} are supported",
                self.start_from.len()
            )
        } else if is_long && budgets as f64 * effort > MOST_SEARCHES {
            format!(
                "each of the {budgets} budgets takes a search of its own, and budgets × effort may \
                 be at most {MOST_SEARCHES}, where an effort below 1 counts as 1"
            )
        } else if self.time_limit.is_some()
            && cfg!(all(target_family = "wasm", target_os = "unknown"))
        {
            "time_limit needs a clock, and this target has none".into()
        } else {
            return None;
        })
    }
}
