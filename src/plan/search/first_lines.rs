//! Cheap lines that hold the vertices that the rules name, or why there are none.
//!
//! A line through three named vertices is two ways that share no other vertex, and so is a ring
//! through two. With one-way edges that is NP-hard to find. The two ways are routed in turn, and the
//! vertices that they share grow dearer: negotiated congestion (McMurchie and Ebeling, 1995).

use super::level::Level;
use super::router::Metric;
use crate::SolveError;
use crate::meter::Meter;
use crate::network::{Direction, Frontier, NONE};
use crate::plan::rules::{Fault, Rules};
use crate::solver::allowance;

const NEGOTIATIONS: usize = 12;

#[derive(Default)]
pub(super) struct FirstLines {
    /// They may break a limit. There are none where the rules name no vertex.
    pub lines: Vec<Vec<u32>>,
    /// No line takes less from the budget.
    pub least_cost: f64,
    /// Why no budget admits a line, if that is known.
    obstacle: Option<Reason>,
    /// The named vertices in the order that a line passes them.
    stops: Vec<u32>,
}

/// Words that name each of these vertices as `vertex N`.
type Reason = (String, Vec<u32>);

impl FirstLines {
    pub(super) async fn new(level: &Level<'_>, rules: &Rules, meter: &Meter) -> Self {
        let mut stops = Vec::from_iter(rules.required());
        stops.dedup();
        if rules.ring && stops.len() > 1 {
            stops.push(stops[0]);
        }
        let mut first = Self { stops, ..Self::default() };
        first.obstacle = first.find(level, rules, meter).await.err();
        first
    }

    pub(super) fn is_impossible(&self, budget: f64) -> bool {
        // A line's own sum may be rounded otherwise.
        self.obstacle.is_some() || self.least_cost * (1.0 - 1e-12) > allowance(budget)
    }

    async fn find(
        &mut self,
        level: &Level<'_>,
        rules: &Rules,
        meter: &Meter,
    ) -> Result<(), Reason> {
        let stops = self.stops.clone();
        if let Some(&vertex) = stops.iter().find(|&&vertex| !level.digraph.is_site(vertex)) {
            return Err((format!("every edge at vertex {vertex} is barred"), vec![vertex]));
        }
        match stops[..] {
            [] | [_] => {
                self.lines.extend(stops.first().map(|&vertex| vec![vertex]));
                return Ok(());
            }
            [start, other, end] if start == end && !rules.ring => {
                let why = format!(
                    "a line that starts and ends at vertex {start} cannot pass vertex {other}, unless it is a ring"
                );
                return Err((why, vec![start, other]));
            }
            _ => {}
        }
        let is_length_apart = level.digraph.has_build_costs() && rules.minds_length();
        for &metric in &[Metric::Cost, Metric::Length][..1 + usize::from(is_length_apart)] {
            let ways = Ways { level, stops: &stops, metric, meter };
            let mut legs = Vec::new();
            for leg in 0..stops.len() - 1 {
                let [from, to] = [stops[leg], stops[leg + 1]];
                let why = || {
                    format!("no way that a line may take leads from vertex {from} to vertex {to}")
                };
                let way =
                    ways.cheapest(leg, |_, _| 0.0).await.ok_or_else(|| (why(), vec![from, to]))?;
                if metric == Metric::Cost {
                    self.least_cost +=
                        Rules::default().extent(&level.digraph, &way).map_or(0.0, |e| e.cost);
                }
                legs.push(way);
            }
            match <[Vec<u32>; 2]>::try_from(legs) {
                Ok(legs) => self.lines.extend(ways.make_disjoint(legs).await?),
                Err(legs) => self.lines.extend(legs),
            }
        }
        Ok(())
    }

    /// The error for a budget that has no line. `is_proven` if a proof has tried them all.
    pub(super) fn refusal(
        &self,
        level: &Level,
        rules: &Rules,
        budget: f64,
        is_proven: bool,
    ) -> SolveError {
        let what = if level.digraph.has_build_costs() { "build cost" } else { "length" };
        let (route, named) = match self.stops[..] {
            [a, b, _] if rules.ring => {
                (format!("ring through vertex {a} and vertex {b}"), vec![a, b])
            }
            [a, b, c] => {
                (format!("way from vertex {a} through vertex {b} to vertex {c}"), vec![a, b, c])
            }
            [a, b] => (format!("way from vertex {a} to vertex {b}"), vec![a, b]),
            _ => ("line".into(), Vec::new()),
        };
        let cost = |line: &Vec<u32>| rules.extent(&level.digraph, line).map(|extent| extent.cost);
        let needed = self.lines.iter().filter_map(cost).reduce(f64::min);
        let detour = |line: &Vec<u32>| match rules.check(&level.digraph, line, f64::INFINITY) {
            Err(Fault::Indirect(detour, _)) => Some((detour, cost(line)?)),
            _ => None,
        };
        let indirect = self.lines.iter().filter_map(detour).min_by(|a, b| a.1.total_cmp(&b.1));
        let (why, vertices) = self.obstacle.clone().unwrap_or_else(|| {
            let why = match (needed, indirect, rules.max_detour) {
                (_, Some((detour, cost)), Some(most)) if cost <= allowance(budget) => format!(
                    "a {route} that fits the budget has a detour of {:.3}, and the most is {most}",
                    (detour * 1e3).ceil() / 1e3
                ),
                (Some(needed), ..) if needed <= allowance(self.least_cost) => {
                    format!("the cheapest {route} needs a {what} of {needed}, and the budget is {budget}")
                }
                (Some(needed), ..) => format!(
                    "the cheapest {route} that was found needs a {what} of {needed}, and the budget is {budget}"
                ),
                _ => format!("every {route} that was tried crosses itself"),
            };
            (why, named)
        });
        let verdict = match is_proven || self.is_impossible(budget) {
            true => "no line meets the question",
            false => "no line was found, though there may be one",
        };
        SolveError::NoLine { why: format!("{verdict}: {why}"), vertices }
    }
}

/// The ways from each stop to the next.
struct Ways<'a> {
    level: &'a Level<'a>,
    stops: &'a [u32],
    metric: Metric,
    meter: &'a Meter,
}

impl Ways<'_> {
    /// Dijkstra's method, where each edge has a `surcharge`, which may be infinite.
    async fn cheapest(&self, leg: usize, surcharge: impl Fn(u32, u32) -> f64) -> Option<Vec<u32>> {
        let (digraph, [from, to]) = (&*self.level.digraph, [self.stops[leg], self.stops[leg + 1]]);
        let mut labels = vec![(f64::INFINITY, NONE); digraph.vertex_count()];
        let mut frontier = Frontier::default();
        labels[from as usize].0 = 0.0;
        frontier.push(0.0, from);
        while let Some((near, vertex)) = frontier.pop().filter(|&(_, vertex)| vertex != to) {
            if near > labels[vertex as usize].0 {
                continue;
            }
            let edges = digraph.edges(vertex, Direction::Forward);
            for edge in edges {
                let far = near + self.metric.of(edge) + surcharge(vertex, edge.to);
                if far < labels[edge.to as usize].0 {
                    labels[edge.to as usize] = (far, vertex);
                    frontier.push(far, edge.to);
                }
            }
            self.meter.spend(6 + edges.len()).await;
        }
        let before = |&vertex: &u32| Some(labels[vertex as usize].1).filter(|&next| next != NONE);
        let mut way = Vec::from_iter(std::iter::successors(Some(to), before));
        way.reverse();
        (way[0] == from).then_some(way)
    }

    /// Up to two lines of two legs that share no vertex, if they can be found.
    async fn make_disjoint(&self, legs: [Vec<u32>; 2]) -> Result<Vec<Vec<u32>>, Reason> {
        if let Some(line) = self.join(&legs) {
            return Ok(vec![line]);
        }
        let (count, mut lines) = (self.level.graph.vertex_count(), Vec::new());
        let usual = self.level.landmarks(self.metric).unit / 64.0;
        for first in 0..2 {
            let (mut legs, mut history) = (legs.clone(), vec![0.0; count]);
            for turn in 0..NEGOTIATIONS {
                let (leg, mut is_used) = ((first + turn) % 2, vec![false; count]);
                legs[1 - leg].iter().for_each(|&vertex| is_used[vertex as usize] = true);
                let [start, end] = [self.stops[leg], self.stops[leg + 1]];
                let is_twice = legs[1 - leg] == [end, start];
                // It keeps off the other leg if it can, and else shares little of it.
                let surcharge = |from, to: u32| match (to == end, is_used[to as usize]) {
                    (true, _) if is_twice && from == start => 1e6 * usual,
                    (true, _) => 0.0,
                    _ if self.stops.contains(&to) => f64::INFINITY,
                    (_, true) => 1e6 * (usual + history[to as usize]),
                    _ => history[to as usize],
                };
                let Some(way) = self.cheapest(leg, surcharge).await else { break };
                legs[leg] = way;
                if let Some(line) = self.join(&legs) {
                    lines.push(line);
                    break;
                }
                let shared = legs[leg].iter().filter(|&&vertex| is_used[vertex as usize]);
                shared.for_each(|&vertex| history[vertex as usize] += usual * f64::from(1 << turn));
                if turn == 0 {
                    self.check_bottleneck(&legs[leg], &is_used).await?;
                }
            }
        }
        Ok(lines)
    }

    /// Fails if both legs must pass the first vertex that they share.
    async fn check_bottleneck(&self, way: &[u32], is_used: &[bool]) -> Result<(), Reason> {
        let is_shared = |&&vertex: &&u32| is_used[vertex as usize] && !self.stops.contains(&vertex);
        let Some(&shared) = way.iter().find(is_shared) else { return Ok(()) };
        for leg in 0..2 {
            if self
                .cheapest(leg, |_, to| if to == shared { f64::INFINITY } else { 0.0 })
                .await
                .is_some()
            {
                return Ok(());
            }
        }
        let through = self.stops[1];
        let why = format!(
            "a line would pass vertex {shared} twice, on its way to vertex {through} and on from there"
        );
        Err((why, vec![shared, through]))
    }

    fn join(&self, [first, second]: &[Vec<u32>; 2]) -> Option<Vec<u32>> {
        let is_ring = self.stops[0] == self.stops[2];
        let line = [first, &second[1..second.len() - usize::from(is_ring)]].concat();
        let mut sorted = line.clone();
        sorted.sort_unstable();
        sorted.dedup();
        (sorted.len() == line.len() && line.len() > 2).then_some(line)
    }
}
