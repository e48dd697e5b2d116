//! When the bound has its turn beside a search, and how much work it gets.

use super::limits::Limits;
use super::{Bound, Instance};
use crate::plan::PlanQuery;
use crate::plan::demand::Measure;

/// The least work at the default effort: a second or two.
const LEAST_WORK: f64 = 1.5e8;
/// To stop at a gap, the bound has its first turn once the search has had this effort.
const EARLY_EFFORT: f64 = 1.0 / 32.0;
/// Under a time limit, it has its first turn once this share of the time has passed.
const EARLY_TIME: f64 = 0.1;

/// How far a search has come.
#[derive(Clone, Copy)]
pub(in crate::plan) struct Turn {
    /// The effort so far.
    pub effort: f64,
    /// The share of the time limit by which the search must end.
    pub time: f64,
    pub is_last: bool,
}

/// What a turn means for the search.
#[derive(Default)]
pub(in crate::plan) struct Verdict {
    /// A line that beats the plan, with its cost.
    pub better: Option<(Vec<u32>, f64)>,
    /// Whether the better of the two is proven best.
    pub is_proven: bool,
    /// Whether it is within the gap that the query allows.
    pub is_near: bool,
}

/// The bound of one query's solution.
pub(in crate::plan) struct Schedule {
    gap: Option<f64>,
    /// The effort that the relaxation's size suits, up to 1.
    size: f64,
    /// The search's at the latest turn.
    effort: f64,
    /// The search's work at the default effort.
    search_work: f64,
    /// The bound's so far.
    spent: u64,
    bound: Option<Bound>,
}

impl Schedule {
    /// `None` if the query asks for no bound.
    pub(in crate::plan) fn new(query: &PlanQuery, search_work: f64) -> Option<Self> {
        // Where a gap ends the search must not depend on the effort.
        let size = query.effort.filter(|_| query.gap.is_none()).unwrap_or(1.0).min(1.0);
        let schedule =
            Self { gap: query.gap, size, effort: 0.0, search_work, spent: 0, bound: None };
        query.wants_bound().then_some(schedule)
    }

    /// No plan that meets the question costs less.
    pub(in crate::plan) fn lower(&self) -> f64 {
        self.bound.as_ref().map_or(0.0, Bound::lower)
    }

    /// All the work that the bound may have had, once the search has had this effort.
    fn work(&self, effort: f64) -> f64 {
        self.search_work.max(LEAST_WORK) * effort.min(1.0)
            + self.search_work * (effort - 1.0).max(0.0)
    }

    /// Tightens the bound, if its turn has come. `lines` meet the question, at this cost.
    ///
    /// At its full size, more effort only adds turns, but for the last. In any other turn a better line
    /// is withheld, as twice the effort might not find it again.
    pub(in crate::plan) async fn take_turn(
        &mut self,
        instance: Instance<'_>,
        (lines, cost): (&[Vec<u32>], f64),
        turn: Turn,
    ) -> Verdict {
        let (meter, began) = (instance.meter, instance.meter.spent());
        let (used, is_early) = (meter.time_used(), turn.effort < 1.0 && !turn.is_last);
        let is_pressed = used >= EARLY_TIME * turn.time;
        let is_wanted =
            !is_early || is_pressed || (self.gap.is_some() && turn.effort >= EARLY_EFFORT);
        if !is_wanted || used >= turn.time || turn.effort <= self.effort {
            return Verdict::default();
        }
        self.effort = turn.effort;
        // The work that the time limit leaves, at the pace so far. It is infinite with no limit.
        let left = if used > 0.0 { began as f64 * (turn.time / used - 1.0) } else { f64::INFINITY };
        let searched = began.saturating_sub(self.spent) as f64;
        if turn.effort == 1.0 {
            self.search_work = self.search_work.max(searched);
        }
        let mut due = self.work(turn.effort);
        if is_early && is_pressed {
            due = due.min(searched);
        }
        let work = (due - self.spent as f64).min(left / 2.0) as u64;
        if self.bound.is_none() {
            let limits =
                Limits::new(self.work(self.size).min(left / 2.0) as u64, instance.demand.measure);
            self.bound = Bound::new(instance, &lines.concat(), limits).await;
        }
        let Some(bound) = &mut self.bound else { return Verdict::default() };
        let enough = |cost: f64| self.gap.map_or(cost, |gap| cost - gap * whole(instance, cost));
        bound.aim(cost, enough(cost));
        bound.tighten(instance, work.saturating_sub(meter.spent() - began)).await;
        self.spent += meter.spent() - began;

        let better = bound.better_line().filter(|_| self.size >= 1.0 && !turn.is_last);
        let cost = better.map_or(cost, |better| better.1);
        Verdict {
            better: better.map(|(line, cost)| (line.to_vec(), cost)),
            is_proven: bound.lower() >= cost,
            is_near: bound.lower() >= enough(cost),
        }
    }
}

/// What a gap is a share of: the cost or, for coverage, the weight that is covered.
fn whole(Instance { demand, .. }: Instance, cost: f64) -> f64 {
    match demand.measure {
        Measure::Coverage { .. } => (demand.weights.iter().sum::<f64>() - cost).max(0.0),
        _ => cost,
    }
}
