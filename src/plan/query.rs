//! What to plan, and what can be wrong with that.

use crate::network::Topology;
use crate::{Network, Query, SolveError};

/// What a plan costs. A vertex's distance is to the plan, or to an existing vertex if that is nearer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The sum of weight × distance.
    #[default]
    Total,
    /// The greatest distance of any vertex that weighs more than 0.
    Farthest,
    /// The weight of the vertices that are beyond the query's radius.
    Coverage,
}

/// What to plan: a [`Query`], and what it cannot ask. By default, one path of least total cost.
///
/// Without budgets, one path on a tree has the steps of [`Query::budgets`]. With loops, two paths or
/// leaves there are 10 equal steps.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct PlanQuery {
    pub(super) base: Query,
    pub(super) objective: Objective,
    pub(super) radius: Option<f64>,
    pub(super) existing: Vec<u32>,
    pub(super) paths: u32,
    pub(super) leaves: u32,
    pub(super) effort: Option<f64>,
    pub(super) include_step_paths: bool,
}

impl From<Query> for PlanQuery {
    fn from(base: Query) -> Self {
        Self { base, ..Self::default() }
    }
}

impl PlanQuery {
    /// What a plan costs.
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// How far a vertex may be and still count as covered. For [`Objective::Coverage`] alone.
    pub fn radius(self, radius: impl Into<Option<f64>>) -> Self {
        Self { radius: radius.into().map(|radius| radius + 0.0), ..self }
    }

    /// Vertices that are served already, such as the stops of an existing line.
    pub fn existing(self, vertices: impl IntoIterator<Item = u32>) -> Self {
        Self { existing: vertices.into_iter().collect(), ..self }
    }

    /// 2 asks for two paths that share no vertex, each within the budget. 0 and 1 ask for one.
    pub fn paths(self, paths: u32) -> Self {
        Self { paths, ..self }
    }

    /// 2 or more asks for a subtree with at most so many leaves, whose longest path is within the
    /// budget. 0 asks for a path.
    pub fn leaves(self, leaves: u32) -> Self {
        Self { leaves, ..self }
    }

    /// Scales the work of a search, which is counted and not timed. The default is 1.
    pub fn effort(self, effort: impl Into<Option<f64>>) -> Self {
        Self { effort: effort.into(), ..self }
    }

    /// Lists the vertices of every step's plan, and not only the solution's.
    pub fn include_step_paths(self, include_step_paths: bool) -> Self {
        Self { include_step_paths, ..self }
    }

    /// Whether it asks for the core, so that on a tree [`crate::solve`] answers it.
    pub(super) fn is_plain(&self) -> bool {
        self.extras().next().is_none()
    }

    /// The vertex, if any, that makes the baseline with the existing ones. `None` leaves the baseline
    /// to the best single vertex.
    pub(super) fn baseline(&self) -> Option<Option<u32>> {
        let vertex = self.base.baseline_vertex.or(self.base.through_vertex);
        (vertex.is_some() || !self.existing.is_empty()).then_some(vertex)
    }

    /// What it asks that a [`Query`] cannot, by name, the plan's shape first.
    fn extras(&self) -> impl Iterator<Item = &'static str> {
        let extras = [
            (self.paths == 2, "paths = 2"),
            (self.leaves > 0, "leaves"),
            (self.objective == Objective::Farthest, "the farthest objective"),
            (self.objective == Objective::Coverage, "the coverage objective"),
            (!self.existing.is_empty(), "existing"),
        ];
        extras.into_iter().filter_map(|(is_asked, name)| is_asked.then_some(name))
    }

    pub(super) fn check(&self, network: &Network) -> Result<(), SolveError> {
        match self.fault_in_values(network).or_else(|| self.clash(network)) {
            Some(why) => Err(SolveError::InvalidQuery(why)),
            None => match &network.0 {
                Topology::Tree(tree) => self.base.check(tree),
                Topology::Looped(graph) => self.base.check_for(graph.vertex_count(), false),
            },
        }
    }

    fn fault_in_values(&self, network: &Network) -> Option<String> {
        let last = network.vertex_count() - 1;
        if let Some(vertex) = self.existing.iter().find(|&&vertex| vertex as usize > last) {
            return Some(format!("existing has {vertex}, but the vertices are 0 to {last}"));
        }
        Some(match (self.objective, self.radius, self.effort) {
            (_, Some(radius), _) if !(0.0..f64::INFINITY).contains(&radius) => {
                format!("radius is {radius:?}; it must be finite and not negative")
            }
            (Objective::Coverage, None, _) => "the coverage objective needs a radius".into(),
            (Objective::Total, Some(_), _) => {
                "radius is for the coverage objective, not the total objective".into()
            }
            (Objective::Farthest, Some(_), _) => {
                "radius is for the coverage objective, not the farthest objective".into()
            }
            (.., Some(effort)) if !(effort > 0.0 && effort.is_finite()) => {
                format!("effort is {effort:?}; it must be finite and above 0")
            }
            _ if self.paths > 2 => format!("paths is {}; it must be 1 or 2", self.paths),
            _ if self.leaves == 1 => "leaves is 1; it must be 2 or more".into(),
            _ => return None,
        })
    }

    /// Two parts of the question that no method takes together.
    fn clash(&self, network: &Network) -> Option<String> {
        let loops = (!network.is_tree()).then_some("a network with loops");
        let through = self.base.through_vertex.map(|_| "through_vertex");
        let mut extras = self.extras();
        let (one, other) = if self.base.is_exact() {
            ("the exact rule", extras.next().or(loops)?)
        } else if self.paths == 2 || self.leaves > 0 {
            (extras.next()?, extras.next().or(through).or(loops)?)
        } else {
            return None;
        };
        Some(format!("{one} cannot be combined with {other}"))
    }
}
