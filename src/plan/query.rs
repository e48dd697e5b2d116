//! A question in the numbers of a network's vertices, and what can be wrong with it there.

use std::ops::Deref;

use crate::network::Topology;
use crate::{Network, Objective, Query, Question, SolveError, Spelling};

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

    pub(super) fn check(&self, network: &Network) -> Result<(), SolveError> {
        let refuse = |why| Err(SolveError::InvalidQuery(why));
        if let Err(error) = self.0.check(Spelling::Keys) {
            return refuse(error.to_string());
        }
        let last = network.vertex_count() - 1;
        if let Some((name, vertex)) = self.vertices().find(|named| *named.1 as usize > last) {
            return refuse(format!("{name} has {vertex}, but the vertices are 0 to {last}"));
        }
        match (&network.0, self.part_for_trees(Spelling::Keys)) {
            (Topology::Tree(tree), _) => self.core().check(tree),
            (Topology::Looped(_), Some(part)) => {
                refuse(format!("{part} cannot be combined with a network with loops"))
            }
            (Topology::Looped(graph), None) => self.core().check_for(graph.vertex_count(), false),
        }
    }
}
