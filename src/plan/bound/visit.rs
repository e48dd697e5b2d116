//! The work on one region: raises its bound, and drops from it what no line that is sought can use.

use super::ascent::Bundle;
use super::costs::Costs;
use super::enumeration::Enumeration;
use super::lagrangian::{Evaluation, Lagrangian, Multipliers, NO_BOUND, Oracle};
use super::limits::Limits;
use super::reduced::Reduced;
use super::region::Region;
use super::table::Table;
use super::walks::Walks;
use super::{Goal, Instance};

/// The planes that one pass of the dynamic programme adds to the bundle.
const PLANES: usize = 4;
/// An ascent is slow if so many steps have not closed this share of the gap: where nothing else can
/// raise the bound, in the whole, and in a part.
const SLOW: [(usize, f64); 3] = [(200, 0.001), (14, 0.05), (8, 0.1)];

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub instance: Instance<'a>,
    pub reduced: &'a Reduced,
    pub costs: &'a Costs,
    pub limits: &'a Limits,
    /// The reading of the meter at which to stop.
    pub deadline: u64,
}

impl Context<'_> {
    /// Several lines may each be in another region, so only one line's are split or enumerated.
    fn can_branch(&self) -> bool {
        self.instance.rules.lines == 1 && self.reduced.stages.is_some()
    }

    pub(super) fn enumerates(&self) -> bool {
        self.limits.enumerates && self.can_branch() && !self.reduced.has_chains
    }

    /// Enumeration does better than splits, unless a rule ties a line's end to its start.
    pub(super) fn splits(&self) -> bool {
        let is_tied = self.instance.rules.ring || self.instance.detour().is_some();
        self.can_branch() && (is_tied || !self.enumerates())
    }

    pub(super) fn is_over(&self) -> bool {
        self.instance.meter.spent() >= self.deadline || self.instance.meter.is_finishing()
    }
}

/// The first visit keeps the multipliers that the region came with, as they often suffice. Returns
/// whether better ones were looked for, and not cut short.
pub(super) async fn visit(
    context: Context<'_>,
    region: &mut Region,
    goal: &mut Goal,
    tables: &mut [Table; 2],
) -> bool {
    let Context { instance, reduced, costs, .. } = context;
    let (meter, is_first) = (instance.meter, std::mem::take(&mut region.is_new));
    if meter.is_finishing() {
        region.is_new = is_first;
        return false;
    }
    let began = meter.spent();
    let [starts, ends] = [0, 1].map(|side| region.nodes(side, reduced));
    let Some(stages) = &reduced.stages else {
        let mut lagrangian = Lagrangian::new(context, Oracle::Knapsack([starts, ends]));
        return ascend(context, &mut lagrangian, region, goal).await;
    };
    if is_first {
        region.set_budgets(instance, reduced).await;
    }
    let through = instance.via().map(|vertex| reduced.place[vertex as usize]);
    let termini = (&starts[..], &region.budgets[..]);
    let walks = Walks::new((reduced, stages), &region.windows, termini, through, tables);
    let mut lagrangian = Lagrangian::new(context, Oracle::Walks(Box::new(walks)));
    meter.spend(reduced.places() + 4 * region.windows.len()).await;
    if !is_first
        && (!ascend(context, &mut lagrangian, region, goal).await || region.bound >= goal.cutoff())
    {
        return false;
    }

    let multipliers = region.ascent.multipliers(costs);
    let found = lagrangian.at(&multipliers, 0).await;
    region.bound = region.bound.max(found.bound);
    let Oracle::Walks(mut walks) = lagrangian.oracle else { return false };
    if region.bound >= goal.cutoff() || found.bound == NO_BOUND {
        return !is_first;
    }
    let by_start = narrow(context, region, &mut walks, &starts, &found, goal.cutoff()).await;
    if !is_first && context.enumerates() && region.bound < goal.cutoff() {
        region.enumeration_work = region.enumeration_work.max(meter.spent() - began);
        enumerate(context, region, (&walks, &multipliers, &found), (&starts, &by_start), goal)
            .await;
    }
    !is_first
}

/// Raises the bound of each start, and drops those that reach the cutoff.
async fn enumerate(
    context: Context<'_>,
    region: &mut Region,
    (walks, multipliers, found): (&Walks<'_>, &Multipliers, &Evaluation),
    (nodes, by_node): (&[u32], &[i64]),
    goal: &mut Goal,
) {
    let Context { instance, reduced, deadline, .. } = context;
    // Dropped starts help the next ascent, so the two take turns. This one's doubles each time.
    let deadline = deadline.min(instance.meter.spent().saturating_add(region.enumeration_work));
    region.enumeration_work = region.enumeration_work.saturating_mul(2);
    let starts = region.termini[0].clone();
    let mut bounds = Vec::from_iter(starts.iter().map(|&start| {
        let at = nodes.binary_search(&reduced.place[start as usize]);
        at.map_or(region.bound, |at| by_node[at].max(region.bound))
    }));
    let context = Context { deadline, ..context };
    let enumeration = Enumeration::new(context, region, walks, multipliers, &found.prizes).await;
    enumeration.deepen(&mut bounds, goal).await;
    let is_done =
        |vertex| starts.binary_search(&vertex).is_ok_and(|at| bounds[at] >= goal.cutoff());
    region.retain(instance, |side, vertex| side == 1 || !is_done(vertex));
    region.bound = region.bound.max(bounds.into_iter().min().unwrap_or(i64::MAX));
}

/// Drops the arcs and termini whose best walk does not beat the cutoff. Returns the bound for each of
/// the nodes in `starts`.
async fn narrow(
    Context { instance, reduced, .. }: Context<'_>,
    region: &mut Region,
    walks: &mut Walks<'_>,
    starts: &[u32],
    found: &Evaluation,
    cutoff: i64,
) -> Vec<i64> {
    // Any other lines of the plan are taken to earn the most.
    let bound = |earned: Option<i64>| {
        earned.map_or(i64::MAX, |earned| found.bound.saturating_add(found.earned - earned))
    };
    region.windows = walks.narrow(found.earned - (cutoff - found.bound), instance.meter).await;
    let by_start = Vec::from_iter(walks.by_start().map(bound));
    let mut is_useful = [(); 2].map(|()| vec![false; reduced.nodes]);
    for (&start, &bound) in starts.iter().zip(&by_start) {
        is_useful[0][start as usize] = bound < cutoff;
    }
    for (end, &earned) in region.budgets.iter().zip(&found.by_end) {
        is_useful[1][end.0 as usize] = bound(earned) < cutoff;
    }
    region.budgets.retain(|end| is_useful[1][end.0 as usize]);
    region.retain(instance, |side, vertex| {
        reduced.nodes_at(vertex).iter().any(|&node| is_useful[side][node as usize])
    });
    by_start
}

/// Moves the multipliers until the bound no longer rises fast enough to be worth more than a split.
/// Returns false if it stopped before that.
async fn ascend(
    context: Context<'_>,
    lagrangian: &mut Lagrangian<'_>,
    region: &mut Region,
    goal: &Goal,
) -> bool {
    let (costs, meter) = (context.costs, context.instance.meter);
    let (steps, share) =
        SLOW[if context.can_branch() { 2 - usize::from(region.is_whole) } else { 0 }];
    // All later work builds on the whole's multipliers, so an early stall does not end their ascent.
    let fifth = meter.spent() + context.deadline.saturating_sub(meter.spent()) / 5;
    let (mut bundle, mut gaps) = (Bundle::new(&region.ascent), Vec::<f64>::new());
    loop {
        let began = meter.spent();
        let tried = bundle.multipliers(&region.ascent, costs);
        let found = lagrangian.at(&tried, PLANES).await;
        let centre = region.ascent.multipliers(costs);
        let anchor = if bundle.is_beaten_by(found.bound) { &tried } else { &centre };
        let planes = lagrangian.planes(found.walks, [&tried, anchor]);
        region.bound = region.bound.max(found.bound);
        bundle.update(&mut region.ascent, costs, planes, meter.spent() - began, meter);
        let gap =
            (goal.cutoff() as f64 - found.bound as f64).min(*gaps.last().unwrap_or(&f64::MAX));
        gaps.push(gap);
        let is_slow =
            gaps.iter().rev().nth(steps).is_some_and(|earlier| earlier - gap < share * gap);
        let is_early = region.is_whole && gaps.len() < 5 * steps && meter.spent() < fifth;
        if (is_slow && !is_early) || region.ascent.has_converged() {
            if !context.can_branch() {
                region.ascent.refine();
            }
            return true;
        }
        if goal.is_met_by(region.bound) || context.is_over() {
            return false;
        }
    }
}
