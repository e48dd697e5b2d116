//! What can be wrong with a question, whatever the network.

use super::{Objective, Question, Spelling};
use crate::LengthRule;

/// Why no network could answer a question. The message names the options at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QuestionError(String);

/// A part of a question that takes it beyond the core: a key, and its value if that says more.
#[derive(Clone, Copy)]
struct Part(&'static str, Option<&'static str>);

impl Part {
    fn name(self, spelling: Spelling) -> String {
        match self {
            Self("radius", _) => {
                format!("the coverage objective, with its {}", spelling.name("radius"))
            }
            Self(key, Some(value)) => spelling.with_value(key, value),
            Self(key, None) => spelling.name(key),
        }
    }
}

impl<V> Question<V> {
    /// Refuses a value out of its range, and two options that no method takes together.
    ///
    /// # Errors
    ///
    /// The first such fault, in the words of `spelling`.
    pub fn check(&self, spelling: Spelling) -> Result<(), QuestionError> {
        let fault = self.fault_in_values(spelling).or_else(|| self.fault_in_objective(spelling));
        fault.or_else(|| self.clash(spelling)).map_or(Ok(()), |why| Err(QuestionError(why)))
    }

    /// Whether the best plan is the core: one free path, with the least total distance to it.
    pub(crate) fn is_for_the_core(&self) -> bool {
        self.parts().next().is_none()
    }

    /// Whether `CoreService` can be asked it, and gives all that it asks for.
    pub fn is_plain(&self) -> bool {
        self.is_for_the_core()
            && !(self.bound || self.gap.is_some())
            && self.start_from.is_empty()
            && self.check(Spelling::Keys).is_ok()
    }

    /// The option, if any, that only a tree with no barred or one-way edges and no build costs can
    /// answer.
    pub(crate) fn part_for_trees(&self, spelling: Spelling) -> Option<String> {
        if self.length_rule == LengthRule::Exact {
            return Some(spelling.exact_rule().into());
        }
        let shape = self.parts().next().filter(|part| matches!(part.0, "paths" | "leaves"));
        shape.map(|part| part.name(spelling))
    }

    /// The plan's shape comes first.
    fn parts(&self) -> impl Iterator<Item = Part> {
        let objective = self.effective_objective();
        let parts = [
            (self.paths == 2, Part("paths", Some("2"))),
            (self.leaves > 0, Part("leaves", None)),
            (self.lines > 1, Part("lines", None)),
            (self.ring, Part("ring", None)),
            (objective == Objective::Farthest, Part("objective", Some("farthest"))),
            (objective == Objective::Coverage, Part("radius", None)),
            (!self.existing.is_empty(), Part("existing", None)),
            (self.from_vertex.is_some(), Part("from_vertex", None)),
            (self.to_vertex.is_some(), Part("to_vertex", None)),
            (self.max_detour.is_some(), Part("max_detour", None)),
            (self.max_build_cost.is_some(), Part("max_build_cost", None)),
        ];
        parts.into_iter().filter_map(|(is_asked, part)| is_asked.then_some(part))
    }

    fn fault_in_values(&self, spelling: Spelling) -> Option<String> {
        const ABOVE_ZERO: f64 = f64::from_bits(1);
        let ranges = [
            ("max_build_cost", self.max_build_cost, 0.0, "not negative"),
            ("radius", self.radius, 0.0, "not negative"),
            ("max_detour", self.max_detour, 1.0, "1 or more"),
            ("effort", self.effort, ABOVE_ZERO, "above 0"),
            ("time_limit", self.time_limit, 0.0, "not negative"),
            ("gap", self.gap, 0.0, "not negative"),
        ];
        let name = |key| spelling.name(key);
        for (key, value, least, rule) in ranges {
            if let Some(value) = value.filter(|value| !(least..f64::INFINITY).contains(value)) {
                return Some(format!("{} is {value:?}; it must be finite and {rule}", name(key)));
            }
        }
        if let Some(limit) = self.max_build_cost
            && let Some(budget) = self.budgets.iter().find(|&&budget| budget > limit)
        {
            let key = name("max_build_cost");
            return Some(format!("the budget {budget:?} is above {key}, {limit:?}"));
        }
        Some(if self.paths > 2 {
            format!("{} is {}; it must be 1 or 2", name("paths"), self.paths)
        } else if self.leaves == 1 {
            format!("{} is 1; it must be 2 or more", name("leaves"))
        } else if self.start_from.iter().any(Vec::is_empty) {
            format!("{} has a line with no vertices", name("start_from"))
        } else {
            return None;
        })
    }

    fn fault_in_objective(&self, spelling: Spelling) -> Option<String> {
        let radius = || spelling.name("radius");
        let other = match (self.effective_objective(), self.radius) {
            (Objective::Coverage, None) => {
                return Some(format!("the coverage objective needs a {}", radius()));
            }
            (Objective::Total, Some(_)) => "total",
            (Objective::Farthest, Some(_)) => "farthest",
            _ => return None,
        };
        Some(format!("{} is for the coverage objective, not the {other} objective", radius()))
    }

    fn clash(&self, spelling: Spelling) -> Option<String> {
        let name = |key| spelling.name(key);
        let (one, other) = if let Some(one) = self.part_for_trees(spelling) {
            let is_exact = self.length_rule == LengthRule::Exact;
            let through = self.through_vertex.as_ref().filter(|_| !is_exact);
            let other = (self.parts().nth(usize::from(!is_exact)))
                .or(through.map(|_| Part("through_vertex", None)))
                .or((!self.start_from.is_empty()).then_some(Part("start_from", None)))?;
            (one, other.name(spelling))
        } else if self.max_length.is_some() && self.max_build_cost.is_some() {
            (name("max_length"), name("max_build_cost"))
        } else if self.ring && self.to_vertex.is_some() {
            (name("ring"), name("to_vertex"))
        } else if self.ring && self.max_detour.is_some() {
            (name("ring"), name("max_detour"))
        } else {
            return None;
        };
        Some(format!("{one} cannot be combined with {other}"))
    }
}
