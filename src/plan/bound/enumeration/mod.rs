//! Tries the lines of a region depth first, but none whose bound reaches a threshold. The threshold
//! rises until it is the cutoff, as in IDA* (Korf, 1985), so work that ends early has a result too.
//!
//! A line's first part is costed as it is, and only the rest is relaxed to a walk.

mod assignment;
mod depth_first;

use std::ops::Range;

use super::costs::Entry;
use super::lagrangian::Multipliers;
use super::limits::{BATCH, MOST_KEPT};
use super::region::Region;
use super::visit::Context;
use super::walks::{NO_ARC, Walks};
use super::{Goal, Instance};
use crate::network::NONE;
use depth_first::DepthFirst;

/// The first threshold closes this fraction of the gap.
const FIRST_STRIDE: i64 = 16;
/// The work after which the tasks compare what they have found.
const QUANTUM: u64 = 1 << 20;

/// An edge that the region's lines may take.
struct Step {
    to: u32,
    /// [`NO_ARC`] for an inner link.
    arc: u32,
    outlay: f64,
    /// The outlay in the links' units, and in stages.
    whole: u64,
    stages: usize,
    /// Where its entries are kept, if there was room: those that beat both the client's multiplier and
    /// its cost at the vertex before.
    kept: Option<Range<usize>>,
}

/// What the tasks share.
pub(super) struct Enumeration<'a> {
    context: Context<'a>,
    walks: &'a Walks<'a>,
    multipliers: &'a Multipliers,
    prizes: &'a [i64],
    termini: &'a [Vec<u32>; 2],
    /// By the node that they leave, and where each node's begin.
    steps: Vec<Step>,
    firsts: Vec<usize>,
    kept: Vec<Entry>,
}

impl<'a> Enumeration<'a> {
    /// The walks have been narrowed with these multipliers, and no chain is folded.
    pub(super) async fn new(
        context: Context<'a>,
        region: &'a Region,
        walks: &'a Walks<'a>,
        multipliers: &'a Multipliers,
        prizes: &'a [i64],
    ) -> Self {
        let Context { instance, reduced, costs, .. } = context;
        let vertices = (0..).zip(&reduced.place).filter(|&(_, &place)| place != NONE);
        let vertices = Vec::from_iter(vertices.map(|(vertex, _)| vertex));
        let inner = reduced.stages.iter().flat_map(|stages| &stages.inner);
        let inner = inner.flat_map(|link| [(2 * link, true), (2 * link + 1, true)]);
        let mut arcs = Vec::from_iter(region.windows.iter().map(|it| (it.arc, false)).chain(inner));
        arcs.sort_by_cached_key(|arc| reduced.arc(arc.0).0);
        instance.meter.spend(reduced.place.len() + 4 * arcs.len()).await;

        let size = reduced.stages.as_ref().map_or(u64::MAX, |stages| stages.size);
        let (mut steps, mut firsts, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        for (arc, is_inner) in arcs {
            let (nodes, whole) = reduced.arc(arc);
            let [from, to] = nodes.map(|node| vertices[node as usize]);
            let edge = instance.digraph.edge(from, to).filter(|edge| edge.cost <= reduced.limit);
            let Some(edge) = edge else { continue };
            let ([before, after], first) =
                (nodes.map(|node| &costs.columns[node as usize]), kept.len());
            let range = (first + after.len() <= MOST_KEPT).then(|| {
                let is_below =
                    |entry: &Entry| entry.cost < multipliers.clients[entry.client as usize];
                kept.extend(improvements(before, after).filter(is_below));
                first..kept.len()
            });
            let (arc, stages) = if is_inner { (NO_ARC, 0) } else { (arc, (whole / size) as usize) };
            firsts.resize(nodes[0] as usize + 1, steps.len());
            steps.push(Step { to, arc, outlay: edge.cost, whole, stages, kept: range });
            instance.meter.spend(after.len() / 2).await;
        }
        firsts.resize(reduced.nodes + 1, steps.len());
        Self { context, walks, multipliers, prizes, termini: &region.termini, steps, firsts, kept }
    }

    /// Raises the bound of each of the region's starts, for as long as the work lasts.
    pub(super) async fn deepen(&self, bounds: &mut [i64], goal: &mut Goal) {
        let meter = self.context.instance.meter;
        let (mut stride, mut last_work) = (0, 0);
        while let Some(&least) = bounds.iter().min().filter(|&&least| !goal.is_met_by(least)) {
            // Of a decision, nothing short of the cutoff is of use.
            let gap = goal.cutoff().saturating_sub(least);
            stride = if goal.is_decision { gap } else { stride.max(gap / FIRST_STRIDE + 1) };
            let began = meter.spent();
            if !self.round(least.saturating_add(stride).min(goal.cutoff()), bounds, goal).await {
                return;
            }
            // Each round should take a few times the work of the one before.
            let work = meter.spent() - began;
            if work < 2 * std::mem::replace(&mut last_work, work) {
                stride = stride.saturating_mul(2);
            }
        }
    }

    /// Raises every bound to the threshold. Returns false if it was cut short.
    async fn round(&self, threshold: i64, bounds: &mut [i64], goal: &mut Goal) -> bool {
        let Context { instance, deadline, .. } = self.context;
        let open = Vec::from_iter((0..bounds.len()).filter(|&start| bounds[start] < threshold));
        let task =
            |first| DepthFirst::new(self, open[first..].iter().copied().step_by(BATCH).collect());
        let mut tasks = Vec::from_iter((0..open.len().min(BATCH)).map(task));
        while !tasks.is_empty() {
            if self.context.is_over() || goal.is_refuted() {
                return false;
            }
            let work = ((deadline - instance.meter.spent()) / tasks.len() as u64).clamp(1, QUANTUM);
            let known = &*goal;
            let outcomes = instance.meter.spread(&mut tasks, |task, meter| async move {
                let (instance, mut goal) = (Instance { meter: &meter, ..instance }, known.clone());
                (task.advance(instance, threshold, &mut goal, work).await, goal)
            });
            for (done, found) in outcomes.await {
                done.into_iter().for_each(|(start, bound)| bounds[start] = bound);
                goal.merge(found);
            }
            tasks.retain(|task| !task.is_done());
        }
        true
    }
}

/// The entries of one column that are cheaper than in the column before.
fn improvements<'a>(before: &'a [Entry], after: &'a [Entry]) -> impl Iterator<Item = Entry> + 'a {
    let mut before = before.iter().peekable();
    after.iter().copied().filter(move |entry| {
        while before.next_if(|other| other.client < entry.client).is_some() {}
        before.peek().is_none_or(|other| other.client > entry.client || entry.cost < other.cost)
    })
}
