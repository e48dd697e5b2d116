//! What to plan. Flags, job lines and both gRPC services translate to a [`Question`], and all that
//! can be checked without a network is checked here.

mod check;
mod spelling;

pub use check::QuestionError;
pub use spelling::Spelling;

use crate::LengthRule;

/// What a plan costs. A vertex's distance is to the plan, or to an existing vertex if that is nearer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Objective {
    /// The sum of weight × distance.
    #[default]
    #[cfg_attr(
        feature = "serde",
        serde(alias = "OBJECTIVE_TOTAL", alias = "OBJECTIVE_UNSPECIFIED")
    )]
    Total,
    /// The greatest distance of any vertex that weighs more than 0.
    #[cfg_attr(feature = "serde", serde(alias = "OBJECTIVE_FARTHEST"))]
    Farthest,
    /// The weight of the vertices that are beyond the query's radius.
    #[cfg_attr(feature = "serde", serde(alias = "OBJECTIVE_COVERAGE"))]
    Coverage,
}

/// What to plan. `V` stands for a vertex: its label, or its number.
///
/// The default asks for one line of any length, with the least total distance to it. The fields have
/// the names of a job's keys, and of the fields of `PlanService`'s query.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[cfg_attr(feature = "serde", serde(bound(deserialize = "V: serde::Deserialize<'de>")))]
#[non_exhaustive]
pub struct Question<V = String> {
    /// The longest that a line may be. 0 asks for a single vertex.
    pub max_length: Option<f64>,
    /// The most that a line may cost to build. It takes the place of `max_length` on a network that
    /// has build costs.
    pub max_build_cost: Option<f64>,
    /// The budgets to report as steps, in any order, none above the limit.
    pub budgets: Vec<f64>,
    /// Whether a budget is a limit or an exact number of edges.
    pub length_rule: LengthRule,
    /// What a plan costs. `None` is coverage if there is a radius, and otherwise the total.
    pub objective: Option<Objective>,
    /// How far a vertex may be and still count as covered.
    pub radius: Option<f64>,
    /// Vertices that are served already, such as the stops of an existing line.
    pub existing: Vec<V>,
    /// The vertex from which savings are measured, rather than `through_vertex` or the best one.
    pub baseline_vertex: Option<V>,

    /// A vertex that each line must hold.
    pub through_vertex: Option<V>,
    /// Where each line starts.
    pub from_vertex: Option<V>,
    /// Where each line ends.
    pub to_vertex: Option<V>,
    /// A line is at most this many times as long as the shortest way from its start to its end,
    /// over the edges that a line may use.
    pub max_detour: Option<f64>,
    /// Each line returns to its start.
    pub ring: bool,
    /// At most so many lines, each within the budget. They may cross. 0 and 1 ask for one.
    pub lines: u32,
    /// 2 asks for two paths of a tree that share no vertex. 0 and 1 ask for one.
    pub paths: u32,
    /// 2 or more asks for a subtree with at most so many leaves, whose longest path is within the
    /// budget. 0 asks for a path.
    pub leaves: u32,

    /// Scales the work of a search, which is counted and not timed. `None` is 1.
    pub effort: Option<f64>,
    /// After so many seconds a search returns the best plan that it has.
    pub time_limit: Option<f64>,
    /// The lines of a plan to beat.
    pub start_from: Vec<Vec<V>>,
    /// Asks for a lower bound on the cost of every plan that meets the question.
    pub bound: bool,
    /// A search stops once the bound shows it to be within this share of the best: 0.02 is 2%.
    pub gap: Option<f64>,

    /// Reports the solution alone.
    pub skip_steps: bool,
    /// Lists the vertices of every step's plan, and not only the solution's.
    pub include_step_paths: bool,
}

impl<V> Default for Question<V> {
    fn default() -> Self {
        Self {
            max_length: None,
            max_build_cost: None,
            budgets: Vec::new(),
            length_rule: LengthRule::AtMost,
            objective: None,
            radius: None,
            existing: Vec::new(),
            baseline_vertex: None,
            through_vertex: None,
            from_vertex: None,
            to_vertex: None,
            max_detour: None,
            ring: false,
            lines: 0,
            paths: 0,
            leaves: 0,
            effort: None,
            time_limit: None,
            start_from: Vec::new(),
            bound: false,
            gap: None,
            skip_steps: false,
            include_step_paths: false,
        }
    }
}

impl<V> Question<V> {
    /// The objective that is given, or else the one that the radius implies.
    pub fn effective_objective(&self) -> Objective {
        let implied = if self.radius.is_some() { Objective::Coverage } else { Objective::Total };
        self.objective.unwrap_or(implied)
    }

    /// The budget that the solution answers: `max_length` or `max_build_cost`.
    pub fn limit(&self) -> Option<f64> {
        self.max_length.or(self.max_build_cost)
    }

    /// The same question in other terms for its vertices. `convert` also gets the field's name.
    ///
    /// # Errors
    ///
    /// The first that `convert` returns.
    pub fn try_map<W, E>(
        self,
        mut convert: impl FnMut(&'static str, V) -> Result<W, E>,
    ) -> Result<Question<W>, E> {
        let mut one = |name, vertex: Option<V>| vertex.map(|v| convert(name, v)).transpose();
        let through_vertex = one("through_vertex", self.through_vertex)?;
        let baseline_vertex = one("baseline_vertex", self.baseline_vertex)?;
        let from_vertex = one("from_vertex", self.from_vertex)?;
        let to_vertex = one("to_vertex", self.to_vertex)?;
        let mut all = |name, vertices: Vec<V>| -> Result<Vec<W>, E> {
            vertices.into_iter().map(|vertex| convert(name, vertex)).collect()
        };
        let existing = all("existing", self.existing)?;
        let start_from = self.start_from.into_iter().map(|line| all("start_from", line));
        Ok(Question {
            max_length: self.max_length,
            max_build_cost: self.max_build_cost,
            budgets: self.budgets,
            length_rule: self.length_rule,
            objective: self.objective,
            radius: self.radius,
            existing,
            baseline_vertex,
            through_vertex,
            from_vertex,
            to_vertex,
            max_detour: self.max_detour,
            ring: self.ring,
            lines: self.lines,
            paths: self.paths,
            leaves: self.leaves,
            effort: self.effort,
            time_limit: self.time_limit,
            start_from: start_from.collect::<Result<_, _>>()?,
            bound: self.bound,
            gap: self.gap,
            skip_steps: self.skip_steps,
            include_step_paths: self.include_step_paths,
        })
    }

    /// Every vertex that the question names, with the name of its field.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = (&'static str, &V)> {
        let single = [
            ("through_vertex", &self.through_vertex),
            ("baseline_vertex", &self.baseline_vertex),
            ("from_vertex", &self.from_vertex),
            ("to_vertex", &self.to_vertex),
        ];
        (single.into_iter().filter_map(|(name, vertex)| Some((name, vertex.as_ref()?))))
            .chain(self.existing.iter().map(|vertex| ("existing", vertex)))
            .chain(self.start_from.iter().flatten().map(|vertex| ("start_from", vertex)))
    }
}
