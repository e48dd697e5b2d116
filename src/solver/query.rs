//! What to find in a tree, and what can be wrong with that.

use crate::Tree;

/// How a path's length relates to its budget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum LengthRule {
    /// No longer than the budget.
    #[default]
    #[cfg_attr(feature = "serde", serde(alias = "LENGTH_RULE_AT_MOST"))]
    #[cfg_attr(feature = "serde", serde(alias = "LENGTH_RULE_UNSPECIFIED"))]
    AtMost,
    /// Exactly that many edges. Needs unit lengths, a `max_length`, and whole numbers.
    #[cfg_attr(feature = "serde", serde(alias = "LENGTH_RULE_EXACT"))]
    Exact,
}

/// What to find. By default: the core with no limit on its length, and the steps that lead to it.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Query {
    pub(crate) max_length: Option<f64>,
    /// Ascending, each once.
    pub(crate) budgets: Vec<f64>,
    pub(crate) length_rule: LengthRule,
    pub(crate) through_vertex: Option<u32>,
    pub(crate) baseline_vertex: Option<u32>,
    pub(crate) skip_steps: bool,
}

impl Query {
    /// The default query.
    pub fn new() -> Self {
        Self::default()
    }

    /// The budget that the solution answers. 0 asks for the best single vertex.
    pub fn max_length(self, max_length: impl Into<Option<f64>>) -> Self {
        // Adding zero turns -0.0 into 0.0.
        Self { max_length: max_length.into().map(|limit| limit + 0.0), ..self }
    }

    /// The budgets to report as steps, in any order, none above `max_length`.
    ///
    /// With none, a tree with unit lengths has the steps 1, 2, … up to `max_length`; under the
    /// at-most rule they end where nothing more is saved. Any other tree has 100 equal steps up to
    /// `max_length` or, with no limit, up to the solution's length.
    pub fn budgets(self, budgets: impl IntoIterator<Item = f64>) -> Self {
        let mut budgets: Vec<f64> = budgets.into_iter().map(|budget| budget + 0.0).collect();
        budgets.sort_unstable_by(f64::total_cmp);
        budgets.dedup();
        Self { budgets, ..self }
    }

    /// Whether a budget is a limit or an exact number of edges.
    pub fn length_rule(self, length_rule: LengthRule) -> Self {
        Self { length_rule, ..self }
    }

    /// Considers only the paths that hold this vertex.
    pub fn through_vertex(self, vertex: impl Into<Option<u32>>) -> Self {
        Self { through_vertex: vertex.into(), ..self }
    }

    /// Measures savings from this vertex, rather than from `through_vertex` or the best one.
    pub fn baseline_vertex(self, vertex: impl Into<Option<u32>>) -> Self {
        Self { baseline_vertex: vertex.into(), ..self }
    }

    /// Reports the solution alone.
    pub fn skip_steps(self, skip_steps: bool) -> Self {
        Self { skip_steps, ..self }
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.length_rule == LengthRule::Exact
    }

    pub(crate) fn check(&self, tree: &Tree) -> Result<(), SolveError> {
        self.check_for(tree.vertex_count(), tree.has_unit_lengths())
    }

    pub(crate) fn check_for(&self, vertices: usize, unit_lengths: bool) -> Result<(), SolveError> {
        let refuse = |why: String| Err(SolveError::InvalidQuery(why));
        let limit = self.max_length.iter().map(|&limit| ("max_length", limit));
        for (name, value) in limit.chain(self.budgets.iter().map(|&budget| ("a budget", budget))) {
            if !(0.0..f64::INFINITY).contains(&value) {
                return refuse(format!("{name} is {value:?}; it must be finite and not negative"));
            }
            if self.is_exact() && value.fract() != 0.0 {
                return refuse(format!("{name} is {value:?}; the exact rule needs a whole number"));
            }
            if let Some(limit) = self.max_length.filter(|&limit| value > limit) {
                return refuse(format!("the budget {value:?} is above max_length, {limit:?}"));
            }
        }
        if self.is_exact() && self.max_length.is_none() {
            return refuse("the exact rule needs a max_length".into());
        }
        if self.is_exact() && !unit_lengths {
            return refuse(
                "the exact rule counts edges, so it needs a tree without lengths".into(),
            );
        }
        let last = vertices - 1;
        let vertices =
            [("through_vertex", self.through_vertex), ("baseline_vertex", self.baseline_vertex)];
        for (name, vertex) in vertices {
            if let Some(vertex) = vertex.filter(|&vertex| vertex as usize > last) {
                return refuse(format!("{name} is {vertex}, but the vertices are 0 to {last}"));
            }
        }
        Ok(())
    }
}

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError {
    /// The query is wrong, in itself or for this tree.
    #[error("{0}")]
    InvalidQuery(String),

    /// Under the exact rule, no path that the query allows is that long.
    #[error("no path that the query allows has exactly {wanted} edges; the longest has {longest}")]
    NoSuchPath {
        /// The query's `max_length`.
        wanted: f64,
        /// The largest `max_length` that has an answer.
        longest: usize,
    },

    /// No line meets the question, or none was found. The message says which, and what would fit.
    #[error("{why}")]
    #[non_exhaustive]
    NoLine {
        /// It names a vertex only by the words `vertex N`, so that a label can take their place.
        why: String,
        /// Each such N.
        vertices: Vec<u32>,
    },

    /// The caller asked [`solve_until`](super::solve_until) or [`plan_until`](crate::plan_until) to
    /// stop.
    #[error("stopped before the answer was found")]
    Stopped,
}
