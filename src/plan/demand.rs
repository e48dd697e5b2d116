//! What a plan costs, from its definition. Every method reports costs by this.

use super::PlanQuery;
use crate::Objective;
use crate::Tree;
use crate::network::{Forest, Graph};

/// An objective, with what it needs to be measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Measure {
    Total,
    Farthest,
    /// `radius` is the greatest distance that is covered, with its allowance for rounding.
    Coverage {
        radius: f64,
    },
}

impl Measure {
    pub(super) fn of(query: &PlanQuery) -> Self {
        match query.effective_objective() {
            Objective::Total => Self::Total,
            Objective::Farthest => Self::Farthest,
            Objective::Coverage => Self::Coverage { radius: query.greatest_covered() },
        }
    }

    /// What one vertex costs.
    #[inline]
    pub(super) fn term(self, weight: f64, distance: f64) -> f64 {
        match self {
            Self::Total => weight * distance,
            Self::Farthest if weight > 0.0 => distance,
            Self::Coverage { radius } if distance > radius => weight,
            _ => 0.0,
        }
    }
}

/// Who is to be served. The columns go by position on a tree, and by vertex with loops.
#[derive(Clone)]
pub(super) struct Demand {
    pub measure: Measure,
    pub weights: Vec<f64>,
    /// The distance to the nearest existing vertex, which no plan makes worse. Infinite with none.
    pub to_existing: Vec<f64>,
}

impl Demand {
    pub(super) fn on_tree(tree: &Tree, query: &PlanQuery) -> Self {
        let to_existing = match query.existing.is_empty() {
            true => vec![f64::INFINITY; tree.vertex_count()],
            false => tree.distances(query.existing.iter().copied()),
        };
        let weights = (0..tree.vertex_count()).map(|at| tree.weight(at)).collect();
        Self { measure: Measure::of(query), weights, to_existing }
    }

    pub(super) fn on_graph(graph: &Graph, query: &PlanQuery) -> Self {
        let to_existing = Forest::new(graph, &query.existing).distance;
        Self { measure: Measure::of(query), weights: graph.weights.clone(), to_existing }
    }

    pub(super) fn has_existing(&self) -> bool {
        self.to_existing[0].is_finite()
    }

    pub(super) fn cost_on(&self, tree: &Tree, plan: impl IntoIterator<Item = u32>) -> f64 {
        self.cost(&tree.distances(plan))
    }

    /// As [`cost`](Self::cost), and right to the last digit, by Neumaier's compensated sum.
    pub(super) fn compensated_cost(&self, distances: &[f64]) -> f64 {
        if self.measure == Measure::Farthest {
            return self.cost(distances);
        }
        let (mut sum, mut lost) = (0.0, 0.0);
        for ((&weight, &existing), &far) in
            self.weights.iter().zip(&self.to_existing).zip(distances)
        {
            let term = self.measure.term(weight, if far < existing { far } else { existing });
            let (large, small) = if sum < term { (term, sum) } else { (sum, term) };
            sum += term;
            lost += (large - sum) + small;
        }
        sum + lost
    }

    /// The cost of a plan that is so far from each vertex.
    pub(super) fn cost(&self, distances: &[f64]) -> f64 {
        // Summing by blocks keeps the rounding error far below the tolerance.
        const BLOCK: usize = 4096;
        let blocks = self.weights.chunks(BLOCK).zip(self.to_existing.chunks(BLOCK));
        blocks.zip(distances.chunks(BLOCK)).fold(
            0.0,
            |cost, ((weights, to_existing), distances)| {
                let terms = weights.iter().zip(to_existing).zip(distances).map(
                    |((&weight, &existing), &far)| {
                        self.measure.term(weight, if far < existing { far } else { existing })
                    },
                );
                match self.measure {
                    Measure::Farthest => terms.fold(cost, f64::max),
                    _ => cost + terms.sum::<f64>(),
                }
            },
        )
    }
}

/// Costs of this size that differ by no more than this are taken to be equal. Those of whole numbers
/// differ by 1 or more, so they stay exact.
pub(super) fn rounding(cost: f64) -> f64 {
    (1e-12 * cost).min(0.25)
}
