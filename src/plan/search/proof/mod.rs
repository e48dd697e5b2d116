//! Tries every plan of a small network, but for those that a bound rules out.
//!
//! The bounds rest on one fact: a vertex saves less the more is served already, so two parts of a
//! plan together save no more than each does alone.

mod one_line;
mod several_lines;
mod walk;

use super::level::Level;
use super::problem::Solution;
use super::stop::Stop;
use crate::meter::Meter;
use crate::network::{Digraph, Direction, Forest};
use crate::plan::demand::Measure;
use crate::plan::rules::Rules;

/// The largest network that gets a table of distances.
pub(super) const MOST_VERTICES: usize = 320;

/// What the proofs of all budgets share.
pub(super) struct Proof {
    measure: Measure,
    /// The weights that are above 0, and then zeros up to a multiple of 4.
    weights: Vec<f64>,
    /// A row for each vertex: how far those of weight are, if it alone is built.
    distances: Vec<f64>,
    /// Under a limit on detours, the shortest way from each vertex to each.
    direct: Vec<Vec<f64>>,
}

/// One try at a proof.
pub(super) struct Attempt<'a> {
    pub level: &'a Level<'a>,
    pub rules: Rules,
    pub limit: f64,
    /// Whether the edge from one vertex to another is known to be in no plan that beats the incumbent.
    pub is_dropped: Option<&'a (dyn Fn(u32, u32) -> bool + Sync)>,
    pub work: u64,
    /// `None` if it goes on when time is up.
    pub stop: Option<Stop>,
}

/// A look for a plan whose terms sum to less than a threshold.
struct Look<'a> {
    proof: &'a Proof,
    attempt: &'a Attempt<'a>,
    /// The edges that are not dropped.
    digraph: &'a Digraph,
    /// A row for each vertex: what those of weight cost, if it alone is built.
    terms: Vec<f64>,
    threshold: f64,
    found: Option<Vec<Vec<u32>>>,
    deadline: u64,
    meter: &'a Meter,
}

impl Proof {
    pub(super) async fn new(level: &Level<'_>, rules: &Rules, meter: &Meter) -> Self {
        let (graph, demand) = (&*level.graph, &level.demand);
        let clients =
            Vec::from_iter((0..graph.vertex_count()).filter(|&at| demand.weights[at] > 0.0));
        let mut weights = Vec::from_iter(clients.iter().map(|&at| demand.weights[at]));
        weights.resize(clients.len().max(1).next_multiple_of(4), 0.0);
        let (mut distances, mut direct) = (Vec::new(), Vec::new());
        for vertex in 0..graph.vertex_count() as u32 {
            let far = Forest::new(graph, &[vertex]).distance;
            distances.extend(clients.iter().map(|&at| far[at].min(demand.to_existing[at])));
            distances.resize((vertex as usize + 1) * weights.len(), 0.0);
            if rules.minds_length() {
                direct.push(level.digraph.distances(&[vertex], Direction::Forward, |e| e.shortest));
            }
            meter.spend(graph.pass()).await;
        }
        Self { measure: demand.measure, weights, distances, direct }
    }

    /// Replaces the incumbent by any cheaper plan. Returns whether it has tried them all.
    pub(super) async fn run(
        &self,
        attempt: &Attempt<'_>,
        incumbent: &mut Option<Solution>,
        meter: &Meter,
    ) -> bool {
        let (all, deadline) = (&*attempt.level.digraph, meter.spent().saturating_add(attempt.work));
        let remaining = attempt.is_dropped.map(|is_dropped| {
            let edges = all.all_edges().filter(|(from, edge)| !is_dropped(*from, edge.to));
            Digraph::new(all.vertex_count(), edges, all.has_build_costs())
        });
        let digraph = remaining.as_ref().unwrap_or(all);
        loop {
            let cost = incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.cost);
            if cost == 0.0 {
                return true;
            }
            // To beat the farthest distance is to cover every vertex within less than that.
            let is_farthest = self.measure == Measure::Farthest;
            let term = |(&distance, &weight): (&f64, &f64)| match is_farthest {
                true => f64::from(u8::from(distance >= cost)),
                false => self.measure.term(weight, distance),
            };
            let terms =
                Vec::from_iter(self.distances.iter().zip(self.weights.iter().cycle()).map(term));
            meter.spend(terms.len() / 4).await;
            let threshold = if is_farthest { 0.5 } else { cost };
            let mut look = Look {
                proof: self,
                attempt,
                digraph,
                terms,
                threshold,
                found: None,
                deadline,
                meter,
            };
            let is_complete = match attempt.rules.lines {
                1 => one_line::search(&mut look).await.is_some(),
                _ => several_lines::search(&mut look).await.is_some(),
            };
            let Some(lines) = look.found else { return is_complete };
            let is_better = Solution::improve(
                incumbent,
                Solution { cost: attempt.level.cost(&lines, meter), lines },
            );
            if !(is_farthest && is_better) {
                return is_complete;
            }
        }
    }
}

impl Look<'_> {
    fn width(&self) -> usize {
        self.proof.weights.len()
    }

    /// Counts work, and returns `None` if there is no more.
    async fn spend(&self, work: usize) -> Option<()> {
        self.meter.spend(work).await;
        (self.meter.spent() <= self.deadline
            && !self.attempt.stop.is_some_and(|stop| stop.is_due(self.meter)))
        .then_some(())
    }

    /// Whether a path along the digraph's edges is a line that meets the question.
    fn allows(&self, line: &[u32]) -> bool {
        let (Attempt { level, rules, limit, .. }, ends) =
            (self.attempt, [line[0], line[line.len() - 1]]);
        self.meter.count(2 * line.len());
        let is_direct = |length: f64| {
            !rules.minds_length()
                || length <= rules.longest(self.proof.direct[ends[0] as usize][ends[1] as usize])
        };
        rules.admits(ends, line.len(), |vertex| line.contains(&vertex))
            && level.digraph.is_site(ends[0])
            && rules
                .extent(&level.digraph, line)
                .is_some_and(|it| it.cost <= *limit && is_direct(it.length))
    }

    /// What the rules leave a line to spend, at least, after each vertex, if it starts at `start`.
    fn still_to_go(&self, start: u32) -> Vec<f64> {
        let rules = &self.attempt.rules;
        match if rules.ring { Some(start) } else { rules.to } {
            // The line's own sum may be rounded otherwise.
            Some(end) => {
                self.digraph.distances(&[end], Direction::Backward, |e| e.cost * (1.0 - 1e-12))
            }
            None => vec![0.0; self.digraph.vertex_count()],
        }
    }
}
