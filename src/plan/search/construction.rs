//! Makes the lines that a run starts from. Each has the shape that the rules demand, but may break its
//! limits.

use fastrand::Rng;

use super::problem::Problem;
use super::random::Draw;
use super::router::{Access, Metric, Router, Routing};
use crate::network::{Direction, NONE};

pub(super) struct Construction<'c, 'a> {
    pub problem: &'c Problem<'a>,
    /// The [first lines](super::first_lines), where the rules name a vertex.
    pub first_lines: &'c [Vec<u32>],
    pub router: &'c mut Router<'a>,
    pub rng: &'c mut Rng,
}

impl Construction<'_, '_> {
    /// A line that is as short as the rules allow.
    pub(super) fn fresh(&mut self) -> Vec<u32> {
        let level = self.problem.level;
        match self.rng.pick(self.first_lines) {
            Some(line) => line.clone(),
            None => vec![level.clients[level.draw_client(self.rng)].site],
        }
    }

    /// A line that passes these stops in turn, as far as it can, and is cut to the budget at its free
    /// ends. If there is none, a fresh one.
    pub(super) fn along(&mut self, stops: &[u32]) -> Vec<u32> {
        let rules = &self.problem.rules;
        let is_admitted = |line: &Vec<u32>| {
            rules.admits([line[0], line[line.len() - 1]], line.len(), |at| line.contains(&at))
        };
        match self.connect(stops).filter(is_admitted) {
            Some(line) => self.cut_to_budget(line),
            None => self.fresh(),
        }
    }

    fn connect(&mut self, stops: &[u32]) -> Option<Vec<u32>> {
        let Problem { level, rules, .. } = *self.problem;
        let mut stops = stops.iter().copied().filter(|&stop| level.digraph.is_site(stop));
        let mut line = vec![stops.next()?];
        let mut indices = vec![NONE; level.graph.vertex_count()];
        indices[line[0] as usize] = 0;
        // A way may run back over the vertices from `firm` on, and what it then encloses is cut out.
        let (mut firm, mut way, mut missed) = (0, Vec::new(), 0);
        let closing = rules.ring.then_some(line[0]);
        for (stop, is_closing) in
            stops.map(|stop| (stop, false)).chain(closing.map(|at| (at, true)))
        {
            let (last, size) = (line[line.len() - 1], line.len());
            if stop == last || (indices[stop as usize] != NONE && !is_closing) {
                continue;
            }
            way.clear();
            if level.digraph.edge(last, stop).is_some() {
                way.push(stop);
            } else {
                let most_visits = 1024 << missed.min(4);
                let (metric, direction) = (Metric::Cost, Direction::Forward);
                let routing = Routing { metric, direction, greed: 1.001, most_visits };
                let access = |_, to| Access::of(to == stop, (indices[to as usize] as usize) < firm);
                match self.router.find([last, stop], routing, access) {
                    Ok(_) => self.router.append_way(stop, &mut way),
                    Err(_) if is_closing => return None,
                    Err(_) => {
                        missed += 1;
                        continue;
                    }
                }
            }
            way.truncate(way.len() - usize::from(is_closing));
            for &vertex in &way {
                let kept = line.len().min(indices[vertex as usize] as usize);
                line.drain(kept..).for_each(|cut| indices[cut as usize] = NONE);
                indices[vertex as usize] = kept as u32;
                line.push(vertex);
            }
            let is_required = rules.required().any(|vertex| vertex == stop);
            firm = if is_required { line.len() } else { firm.max(size.saturating_sub(8)) };
            missed = 0;
        }
        Some(line)
    }

    fn cut_to_budget(&mut self, line: Vec<u32>) -> Vec<u32> {
        let Problem { level, rules, limit } = *self.problem;
        let cost =
            |at: usize| level.digraph.edge(line[at], line[at + 1]).map_or(0.0, |edge| edge.cost);
        let (mut first, mut last) = (0, line.len() - 1);
        let (mut excess, share) = ((0..last).map(cost).sum::<f64>() - limit, self.rng.f64());
        while excess > 0.0 && first < last {
            let is_free = |end, at: usize| rules.is_free(end) && rules.through != Some(line[at]);
            match [is_free(Direction::Backward, first), is_free(Direction::Forward, last)] {
                [true, at_end] if !at_end || self.rng.f64() < share => {
                    (excess, first) = (excess - cost(first), first + 1);
                }
                [_, true] => (excess, last) = (excess - cost(last - 1), last - 1),
                _ => break,
            }
        }
        line[first..=last].to_vec()
    }
}
