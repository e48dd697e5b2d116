//! What every part of the search is given.

use super::level::Level;
use crate::plan::rules::Rules;

/// One budget's question, on one level.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub level: &'a Level<'a>,
    /// In the level's own vertices.
    pub rules: Rules,
    /// The budget, with its allowance for rounding. It may be infinite.
    pub limit: f64,
}

/// A plan that meets the question.
#[derive(Clone)]
pub(super) struct Solution {
    /// On the network itself this is the true cost. On a coarse level it is an estimate.
    pub cost: f64,
    pub lines: Vec<Vec<u32>>,
}

impl Solution {
    /// Keeps the cheaper of the two, and returns whether that is the new one.
    pub(super) fn improve(incumbent: &mut Option<Self>, new: Self) -> bool {
        let is_better = incumbent.as_ref().is_none_or(|old| new.cost < old.cost);
        if is_better {
            *incumbent = Some(new);
        }
        is_better
    }
}
