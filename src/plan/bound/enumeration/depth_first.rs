//! One task of an enumeration: the lines from some of the starts. It can be left and taken up again.

use super::assignment::Assignment;
use super::{Enumeration, Step};
use crate::network::Direction;
use crate::plan::bound::visit::Context;
use crate::plan::bound::walks::worth;
use crate::plan::bound::{Goal, Instance};

/// A line so far.
#[derive(Clone, Copy, Default)]
struct Prefix {
    /// The steps from its last vertex that have not been tried.
    next: usize,
    end: usize,
    /// What it takes from the budget, and the same in the links' units and in stages.
    outlay: f64,
    whole: u64,
    stage: usize,
    is_through: bool,
}

pub(super) struct DepthFirst<'a> {
    shared: &'a Enumeration<'a>,
    /// Indices among the region's starts. The last is the present one.
    starts: Vec<usize>,
    /// The least bound of the lines from it that were passed over.
    least: i64,
    /// Under a limit on detours: that, and the shortest ways from the start.
    direct: Option<(f64, Vec<f64>)>,
    line: Vec<u32>,
    stack: Vec<Prefix>,
    is_on_line: Vec<bool>,
    /// The line's cost with no client above its multiplier. This bounds, and is quick to keep.
    capped: Assignment,
    /// Its cost in the table. This is brought up to date only for a line that may be offered.
    exact: Assignment,
}

impl<'a> DepthFirst<'a> {
    pub(super) fn new(shared: &'a Enumeration<'a>, starts: Vec<usize>) -> Self {
        let Context { instance, reduced, costs, .. } = shared.context;
        instance.meter.count(costs.ceilings.len() / 2 + reduced.place.len() / 16);
        Self {
            shared,
            starts,
            least: i64::MAX,
            direct: None,
            line: Vec::new(),
            stack: Vec::new(),
            is_on_line: vec![false; reduced.place.len()],
            capped: Assignment::new(costs, &shared.multipliers.clients),
            exact: Assignment::new(costs, &costs.ceilings),
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.starts.is_empty()
    }

    /// Offers the goal every line whose bound is below the threshold, until the instance's meter reads
    /// `work`. Returns the starts that it has finished, each with the least bound of its other lines.
    pub(super) async fn advance(
        &mut self,
        instance: Instance<'_>,
        threshold: i64,
        goal: &mut Goal,
        work: u64,
    ) -> Vec<(usize, i64)> {
        let (meter, mut done) = (instance.meter, Vec::new());
        let mut threshold = threshold.min(goal.cutoff());
        while let Some(&start) = self.starts.last()
            && meter.spent() < work
            && !meter.is_finishing()
            && !goal.is_refuted()
        {
            let is_longer = match self.stack.last_mut() {
                None => self.begin(instance, self.shared.termini[0][start]),
                Some(prefix) if prefix.next < prefix.end => {
                    prefix.next += 1;
                    let prefix = *prefix;
                    self.try_step(instance, prefix, &self.shared.steps[prefix.next - 1], threshold)
                }
                Some(_) => self.pop(),
            };
            if is_longer
                && self.may_be_sought(instance, threshold)
                && self.exact_cost(instance) < goal.cutoff()
            {
                goal.offer(instance, &self.line);
                threshold = threshold.min(goal.cutoff());
            }
            if self.stack.is_empty() {
                done.push((start, std::mem::replace(&mut self.least, i64::MAX)));
                self.starts.pop();
            }
            meter.spend(2).await;
        }
        done
    }

    /// This and the next two return whether the line has grown.
    fn begin(&mut self, instance: Instance, start: u32) -> bool {
        let Context { reduced, costs, .. } = self.shared.context;
        self.direct = instance.detour().map(|most| {
            instance.meter.count(instance.graph.pass());
            (most, instance.digraph.distances(&[start], Direction::Forward, |edge| edge.shortest))
        });
        let column = &costs.columns[reduced.place[start as usize] as usize];
        self.capped.push(column);
        instance.meter.count(column.len() / 3);
        self.push(start, Prefix { is_through: instance.via() == Some(start), ..Prefix::default() });
        true
    }

    fn try_step(
        &mut self,
        instance: Instance,
        prefix: Prefix,
        step: &Step,
        threshold: i64,
    ) -> bool {
        let (shared, Context { reduced, costs, .. }) = (self.shared, self.shared.context);
        let longer = Prefix {
            outlay: prefix.outlay + step.outlay,
            whole: prefix.whole + step.whole,
            stage: prefix.stage + step.stages,
            is_through: prefix.is_through || instance.via() == Some(step.to),
            ..prefix
        };
        // What a line has lost against the shortest way, it never regains.
        let is_lost = |(most, ways): &(f64, Vec<f64>)| {
            let slack = reduced.limit * (1.0 - 1.0 / most + instance.error());
            longer.outlay - ways[step.to as usize] > slack
        };
        if self.is_on_line[step.to as usize]
            || longer.outlay > reduced.limit
            || self.direct.as_ref().is_some_and(is_lost)
        {
            return false;
        }
        let node = reduced.place[step.to as usize];
        let prize = shared.prizes[node as usize];
        let onward = shared.walks.onward(node, prize, longer.stage, step.arc, longer.is_through);
        let Some(onward) = onward else { return false };
        let entries = match step.kept.clone() {
            Some(range) => &shared.kept[range],
            None => &costs.columns[node as usize],
        };
        let penalty = worth(shared.multipliers.penalty, longer.whole);
        let bound = (self.capped.sum_with(entries) + penalty).saturating_sub(onward);
        instance.meter.count(2 + entries.len() / 8);
        if bound >= threshold {
            self.least = self.least.min(bound);
            return false;
        }
        self.capped.push(entries);
        instance.meter.count(2 + entries.len() / 3);
        self.push(step.to, longer);
        true
    }

    fn pop(&mut self) -> bool {
        self.stack.pop();
        if let Some(last) = self.line.pop() {
            self.is_on_line[last as usize] = false;
        }
        self.capped.truncate(self.line.len());
        self.exact.truncate(self.line.len());
        false
    }

    fn push(&mut self, vertex: u32, prefix: Prefix) {
        let node = self.shared.context.reduced.place[vertex as usize] as usize;
        let [next, end] = [node, node + 1].map(|at| self.shared.firsts[at]);
        self.stack.push(Prefix { next, end, ..prefix });
        self.is_on_line[vertex as usize] = true;
        self.line.push(vertex);
    }

    /// Whether the line may end here, with a bound below the threshold.
    fn may_be_sought(&mut self, instance: Instance, threshold: i64) -> bool {
        let (at, bound) = (self.line.len() - 1, self.capped.sum);
        let (start, end, outlay) = (self.line[0], self.line[at], self.stack[at].outlay);
        let is_end = || match instance.rules.ring {
            true => end == start || instance.digraph.edge(end, start).is_some(),
            false => self.shared.termini[1].binary_search(&end).is_ok(),
        };
        let is_direct = |(most, ways): &(f64, Vec<f64>)| outlay <= most * ways[end as usize];
        if bound >= self.least || !is_end() || !self.direct.as_ref().is_none_or(is_direct) {
            return false;
        }
        if bound >= threshold {
            self.least = bound;
        }
        bound < threshold
    }

    fn exact_cost(&mut self, instance: Instance) -> i64 {
        let Context { reduced, costs, .. } = self.shared.context;
        for &vertex in &self.line[self.exact.vertices()..] {
            let column = &costs.columns[reduced.place[vertex as usize] as usize];
            self.exact.push(column);
            instance.meter.count(column.len() / 3);
        }
        self.exact.sum
    }
}
