//! Best-first branch and bound. The bound on all lines is the least of those of the open regions.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::ascent::Ascent;
use super::costs::Costs;
use super::limits::{BATCH, Limits};
use super::reduced::Reduced;
use super::region::Region;
use super::table::Table;
use super::visit::{Context, visit};
use super::{Goal, Instance};

/// The regions that may still hold a line that is sought.
pub(super) struct Branching {
    costs: Costs,
    /// By bound, and then by age.
    open: BTreeMap<(i64, u64), Region>,
    made: u64,
    bytes: usize,
    /// Those that no visit is using. There are no more pairs than there have been threads.
    tables: Mutex<Vec<[Table; 2]>>,
}

impl Branching {
    pub(super) fn new(instance: Instance, reduced: &Reduced, costs: Costs, goal: &Goal) -> Self {
        let mut region = Region::of_all(instance, reduced, Ascent::new(&costs, goal.is_decision));
        region.bound = if goal.is_decision && costs.fixed == 0 { i64::MIN } else { costs.fixed };
        let bytes = region.bytes();
        let open = BTreeMap::from([((region.bound, 0), region)]);
        Self { costs, open, made: 0, bytes, tables: Mutex::default() }
    }

    /// No line that is sought costs fewer units. `None` if there is no such line.
    pub(super) fn bound(&self, goal: &Goal) -> Option<i64> {
        self.open.keys().next().map(|key| key.0).filter(|&bound| bound < goal.cutoff())
    }

    /// Visits the weakest few regions side by side. Returns false if more work is of no use.
    ///
    /// Each visit has its own share of the work and its own copy of the goal, so the outcome does not
    /// depend on the threads.
    pub(super) async fn advance(
        &mut self,
        (instance, reduced, limits): (Instance<'_>, &Reduced, &Limits),
        goal: &mut Goal,
        deadline: u64,
    ) -> bool {
        let is_open = |key: &&(i64, u64)| key.0 < goal.cutoff();
        let count = self.open.keys().take(2 * BATCH).take_while(is_open).count().div_ceil(2);
        let batch = Vec::from_iter((0..count).filter_map(|_| Some(self.open.pop_first()?.1)));
        let bytes: usize = batch.iter().map(Region::bytes).sum();
        let has_room = self.bytes + 2 * bytes <= limits.open_bytes;
        self.bytes -= bytes;

        let context = Context { instance, reduced, costs: &self.costs, limits, deadline };
        let (spare, known) = (&self.tables, &*goal);
        let outcomes = match <[Region; 1]>::try_from(batch) {
            // Alone, it has the threads to itself.
            Ok([region]) => vec![work_on(context, region, known.clone(), spare, has_room).await],
            Err(batch) => {
                let deadline =
                    deadline.saturating_sub(instance.meter.spent()) / count.max(1) as u64;
                let tasks = instance.meter.spread(batch, |region, meter| async move {
                    let instance = Instance { meter: &meter, ..instance };
                    let context = Context { instance, deadline, ..context };
                    work_on(context, region, known.clone(), spare, has_room).await
                });
                tasks.await
            }
        };
        let is_of_use = outcomes.first().is_some_and(|weakest| !weakest.is_stuck);
        for outcome in outcomes {
            goal.merge(outcome.goal);
            for region in outcome.regions {
                (self.made, self.bytes) = (self.made + 1, self.bytes + region.bytes());
                self.open.insert((region.bound, self.made), region);
            }
        }
        is_of_use
    }
}

/// What has become of a region.
struct Outcome {
    regions: Vec<Region>,
    goal: Goal,
    is_stuck: bool,
}

async fn work_on(
    context: Context<'_>,
    mut region: Region,
    mut goal: Goal,
    spare: &Mutex<Vec<[Table; 2]>>,
    has_room: bool,
) -> Outcome {
    let lock = || spare.lock().unwrap_or_else(PoisonError::into_inner);
    let mut tables = lock().pop().unwrap_or_default();
    let is_ripe = visit(context, &mut region, &mut goal, &mut tables).await;
    lock().push(tables);
    if region.bound >= goal.cutoff() {
        return Outcome { regions: Vec::new(), goal, is_stuck: false };
    }
    let may_split = is_ripe
        && has_room
        && context.splits()
        && !context.is_over()
        && !goal.is_met_by(region.bound);
    if may_split && let Some(parts) = region.split(context.instance).await {
        return Outcome { regions: parts.into(), goal, is_stuck: false };
    }
    let is_stuck =
        region.ascent.has_converged() && is_ripe && !context.enumerates() && !context.is_over();
    Outcome { regions: vec![region], goal, is_stuck }
}
