//! Scores the plan that the caller gave to beat.

use super::rules::Rules;
use super::{PlanQuery, true_cost};
use crate::Network;

/// The true cost of `start_from`, and why it does not meet the question, if it does not.
pub(super) fn score(network: &Network, query: &PlanQuery) -> (Option<f64>, Option<String>) {
    let lines = &query.start_from;
    if lines.is_empty() {
        return (None, None);
    }
    let (rules, budget) = (Rules::of(query), query.limit().unwrap_or(f64::INFINITY));
    let fault = if lines.len() > rules.lines {
        Some(format!("it has {} lines, and the question allows {}", lines.len(), rules.lines))
    } else {
        let digraph = network.digraph();
        (1..).zip(lines).find_map(|(number, line)| {
            let fault = rules.check(&digraph, line, budget).err()?;
            Some(match lines.len() {
                1 => format!("the line {fault}"),
                _ => format!("line {number} {fault}"),
            })
        })
    };
    (Some(true_cost(network, query, &lines.concat())), fault)
}
