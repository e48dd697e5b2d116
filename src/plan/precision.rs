//! Keeps small weights from being lost in rounding beside huge ones.
//!
//! The methods compare plans by sums that are rounded at the size of the greatest costs. Say one has
//! found a plan that costs far less than those. No better plan leaves any vertex with twice that cost.
//! So each vertex's term can be truncated there, which leaves the best plan as it is, and the method
//! run again on numbers of a like size.

use super::demand::{Demand, Measure, rounding};
use crate::Tree;
use crate::tree::Columns;

/// How large the numbers of a demand are.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    /// The most that one vertex can cost, and that all can.
    greatest: f64,
    sum: f64,
    /// Whether all sums are of whole numbers, and far from being rounded.
    is_exact: bool,
}

impl Scale {
    pub(super) fn of(tree: &Tree, demand: &Demand) -> Self {
        let is_whole = |number: f64| number == (number as u64) as f64;
        let (far, is_total) = (tree.total_length(), demand.measure == Measure::Total);
        let is_exact = !is_total || tree.length.iter().copied().all(is_whole);
        let mut scale = Self { greatest: 0.0, sum: 0.0, is_exact };
        for (&weight, &existing) in demand.weights.iter().zip(&demand.to_existing) {
            let term = demand.measure.term(weight, existing.min(far));
            (scale.greatest, scale.sum) = (scale.greatest.max(term), scale.sum + term);
            scale.is_exact &= is_whole(weight) & is_whole(term);
        }
        Self { is_exact: scale.is_exact && scale.sum < (1u64 << 50) as f64, ..scale }
    }

    /// Whether a plan of this cost may have won by rounding, and truncation would help.
    pub(super) fn dwarfs(self, cost: f64) -> bool {
        !self.is_exact && cost < 1e-6 * self.sum && cost < 1e-3 * self.greatest
    }

    /// Costs of up to `cost` that differ by no more than this are equal.
    pub(super) fn tolerance(self, cost: f64) -> f64 {
        if self.is_exact { 0.75 } else { rounding(cost) }
    }
}

/// The same demand, but that no vertex costs more than `most`.
pub(super) fn truncate_terms(demand: &Demand, most: f64) -> Demand {
    let Demand { measure, mut weights, mut to_existing } = demand.clone();
    for (weight, existing) in weights.iter_mut().zip(&mut to_existing) {
        match measure {
            Measure::Total => *existing = existing.min(most / *weight),
            _ => *weight = weight.min(most),
        }
    }
    Demand { measure, weights, to_existing }
}

/// For the total objective, the same tree with no weight above what costs `most` one edge away.
/// `None` if that would change little.
pub(super) fn truncate_weights(tree: &Tree, most: f64) -> Option<Tree> {
    let lengths = (0..tree.root()).map(|at| tree.edge(at));
    let heaviest = most / lengths.filter(|&length| length > 0.0).fold(f64::INFINITY, f64::min);
    if tree.weights.iter().all(|&weight| weight < 1e3 * heaviest) {
        return None;
    }
    let sources = &tree.vertex[..tree.root()];
    let targets =
        &Vec::from_iter(tree.parent[..tree.root()].iter().map(|&at| tree.vertex[at as usize]));
    let weights = &Vec::from_iter(tree.weights.iter().map(|weight| weight.min(heaviest)));
    let lengths = tree.length.get(..tree.root()).unwrap_or_default();
    Some(Tree::of_valid(Columns { sources, targets, lengths, weights }))
}
