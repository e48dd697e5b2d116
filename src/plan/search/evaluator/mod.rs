//! What a change to one line would do to the cost of a plan.
//!
//! Where it fits, a [table](table) of every site and client answers that. Elsewhere each vertex's
//! distance is [repaired](dynamic) after every change.

mod ball;
mod blocks;
mod counters;
mod dynamic;
mod elimination;
mod prefix_minima;
mod table;

pub(super) use blocks::{Block, Distances, Uncovered};
pub(super) use counters::Counters;
pub(super) use dynamic::Dynamic;
pub(super) use prefix_minima::PrefixMinima;
pub(super) use table::{Layout, Matrix, Table};

use super::level::Level;
use super::line::{Change, Line};
use crate::plan::demand::Measure;

/// Follows a plan, of which one line is *active*. It gives a *score*, which is the cost less what no
/// line can change. The farthest distance is blind to most changes, so its score is a [`Norm`].
pub(super) trait Evaluator: Send {
    /// Takes up a plan. Once it has one, the plan must be what the changes have made of that.
    fn activate(&mut self, lines: &[Vec<u32>], active: usize);

    fn score(&self) -> f64;

    /// The score of having no line. It may be infinite.
    fn score_without(&self) -> f64;

    /// The score after a change, unless that is above `threshold`. If there is one, the next call
    /// must be to [`commit`](Self::commit) or to [`revert`](Self::revert).
    fn try_change(&mut self, line: &Line, change: &Change, threshold: f64) -> Option<f64>;

    /// The line is not changed yet.
    fn commit(&mut self, line: &Line, change: &Change);

    fn revert(&mut self);

    /// The cost, less what no line can change, if that is below `threshold`.
    fn cost_below(&mut self, threshold: f64) -> Option<f64>;

    /// A number that is greater the worse this client is served.
    fn neglect(&self, client: usize) -> f64;
}

/// The p-norm of the clients' distances, where p is 2 to the power of `squarings`.
#[derive(Clone, Copy)]
pub(super) struct Norm {
    pub squarings: u32,
    /// About the farthest distance, which keeps the powers in range.
    pub unit: f64,
}

impl Norm {
    #[inline]
    pub(super) fn power(self, distance: f64) -> f64 {
        (0..self.squarings)
            .fold((distance / self.unit).clamp(0.01, 100.0), |power, _| power * power)
    }

    /// From the sum of the powers.
    #[inline]
    pub(super) fn root(self, sum: f64) -> f64 {
        self.unit * (0..self.squarings).fold(sum.max(0.0), |sum, _| sum.sqrt())
    }
}

/// What a unit of weight costs at a distance, on one level. A coarse level does not know where in a
/// cell its weight is, and so it smooths the cost.
#[derive(Clone, Copy)]
pub(super) enum Decay {
    /// The distance, and never less than `least`.
    Distance { least: f64 },
    /// The share that is not covered, which rises from 0 at `from` to 1 at `to`.
    Ramp { from: f64, to: f64 },
}

impl Decay {
    pub(super) fn of(level: &Level) -> Self {
        let spread = level.cell_radius;
        match level.demand.measure {
            Measure::Total => Self::Distance { least: 0.7 * spread },
            Measure::Farthest => Self::Distance { least: 0.0 },
            Measure::Coverage { radius } => {
                Self::Ramp { from: radius - spread, to: (radius + spread).next_up() }
            }
        }
    }

    #[inline]
    pub(super) fn at(self, distance: f64) -> f64 {
        match self {
            Self::Distance { least } if distance > least => distance,
            Self::Distance { least } => least,
            Self::Ramp { from, .. } if distance <= from => 0.0,
            Self::Ramp { to, .. } if distance >= to => 1.0,
            Self::Ramp { from, to } => (distance - from) / (to - from),
        }
    }

    /// The distance beyond which it does not matter where a line is, if the existing vertices are so
    /// far away.
    pub(super) fn ceiling(self, to_existing: f64) -> f64 {
        match self {
            Self::Distance { .. } => to_existing,
            Self::Ramp { to, .. } => to_existing.min(to),
        }
    }
}
