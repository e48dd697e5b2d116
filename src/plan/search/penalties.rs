//! Lets a line break its limits for a while, at a price: strategic oscillation, with the adaptive
//! penalties of Gendreau, Hertz and Laporte (1994).
//!
//! A penalty rises while the line breaks its limit and falls while it does not, so a shortcut here
//! can pay for a detour there. Penalties are shares of what the plan is worth.

use super::problem::Problem;
use super::router::{Metric, Router};
use crate::plan::rules::Extent;

/// The entries of the cache of direct lengths.
const CACHED: usize = 1 << 11;

/// By how much a line is over its budget, which may be negative, and longer than its ends allow.
#[derive(Clone, Copy)]
pub(super) struct Excess {
    pub cost: f64,
    pub length: f64,
}

impl Excess {
    pub(super) fn is_feasible(self) -> bool {
        self.cost <= 0.0 && self.length <= 0.0
    }
}

/// Those of one line, for each unit of excess.
#[derive(Clone, Copy)]
pub(super) struct Penalties {
    cost: f64,
    length: f64,
    /// The first value of each, from which it never strays by more than a factor.
    usual: [f64; 2],
}

impl Penalties {
    pub(super) fn new(problem: &Problem) -> Self {
        let (level, lines) = (problem.level, problem.rules.lines as f64);
        let span = level.landmarks(Metric::Length).unit / 2.0;
        let limit = problem.limit.min(1e3 * level.landmarks(Metric::Cost).unit);
        let length = if level.digraph.has_build_costs() { span } else { limit.min(span) };
        let usual =
            [limit.max(level.usual_cost), length].map(|scale| 0.5 / lines / scale.max(1e-300));
        Self { cost: usual[0], length: usual[1], usual }
    }

    /// Each penalty rises or falls by this share.
    #[inline]
    pub(super) fn adapt(&mut self, excess: Excess, rate: f64) {
        let adapted = |penalty: f64, excess: f64, usual: f64| {
            let factor = if excess > 0.0 { 1.0 + rate } else { 1.0 - rate };
            (penalty * factor).clamp(1e-3 * usual, 1e3 * usual)
        };
        self.cost = adapted(self.cost, excess.cost, self.usual[0]);
        self.length = adapted(self.length, excess.length, 30.0 * self.usual[1]);
    }

    /// Spare budget earns a reward. As `firmness` goes from 0 to 1, the reward goes from the penalty
    /// to nothing, and the penalty doubles.
    #[inline]
    pub(super) fn of(&self, excess: Excess, firmness: f64) -> f64 {
        let for_cost = match excess.cost {
            f64::NEG_INFINITY => 0.0,
            cost if cost > 0.0 => self.cost * cost * (1.0 + firmness),
            cost => self.cost * cost * (1.0 - firmness),
        };
        for_cost + self.length * excess.length
    }
}

/// Measures a line's excess, and remembers the direct lengths that this takes.
pub(super) struct Limits<'a> {
    problem: Problem<'a>,
    cache: Vec<([u32; 2], f64)>,
}

impl<'a> Limits<'a> {
    pub(super) fn new(problem: Problem<'a>) -> Self {
        let entries = if problem.rules.minds_length() { CACHED } else { 0 };
        Self { problem, cache: vec![([0, 0], 0.0); entries] }
    }

    fn slot(ends: [u32; 2]) -> usize {
        (ends[0].wrapping_mul(0x9e37_79b1) ^ ends[1]).wrapping_mul(0x85eb_ca6b) as usize >> 16
            & (CACHED - 1)
    }

    /// The excess, if it is known without a search. If not, the error is the least that it may be.
    #[inline]
    pub(super) fn estimate(&self, ends: [u32; 2], extent: Extent) -> Result<Excess, Excess> {
        let Problem { level, rules, limit } = &self.problem;
        let least = Excess { cost: extent.cost - limit, length: 0.0 };
        if !rules.minds_length() {
            return Ok(least);
        }
        let excess = |direct: f64| (extent.length - rules.longest(direct)).max(0.0);
        let (cached, direct) = self.cache[Self::slot(ends)];
        if cached == ends {
            return Ok(Excess { length: excess(direct), ..least });
        }
        let landmarks = level.landmarks(Metric::Shortest);
        let bound = f64::from(landmarks.bound(ends[0], landmarks.of(ends[1]))) * landmarks.unit;
        if excess(bound) == 0.0 { Ok(least) } else { Err(least) }
    }

    pub(super) fn measure(
        &mut self,
        ends: [u32; 2],
        extent: Extent,
        router: &mut Router,
    ) -> Excess {
        self.estimate(ends, extent).unwrap_or_else(|_| {
            self.cache[Self::slot(ends)] = (ends, router.shortest(ends));
            let (Ok(excess) | Err(excess)) = self.estimate(ends, extent);
            excess
        })
    }
}
